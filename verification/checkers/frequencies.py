"""Assigns the passengers to a set of routes, and works out frequencies and buses afresh."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ...core.errors import InputWarning
from ...core.terms import Term
from ...instances.frequencies.problem import (
    FIRST_FREQUENCY,
    MOST_ROUNDS,
    SETTLED,
    Frequencies,
    Service,
)
from ...instances.routes.route_sets import TOLERANCE
from .findings import Findings
from .routes import Stops, duration, limit_faults, measure, one_way_time, path_faults

Ride = tuple[int, str, str]  # a route, and the stops to board and to alight


class Plan(NamedTuple):
    frequencies: list[float]
    buses: list[int]
    loads: list[list[float]]  # by route and link, in its busier direction
    metrics: dict[str, float]


def examine(problem: Frequencies, solution: Service) -> Findings:
    network, routes = problem.network, solution["routes"]
    if faults := list(path_faults(network, routes)):
        return Findings(None, {}, faults, None)
    if problem.routes is None:
        faults += limit_faults(problem, routes)
    elif _either_way(routes) != _either_way(problem.routes):
        faults.append("the routes are not those that the instance fixes")
    plan = work_out(problem, routes)
    fleet = plan.metrics["fleet"]
    if problem.max_fleet is not None and fleet > problem.max_fleet:
        faults.append(f"the routes need {fleet} buses, and max_fleet is {problem.max_fleet}")
    if solution.get("buses", plan.buses) != plan.buses:
        message = f"The solution states other buses than its routes need, which are {plan.buses}."
        warnings.warn(message, InputWarning, stacklevel=1)

    def value(term: Term) -> float:
        return fleet if term.name == "fleet" else measure(network, routes, term)

    notes = (
        []
        if plan.metrics["settled"]
        else [f"The frequencies have not settled after {MOST_ROUNDS} rounds."]
    )
    if plan.metrics["peak_occupancy"] > 1.01:
        notes.append(
            f"The fullest bus carries {plan.metrics['peak_occupancy']:.0%} of its capacity."
        )
    objective = fleet if problem.objective == "operator" else plan.metrics["total"]
    whole = {"routes": routes, "frequencies": plan.frequencies, "buses": plan.buses}
    return Findings(objective, plan.metrics, faults, value, whole, notes)


def _either_way(routes: Sequence[Stops]) -> Counter[tuple[str, ...]]:
    return Counter(min(tuple(route), tuple(route)[::-1]) for route in routes)


def work_out(problem: Frequencies, routes: Sequence[Stops]) -> Plan:
    network, passengers = problem.network, _Passengers(problem, routes)
    frequencies, settled = [FIRST_FREQUENCY] * len(routes), False
    for _ in range(MOST_ROUNDS):
        loads = passengers.loads(passengers.assign(frequencies)[0])
        previous, frequencies = frequencies, [_frequency(problem, max(own)) for own in loads]
        if settled := all(abs(a - b) < SETTLED for a, b in zip(previous, frequencies, strict=True)):
            break
    flows, waiting = passengers.assign(frequencies)
    loads = passengers.loads(flows)
    round_trips = (2 * one_way_time(network, route) + problem.layover for route in routes)
    buses = [
        math.ceil(f * minutes / 60 - 1e-9)
        for f, minutes in zip(frequencies, round_trips, strict=True)
    ]
    by_rides = [
        math.fsum(t for t, paths in passengers.choices if len(paths[0]) == n) for n in range(3)
    ]
    times = {
        "in_vehicle": math.fsum(flow * passengers.minutes(ride) for ride, flow in flows.items()),
        "waiting": waiting,
        "transfer": by_rides[2] * problem.transfer_penalty,
    }
    shares = dict(
        zip(("dun", "d0", "d1"), (100 * trips / sum(by_rides) for trips in by_rides), strict=True)
    )
    fullest = max((max(own) / f for own, f in zip(loads, frequencies, strict=True)), default=0)
    figures = {"unserved": by_rides[0], "fleet": sum(buses), "total": math.fsum(times.values())}
    state = {"peak_occupancy": fullest / problem.capacity, "settled": settled}
    return Plan(frequencies, buses, loads, figures | times | shares | state)


def _frequency(problem: Frequencies, peak_load: float) -> float:
    wanted = min(
        max(peak_load / problem.capacity, problem.min_frequency), problem.max_frequency or math.inf
    )
    enough = [step for step in problem.steps if step >= wanted - 1e-9]
    return float(min(enough) if enough else max(problem.steps, default=wanted))


class _Passengers:
    def __init__(self, problem: Frequencies, routes: Sequence[Stops]) -> None:
        self.problem, self.routes = problem, routes
        self.minutes = cache(lambda ride: duration(problem.network, self._stops(ride)))
        self.calling = defaultdict(list)
        for number, route in enumerate(routes):
            for stop in route:
                self.calling[stop].append(number)
        index = problem.network.index
        trips = ((float(problem.trips[index[a], index[b]]), a, b) for a in index for b in index)
        self.choices = [(count, self._paths(a, b)) for count, a, b in trips if count]

    def _stops(self, ride: Ride) -> Stops:
        route = self.routes[ride[0]]
        start, end = route.index(ride[1]), route.index(ride[2])
        return route[start : end + 1] if start < end else route[end : start + 1][::-1]

    def _paths(self, a: str, b: str) -> list[tuple[Ride, ...]]:
        """Those that the pair considers. An unserved pair has one, without rides."""
        problem = self.problem
        paths: list[tuple[Ride, ...]] = [
            ((r, a, b),) for r in self.calling[a] if r in self.calling[b]
        ]
        tolerance, penalty = (
            (problem.direct_tolerance, 0.0)
            if paths
            else (problem.transfer_tolerance, problem.transfer_penalty)
        )
        paths = paths or [
            ((first, a, stop), (second, stop, b))
            for first in self.calling[a]
            for stop in self.routes[first]
            for second in self.calling[b]
            if stop in self.routes[second]
        ]
        minutes = [penalty + sum(map(self.minutes, path)) for path in paths]
        longest = tolerance * min(minutes, default=0) + TOLERANCE
        return [path for path, time in zip(paths, minutes, strict=True) if time <= longest] or [()]

    def assign(self, frequencies: list[float]) -> tuple[dict[Ride, float], float]:
        """The trips on each ride, and the minutes that all wait."""
        flows: dict[Ride, float] = defaultdict(float)
        waiting = 0.0
        for trips, paths in self.choices:
            if not paths[0]:
                continue
            paths_on = Counter(path[0][0] for path in paths)
            combined = sum(frequencies[route] for route in paths_on)
            waiting += trips * 30 / combined
            groups = defaultdict(list)
            for path in paths:
                groups[path[0]].append(path[-1])
            for first, lasts in groups.items():
                pooled = trips * frequencies[first[0]] / combined * len(lasts) / paths_on[first[0]]
                flows[first] += pooled
                if lasts != [first]:
                    onward = sum(frequencies[last[0]] for last in lasts)
                    waiting += pooled * 30 / onward
                    for last in lasts:
                        flows[last] += pooled * frequencies[last[0]] / onward
        return flows, waiting

    def loads(self, flows: dict[Ride, float]) -> list[list[float]]:
        load: dict[Ride, float] = defaultdict(float)
        for ride, flow in flows.items():
            for a, b in pairwise(self._stops(ride)):
                load[ride[0], a, b] += flow
        return [
            [max(load[number, a, b], load[number, b, a]) for a, b in pairwise(route)]
            for number, route in enumerate(self.routes)
        ]
