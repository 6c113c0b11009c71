"""The costs that the search works with, and each city's promising neighbours."""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints, inlined, inner
from ...evaluation.tsp.assignment import assignment_duals
from ...instances import metrics
from ...instances.tsp.orders import Legs, OrderProblem
from ...instances.tsp.problem import Tsp
from .geometric_neighbours import MOST_NEIGHBOURS, neighbours_of

_WHOLE_SUMS = 2.0**53 / 32  # up to here, a chain's sums of whole numbers are exact

FORWARD, BACKWARD = range(2)  # the sides: the cycle is travelled as it is, or against its arcs

_distance = inner(metrics.distance)


class NeighbourLists(NamedTuple):
    """Each city's candidates for a new arc, and the costs that the search works with.

    Asymmetric costs are the reduced costs of the assignment problem. That shortens every cycle
    alike, and shows which arcs are good. A missing arc costs more than any whole cycle.
    """

    matrix: Floats  # empty where distances come from the points
    points: Floats
    metric: int
    symmetric: bool
    near: Ints  # [side, city, rank]: cheapest first, and -1 after the last
    near_cost: Floats
    noise: float  # a gain below this is rounding


@inlined
def cost(lists: NeighbourLists, a: int, b: int, side: int) -> float:
    """Give the cost from a to b. On the side BACKWARD, that is the arc from b to a."""
    if len(lists.matrix):
        return float(lists.matrix[b, a] if side else lists.matrix[a, b])
    points = lists.points
    return float(_distance(lists.metric, points[a, 0], points[a, 1], points[b, 0], points[b, 1]))


def neighbour_lists(problem: OrderProblem, guide: Legs | None = None) -> NeighbourLists:
    """Choose each city's candidates: by a formula's guide, its coordinates or else the matrix."""
    if guide is None and isinstance(problem, Tsp) and problem.distances is None:
        return _from_points(problem)
    costs = (guide or problem.legs).direct.copy()
    np.fill_diagonal(costs, np.inf)
    symmetric = bool(np.array_equal(costs, costs.T))
    costs = _without_outliers(costs)
    np.fill_diagonal(costs, np.inf)
    if not symmetric:
        leaving, entering = assignment_duals(costs)
        costs = costs - leaving[:, None] - entering
    count = min(MOST_NEIGHBOURS - 1, problem.size - 1)
    near = np.array([_cheapest(table, count) for table in (costs, costs.T)])
    near_cost = np.take_along_axis(np.array([costs, costs.T]), near, axis=2)
    largest = float(costs[np.isfinite(costs)].max())
    noise = _noise(largest, is_whole=bool(np.array_equal(costs, np.floor(costs))))
    return NeighbourLists(
        matrix=costs,
        points=np.zeros((0, 2)),
        metric=metrics.EUCLIDEAN,
        symmetric=symmetric,
        near=near,
        near_cost=near_cost,
        noise=noise,
    )


def _without_outliers(costs: Floats) -> Floats:
    """Make the costs finite and no larger than they need be, without changing how cycles rank.

    A missing arc need only cost more than any cycle without one. So need a closed road that is
    coded as 1e12, whose sums would otherwise lose the other costs' decimals.
    """
    size, is_finite = len(costs), np.isfinite(costs)
    longest = costs.max(initial=0, where=is_finite)
    ordinary = costs.max(initial=0, where=costs < longest)
    if 0 < 2 * size * ordinary < longest:
        longest = 2 * size * ordinary
    missing = size * longest + (min(longest, 1) or 1)
    return np.asarray(np.where(is_finite, np.minimum(costs, longest), missing))


def _noise(largest: float, *, is_whole: bool) -> float:
    """Bound what rounding can add to a chain's gain, given the largest cost."""
    return 0.25 if is_whole and largest < _WHOLE_SUMS else 2e-14 * largest


def _cheapest(costs: Floats, count: int) -> Ints:
    """List each city's cheapest arcs. Ties go by rotation, so that no city is on every list."""
    size = len(costs)
    turned = (np.arange(size)[:, None] + 1 + np.arange(size)) % size
    ranks = np.argsort(np.take_along_axis(costs, turned, axis=1), axis=1, kind="stable")
    return np.take_along_axis(turned, ranks[:, :count], axis=1)


def _from_points(problem: Tsp) -> NeighbourLists:
    size, near = problem.size, neighbours_of(problem)
    widest = 2 * float(problem.between(np.arange(size), 0).max())
    near_cost = np.where(near < 0, np.inf, problem.between(np.arange(size)[:, None], near))
    ranks = np.argsort(near_cost, axis=1, kind="stable")
    near, near_cost = (np.take_along_axis(table, ranks, axis=1) for table in (near, near_cost))
    return NeighbourLists(
        matrix=problem.legs.direct if problem.has_matrix else np.zeros((0, 0)),
        points=problem.points,
        metric=metrics.CODES[problem.metric],
        symmetric=True,
        near=np.array([near, near]),
        near_cost=np.array([near_cost, near_cost]),
        noise=_noise(widest, is_whole=problem.metric not in ("euclidean", "great-circle")),
    )
