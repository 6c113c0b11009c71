"""A terminal as arrays, with room for one order of its events."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.terms import Term
from ...evaluation.callbacks import Callbacks, callbacks_to
from ...evaluation.kernels import Flags, Floats, Ints
from ...instances.capacity.problem import Capacity, Timetable

UNLIMITED = 10**12
START, END, LEAST, MOST = range(4)  # the columns of a span


class Terminal(NamedTuple):
    """A span is the time forward from one event to another. The first spans are the visits'
    dwells, then comes the period, and then the gaps that rules name."""

    separation: Ints  # [2 * platform + kind, 2 * platform + kind]
    reach: int  # the longest of them
    all_pairs: bool
    usable: Flags  # [visit, platform]
    train: Ints  # [visit]
    intervals: Ints  # [train]: least, most
    spans: Ints  # [span, column]
    span_weights: Floats  # [rule, span]
    use_weights: Floats  # [rule, visit, platform]
    rule_limits: Floats  # [rule]: least, most


class Plan(NamedTuple):
    order: Ints  # the events round the period
    platform: Ints  # [visit]
    position: Ints  # [event]
    time: Ints  # [event]
    period: Ints  # [0]
    spans: Ints  # the terminal's, narrowed to keep rules
    edges: Ints  # [edge]: from, to, seconds, periods
    parent: Ints  # [event]: the edge that set its time
    mark: Ints  # [event or platform]


@contextmanager
def planning(problem: Capacity, run: Run) -> Iterator[tuple[Terminal, Plan, Callbacks]]:
    terminal = _terminal(problem)
    events = 2 * len(problem.visits)
    plan = Plan(
        order=np.arange(events),
        platform=np.array([choices[0] for choices in problem.choices]),
        position=np.arange(events),
        time=np.zeros(events, np.int64),
        period=np.ones(1, np.int64),
        spans=terminal.spans.copy(),
        edges=np.zeros((events * (events + 4) + 2 * len(terminal.spans), 4), np.int64),
        parent=np.zeros(events, np.int64),
        mark=np.zeros(max(events, len(problem.platforms)), np.int64),
    )

    def current() -> Timetable:
        times = (plan.time - plan.time[0]).tolist()
        return problem.timetable(int(plan.period[0]), plan.platform.tolist(), times)

    with callbacks_to(run, current) as callbacks:
        yield terminal, plan, callbacks


def _terminal(problem: Capacity) -> Terminal:
    def most(limit: int | None) -> int:
        return UNLIMITED if limit is None else limit

    spans = [
        [2 * v, 2 * v + 1, train.min_dwell, most(train.max_dwell)]
        for v, (_, train) in enumerate(problem.visits)
    ]
    spans.append([0, 0, 1, problem.max_period])
    span_of = {(start, end): s for s, (start, end, _, _) in enumerate(spans)}

    def span(term: Term) -> int:
        ends = (0, 0) if term.name == "period" else problem.events_of(term)
        if ends not in span_of:
            span_of[ends] = len(spans)
            spans.append([*ends, 0, UNLIMITED])
        return span_of[ends]

    timed = {t: span(t) for rule in problem.rules for t, _ in rule.weights if t.name != "uses"}
    usable = np.zeros((len(problem.visits), len(problem.platforms)), bool)
    for v, choices in enumerate(problem.choices):
        usable[v, choices] = True
    span_weights = np.zeros((len(problem.rules), len(spans)))
    use_weights = np.zeros((len(problem.rules), *usable.shape))
    for r, rule in enumerate(problem.rules):
        for term, weight in rule.weights:
            if term in timed:
                span_weights[r, timed[term]] += weight
            else:
                visit, platform = term.ids
                use_weights[r, problem.visit_index[visit], problem.platforms.index(platform)] += (
                    weight
                )
        (term, weight), *others = rule.weights
        if weight and term in timed and not others:  # such a rule is just a narrower span
            low, high = sorted(max(-1, min(UNLIMITED, side / weight)) for side in rule.span)
            narrowed = spans[timed[term]]
            narrowed[LEAST] = max(narrowed[LEAST], min(problem.max_period, math.ceil(low)))
            narrowed[MOST] = min(narrowed[MOST], math.floor(high))
    return Terminal(
        separation=problem.separation,
        reach=int(problem.separation.max()),
        all_pairs=problem.binding == "all",
        usable=usable,
        train=np.repeat(np.arange(len(problem.trains)), [t.count for t in problem.trains]),
        intervals=np.array([(t.min_interval, most(t.max_interval)) for t in problem.trains]),
        spans=np.array(spans),
        span_weights=span_weights,
        use_weights=use_weights,
        rule_limits=np.array([rule.span for rule in problem.rules]).reshape(-1, 2),
    )
