"""Lists the model's routes, and sorts their direct rides into bands of about equal time."""

from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...core.limits import Limits, keep_to
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.listing import all_routes
from ...instances.routes.route_sets import Route

Pair = tuple[int, int]

MOST_ROUTES, MOST_RIDES, MOST_CHANGES = 10_000, 400_000, 15_000

_MOST_BANDS = 10  # for one pair. The last takes all the slower rides.
_NARROWEST = 0.01  # of the quickest ride's time
_WIDENING = 0.25  # of the detour, as few passengers make a long one


class Band(NamedTuple):
    """Routes that join two stops directly, and the least time that any of them takes."""

    minutes: float
    routes: list[int]


def is_symmetric(problem: Frequencies) -> bool:
    """Whether each link takes as long both ways, so that one pair can stand for both directions."""
    return np.array_equal(problem.times, problem.times.T)


def trips_by_pair(problem: Frequencies) -> dict[Pair, float]:
    """The trips of each pair that has any. On a symmetric network, those back are added in."""
    trips = np.triu(problem.trips + problem.trips.T) if is_symmetric(problem) else problem.trips
    return {(a, b): trips.item(a, b) for a, b in np.argwhere(trips).tolist()}


def model_routes(problem: Frequencies, give_up: Callable[[], bool]) -> list[Route] | None:
    """List the routes that a plan may have, or return None if a model of them is too large."""
    pairs = np.count_nonzero(np.triu(problem.trips + problem.trips.T))
    if pairs * len(problem.trips) > MOST_CHANGES:
        return None
    if problem.routes is not None:
        return sorted(set(fixed_routes(problem)))
    routes = all_routes(problem, MOST_ROUTES, give_up)
    return None if routes is None or rides_in(routes) > MOST_RIDES else routes


def fixed_routes(problem: Frequencies) -> list[Route]:
    """The routes that the instance fixes, if any, each from its lower end."""
    return [min(route, route[::-1]) for route in problem.numbered(problem.routes or ())]


def rides_in(routes: list[Route]) -> int:
    """Count the rides along routes, in one direction."""
    return sum(len(route) * (len(route) - 1) // 2 for route in routes)


def list_bands(
    problem: Frequencies, routes: list[Route], limits: Limits | None
) -> dict[Pair, list[Band]]:
    """List the bands of each two stops that some route joins, quickest first."""
    symmetric = is_symmetric(problem)
    rides: dict[Pair, list[tuple[float, int]]] = defaultdict(list)
    for number, route in enumerate(routes):
        keep_to(limits)
        for way in (route, route[::-1]):
            links = [problem.times.item(link) for link in pairwise(way)]
            for place, start in enumerate(way):
                for end, minutes in zip(way[place + 1 :], accumulate(links[place:]), strict=True):
                    if start < end or not symmetric:
                        rides[start, end].append((minutes, number))
    return {pair: _banded(sorted(own)) for pair, own in sorted(rides.items())}


def _banded(rides: list[tuple[float, int]]) -> list[Band]:
    quickest, _ = rides[0]
    bands = [Band(quickest, [])]
    for minutes, route in rides:
        start = bands[-1].minutes
        width = max(_NARROWEST * quickest, _WIDENING * (start - quickest))
        if minutes > start + width and len(bands) < _MOST_BANDS:
            bands.append(Band(minutes, []))
        bands[-1].routes.append(route)
    return bands
