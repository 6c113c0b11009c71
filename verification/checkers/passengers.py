"""For the checker of `frequencies`: the paths that passengers consider, and how they split."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.tolerance import time_slack
from ...instances.frequencies.problem import Frequencies
from ...instances.metrics import Matrix
from ...instances.routes.journey_terms import NO_JOURNEY
from .routes import Stops


class _Group(NamedTuple):
    """Those of a pair's paths that start with the same ride."""

    pair: int
    first_ride: int
    trips: float  # of the whole pair
    share: float  # of the pair's paths that start on this ride's route


class _Boardings(NamedTuple):
    """The trips that board each of some rides, and the buses an hour that they could take there."""

    ride: NDArray[np.int64]
    trips: Matrix
    buses: NDArray[np.number]


class Passengers:
    """A ride, along one route from a stop to a stop, goes by its number. A path is one or two."""

    def __init__(self, problem: Frequencies, routes: Sequence[Stops]) -> None:
        self.problem, self.routes = problem, routes
        self.calling: dict[str, list[int]] = defaultdict(list)
        self.ride: list[dict[str, dict[str, int]]] = []  # [route][board][alight]
        self.minutes: list[float] = []  # [ride]
        self.route_of: list[int] = []  # [ride]
        for number, route in enumerate(routes):
            self._add_route(number, route)
        self.shared_stops = [  # [route][route]
            [[stop for stop in own if stop in other] for other in self.ride] for own in routes
        ]
        self.trips_by_rides: tuple[list[float], ...] = [], [], []  # unserved, direct, changing
        groups: list[_Group] = []
        seconds: list[tuple[int, int]] = []  # a group, and a ride that it may change to
        ids = list(problem.network.index)
        for pair, (a, b) in enumerate(np.argwhere(problem.trips).tolist()):
            trips, paths = problem.trips.item(a, b), self._paths(ids[a], ids[b])
            self.trips_by_rides[len(paths[0]) if paths else 0].append(trips)
            paths_on = Counter([self.route_of[path[0]] for path in paths])
            last_rides = defaultdict(list)
            for path in paths:
                last_rides[path[0]].append(path[-1])
            for first, lasts in last_rides.items():
                seconds += [(len(groups), last) for last in lasts if last != first]
                share = len(lasts) / paths_on[self.route_of[first]]
                groups.append(_Group(pair, first, trips, share))
        self.pair = np.array([group.pair for group in groups], int)
        self.first = np.array([group.first_ride for group in groups], int)
        self.trips = np.array([group.trips for group in groups], float)
        self.share = np.array([group.share for group in groups], float)
        self.group, self.second = np.array(seconds, int).reshape(-1, 2).T

    def _add_route(self, number: int, route: Stops) -> None:
        """Number the route's rides by where they start, and then by where they end."""
        links, rides = self.problem.network.link_between, {}
        for place, stop in enumerate(route):
            self.calling[stop].append(number)
            rides[stop] = {end: len(self.minutes) + step for step, end in enumerate(route)}
            back, ahead = (
                list(accumulate(links[link].time for link in pairwise(way)))
                for way in (route[place::-1], route[place:])
            )
            self.minutes += [*back[::-1], 0.0, *ahead]
        self.ride.append(rides)
        self.route_of += [number] * len(route) ** 2

    def _paths(self, a: str, b: str) -> Sequence[tuple[int, ...]]:
        """List the direct paths that a pair considers, or else those with one change."""
        problem, ride, minutes = self.problem, self.ride, self.minutes
        if direct := [ride[route][a][b] for route in self.calling[a] if b in ride[route]]:
            longest = problem.direct_tolerance * min(minutes[each] for each in direct)
            longest += float(time_slack(longest))
            return [(each,) for each in direct if minutes[each] <= longest]
        paths = [
            (ride[first][a][stop], ride[second][stop][b])
            for first in self.calling[a]
            for second in self.calling[b]
            for stop in self.shared_stops[first][second]
        ]
        penalty = problem.transfer_penalty
        times = [penalty + minutes[first] + minutes[second] for first, second in paths]
        longest = problem.transfer_tolerance * min(times, default=0)
        longest += float(time_slack(longest))
        return [path for path, time in zip(paths, times, strict=True) if time <= longest]

    def changes(self, a: str, b: str) -> float:
        paths = self._paths(a, b)
        return len(paths[0]) - 1 if paths else NO_JOURNEY

    def travel_time(self, a: str, b: str, frequencies: list[float]) -> float:
        """Average the riding, waiting and penalty over a pair's paths, by their shares."""
        if not (paths := self._paths(a, b)):
            return NO_JOURNEY
        paths_on = Counter(self.route_of[path[0]] for path in paths)
        at_origin = sum(frequencies[route] for route in paths_on)
        onward: dict[int, list[int]] = defaultdict(list)  # by first ride
        for first, *rest in paths:
            onward[first] += rest
        mean = 30 / at_origin
        for first, *rest in paths:
            route, minutes = self.route_of[first], self.minutes[first]
            if rest:
                buses = {ride: frequencies[self.route_of[ride]] for ride in onward[first]}
                riding = sum(self.minutes[ride] * buses[ride] for ride in buses)
                minutes += self.problem.transfer_penalty + (30 + riding) / sum(buses.values())
            mean += minutes * frequencies[route] / at_origin / paths_on[route]
        return mean

    def assign(self, frequencies: list[float]) -> tuple[Matrix, float]:
        """Split the trips by frequency. Return those on each ride, and the minutes of waiting."""
        first, second = self._boardings(frequencies)
        flows = sum(
            np.bincount(ride, trips, len(self.minutes)) for ride, trips, _ in (first, second)
        )
        waiting = sum(np.sum(trips * 30 / buses) for _, trips, buses in (first, second))
        return np.asarray(flows, float), float(waiting)

    def travel_times(self, frequencies: list[float]) -> Matrix:
        """Give `travel_time` for all pairs at once, with inf for one without trips or a path."""
        first, second = self._boardings(frequencies)
        minutes, trips = np.array(self.minutes), self.problem.trips
        on_first = first.trips * (30 / first.buses + minutes[first.ride])
        after_changing = self.problem.transfer_penalty + 30 / second.buses + minutes[second.ride]
        by_group = on_first + np.bincount(self.group, second.trips * after_changing, len(self.pair))
        served = np.unique(self.pair)
        origins, destinations = np.argwhere(trips)[served].T
        times = np.full(trips.shape, math.inf)
        times[origins, destinations] = np.bincount(self.pair, by_group / self.trips)[served]
        return times

    def _boardings(self, frequencies: list[float]) -> tuple[_Boardings, _Boardings]:
        """Split the trips over their first rides, and those that change over their second."""
        buses = np.array(frequencies)[self.route_of]
        offered = buses[self.first] * self.share
        combined = np.bincount(self.pair, offered)[self.pair]
        pooled = self.trips * offered / combined
        onward = np.bincount(self.group, buses[self.second])[self.group]
        changing = pooled[self.group] * buses[self.second] / onward
        return _Boardings(self.first, pooled, combined), _Boardings(self.second, changing, onward)

    def loads(self, flows: Matrix) -> list[list[float]]:
        """Sum the passengers on each link of each route, in its busier direction."""
        loads = []
        for route, ride in zip(self.routes, self.ride, strict=True):
            size, first = len(route), ride[route[0]][route[0]]
            own = flows[first : first + size**2].reshape(size, size)
            ways = ((own[:cut, cut:].sum(), own[cut:, :cut].sum()) for cut in range(1, size))
            loads.append([float(max(both)) for both in ways])
        return loads
