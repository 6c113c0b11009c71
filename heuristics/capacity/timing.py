"""Finds the least period and the earliest times for one order of the events.

This is periodic event scheduling with the order fixed. Every limit is then a difference constraint,
time[to] - time[from] >= seconds - laps * period, where `laps` is 1 if it passes the period's end.
The constraints are the edges of a graph, and they can all hold unless it has a positive cycle.

For example, let one train dwell 100 s and its platform need 60 s before the next arrival. The two
edges form a cycle of 160 s and one lap, so the period rises to 160 s. A positive cycle without a
lap cannot be mended so. One of its upper limits then gives way, and that counts as violation.
"""

import math

import numpy as np

from ...evaluation.callbacks import allowed, is_spent, spend
from ...evaluation.kernels import inlined, inner, int64
from ...instances.capacity.events import is_arrival, kind_of, movement, partner_of, visit_of
from .terminal import (
    END,
    FROM,
    IS_UPPER,
    LAPS,
    LEAST,
    MOST,
    SECONDS,
    START,
    TO,
    UNLIMITED,
    VALUE,
    Plan,
    Terminal,
    Workspace,
)

_REPAIRS = 4  # how often an order is timed again to mend a rule
FLAT_VIOLATION = 30.0  # the seconds that a wrong or empty platform or a refusal counts as
_NONE = -1  # in place of an event, an edge or a span
_OVERLAP = -1  # in place of a count of edges: two trains stand at one platform


@inner
def schedule(
    work: Workspace, rng: np.random.Generator, penalty_weight: float, cutoff: float
) -> float:
    """Set the plan's period and times, and return its violation in seconds.

    The violation is infinite if two trains stand at one platform, or as soon as
    period + penalty_weight * violation is sure to exceed `cutoff`, or if the budget is spent.
    """
    terminal, plan, callbacks = work
    if is_spent(callbacks):
        return math.inf
    spend(callbacks, 1, 200 * len(plan.order))
    for position, event in enumerate(plan.order):
        plan.position[event] = position
    for span in range(len(plan.spans)):
        plan.spans[span, LEAST] = terminal.spans[span, LEAST]
        plan.spans[span, MOST] = terminal.spans[span, MOST]
    violation = 0.0
    for repair in range(_REPAIRS + 1):
        count = _list_edges(terminal, plan)
        if count == _OVERLAP:
            return math.inf
        violation = _remove_positive_cycles(plan, count, penalty_weight, cutoff)
        if violation == math.inf:
            return math.inf
        missed, narrowed = _apply_rules(terminal, plan, rng)
        if violation or not narrowed or repair == _REPAIRS:
            violation += missed
            break
    if terminal.standing_start:
        violation += FLAT_VIOLATION * _fewest_empty_platforms(terminal, plan)
    return violation if violation or allowed(callbacks) else FLAT_VIOLATION


@inner
def _fewest_empty_platforms(terminal: Terminal, plan: Plan) -> int:
    """Count the platforms in use that have no train, at the point of the order where most have."""
    in_use = standing = most_standing = 0
    for platform in range(terminal.usable.shape[1]):
        for used in plan.platform:
            if used == platform:
                in_use += 1
                break
    for event in plan.order:  # these trains stand there since the period before
        if is_arrival(event) and plan.position[partner_of(event)] < plan.position[event]:
            standing += 1
    for event in plan.order:
        standing += 1 if is_arrival(event) else -1
        most_standing = max(most_standing, standing)
    return in_use - most_standing


@inlined
def _separation(terminal: Terminal, plan: Plan, e: int, f: int) -> int:
    start = movement(plan.platform[visit_of(e)], kind_of(e))
    end = movement(plan.platform[visit_of(f)], kind_of(f))
    return int(terminal.separation[start, end])


