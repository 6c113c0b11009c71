"""The least period and the earliest times of an order of events.

Every limit is a difference constraint, time[to] - time[from] >= seconds - periods * period. A cycle
of them that gains time either forces a longer period, or shows that an upper limit cannot be kept.
"""

import math

import numpy as np

from ...evaluation.callbacks import Callbacks, allowed, spend
from ...evaluation.kernels import inlined, inner, int64
from .terminal import END, LEAST, MOST, START, UNLIMITED, Plan, Terminal

_FROM, _TO, _SECONDS, _PERIODS = range(4)
_REPAIRS = 4
_STEP = 30.0  # the violation of a wrong platform or a refusing predicate, in seconds


@inner
def schedule(
    terminal: Terminal,
    plan: Plan,
    callbacks: Callbacks,
    rng: np.random.Generator,
    price: float,
    cutoff: float,
) -> float:
    """Time the plan, and return its violation in seconds.

    That is infinite if trains overlap, or once period + price * violation is sure to pass `cutoff`.
    """
    spend(callbacks, 1, 200 * len(plan.order))
    for position, event in enumerate(plan.order):
        plan.position[event] = position
    for span in range(len(plan.spans)):
        plan.spans[span, LEAST] = terminal.spans[span, LEAST]
        plan.spans[span, MOST] = terminal.spans[span, MOST]
    violation = 0.0
    for repair in range(_REPAIRS + 1):
        count = _list_edges(terminal, plan)
        if count < 0:
            return math.inf
        violation = _settle(plan, count, price, cutoff)
        if violation == math.inf:
            return math.inf
        missed, narrowed = _apply_rules(terminal, plan, rng)
        if violation or not narrowed or repair == _REPAIRS:
            violation += missed
            break
    return violation if violation or allowed(callbacks) else _STEP


@inlined
def separation(terminal: Terminal, plan: Plan, e: int, f: int) -> int:
    start, end = 2 * plan.platform[e >> 1] + (e & 1), 2 * plan.platform[f >> 1] + (f & 1)
    return int(terminal.separation[start, end])


@inner
def _add(plan: Plan, count: int, e: int, f: int, least: int, most: int) -> int:
    """Limit the time forward from e to f. Return the new number of edges."""
    periods = 1 if plan.position[f] <= plan.position[e] else 0
    edges = plan.edges
    edges[count, _FROM], edges[count, _TO] = e, f
    edges[count, _SECONDS], edges[count, _PERIODS] = least, periods
    if most >= UNLIMITED:
        return count + 1
    # The seconds of an upper limit are stored less one, so that their sign marks them.
    edges[count + 1, _FROM], edges[count + 1, _TO] = f, e
    edges[count + 1, _SECONDS], edges[count + 1, _PERIODS] = -max(most, 0) - 1, -periods
    return count + 2


