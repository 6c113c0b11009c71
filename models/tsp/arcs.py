"""What both circuit models start with: a bound, and the arcs that are worth a variable."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...instances.metrics import Matrix, nearest
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.problem import Tsp
from .relaxation import Mask, is_whole, relax, rounded_up

MOST_ARCS = 250_000

Arc = tuple[int, int]


class Arcs(NamedTuple):
    """The arcs that a model gets a variable for, and what is known about them."""

    costs: dict[Arc, float]
    start: set[Arc]  # those of the best cycle so far
    subtours: list[Mask]  # the sets of places whose cuts bind in the relaxation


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
    too_large = "The instance is too large for the model. The bound comes from a relaxation."
    if isinstance(problem, Tsp) and not problem.has_matrix:
        # Each city has two steps, which are no shorter than those to its two nearest.
        cities = np.arange(problem.size)[:, None]
        steps = problem.between(cities, nearest(problem.points, problem.metric, 2))
        run.bounded(rounded_up((1 - 1e-9) * steps.sum() / 2, steps))
        run.note(too_large)
        return None
    costs = problem.legs.costs
    with run.stage(share=0.7):
        relaxation = relax(costs, run)
    run.bounded(rounded_up(relaxation.bound, costs))
    if run.should_stop():
        return None
    kept, start = np.isfinite(costs), set()
    if run.objective is not None:
        # Reduced-cost fixing: drop each arc that no shorter cycle can use.
        least_gain = 1 if is_whole(costs) else 0
        kept &= relaxation.bound + relaxation.reduced <= run.objective - least_gain
        kept &= costs <= run.objective
        start = set(pairwise([*problem.order_of(run.solution), 0]))
        kept[tuple(np.transpose(list(start)))] = True
    if kept.sum() > min(MOST_ARCS, arcs_a_second * (1 + run.limits.remaining())):
        run.note(too_large)
        return None
    return Arcs(_listed(costs, kept), start, relaxation.subtours)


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
