"""Checks a set of bus routes, and sends every passenger over it, one ride at a time."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from ...core.errors import listed, quoted
from ...core.terms import Term
from ...core.text import number
from ...instances.network import Matrix, Network
from ...instances.routes.problem import Routes, RouteSet
from ...instances.routes.route_sets import TOLERANCE, RouteSetProblem
from .findings import Findings

Stops = Sequence[str]


def examine(problem: Routes, solution: RouteSet) -> Findings:
    network, routes = problem.network, solution["routes"]
    if faults := list(path_faults(network, routes)):
        return Findings(None, {}, faults, None)
    faults = [*limit_faults(problem, routes), *_set_faults(network, routes)]
    metrics = {"total_time": math.fsum(one_way_time(network, route) for route in routes)}
    times, changes = _journeys(problem, routes)
    trips, wanted = network.demand, network.demand > 0
    if np.isfinite(times[wanted]).all():
        metrics["att"] = math.fsum(times[wanted] * trips[wanted]) / math.fsum(trips[wanted])
    for name, those in (
        ("d0", changes == 0),
        ("d1", changes == 1),
        ("d2", changes == 2),
        ("dun", changes > 2),
    ):
        metrics[name] = float(100 * trips[those].sum() / trips.sum())
    objective = metrics.get("total_time" if problem.objective == "operator" else "att")
    return Findings(objective, metrics, faults, lambda term: measure(network, routes, term))


def path_faults(network: Network, routes: Sequence[Stops]) -> Iterator[str]:
    for position, route in enumerate(routes, 1):
        if fault := network.path_fault(route):
            yield f"route {position} {fault.rpartition('. ')[0]}"


def duration(network: Network, stops: Stops) -> float:
    return math.fsum(network.link_between[link].time for link in pairwise(stops))


def one_way_time(network: Network, route: Stops) -> float:
    return (duration(network, route) + duration(network, route[::-1])) / 2


def limit_faults(problem: RouteSetProblem, routes: Sequence[Stops]) -> Iterator[str]:
    network = problem.network
    if len(routes) != problem.count:
        yield f"the number of routes is {len(routes)}, and count is {problem.count}"
    for position, route in enumerate(routes, 1):
        if len(route) < problem.min_stops:
            yield f"route {position} has {len(route)} stops, and min_stops is {problem.min_stops}"
        if len(route) > (problem.max_stops or math.inf):
            yield f"route {position} has {len(route)} stops, and max_stops is {problem.max_stops}"
        minutes = max(duration(network, route), duration(network, route[::-1]))
        if minutes > (problem.max_time or math.inf) + TOLERANCE:
            yield (
                f"route {position} lasts {number(minutes)}, "
                f"and max_time is {number(problem.max_time)}"
            )
        for end in (route[0], route[-1]):
            if not network.stops[network.index[end]].terminal:
                yield f"route {position} ends at {quoted(end)}, which is no terminal"


def _set_faults(network: Network, routes: Sequence[Stops]) -> Iterator[str]:
    for route, uses in Counter(min(tuple(r), tuple(r)[::-1]) for r in routes).items():
        if uses > 1:
            yield f"the route {'-'.join(route)} is listed {uses} times"
    graph = nx.Graph(link for route in routes for link in pairwise(route))
    if unserved := [quoted(stop.id) for stop in network.stops if stop.id not in graph]:
        yield f"no route serves {listed(unserved)}"
    if (parts := nx.number_connected_components(graph)) > 1:
        yield f"the routes are not connected: they form {parts} separate networks"


def _journeys(problem: Routes, routes: Sequence[Stops]) -> tuple[Matrix, Matrix]:
    """The time and the changes from each stop to each. Each round allows one more ride."""
    network, size = problem.network, len(problem.network.stops)
    best, changes = np.full((size, size), math.inf), np.full((size, size), math.inf)
    boarding = np.where(np.eye(size), 0, math.inf)  # when one can board, by stop and origin
    for ride in range(size):
        before = best.copy()
        for stops in (direction for route in routes for direction in (route, route[::-1])):
            aboard = np.full(size, math.inf)
            for a, b in pairwise(stops):
                aboard = (
                    np.minimum(aboard, boarding[network.index[a]]) + network.link_between[a, b].time
                )
                best[network.index[b]] = np.minimum(best[network.index[b]], aboard)
        if not (quicker := best < before * (1 - 1e-13) - TOLERANCE).any():
            break
        changes[quicker] = ride
        boarding = best + problem.transfer_penalty
    return best.T, changes.T


def measure(network: Network, routes: Sequence[Stops], term: Term) -> float:
    stops = list(term.ids)
    match term.name:
        case "routes_at" | "routes_between":
            return sum(set(stops) <= set(route) for route in routes)
        case "routes_on":
            return sum(set(link) == set(stops) for route in routes for link in pairwise(route))
        case "routes_ending":
            return sum(stops[0] in (route[0], route[-1]) for route in routes)
        case "has_route":
            return sum(list(route) in (stops, stops[::-1]) for route in routes)
    return math.fsum(one_way_time(network, route) for route in routes)
