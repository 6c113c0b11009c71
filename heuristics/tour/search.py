"""The search for tours. Where legs depend on the time, it is simulated annealing on the order."""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.callbacks import stopped
from ...evaluation.kernels import Ints, below, inner, kernel
from ...evaluation.tsp.evaluator import Scorer, score, scoring
from ...instances.tour.problem import Tour
from ..magnitudes import scales
from ..tsp import search
from ..tsp.search import Options

__all__ = ["Options", "solve"]

_HOT, _COLD = 0.6, 0.03  # temperatures, as shares of a leg to a near place


class _Cooling(NamedTuple):
    moves: int
    scale: float  # the seconds of a usual leg, which size the temperatures and the penalty


def solve(problem: Tour, options: Options, run: Run) -> None:
    """With times, an iteration is one cooling. Short ones come first, to suit short limits."""
    if not problem.legs.timed:
        search.solve(problem, options, run)
        return
    size, costs = problem.size, problem.legs.costs - problem.legs.stay
    near = np.argsort(costs, axis=1, kind="stable")[:, : min(8, size - 1)].copy()
    steps = np.take_along_axis(costs, near, axis=1)
    sizes = scales(300 + steps)  # waits come on top
    patience = (options.patience or 5) * len(sizes)
    with scoring(problem, run) as scorer:
        current = (
            np.arange(size) if run.solution is None else np.array(problem.order_of(run.solution))
        )
        iteration = idle = 0
        while not stopped(scorer.callbacks) and iteration != run.limits.iterations:
            best = scorer.best[0]
            moves = int(min(100 * size * 2 ** min(iteration, 20), 20 * size**3))
            cooling = _Cooling(moves, scale=sizes[iteration % len(sizes)])
            _cool(scorer, run.rng, current, near, cooling)
            if scorer.best[0] == math.inf:  # it may be stuck among orders that cannot work
                run.rng.shuffle(current[1:])
            iteration, idle = iteration + 1, 0 if scorer.best[0] < best else idle + 1
            if run.should_stop() or (run.open_ended and idle >= patience):
                break


@kernel
def _cool(
    scorer: Scorer, rng: np.random.Generator, current: Ints, near: Ints, cooling: _Cooling
) -> None:
    """Anneal the current order once, from hot to cold.

    The penalty for a unit of violation rises while the order is infeasible, and else falls.
    """
    moves, scale = cooling
    length, violation, penalty = math.inf, 0.0, scale
    for move in range(moves):
        for position, place in enumerate(current):
            scorer.order[position], scorer.position[place] = place, position
        if move and len(current) > 2:
            _move(scorer, rng, near)
        new_length, new_violation = score(scorer)
        slack = -scale * _HOT * (_COLD / _HOT) ** (move / moves) * math.log(1 - rng.random())
        if violation:  # a high penalty must not freeze the search
            slack *= max(1.0, penalty / scale)
        if new_length + penalty * new_violation <= length + penalty * violation + slack:
            length, violation = new_length, new_violation
            for position, place in enumerate(scorer.order):
                current[position] = place
        penalty = min(max(penalty * (1.002 if violation else 0.998), 0.1 * scale), 100 * scale)
        if stopped(scorer.callbacks):
            return


@inner
def _move(scorer: Scorer, rng: np.random.Generator, near: Ints) -> None:
    """Bring two places together, mostly near ones, by a 2-opt move, a swap or an Or-opt move."""
    order, size = scorer.order, len(scorer.order)
    here = below(rng, size)
    there = scorer.position[near[order[here], below(rng, near.shape[1])]]
    if rng.random() < 0.2 or there == here:
        there = (here + 1 + below(rng, size - 1)) % size
    if there == 0:
        here, there = size - 1, max(here, 1)
    kind = rng.random()
    last = min(size - 1, there + below(rng, 3 if kind < 0.75 else size))
    if kind < 0.3:  # 2-opt
        _reverse(order, min(here, there) + 1, max(here, there))
    elif kind < 0.4 and here:
        order[here], order[there] = order[there], order[here]
    elif here < there:  # three reversals move the segment from `there` to `last` behind `here`
        _reverse(order, here + 1, there - 1)
        _reverse(order, there, last if rng.random() < 0.8 else there)
        _reverse(order, here + 1, last)
    elif here > last:
        _reverse(order, last + 1, here)
        _reverse(order, there, last if rng.random() < 0.8 else there)
        _reverse(order, there, here)


@inner
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
