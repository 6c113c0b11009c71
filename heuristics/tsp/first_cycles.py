"""Cycles for the search to start from."""

from collections.abc import Callable

import numpy as np

from ...evaluation.kernels import Floats, Ints
from ...instances import metrics
from ...instances.tsp.problem import Tsp
from .geometric_neighbours import nudged

_TRIED = 5  # the steps from each loose end that one round of the greedy cycle looks at


def nearest_neighbour_cycle(costs: Floats) -> Ints:
    """Start at city 0, and always go on to the cheapest city that is left."""
    order, closed = [0], np.zeros(len(costs))
    for _ in range(len(costs) - 1):
        closed[order[-1]] = np.inf
        order.append(int(np.argmin(costs[order[-1]] + closed)))
    return np.array(order)


def strip_cycle(points: Floats) -> Ints:
    """Go up and down in strips. It is a poor cycle, but takes only a sort."""
    across, up = points.T
    strip = np.argsort(np.argsort(across)) * int((len(points) / 3) ** 0.5) // len(points)
    return np.lexsort((np.where(strip % 2, -up, up), strip))


def greedy_edge_cycle(problem: Tsp, near: Ints, give_up: Callable[[], bool]) -> Ints | None:
    """Take the shortest steps that join two paths, until one path is left. None if given up.

    The first round takes its steps from `near`, and each later one from the ends nearest each end.
    """
    size, points = problem.size, nudged(problem.points)
    far_end = list(range(size))  # of the path that ends at a city; -1 inside a path
    neighbour_sum = [0] * size  # the sum of a city's neighbours, so that either gives the other
    ends, others, paths = np.arange(size), near[:, :_TRIED], size
    while not give_up():
        starts, stops = np.repeat(ends, others.shape[1]), others.ravel()
        is_first_round = paths == size  # then nearly every step is listed from both its cities
        wanted = starts < stops if is_first_round and (starts < stops).any() else stops >= 0
        starts, stops = starts[wanted], stops[wanted]
        ranks = np.argsort(problem.between(starts, stops), kind="stable")
        for a, b in zip(starts[ranks].tolist(), stops[ranks].tolist(), strict=True):
            beyond_a, beyond_b = far_end[a], far_end[b]
            if beyond_a >= 0 and beyond_b >= 0 and beyond_a != b:
                far_end[a] = far_end[b] = -1
                far_end[beyond_a], far_end[beyond_b] = beyond_b, beyond_a
                neighbour_sum[a] += b
                neighbour_sum[b] += a
                paths -= 1
        ends = ends[np.array([far_end[end] >= 0 for end in ends.tolist()])]
        if paths == 1:
            return _walk(neighbour_sum, int(ends[0]))
        others = ends[metrics.nearest(points[ends], problem.metric, min(_TRIED, len(ends) - 1))]
    return None


def _walk(neighbour_sum: list[int], end: int) -> Ints:
    """List the cities of a path in order, given the sum of each one's neighbours along it."""
    order = [end, neighbour_sum[end]]
    for _ in range(len(neighbour_sum) - 2):
        order.append(neighbour_sum[order[-1]] - order[-2])
    return np.array(order)
