"""What both circuit models start with: a bound, and the arcs that are worth a variable."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.tsp.guides import Floor, guide_for
from ...instances.metrics import Matrix, nearest
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.problem import Tsp
from .relaxation import Mask, Relaxation, is_whole, relax, rounded_up

MOST_ARCS = 250_000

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
        # Each city has two steps, which are no shorter than those to its two nearest.
        cities = np.arange(problem.size)[:, None]
        steps = problem.between(cities, nearest(problem.points, problem.metric, 2))
        run.bounded(rounded_up((1 - 1e-9) * steps.sum() / 2, steps))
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
        bound, reduced, subtours = _relaxed(costs, floor, run)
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


def _relaxed(costs: Matrix, floor: Floor, run: Run) -> Relaxation:
    """Solve the subtour relaxation, and tell the run what that means for the objective."""

    def report(length: float) -> None:
        run.bounded_overall(floor.under(rounded_up(length, costs)))

    with run.stage(share=0.7):
        relaxation = relax(costs, run, report)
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
