"""The rides that a list of routes offers, and the ways in which passengers can use them."""

import math
from collections import defaultdict
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ...core.limits import Limits, keep_to
from ...evaluation.routes.evaluator import ride_times
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route

Pair = tuple[int, int]


class Ride(NamedTuple):
    """A way from one stop to another without a change. Routes that take equally long share it."""

    start: int
    end: int
    rank: int  # 0 for the quickest between its two stops, 1 for the next, and so on

    def or_quicker(self) -> list["Ride"]:
        return [Ride(self.start, self.end, rank) for rank in range(self.rank + 1)]


class Rides(NamedTuple):
    """Where times are the same both ways, a pair of stops stands for both its directions."""

    two_way: bool
    trips: dict[Pair, float]  # as shares of all
    minutes: dict[Ride, float]
    routes: dict[Ride, list[int]]  # those that take exactly so long
    between: dict[Pair, list[Ride]]  # for any two stops in either order, the quickest first


class Option(NamedTuple):
    """An arc of the network on which one pair's trips flow. A fallback needs no rides."""

    start: int
    end: int
    minutes: float  # with the penalties for its changes
    rides: tuple[Ride, ...]


def longest_journey(problem: Routes) -> float:
    """No best journey calls at a stop twice, so none takes longer than this."""
    slowest_link = float(problem.times[problem.times < math.inf].max(initial=0))
    return (len(problem.times) - 1) * (slowest_link + problem.transfer_penalty)


def _is_two_way(problem: Routes) -> bool:
    return bool(np.array_equal(problem.times, problem.times.T))


def shares_by_pair(problem: Routes) -> dict[Pair, float]:
    """Each pair's share of all trips. Where times are the same both ways, those back count too."""
    trips = problem.network.demand / problem.network.demand.sum()
    trips = np.triu(trips + trips.T) if _is_two_way(problem) else trips
    return {(a, b): float(trips[a, b]) for a, b in np.argwhere(trips).tolist()}


def list_rides(problem: Routes, routes: list[Route], limits: Limits | None) -> Rides:
    two_way = _is_two_way(problem)
    by_time: dict[Pair, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, route in enumerate(routes):
        keep_to(limits)
        times = ride_times(problem, route).tolist()
        for (i, a), (j, b) in permutations(enumerate(route), 2):
            if a < b or not two_way:
                by_time[a, b][float(f"{times[i][j]:.14g}")].append(number)
    rides = Rides(
        two_way=two_way,
        trips=shares_by_pair(problem),
        minutes={},
        routes={},
        between={(a, b): [] for a, b in permutations(range(len(problem.times)), 2)},
    )
    for (a, b), routes_taking in by_time.items():
        for rank, minutes in enumerate(sorted(routes_taking)):
            ride = Ride(a, b, rank)
            rides.minutes[ride], rides.routes[ride] = minutes, routes_taking[minutes]
            rides.between[a, b].append(ride)
        if two_way:
            rides.between[b, a] = rides.between[a, b]
    return rides


def whole_journeys(problem: Routes, rides: Rides, pair: Pair) -> list[Option]:
    """List a pair's journeys with at most one change, and a fallback that stands for all others.

    The fallback takes the least that two changes could, so these options are a relaxation.
    """
    (a, b), penalty = pair, problem.transfer_penalty
    fallback = float(problem.shortest[a, b] + 2 * penalty)
    options = [Option(a, b, rides.minutes[ride], (ride,)) for ride in rides.between[a, b]]
    options += [
        Option(a, b, rides.minutes[first] + rides.minutes[second] + penalty, (first, second))
        for change in range(len(problem.network.stops))
        if change not in pair
        for first, second in product(rides.between[a, change], rides.between[change, b])
    ]
    return [*(each for each in options if each.minutes < fallback), Option(a, b, fallback, ())]


def single_rides(problem: Routes, rides: Rides, pair: Pair, fallback: float) -> list[Option]:
    """List the rides that can be part of a journey quicker than `fallback`, and the fallback.

    A flow over these has any number of changes. It is exact if the true journey takes no longer
    than the fallback.
    """
    (a, b), penalty, options = pair, problem.transfer_penalty, []
    for (start, end), between in rides.between.items():
        if start == b or end == a:
            continue
        changes = (start != a) + (end != b)
        for ride in between:
            minutes = rides.minutes[ride]
            riding = problem.shortest[a, start] + minutes + problem.shortest[end, b]
            if riding + penalty * changes < fallback:
                cost = minutes if start == a else minutes + penalty
                options.append(Option(start, end, cost, (ride,)))
    if fallback < math.inf:
        options.append(Option(a, b, fallback, ()))
    return options
