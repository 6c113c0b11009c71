"""Decodes a vector into a set of routes.

Each route has a key for its number of stops, one for the stop that it grows from, and one for each
step, which picks among the stops that could extend it at either end. Repairs then lead its ends to
terminals, and bend routes towards the stops that none serves. A feasible set needs no repair.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, pairwise

import numpy as np

from ...core.protocols import Decoding, Vector
from ...instances.routes.problem import Routes, RouteSet
from ...instances.routes.route_sets import Route, RouteSetProblem
from ...instances.routes.today import KeepRule, either_way
from ..random_keys import pick

_TRIES = 20  # to grow a route within the limits, each with shifted keys
_SET_TRIES = 6  # to serve every stop that needs a route
_SHIFT = 0.6180339887  # multiples of the golden ratio spread evenly from 0 to 1
_BRANCHES = 6  # the ways from a stop to those that are served, which are tried in serving it


def decoder(problem: Routes) -> Decoding[RouteSet]:
    builder = RouteBuilder(problem, are_connected=True, may_repeat=problem.allow_repeats)
    needed = np.flatnonzero(problem.must_serve).tolist()

    def decode(keys: Vector) -> RouteSet:
        return {"routes": problem.named(builder.routes_for(keys, needed))}

    return builder.size, decode


class RouteBuilder:
    """Grows and repairs the routes of one instance. The lines that must stay take no keys."""

    def __init__(self, problem: RouteSetProblem, *, are_connected: bool, may_repeat: bool) -> None:
        self._problem, self._are_connected, self._may_repeat = problem, are_connected, may_repeat
        kept = [rule.stops for rule in problem.constraints if isinstance(rule, KeepRule)]
        self._kept = list(dict.fromkeys(map(either_way, problem.numbered(kept))))[: problem.count]
        self._neighbours, self._most = problem.neighbours, problem.most_stops
        self._lengths = range(min(problem.min_stops, self._most), self._most + 1)
        self._starts = [stop for stop, others in enumerate(self._neighbours) if others] or [0]
        self._is_terminal = [stop.terminal for stop in problem.network.stops]
        self._minutes, self._longest = problem.times.tolist(), problem.longest
        self._has_time_limit = problem.max_time is not None
        self.size = (problem.count - len(self._kept)) * (self._most + 1)

    def routes_for(self, keys: Vector, needed: Sequence[int]) -> list[Route]:
        """Decode `size` keys, and try to serve the stops that are `needed`."""
        rows = keys.reshape(-1, self._most + 1).tolist()
        first, unserved = self._set_for(rows, needed)
        for attempt in range(1, _SET_TRIES if unserved and self._are_connected else 0):
            # The last routes are redrawn first, so that most keys keep their meaning.
            kept = max(0, len(rows) - attempt)
            redrawn = [_shifted(row, _TRIES * attempt) for row in rows[kept:]]
            routes, unserved = self._set_for(rows[:kept] + redrawn, needed)
            if not unserved:
                return routes
        return first

    def _set_for(
        self, rows: list[list[float]], needed: Sequence[int]
    ) -> tuple[list[Route], list[int]]:
        """Grow and bend the routes. Also list the needed stops that are left without one."""
        routes = list(self._kept)
        served = set(chain.from_iterable(routes))
        for keys in rows:
            routes.append(self._route_for(keys, routes, served))
            served.update(routes[-1])
        while unserved := [stop for stop in needed if stop not in served]:
            if not [stop for stop in unserved if self._serve(stop, routes, set(needed))]:
                break
            served = set(chain.from_iterable(routes))
        return routes, unserved

    def _route_for(self, keys: list[float], others: list[Route], served: set[int]) -> Route:
        """Grow a route. If none of the tries fits, the first stands."""
        for attempt in range(_TRIES):
            route = self._to_terminals(self._grown(_shifted(keys, attempt), served))
            if self._fits(route, others):
                return either_way(route)
        return either_way(self._grown(keys, served))

    def _grown(self, keys: list[float], served: set[int]) -> Route:
        length, start = pick(keys[0], self._lengths), pick(keys[1], self._starts)
        if self._are_connected and served and start not in served:
            start = min(sorted(served), key=self._problem.shortest[start].item)
        route: Route = (start,)
        for key in keys[2 : length + 1]:
            longer = [(*route, stop) for stop in self._neighbours[route[-1]] if stop not in route]
            if len(route) > 1:
                longer += [(s, *route) for s in self._neighbours[route[0]] if s not in route]
            if self._has_time_limit:
                longer = list(filter(self._is_short_enough, longer))
            if not longer:
                break
            route = pick(key, longer)
        return route

    def _to_terminals(self, route: Route) -> Route:
        """Lead each end that must be a terminal on to the nearest one, or else back to the last."""
        for _ in range(2):
            if self._ends_well(route):
                break
            if not self._is_terminal[route[-1]]:
                ways = self._ways_from(route, self._is_terminal.__getitem__)
                longer = next(ways, None)
                if longer is not None and self._is_short_enough(longer):
                    route = longer
                else:
                    ends = [n for n, stop in enumerate(route, 1) if self._is_terminal[stop]]
                    route = route[: ends[-1]] if ends else route
            route = route[::-1]
        return route

    def _ways_from(self, route: Route, is_goal: Callable[[int], bool]) -> Iterator[Route]:
        """Extend a route to each goal that it can reach without passing another, nearest first."""
        seen, queue = set(route), deque([route])
        while queue and len(way := queue.popleft()) < self._most:
            for stop in self._neighbours[way[-1]]:
                if stop not in seen:
                    seen.add(stop)
                    if is_goal(stop):
                        yield (*way, stop)
                    else:
                        queue.append((*way, stop))

    def _serve(self, stop: int, routes: list[Route], needed: set[int]) -> bool:
        """Change one route so that it calls at a stop, if no other stop loses its service by it."""
        calls = Counter(chain.from_iterable(routes))
        if stop in calls:
            return False
        for number, bent in self._bent_to(stop, routes, calls):
            route, others = self._to_terminals(bent), routes[:number] + routes[number + 1 :]
            dropped = set(routes[number]).difference(route)
            if stop not in route or any(calls[each] == 1 for each in dropped & needed):
                continue
            may_split = self._are_connected and dropped
            if self._fits(route, others) and not (
                may_split and _networks([*others, route]) > _networks(routes)
            ):
                routes[number] = either_way(route)
                return True
        return False

    def _bent_to(
        self, stop: int, routes: list[Route], calls: Counter[int]
    ) -> list[tuple[int, Route]]:
        """List routes that turn off to a stop, each after the number of the one that it replaces.

        Those that drop the fewest stops come first.
        """
        found = []
        for *branch, junction in islice(self._ways_from((stop,), calls.__contains__), _BRANCHES):
            for number in range(len(self._kept), len(routes)):
                if junction not in routes[number]:
                    continue
                for way in (routes[number], routes[number][::-1]):
                    cut = way.index(junction) + 1
                    turned = (*way[:cut], *reversed(branch))
                    if cut < len(way) and way[cut] in self._neighbours[stop]:
                        found.append((number, turned + way[cut:]))
                    found.append((number, turned))
        found = [(number, self._shortened(route)) for number, route in found]
        return sorted(found, key=lambda each: len(set(routes[each[0]]).difference(each[1])))

    def _shortened(self, route: Route) -> Route:
        """Drop a route's first stops until it is short enough."""
        while len(route) > 2 and not self._is_short_enough(route):
            route = route[1:]
        return route

    def _fits(self, route: Route, others: list[Route]) -> bool:
        is_new = self._may_repeat or either_way(route) not in others
        is_sized = len(route) >= self._problem.min_stops and self._is_short_enough(route)
        return is_new and is_sized and self._ends_well(route)

    def _ends_well(self, route: Route) -> bool:
        terminals = self._is_terminal[route[0]] + self._is_terminal[route[-1]]
        return terminals >= self._problem.ends_at_terminals

    def _is_short_enough(self, route: Route) -> bool:
        if len(route) > self._most:
            return False
        ways = (route, route[::-1]) if self._has_time_limit else ()
        return all(sum(self._minutes[a][b] for a, b in pairwise(w)) <= self._longest for w in ways)


def _shifted(keys: list[float], times: int) -> list[float]:
    return [(key + times * n * _SHIFT) % 1 for n, key in enumerate(keys, 1)] if times else keys


def _networks(routes: list[Route]) -> int:
    """Count the separate networks that some routes form."""
    networks: list[set[int]] = []
    for route in routes:
        met = [stops for stops in networks if not stops.isdisjoint(route)]
        networks = [stops for stops in networks if stops.isdisjoint(route)]
        networks.append(set(route).union(*met))
    return len(networks)