@inner
def _list_edges(terminal: Terminal, plan: Plan) -> int:
    """Return the number of edges, or -1 if two trains stand at one platform."""
    events, count, chain = len(plan.order), int64(0), 0
    unlimited = int64(UNLIMITED)
    for position in range(events):
        e = previous = plan.order[position]
        visit, passed = e >> 1, 0
        least_interval, most_interval = terminal.intervals[terminal.train[visit]]
        seeks_platform = True
        seeks_copy = e & 1 == 0 and (least_interval > 0 or most_interval < UNLIMITED)
        for step in range(1, events + 1):
            f = plan.order[position + step - (events if position + step >= events else 0)]
            passed += separation(terminal, plan, previous, f)
            previous, needed = f, separation(terminal, plan, e, f)
            if step == 1:
                chain += needed
            if step == 1 or (terminal.all_pairs and needed > passed):
                count = _add(plan, count, e, f, needed, unlimited)
            if seeks_platform and plan.platform[f >> 1] == plan.platform[visit]:
                seeks_platform = False
                if e & 1 == 0 and f != e + 1:
                    return -1
                if e & 1:
                    count = _add(plan, count, e, f, needed, unlimited)
            if seeks_copy and f & 1 == 0 and terminal.train[f >> 1] == terminal.train[visit]:
                seeks_copy = False
                count = _add(plan, count, e, f, least_interval, most_interval)
            if not (
                seeks_platform or seeks_copy or (terminal.all_pairs and passed < terminal.reach)
            ):
                break
        if e & 1 == 0:
            count = _add(plan, count, e, e + 1, plan.spans[visit, LEAST], plan.spans[visit, MOST])
            count = _add(plan, count, e + 1, e, int64(1), unlimited)  # dwell < period
    for span in range(events // 2, len(plan.spans)):
        e, f = plan.spans[span, START], plan.spans[span, END]
        between = (plan.position[f] - plan.position[e]) % events
        if plan.spans[span, MOST] == 0 and 2 * between > events:  # a tie may be in either order
            e, f = f, e
        count = _add(plan, count, e, f, plan.spans[span, LEAST], plan.spans[span, MOST])
    plan.period[0] = max(chain, 1)
    return int(count)


@inner
def _settle(plan: Plan, count: int, price: float, cutoff: float) -> float:
    """Raise the period until no cycle gains time. Return by how much upper limits gave way."""
    edges, violation = plan.edges, 0
    while plan.period[0] + price * violation <= cutoff:
        start = _gaining_cycle(plan, count)
        if start < 0:
            return float(violation)
        seconds, periods, upper, event = 0, 0, -1, start
        while True:
            edge = plan.parent[event]
            if edges[edge, _SECONDS] < 0:
                upper, seconds = edge, seconds + 1
            seconds += edges[edge, _SECONDS]
            periods += edges[edge, _PERIODS]
            event = edges[edge, _FROM]
            if event == start:
                break
        if periods > 0:
            plan.period[0] = (seconds + periods - 1) // periods
        else:
            excess = seconds - periods * plan.period[0]
            edges[upper, _SECONDS] -= excess
            violation += excess
    return math.inf


@inner
def _gaining_cycle(plan: Plan, count: int) -> int:
    """Bellman and Ford's longest paths. Return an event on a cycle that gains time, or -1."""
    edges, time, period = plan.edges, plan.time, plan.period[0]
    for event in range(len(time)):
        time[event], plan.parent[event], plan.mark[event] = 0, -1, 0
    sweep = 0
    while True:
        sweep += 1
        moved = -1
        for edge in range(count):
            seconds = edges[edge, _SECONDS] + (edges[edge, _SECONDS] < 0)
            earliest = time[edges[edge, _FROM]] + seconds - edges[edge, _PERIODS] * period
            if earliest > time[edges[edge, _TO]]:
                moved = edges[edge, _TO]
                time[moved], plan.parent[moved] = earliest, edge
        if moved < 0:
            return -1
        while plan.parent[moved] >= 0:
            if plan.mark[moved] == sweep:
                return int(moved)
            plan.mark[moved] = sweep
            moved = edges[plan.parent[moved], _FROM]


@inlined
def _length(plan: Plan, span: int) -> int:
    e, f = plan.spans[span, START], plan.spans[span, END]
    return int(plan.period[0] if e == f else (plan.time[f] - plan.time[e]) % plan.period[0])


@inner
def _apply_rules(terminal: Terminal, plan: Plan, rng: np.random.Generator) -> tuple[float, bool]:
    """Return how far the rules are missed, and whether a span was narrowed to mend one.

    The earliest times are only one timetable of this order. So one span of a broken rule, drawn
    at random, is held to a length that would keep the rule.
    """
    missed, narrowed = 0.0, False
    for rule in range(len(terminal.rule_limits)):
        total, heaviest, drawn, seen = 0.0, 0.0, -1, 0
        for visit, platform in enumerate(plan.platform):
            total += terminal.use_weights[rule, visit, platform]
            for other in terminal.use_weights[rule, visit]:
                heaviest = max(heaviest, abs(other) / _STEP)
        for span, weight in enumerate(terminal.span_weights[rule]):
            if weight:
                total += weight * _length(plan, span)
                heaviest, seen = max(heaviest, abs(weight)), seen + 1
                drawn = span if seen == 1 or rng.random() * seen < 1 else drawn
        short = (
            min(max(total, terminal.rule_limits[rule, 0]), terminal.rule_limits[rule, 1]) - total
        )
        if short:
            missed += 1 + min(abs(short) / (heaviest or 1), UNLIMITED)
        if short and drawn >= 0:
            wanted = _length(plan, drawn) + short / terminal.span_weights[rule, drawn]
            if wanted > _length(plan, drawn):
                bound, length = LEAST, math.ceil(min(wanted, UNLIMITED))
            else:
                bound, length = MOST, math.floor(max(wanted, -1.0))
            least, most = plan.spans[drawn, LEAST], plan.spans[drawn, MOST]
            plan.spans[drawn, bound] = min(max(length, least), min(most, UNLIMITED // 10**4))
            narrowed = True
    return missed, narrowed
