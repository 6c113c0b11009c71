"""The costs that the search works with, each city's promising neighbours, and a first cycle."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ...core.kernels import Floats, Ints, inlined, inner
from ...instances.tsp import metrics
from ...instances.tsp.assignment import assignment_prices
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.problem import Tsp

_NEAREST, _MOST = 6, 9

_distance = inner(metrics.distance)


class Landscape(NamedTuple):
    """Asymmetric costs are less a price on leaving and on entering each city. That shortens every
    cycle alike, and shows which arcs are good. A missing arc costs more than any whole cycle."""

    matrix: Floats  # empty where distances come from the points
    points: Floats
    metric: int
    symmetric: bool
    near: Ints  # [out or in, city, rank]: cheapest first, and -1 after the last
    near_cost: Floats
    noise: float  # a gain below this is rounding


@inlined
def cost(land: Landscape, a: int, b: int, side: int) -> float:
    """On `side` 1, the cycle is travelled backwards."""
    if len(land.matrix):
        return float(land.matrix[b, a] if side else land.matrix[a, b])
    points = land.points
    return float(_distance(land.metric, points[a, 0], points[a, 1], points[b, 0], points[b, 1]))


def survey(problem: OrderProblem) -> Landscape:
    if isinstance(problem, Tsp) and problem.distances is None:
        return _from_points(problem)
    costs = problem.legs.direct.copy()
    np.fill_diagonal(costs, np.inf)
    longest = costs[np.isfinite(costs)].max(initial=0)
    symmetric = bool(np.array_equal(costs, costs.T))
    costs = np.minimum(costs, problem.size * longest + 1)
    np.fill_diagonal(costs, np.inf)
    if not symmetric:
        leaving, entering = assignment_prices(costs)
        costs = costs - leaving[:, None] - entering
    count = min(_MOST - 1, problem.size - 1)
    near = np.array([_cheapest(table, count) for table in (costs, costs.T)])
    near_cost = np.take_along_axis(np.array([costs, costs.T]), near, axis=2)
    return Landscape(costs, np.zeros((0, 2)), 0, symmetric, near, near_cost, 1e-12 * longest)


def _cheapest(costs: Floats, count: int) -> Ints:
    """Among equals, each city favours different ones, so that none is on every list."""
    size = len(costs)
    turned = (np.arange(size)[:, None] + 1 + np.arange(size)) % size
    ranks = np.argsort(np.take_along_axis(costs, turned, axis=1), axis=1, kind="stable")
    return np.take_along_axis(turned, ranks[:, :count], axis=1)


def _from_points(problem: Tsp) -> Landscape:
    """Delaunay neighbours join clusters that the nearest ones would leave apart."""
    size = problem.size
    nearest = metrics.nearest(problem.points, problem.metric, min(_MOST, size - 1)).tolist()
    try:
        first, joined = Delaunay(problem.points).vertex_neighbor_vertices
    except QhullError:  # too few, or all on a line
        first, joined = np.zeros(size + 1, int), np.zeros(0, int)
    near = np.full((size, _MOST), -1)
    lengths = problem.between(np.repeat(np.arange(size), np.diff(first)), joined)
    for city, others in enumerate(nearest):
        own = slice(first[city], first[city + 1])
        natural = joined[own][np.argsort(lengths[own])].tolist()
        chosen = list(dict.fromkeys(others[:3] + natural + others[:_NEAREST]))[:_MOST]
        near[city, : len(chosen)] = chosen
    near_cost = np.where(near < 0, np.inf, problem.between(np.arange(size)[:, None], near))
    ranks = np.argsort(near_cost, axis=1, kind="stable")
    near, near_cost = (np.take_along_axis(table, ranks, axis=1) for table in (near, near_cost))
    return Landscape(
        matrix=problem.legs.direct if problem.has_matrix else np.zeros((0, 0)),
        points=problem.points,
        metric=metrics.CODES[problem.metric],
        symmetric=True,
        near=np.array([near, near]),
        near_cost=np.array([near_cost, near_cost]),
        noise=1e-11 * float(near_cost[near >= 0].max()),
    )


def first_cycle(land: Landscape) -> Ints:
    """Nearest neighbours where there is a matrix, and else strips back and forth."""
    size = land.near.shape[1]
    if not len(land.matrix):
        across, up = land.points.T
        strip = np.argsort(np.argsort(across)) * int((size / 3) ** 0.5) // size
        return np.lexsort((np.where(strip % 2, -up, up), strip))
    order, closed = [0], np.zeros(size)
    for _ in range(size - 1):
        closed[order[-1]] = np.inf
        order.append(int(np.argmin(land.matrix[order[-1]] + closed)))
    return np.array(order)
