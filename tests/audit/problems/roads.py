"""Small road networks in exact numbers, and the routes on them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations

import transitopt as to

from audit.arithmetic import TINY, are_whole, typed, within

CLOSED = (10**9, 10**10, 10**12)


@dataclass(frozen=True)
class Roads:
    """Minutes by directed link and trips by pair. Stops are the digits from "1"."""

    stops: str
    times: dict
    trips: dict
    terminals: str

    def network(self):
        def matrix(values, missing):
            return [[typed(values.get(a + b, missing)) for b in self.stops] for a in self.stops]

        return to.Network.from_arrays(
            matrix(self.times, math.inf),
            matrix(self.trips, 0),
            ids=list(self.stops),
            terminals=list(self.terminals),
        )

    def minutes(self, path):
        return sum(self.times[a + b] for a, b in pairwise(path))

    def slower_way(self, route):
        return max(self.minutes(route), self.minutes(route[::-1]))

    def total_time(self, routes):
        return Fraction(sum(self.minutes(route) + self.minutes(route[::-1]) for route in routes), 2)

    def rides(self, route):
        """The stops of every ride on a route, either way."""
        ways = (route, route[::-1])
        return [way[i : j + 1] for way in ways for j in range(len(way)) for i in range(j)]

    def paths(self, min_stops, max_stops):
        """Every path of distinct stops, in one of its two directions."""
        return [
            "".join(path)
            for size in range(min_stops, max_stops + 1)
            for path in permutations(self.stops, size)
            if path[0] < path[-1] and all(a + b in self.times for a, b in pairwise(path))
        ]

    def routes(self, min_stops, max_stops, max_time, terminal_ends=2):
        whole = are_whole(*self.times.values(), max_time or 0)
        return [
            path
            for path in self.paths(min_stops, max_stops)
            if len({path[0], path[-1]} & set(self.terminals)) >= terminal_ends
            and (max_time is None or within(self.slower_way(path), max_time, whole=whole))
        ]

    def route_terms(self, routes, candidates):
        """The terms that `routes` and `frequencies` share."""
        terms = {"total_time()": self.total_time(routes)}
        for stop in "23":
            terms[f"routes_at({stop})"] = sum(stop in route for route in routes)
            terms[f"routes_ending({stop})"] = sum(stop in (r[0], r[-1]) for r in routes)
        terms["routes_on(2, 1)"] = sum("12" in route or "21" in route for route in routes)
        terms["routes_between(1, 4)"] = sum({"1", "4"} <= set(route) for route in routes)
        return terms | {has_route(route): routes.count(route) for route in candidates[::3]}


def one_way(stops):
    """A route as `Roads` spells it, whichever way it is given."""
    route = "".join(stops)
    return min(route, route[::-1])


def has_route(stops):
    return f"has_route({', '.join(one_way(stops))})"


def random_roads(rng, kind, size, time_unit=1):
    """A connected network, whose times or trips take the magnitude that the kind names."""
    stops = "123456789"[:size]
    tree = [stops[rng.randrange(max(0, b - 2), b)] + stops[b] for b in range(1, size)]
    others = [a + b for a, b in permutations(stops, 2) if a < b and a + b not in tree]
    links = tree + rng.sample(others, rng.randint(1, 2))
    closed = rng.sample(links, rng.randint(1, 2)) if kind == "closed_roads" else []
    uneven, times = rng.random() < 0.3, {}
    for link in links:
        minutes = Fraction(rng.randint(1, 9))
        if kind in ("decimals", "huge_penalty"):
            minutes *= Fraction("1.1") if kind == "huge_penalty" else Fraction("0.1")
        elif kind == "near_1e12":
            minutes += 2 * 10**11
        back = minutes + uneven * rng.choice([0, 2])
        if link in closed:
            minutes = back = Fraction(rng.choice(CLOSED))
        times[link], times[link[::-1]] = minutes * time_unit, back * time_unit
    pairs = [a + b for a, b in permutations(stops, 2)]
    trips = {pair: _trips(rng, kind) for pair in rng.sample(pairs, rng.randint(3, len(pairs)))}
    terminals = stops.replace(rng.choice(stops), "") if rng.random() < 0.2 else stops
    return Roads(stops, times, dict(sorted(trips.items())), terminals)


def _trips(rng, kind):
    units = {
        "decimals": [Fraction("0.1")],
        "tiny_demands": [TINY],
        "huge_demands": [10**7],
        "mixed_demands": [TINY, 1, 1, 10**9],
    }
    return Fraction(rng.randint(1, 99)) * rng.choice(units.get(kind, [1]))