@inner
def _limit(plan: Plan, count: int, events: tuple[int, int], seconds: tuple[int, int]) -> int:
    """Keep the time forward from one event to another within (least, most) seconds.

    The edges go after the first `count`, and their new number is returned.
    """
    (e, f), (least, most), edges = events, seconds, plan.edges
    laps = 1 if plan.position[f] <= plan.position[e] else 0
    edges[count, FROM], edges[count, TO], edges[count, IS_UPPER] = e, f, False
    edges[count, SECONDS], edges[count, LAPS] = least, laps
    if most >= UNLIMITED:
        return count + 1
    back = count + 1  # an upper limit is a lower limit in reverse
    edges[back, FROM], edges[back, TO], edges[back, IS_UPPER] = f, e, True
    edges[back, SECONDS], edges[back, LAPS] = -max(most, 0), -laps
    return count + 2


@inner
def _list_edges(terminal: Terminal, plan: Plan) -> int:
    """Write the order's constraints as edges, and return their number or `_OVERLAP`.

    From each event e, it looks ahead round the period until it has met the next event on e's
    platform, the next arrival of e's train, and every event that a separation could still bind.
    The period starts as the sum of the separations between successive events.
    """
    events, count, least_period = len(plan.order), int64(0), 0
    unlimited = int64(UNLIMITED)
    for position in range(events):
        e = previous = plan.order[position]
        visit, train = visit_of(e), terminal.train[visit_of(e)]
        min_interval, max_interval = terminal.min_interval[train], terminal.max_interval[train]
        implied = 0  # the time from e that the separations of successive events enforce already
        seeks_platform = True
        seeks_train = is_arrival(e) and (min_interval > 0 or max_interval < UNLIMITED)
        for step in range(1, events + 1):
            f = plan.order[position + step - (events if position + step >= events else 0)]
            implied += _separation(terminal, plan, previous, f)
            previous, needed = f, _separation(terminal, plan, e, f)
            if step == 1:
                least_period += needed
            if step == 1 or (terminal.all_pairs and needed > implied):
                count = _limit(plan, count, (e, f), (needed, unlimited))
            if seeks_platform and plan.platform[visit_of(f)] == plan.platform[visit]:
                seeks_platform = False
                if not is_arrival(e):
                    idle = max(needed, plan.least_idle[visit]), plan.most_idle[visit]
                    count = _limit(plan, count, (e, f), idle)
                elif f != partner_of(e):
                    return _OVERLAP
            if seeks_train and is_arrival(f) and terminal.train[visit_of(f)] == train:
                seeks_train = False
                count = _limit(plan, count, (e, f), (min_interval, max_interval))
            may_bind = terminal.all_pairs and implied < terminal.longest_separation
            if not (seeks_platform or seeks_train or may_bind):
                break
        if is_arrival(e):
            departure, dwell = partner_of(e), (plan.spans[visit, LEAST], plan.spans[visit, MOST])
            count = _limit(plan, count, (e, departure), dwell)
            count = _limit(plan, count, (departure, e), (int64(1), unlimited))  # dwell < period
    for span in range(len(plan.platform), len(plan.spans)):  # all that follow the dwells
        e, f = plan.spans[span, START], plan.spans[span, END]
        between = (plan.position[f] - plan.position[e]) % events
        if plan.spans[span, MOST] == 0 and 2 * between > events:  # a tie may be in either order
            e, f = f, e
        count = _limit(plan, count, (e, f), (plan.spans[span, LEAST], plan.spans[span, MOST]))
    plan.period[VALUE] = max(least_period, 1)
    return int(count)


