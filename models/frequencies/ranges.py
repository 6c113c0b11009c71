"""The ranges within which the frequencies and the fleet of any plan lie."""

import math

import numpy as np

from ...instances.frequencies.problem import Frequencies
from ...instances.metrics import Matrix
from ...instances.routes.route_sets import Route

# A route's buses are rounded up from a figure that is first lowered by at most this share.
BUS_ROUNDING = 2e-9


def least_frequency(problem: Frequencies) -> float:
    """The fewest buses an hour that a route can have."""
    return min(problem.steps, default=problem.min_frequency)


def top_frequency(problem: Frequencies) -> float:
    """The most buses an hour that the settings allow a route, whatever its load."""
    return max(problem.steps, default=problem.max_frequency or math.inf)


def may_overload(problem: Frequencies) -> bool:
    """Whether a route at the top frequency may carry more than it has room for."""
    return not problem.chooses_headways and top_frequency(problem) < math.inf


def most_frequency(problem: Frequencies, load: float) -> float:
    """The most buses an hour that a route gets if no link of it carries more than `load`."""
    if problem.chooses_headways:
        return top_frequency(problem)
    wanted = max(load * (1 + 1e-9) / problem.capacity, problem.min_frequency)
    enough = min((step for step in problem.steps if step >= wanted), default=wanted)
    return min(enough, top_frequency(problem))


def most_load(problem: Frequencies, route: Route) -> float:
    """Bound the passengers on a route's busiest link, whatever the other routes are.

    With one change at most, whoever rides over a link starts on the route before it, or ends on
    the route after it. Trips between two stops of the route are direct, and do not turn back.
    """
    stops = list(route)
    elsewhere = np.ones(len(problem.trips))
    elsewhere[stops] = 0
    most = 0.0
    for trips in (problem.trips, problem.trips.T):  # the transpose gives the way back
        leaving, arriving = trips[stops] @ elsewhere, elsewhere @ trips[:, stops]
        # [i, j] has the trips from the stops up to i, to those from j on.
        direct = _sums_to_end(trips[np.ix_(stops, stops)].cumsum(axis=0))
        loads = direct.diagonal(1) + leaving.cumsum()[:-1] + _sums_to_end(arriving)[1:]
        most = max(most, float(loads.max()))
    return most


def _sums_to_end(values: Matrix) -> Matrix:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def round_trip(problem: Frequencies, route: Route) -> float:
    """The minutes that a bus takes there and back, with its layover."""
    return 2 * problem.one_way_time(route) + problem.layover


def most_combined_frequency(problem: Frequencies) -> float:
    """The most buses an hour that all the routes can have together."""
    trips = float(problem.trips.sum())
    most = problem.count * most_frequency(problem, trips)
    if problem.steps:
        return most
    # The routes' peak loads sum to no more than the boardings, which are two a trip at most.
    by_loads = problem.count * problem.min_frequency + 2 * trips / problem.capacity
    return min(most, by_loads * (1 + 1e-9))
