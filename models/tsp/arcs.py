"""What both circuit models start with: a bound, and the arcs that are worth a variable."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.kernels import Ints
from ...evaluation.tsp.guides import Floor, guide_for
from ...instances.metrics import Matrix
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.problem import Tsp
from .cuts import Mask
from .relaxation import Relaxation, is_whole, relax
from .rule_rows import step_rows

MOST_ARCS = 250_000
_SLOW_PROGRAMME = 1_200  # places, past which 1-trees give a bound long before the programme does

Arc = tuple[int, int]


class Arcs(NamedTuple):
    """The arcs that a model gets a variable for, and what is known about them."""

    costs: dict[Arc, float]
    start: set[Arc]  # those of the cycle to start from
    subtours: list[Mask]  # the sets of places whose cuts bind in the relaxation
    longest: float = math.inf  # no order that matches the best so far is longer on its guide


def all_arcs(problem: OrderProblem, most: float = MOST_ARCS) -> Arcs:
    """List every arc that exists, unless there could be more than `most`."""
    if problem.size * (problem.size - 1) > min(most, MOST_ARCS):
        raise TooLargeError(
            f"the whole model holds up to {math.isqrt(MOST_ARCS)} places, and there are "
            f"{problem.size:,}. Use the method exact or auto, which remove arcs first."
        )
    costs = problem.legs.costs
    return Arcs(_listed(costs, np.isfinite(costs)), set(), [])


def useful_arcs(problem: OrderProblem, run: Run, arcs_a_second: int) -> Arcs | None:
    """Bound the problem, and return its arcs unless there is no more that a model can do.

    `arcs_a_second` is what the model can take in before its solver hears the clock.
    """
    if run.independent:
        return all_arcs(problem, most=arcs_a_second * (1 + run.limits.remaining()))
    if isinstance(problem, Tsp) and not problem.has_matrix:
        if problem.custom_objective is None:
            _bound_without_matrix(problem, run)
        note_too_large(run)
        return None
    legs, floor, _ = guide_for(problem, run)
    costs = legs.costs
    kept = np.isfinite(costs)
    if not (kept.any(axis=0).all() and kept.any(axis=1).all()):  # a cap bars all of a place's arcs
        run.proved_infeasible()
        return None
    longest = floor.longest(run.objective)
    subtours: list[Mask] = []
    if math.isfinite(floor.offset):
        bound, reduced, subtours = _relaxed(problem, costs, floor, run)
        # Reduced-cost fixing: drop each arc that no better cycle can use.
        least_gain = 1 if is_whole(costs) and not problem.changes_objective else 0
        kept &= (bound + reduced <= longest - least_gain) & (costs <= longest)
    if run.should_stop():
        return None
    start = set()
    if run.starting_point is not None:
        start = set(pairwise([*problem.order_of(run.starting_point), 0]))
        kept[tuple(np.transpose(list(start)))] = True
    if kept.sum() > min(MOST_ARCS, arcs_a_second * (1 + run.limits.remaining())):
        note_too_large(run)
        return None
    return Arcs(_listed(problem.legs.costs, kept), start, subtours, longest)


def _known_cycle(problem: OrderProblem, run: Run) -> Ints | None:
    return None if run.solution is None else np.array(problem.order_of(run.solution))


def _bound_without_matrix(problem: Tsp, run: Run) -> None:
    from .all_pairs import PointPairs
    from .one_trees import one_tree_bound

    def report(length: float) -> None:
        is_rounded = problem.metric not in ("euclidean", "great-circle")
        run.bounded(max(0, math.ceil(length) if is_rounded else length))

    # Each city has two steps, which are no shorter than those to its two nearest.
    pairs = PointPairs(problem.points, problem.metric)
    steps = problem.between(np.arange(problem.size)[:, None], pairs.nearest[:, :2])
    report((1 - 1e-9) * steps.sum() / 2)
    if not run.should_stop():
        one_tree_bound(pairs, step_rows(problem), _known_cycle(problem, run), run, report)


def _relaxed(problem: OrderProblem, costs: Matrix, floor: Floor, run: Run) -> Relaxation:
    """Solve the subtour relaxation, and tell the run what that means for the objective."""

    rows, has_whole_costs = step_rows(problem), is_whole(costs)

    def report(length: float) -> None:
        run.bounded_overall(floor.under(max(0, math.ceil(length) if has_whole_costs else length)))

    if problem.size > _SLOW_PROGRAMME:
        from .all_pairs import MatrixPairs
        from .one_trees import one_tree_bound

        with run.stage(share=0.5):
            one_tree_bound(MatrixPairs(costs), rows, _known_cycle(problem, run), run, report)
    with run.stage(share=0.7):
        relaxation = relax(costs, run, report, rows)
    report(relaxation.bound)
    return relaxation


def note_too_large(run: Run) -> None:
    """Tell the user that no model is solved."""
    bound = "There is no bound" if run.bound is None else "The bound comes from a relaxation"
    run.note(f"The instance is too large for the model. {bound}.")


def _listed(costs: Matrix, kept: Mask) -> dict[Arc, float]:
    return {(a, b): float(costs[a, b]) for a, b in np.argwhere(kept).tolist()}


def cycles(chosen: list[Arc]) -> list[list[int]]:
    """Split arcs into the cycles that they form, with the one from place 0 first."""
    following, found = dict(sorted(chosen)), []
    while following:
        cycle = [next(iter(following))]
        while (place := following.pop(cycle[-1])) != cycle[0]:
            cycle.append(place)
        found.append(cycle)
    return found
