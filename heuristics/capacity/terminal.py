"""Lays out a terminal as arrays, with room to time one order of its events."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, assert_never

import numpy as np

from ...core.rules import Rule
from ...core.run import Run
from ...evaluation.callbacks import Callbacks, callbacks_to
from ...evaluation.formula import formula_of
from ...evaluation.kernels import Flags, Floats, Ints, inlined
from ...instances.capacity.events import (
    arrival_of,
    departure_of,
    event_of,
    is_arrival,
    kind_of,
    movement,
    partner_of,
    visit_of,
)
from ...instances.capacity.problem import Capacity, Timetable
from ...instances.capacity.quantities import (
    OnPlatform,
    Period,
    TimeBetween,
    functions_of,
    rule_quantities,
    used_quantities,
)
from .starting import Start, start_from, starting_timetable

UNLIMITED = 10**12
SPAN_COLUMNS = START, END, LEAST, MOST = range(4)
EDGE_COLUMNS = FROM, TO, SECONDS, LAPS, IS_UPPER = range(5)
VALUE = 0  # the index of a number that lies in an array so that kernels can change it

# This lets kernels call the functions that number the events.
for _step in (
    arrival_of,
    departure_of,
    event_of,
    is_arrival,
    kind_of,
    movement,
    partner_of,
    visit_of,
):
    inlined(_step)


class Rules(NamedTuple):
    """Each rule asks that its weighted sum lie between `least` and `most`."""

    least: Floats  # [rule]
    most: Floats
    per_span: Floats  # [rule, span]
    per_platform: Floats  # [rule, visit, platform]


class Terminal(NamedTuple):
    """Holds an instance as arrays.

    A span is the time forward from one event to another, with its limits. The visits' dwells come
    first. Then comes the period, as a span from an event to itself, and then those that terms name.
    Under a formula with functions of a timetable, a span from event 0 to each other follows.
    """

    separation: Ints  # [movement, movement]
    longest_separation: int
    all_pairs: bool  # whether separations bind all pairs of events, or only neighbours
    standing_start: bool
    usable: Flags  # [visit, platform]
    train: Ints  # [visit]
    min_interval: Ints  # [train]
    max_interval: Ints
    spans: Ints  # [span, one of SPAN_COLUMNS]
    rules: Rules


class Plan(NamedTuple):
    """A search sets `order` and `platform`, and `timing.schedule` works out the rest."""

    order: Ints  # the events round the period
    platform: Ints  # [visit]
    position: Ints  # [event]: its place in the order
    time: Ints  # [event]
    period: Ints  # [VALUE]
    first_arrival: Ints  # [VALUE]: when event 0 takes place. Only a user's function can tell
    spans: Ints  # the terminal's, narrowed to keep rules
    least_idle: Ints  # [visit]: from its departure to the next arrival on its platform
    most_idle: Ints
    edges: Ints  # [edge, one of EDGE_COLUMNS]: the difference constraints
    parent: Ints  # [event]: the edge that set its time
    seen_in_sweep: Ints  # [event]: the last sweep of Bellman-Ford that looked for a cycle there


class Workspace(NamedTuple):
    terminal: Terminal
    plan: Plan
    callbacks: Callbacks


@contextmanager
def planning(problem: Capacity, run: Run) -> Iterator[Workspace]:
    """Give a workspace whose plan is what the run receives when a kernel reports.

    The plan begins with the order and the platforms of the run's starting point, if there is one.
    """
    timetable = starting_timetable(problem, run)
    start = None if timetable is None else start_from(problem, timetable)
    terminal = _terminal(problem, start)
    events = 2 * len(problem.visits)
    most_edges = events * (events + 4) + 2 * len(terminal.spans)
    plan = Plan(
        order=np.arange(events),
        platform=np.array(
            [
                next(p for p in own if usable[p])
                for own, usable in zip(problem.choices, terminal.usable, strict=True)
            ]
        ),
        position=np.arange(events),
        time=np.zeros(events, np.int64),
        period=np.ones(1, np.int64),
        first_arrival=np.zeros(1, np.int64),
        spans=terminal.spans.copy(),
        least_idle=np.zeros(len(problem.visits), np.int64),
        most_idle=np.full(len(problem.visits), UNLIMITED),
        edges=np.zeros((most_edges, len(EDGE_COLUMNS)), np.int64),
        parent=np.zeros(events, np.int64),
        seen_in_sweep=np.zeros(events, np.int64),
    )
    if start is not None:
        plan.order[:], plan.platform[:], plan.time[:], plan.period[VALUE] = start
    with callbacks_to(run, lambda: timetable_of(problem, plan)) as callbacks:
        yield Workspace(terminal, plan, callbacks)


def timetable_of(problem: Capacity, plan: Plan) -> Timetable:
    """Turn a plan that has been timed into a solution."""
    times = (plan.time + (plan.first_arrival[VALUE] - plan.time[arrival_of(0)])).tolist()
    return problem.timetable(int(plan.period[VALUE]), plan.platform.tolist(), times)


def _usable(problem: Capacity, start: Start | None) -> Flags:
    """Mark each visit's platforms, less those that a cap bars. The start's stay, to be left."""
    usable = np.zeros((len(problem.visits), len(problem.platforms)), bool)
    formula = formula_of(problem)
    for visit, ((_, train), choices) in enumerate(
        zip(problem.visits, problem.choices, strict=True)
    ):
        allowed = [p for p in choices if not formula.bars((train.name, problem.platforms[p]))]
        usable[visit, allowed or choices] = True
        if start is not None:
            usable[visit, start.platform[visit]] = True
    return usable


def _terminal(problem: Capacity, start: Start | None) -> Terminal:
    limits = span_limits(problem)
    return Terminal(
        separation=problem.separation,
        longest_separation=int(problem.separation.max()),
        all_pairs=problem.binding == "all",
        standing_start=problem.standing_start,
        usable=_usable(problem, start),
        train=np.repeat(np.arange(len(problem.trains)), [t.count for t in problem.trains]),
        min_interval=np.array([train.min_interval for train in problem.trains]),
        max_interval=np.array([_or_unlimited(train.max_interval) for train in problem.trains]),
        spans=np.array([(*_ends(span), least, most) for span, (least, most) in limits.items()]),
        rules=rule_arrays(problem, problem.rules),
    )


def span_limits(problem: Capacity) -> dict[Period | TimeBetween, tuple[int, int]]:
    """Map each span, in the order of `Terminal.spans`, to its least and most seconds."""
    limits: dict[Period | TimeBetween, tuple[int, int]] = {}
    for visit, (_, train) in enumerate(problem.visits):
        dwell = TimeBetween(arrival_of(visit), departure_of(visit))
        limits[dwell] = train.min_dwell, _or_unlimited(train.max_dwell)
    limits[Period()] = 1, problem.max_period
    for rule in problem.rules:
        weighted = rule_quantities(problem, rule)
        for quantity, weight in weighted:
            if isinstance(quantity, OnPlatform):
                continue
            least, most = limits.setdefault(quantity, (0, UNLIMITED))
            if weight and len(weighted) == 1:  # such a rule is just a narrower span
                limits[quantity] = narrowed(problem, (least, most), weight, rule.span)
    further = [each for each in used_quantities(problem) if isinstance(each, TimeBetween)]
    if problem.has_formula and functions_of(problem):
        further += [TimeBetween(0, event) for event in range(1, 2 * len(problem.visits))]
    for span in further:
        limits.setdefault(span, (0, UNLIMITED))
    return limits


def narrowed(
    problem: Capacity, limits: tuple[int, int], weight: float, allowed: tuple[float, float]
) -> tuple[int, int]:
    """Narrow a span's least and most seconds, so that `weight` times its length is `allowed`."""
    least, most = limits
    low, high = sorted(max(-1, min(UNLIMITED, side / weight)) for side in allowed)
    return max(least, min(problem.max_period, math.ceil(low))), min(most, math.floor(high))


def rule_arrays(problem: Capacity, rules: Sequence[Rule]) -> Rules:
    """Lay out rules of the problem's declared terms as weights on its spans and platforms."""
    span_number = {span: number for number, span in enumerate(span_limits(problem))}
    count = len(rules)
    per_span = np.zeros((count, len(span_number)))
    per_platform = np.zeros((count, len(problem.visits), len(problem.platforms)))
    for row, rule in enumerate(rules):
        for quantity, weight in rule_quantities(problem, rule):
            match quantity:
                case OnPlatform(visit, platform):
                    per_platform[row, visit, platform] += weight
                case Period() | TimeBetween():
                    per_span[row, span_number[quantity]] += weight
                case _:
                    assert_never(quantity)
    least, most = np.array([rule.span for rule in rules]).reshape(-1, 2).T
    return Rules(least.copy(), most.copy(), per_span, per_platform)


def _ends(span: Period | TimeBetween) -> tuple[int, int]:
    return (arrival_of(0), arrival_of(0)) if isinstance(span, Period) else (span.start, span.end)


def _or_unlimited(limit: int | None) -> int:
    return UNLIMITED if limit is None else limit