@inner
def _remove_positive_cycles(plan: Plan, count: int, penalty_weight: float, cutoff: float) -> float:
    """Raise the period until no cycle is positive. Return the seconds that upper limits gave."""
    edges, violation = plan.edges, 0
    while plan.period[VALUE] + penalty_weight * violation <= cutoff:
        start = _bellman_ford(plan, count)
        if start == _NONE:
            return float(violation)
        seconds, laps, upper, event = 0, 0, _NONE, start
        while True:
            edge = plan.parent[event]
            if edges[edge, IS_UPPER]:
                upper = edge
            seconds += edges[edge, SECONDS]
            laps += edges[edge, LAPS]
            event = edges[edge, FROM]
            if event == start:
                break
        if laps > 0:
            plan.period[VALUE] = (seconds + laps - 1) // laps
        else:
            excess = seconds - laps * plan.period[VALUE]
            edges[upper, SECONDS] -= excess
            violation += excess
    return math.inf


@inner
def _bellman_ford(plan: Plan, count: int) -> int:
    """Set the earliest times, as longest paths. Return an event on a positive cycle, or `_NONE`.

    After each sweep it follows the parents of an event that moved. A cycle there is positive.
    """
    edges, time, period = plan.edges, plan.time, plan.period[VALUE]
    for event in range(len(time)):
        time[event], plan.parent[event], plan.seen_in_sweep[event] = 0, _NONE, 0
    sweep = 0
    while True:
        sweep += 1
        moved = _NONE
        for edge in range(count):
            earliest = time[edges[edge, FROM]] + edges[edge, SECONDS] - edges[edge, LAPS] * period
            if earliest > time[edges[edge, TO]]:
                moved = edges[edge, TO]
                time[moved], plan.parent[moved] = earliest, edge
        if moved == _NONE:
            return _NONE
        while plan.parent[moved] != _NONE:
            if plan.seen_in_sweep[moved] == sweep:
                return int(moved)
            plan.seen_in_sweep[moved] = sweep
            moved = edges[plan.parent[moved], FROM]


@inlined
def length_of(plan: Plan, span: int) -> int:
    """Return the seconds that a span lasts in the plan's times."""
    e, f, period = plan.spans[span, START], plan.spans[span, END], plan.period[VALUE]
    return int(period if e == f else (plan.time[f] - plan.time[e]) % period)


@inner
def _apply_rules(terminal: Terminal, plan: Plan, rng: np.random.Generator) -> tuple[float, bool]:
    """Return how far the rules are missed, and whether a span was narrowed to mend one.

    The earliest times are only one timetable of this order. So one span of a broken rule, drawn
    by reservoir sampling, is held to a length that would keep the rule.
    """
    rules, missed, narrowed = terminal.rules, 0.0, False
    for rule in range(len(rules.least)):
        total, heaviest, drawn, seen = 0.0, 0.0, _NONE, 0
        for visit, platform in enumerate(plan.platform):
            total += rules.per_platform[rule, visit, platform]
            for other in rules.per_platform[rule, visit]:
                heaviest = max(heaviest, abs(other) / FLAT_VIOLATION)
        for span, weight in enumerate(rules.per_span[rule]):
            if weight:
                total += weight * length_of(plan, span)
                heaviest, seen = max(heaviest, abs(weight)), seen + 1
                drawn = span if seen == 1 or rng.random() * seen < 1 else drawn
        shortfall = min(max(total, rules.least[rule]), rules.most[rule]) - total
        if shortfall:
            missed += 1 + min(abs(shortfall) / (heaviest or 1), UNLIMITED)
        if shortfall and drawn != _NONE:
            _narrow(plan, drawn, length_of(plan, drawn) + shortfall / rules.per_span[rule, drawn])
            narrowed = True
    return missed, narrowed


@inlined
def _narrow(plan: Plan, span: int, wanted: float) -> None:
    """Move one of a span's limits to a wanted length, or as near as its other limit allows."""
    if wanted > length_of(plan, span):
        limit, length = LEAST, math.ceil(min(wanted, UNLIMITED))
    else:
        limit, length = MOST, math.floor(max(wanted, -1.0))
    least, most = plan.spans[span, LEAST], plan.spans[span, MOST]
    plan.spans[span, limit] = min(max(length, least), min(most, UNLIMITED // 10**4))
