"""The bee colony's first solution, and the shortest paths that it is made of."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ...evaluation.kernels import Ints
from ...instances.frequencies.problem import Frequencies
from ...instances.metrics import Matrix
from ...instances.routes.listing import each_route
from ...instances.routes.route_sets import Route
from ..magnitudes import groups


def predecessors(problem: Frequencies) -> Ints:
    """For each start and end, find the stop before the end on the shortest path.

    Ties go to the fewest stops. At the start itself, and where there is no path, it is the start.
    """
    means = (problem.times + problem.times.T) / 2
    nudge = 1e-9 * max(groups(means), key=len).mean()
    graph = csgraph_from_dense(means + nudge, null_value=math.inf)
    _, before = dijkstra(graph, return_predecessors=True)
    return np.where(before < 0, np.arange(len(before))[:, None], before).astype(np.int64)


def greedy_start(problem: Frequencies, before: Ints, give_up: Callable[[], bool]) -> list[Route]:
    """Add the shortest path that serves most new direct trips, again and again.

    Of two that serve as many, the one with more stops wins, as in the paper's Table 1.
    """
    size = len(before)
    starts, ends = np.indices((size, size))

    def along(value: Callable[[Ints, Ints], Matrix]) -> Matrix:
        """For each shortest path, sum `value(a, b)` over its links from a to b."""
        total, stop = np.zeros((size, size)), ends
        while (moving := stop != starts).any():
            previous = before[starts, stop]
            total += np.where(moving, value(previous, stop), 0)
            stop = previous
        return total

    stops = 1 + along(lambda a, b: np.ones((size, size)))
    minutes = np.maximum(
        along(lambda a, b: problem.times[a, b]), along(lambda a, b: problem.times[b, a])
    )
    terminal = np.array([stop.terminal for stop in problem.network.stops])
    usable = (
        (problem.min_stops <= stops) & (stops <= problem.most_stops) & np.outer(terminal, terminal)
    )
    usable &= np.isfinite(minutes) & (minutes <= problem.longest)
    if not usable.any():  # every shortest path breaks a limit, so any route must do
        route = next(filter(None, each_route(problem, 10**6, give_up)), None)
        return [route] * problem.count if route else []
    indirect, routes = problem.trips + problem.trips.T, list[Route]()
    while len(routes) < problem.count and not (routes and give_up()):
        # First the trips between a path's end and its other stops, then those between any two.
        ending = along(lambda a, b: indirect[a, ends])
        gain = along(lambda a, b, ending=ending: ending[starts, b])  # type: ignore[misc]
        start, end = np.unravel_index(
            np.where(usable, gain * (1 + 1e-9 * stops), -1).argmax(), usable.shape
        )
        path = [int(end)]
        while path[-1] != start:
            path.append(int(before[start, path[-1]]))
        routes.append(tuple(path[::-1]))
        indirect[np.ix_(path, path)] = 0
    return (routes * problem.count)[: problem.count]
