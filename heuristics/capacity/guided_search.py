"""Simulated annealing under a formula, over the order, the platforms and the holds on times."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ...core.part_terms import PartTerm, value_of
from ...core.run import Run
from ...evaluation.callbacks import stopped
from ...evaluation.formula import OWN, formula_of
from ...evaluation.kernels import Ints, int64, kernel
from ...instances.capacity.problem import Capacity
from .guide import OBJECTIVE, VIOLATION, Guide, Timing, guiding, new_timing
from .holds import Effort, change_hold, copy_timing, release, time_with_holds
from .moves import copy, random_move
from .terminal import VALUE, Workspace

_HOT, _COLD = 0.35, 0.02  # temperatures, as shares of what a bad move adds to the objective
_CHANGE_HOLD = 0.35  # the share of moves that keep the order
_RELEASE = 0.3  # the chance that a new order begins without holds
_TRIES = 2  # of other holds, before a move is refused
_SAMPLES = 30  # of a Python term's values, to learn their spread
_LIGHTEST, _HEAVIEST = 0.1, 1e9  # the weight of violation, relative to that at a cooling's start


class State(NamedTuple):
    """Holds the accepted order and its timing, from one cooling to the next."""

    order: Ints
    platform: Ints  # [visit]
    timing: Timing


class Cooling(NamedTuple):
    moves: int
    hot: float
    cold: float
    penalty_weight: float  # what a second of violation adds to the objective, at first


@contextmanager
def guided_coolings(
    problem: Capacity, run: Run, work: Workspace, scale: float
) -> Iterator[Callable[[int], bool]]:
    """Give a function that cools over a number of moves, and says whether it found a new best.

    The parts of an objective may differ widely in size. So coolings begin at each size in turn,
    and all end at the smallest. `scale` is about the seconds that a bad move adds to the period.
    """
    with guiding(problem, run, work) as guide:
        timing = new_timing(guide.widest, len(guide.trial.values), len(guide.closed))
        timing.least[:], timing.most[:] = guide.trial.least, guide.trial.most
        timing.first_arrival[:] = guide.trial.first_arrival
        timing.closed_after[:] = guide.trial.closed_after
        state = State(work.plan.order.copy(), work.plan.platform.copy(), timing)
        sizes = _sizes(problem, run, guide, scale)
        next_size = cycle(sizes)

        def cool(moves: int) -> bool:
            record, size = guide.best[VALUE], next(next_size)
            cooling = Cooling(moves, _HOT * size, _COLD * sizes[0], size / scale)
            _cool(work, guide, run.rng, state, cooling)
            return bool(guide.best[VALUE] < record)

        yield cool


def _sizes(problem: Capacity, run: Run, guide: Guide, scale: float) -> list[float]:
    """List about what a bad move adds to the objective, by its smallest part up to its largest."""
    formula = formula_of(problem)
    steps = [[scale]]  # [quantity]: the usual changes in it
    for per_span, per_platform in zip(guide.sums.per_span, guide.sums.per_platform, strict=True):
        steps.append([scale * np.abs(per_span).max(), np.abs(per_platform).max()])
    steps += [[_spread(problem, term, run.rng)] for _, term in formula.aggregates]
    steps += [[1.0] for _ in formula.functions]
    steps += [[scale] for _ in formula.measured]
    weighted = list(formula.objective.items())
    for each in formula.requirements:
        weighted += [(q, w * (each.penalty or 0)) for q, w in each.comparison.mix.items()]
    sizes = [float(abs(w) * step) for q, w in weighted for step in steps[q] if w and step]
    smallest, largest = min(sizes, default=steps[OWN][0]), max(sizes, default=steps[OWN][0])
    count = min(1 + round(math.log10(largest / smallest)), 4)
    return [float(size) for size in np.geomspace(smallest, largest, count)]


def _spread(problem: Capacity, term: PartTerm, rng: np.random.Generator) -> float:
    """Estimate how much a Python term differs from one call, or pair of calls, to another."""
    count, values = 2 if term.pairs else 1, [0.0]
    if len(problem.visits) >= count:
        values = []
        for _ in range(_SAMPLES):
            trains = [
                problem.visits[v].train for v in rng.choice(len(problem.visits), count, False)
            ]
            parts = [(t.name, t.platforms[rng.integers(len(t.platforms))]) for t in trains]
            values.append(value_of(term, problem, *parts))
    return max(values) - min(values) or abs(values[0])


@kernel
def _cool(
    work: Workspace, guide: Guide, rng: np.random.Generator, state: State, cooling: Cooling
) -> None:
    """Try random moves while the temperature falls geometrically from hot to cold."""
    terminal, plan, callbacks = work
    accepted, kept = state.timing.figures, guide.kept.figures
    growth, factor = 1 + max(0.001, 10 / cooling.moves), 1.0
    for move in range(cooling.moves):
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (move / cooling.moves)
        copy(state.order, plan.order)
        copy(state.platform, plan.platform)
        copy_timing(state.timing, guide.trial)
        if accepted[VIOLATION] == math.inf:
            pass  # the starting order is timed as it is
        elif len(guide.free) and rng.random() < _CHANGE_HOLD:
            change_hold(guide, rng)
        else:
            random_move(terminal, plan, rng)
            if rng.random() < _RELEASE:
                release(guide, guide.trial)
        # Metropolis's test is drawn in advance, so that the timing can give up early.
        weight = factor * cooling.penalty_weight
        cutoff = accepted[OBJECTIVE] + weight * accepted[VIOLATION]
        cutoff -= temperature * math.log(1 - rng.random())
        time_with_holds(work, guide, rng, Effort(int64(_TRIES), int64(_TRIES), weight, cutoff))
        if kept[VIOLATION] < math.inf and kept[OBJECTIVE] + weight * kept[VIOLATION] <= cutoff:
            copy(plan.order, state.order)
            copy(plan.platform, state.platform)
            copy_timing(guide.kept, state.timing)
        # The weight adapts, to keep the search on the edge of what is feasible.
        factor = factor * growth if accepted[VIOLATION] else factor / growth
        factor = min(max(factor, _LIGHTEST), _HEAVIEST)
        if stopped(callbacks):
            return
