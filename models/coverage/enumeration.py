"""The paper's two baselines: every affordable set, or a search that prunes by a bound."""

import numpy as np

from ...core.run import Run
from ...core.schema import Schema
from ...evaluation.callbacks import stopped
from ...evaluation.coverage.evaluator import (
    Evaluator,
    best_trips,
    evaluating,
    objective_function,
    reach,
    rebase,
    set_base,
    with_line,
)
from ...evaluation.kernels import Flags, Ints, inner, kernel
from ...instances.coverage.problem import Coverage
from .bound import bound_by_relaxation


class Options(Schema):
    prune: bool = False


def solve(problem: Coverage, options: Options, run: Run) -> None:
    size = len(problem.candidates)
    chosen, hoped = np.zeros((2, size), dtype=bool)
    with evaluating(problem, run) as evaluator:
        order = np.argsort(evaluator.cost, kind="stable")
        if options.prune:  # the strongest lines first, so that what is left soon falls short
            trips = objective_function(problem)
            order = np.argsort(
                [-trips({"lines": [c.id]}) for c in problem.candidates], kind="stable"
            )
            run.count(size)
        path = np.zeros(size + 1, dtype=np.int64)
        with run.stage(share=0.9):
            complete = _enumerate(evaluator, order, options.prune, chosen, hoped, path)
    if complete:
        run.exhausted()
    else:
        bound_by_relaxation(problem, run, rounds=1)


@kernel
def _enumerate(
    e: Evaluator, order: Ints, prune: bool, chosen: Flags, hoped: Flags, path: Ints
) -> bool:
    """Visit the sets depth first. `path` holds places in `order`. Return whether all were seen."""
    set_base(e, chosen)
    depth, start = 0, 0
    while True:
        # Score every set that adds one later line to the chosen ones, then go down into the first.
        left = _left(e, order, path, depth)
        if _next_that_fits(e, order, start, left) < len(order):
            if prune and _hope(e, order, start, left, chosen, hoped) <= best_trips(e):
                start = len(order)
            else:
                rebase(e, chosen)
                for line in order[start:]:
                    if e.cost[line] <= left:
                        with_line(e, line)
                        if stopped(e.callbacks):
                            return False
        place = _next_that_fits(e, order, start, left)
        while place == len(order):
            if depth == 0:
                return True
            depth -= 1
            chosen[order[path[depth]]] = False
            place = _next_that_fits(e, order, path[depth] + 1, _left(e, order, path, depth))
        if stopped(e.callbacks):
            return False
        path[depth], chosen[order[place]] = place, True
        depth, start = depth + 1, place + 1


@inner
def _left(e: Evaluator, order: Ints, path: Ints, depth: int) -> float:
    left = e.budget
    for place in path[:depth]:
        left -= e.cost[order[place]]
    return left


@inner
def _next_that_fits(e: Evaluator, order: Ints, start: int, left: float) -> int:
    while start < len(order) and e.cost[order[start]] > left:
        start += 1
    return start


@inner
def _hope(e: Evaluator, order: Ints, start: int, left: float, chosen: Flags, hoped: Flags) -> float:
    """The trips covered if every later line that fits were built too: more lines never lose one."""
    for line in range(len(chosen)):
        hoped[line] = chosen[line]
    for line in order[start:]:
        hoped[line] = e.cost[line] <= left
    return reach(e, hoped)
