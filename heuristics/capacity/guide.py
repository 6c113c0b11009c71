"""Lays out a problem's formula as arrays, for the searches over orders and holds.

Under a formula, the best timetable of an order need not have its least period or earliest times.
So a search also chooses *holds*: narrower limits on the spans that the formula can see. Holding
each of them to one length reaches every value that the terms can have together.

The guide's spans are the terminal's, and then one for each free time, as `closures.py` describes.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.formula import FIRST_SUM, OWN, Comparison, Mix, formula_of
from ...evaluation.kernels import Floats, Ints
from ...evaluation.steering import Steering, steering
from ...instances.capacity.events import arrival_of
from ...instances.capacity.problem import Capacity
from ...instances.capacity.quantities import freed_platform, functions_of
from .closures import closure_spans, longest_idle
from .terminal import END, LEAST, MOST, START, VALUE, Rules, Workspace, rule_arrays, timetable_of

# The violation is in seconds. Part of it may be the order's own, as `timing.schedule` gives it.
FIGURES = OBJECTIVE, VIOLATION, OF_ORDER = range(3)
_ALWAYS = Comparison({}, -math.inf, math.inf, 0.0)


class Timing(NamedTuple):
    """Some holds, and what came of timing an order with them."""

    least: Ints  # [span]
    most: Ints
    first_arrival: Ints  # [VALUE]
    closed_after: Ints  # [closure]: the visit whose departure it follows
    length: Ints  # [span]
    values: Floats  # [quantity of the formula]
    figures: Floats  # [one of FIGURES]


class Comparisons(NamedTuple):
    """The rule or the condition of each of the formula's requirements."""

    least: Floats  # [requirement]
    most: Floats
    per_quantity: Floats  # [requirement, quantity]
    per_span: Floats  # [requirement, span]: what one more second adds


class Guide(NamedTuple):
    steering: Steering
    sums: Rules  # those of the formula
    rules: Comparisons
    conditions: Comparisons
    closed: Ints  # [closure]: its platform
    widest: Ints  # the spans without holds
    free: Ints  # the spans that are worth holding
    may_shift: bool  # whether a function may look at when the period begins
    period_bounds_objective: bool
    best: Floats  # [VALUE]: the best objective so far
    trial: Timing
    kept: Timing  # the best for the present order


@contextmanager
def guiding(problem: Capacity, run: Run, work: Workspace) -> Iterator[Guide]:
    """Give a guide whose `trial` holds the times of the run's starting point, if there is one."""
    terminal, plan, callbacks = work
    formula, visits = formula_of(problem), len(problem.visits)
    sums = rule_arrays(problem, formula.sums)
    closed = np.array([freed_platform(problem, term) for term in formula.measured], np.int64)
    widest, first_closure = np.vstack([terminal.spans, closure_spans(problem)]), len(terminal.spans)
    per_span = np.zeros((formula.size, len(widest)))  # [quantity, span]
    per_span[OWN, visits] = 1  # the period's span follows the dwells
    per_span[FIRST_SUM : formula.first_aggregate, :first_closure] = sums.per_span
    per_span[formula.first_measured :, first_closure:] = np.eye(len(closed))

    def weights(mixes: Sequence[Mix]) -> Floats:
        rows = [[mix.get(quantity, 0.0) for quantity in range(formula.size)] for mix in mixes]
        return np.array(rows, float).reshape(len(mixes), formula.size)

    def laid_out(comparisons: Sequence[Comparison]) -> Comparisons:
        per_quantity = weights([each.mix for each in comparisons])
        least = np.array([each.least for each in comparisons], float)
        most = np.array([each.most for each in comparisons], float)
        return Comparisons(least, most, per_quantity, per_quantity @ per_span)

    def part_at(visit: int, _: int) -> tuple[str, str]:
        return problem.visits[visit].train.name, problem.platforms[plan.platform[visit]]

    rules = laid_out([each.comparison for each in formula.requirements])
    conditions = laid_out([each.when or _ALWAYS for each in formula.requirements])
    costs = weights([formula.objective]) @ per_span
    costs[:, visits] = np.minimum(costs[:, visits], 0)  # timing makes the period least anyway
    is_free = np.abs(np.vstack([costs, rules.per_span, conditions.per_span])).sum(axis=0) > 0
    is_free |= bool(functions_of(problem))
    if is_free.any():
        is_free[:first_closure] |= terminal.rules.per_span.any(axis=0)
        is_free[visits] = True
    with steering(problem, callbacks, lambda: timetable_of(problem, plan), part_at, visits) as view:
        guide = Guide(
            steering=view,
            sums=sums,
            rules=rules,
            conditions=conditions,
            closed=closed,
            widest=widest,
            free=np.flatnonzero(is_free),
            may_shift=bool(functions_of(problem)),
            period_bounds_objective=problem.custom_objective is None,
            best=np.full(1, math.inf if run.objective is None else run.objective),
            trial=new_timing(widest, formula.size, len(closed)),
            kept=new_timing(widest, formula.size, len(closed)),
        )
        if run.starting_point is not None:
            _hold_to_start(guide, work)
        yield guide


def new_timing(spans: Ints, quantities: int, closures: int) -> Timing:
    """Make a timing without holds, which is worse than any other."""
    return Timing(
        least=spans[:, LEAST].copy(),
        most=spans[:, MOST].copy(),
        first_arrival=np.zeros(1, np.int64),
        closed_after=np.zeros(closures, np.int64),
        length=np.ones(len(spans), np.int64),
        values=np.zeros(quantities),
        figures=np.full(len(FIGURES), math.inf),
    )


def _hold_to_start(guide: Guide, work: Workspace) -> None:
    """Hold each free span to its length in the plan, if the plain rules allow that length."""
    time, period, trial = work.plan.time, work.plan.period[VALUE], guide.trial
    ends = work.terminal.spans[:, [START, END]]
    lengths = [period if e == f else (time[f] - time[e]) % period for e, f in ends]
    for closure, platform in enumerate(guide.closed):
        length, trial.closed_after[closure] = longest_idle(work.plan, platform)
        lengths.append(length)
    for span in guide.free:
        if trial.least[span] <= lengths[span] <= trial.most[span]:
            trial.least[span] = trial.most[span] = lengths[span]
    if guide.may_shift:
        trial.first_arrival[VALUE] = time[arrival_of(0)]
