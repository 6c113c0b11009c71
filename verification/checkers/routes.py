"""Checks a set of bus routes, and sends every passenger over it, one ride at a time."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ...core.errors import listed, quoted
from ...core.findings import Findings
from ...core.terms import Term
from ...core.text import number
from ...core.tolerance import time_slack
from ...instances.metrics import Matrix
from ...instances.network import Network
from ...instances.routes.journey_terms import NO_JOURNEY
from ...instances.routes.problem import Routes, RouteSet
from ...instances.routes.route_sets import RouteSetProblem

Stops = Sequence[str]

_MOST_CELLS = 2_000_000  # of a table of times by call and origin


class _Step(NamedTuple):
    """The first link of every route in each direction, or the second, and so on.

    The longest routes come first, so each keeps its place from one step to the next.
    """

    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    minutes: Matrix  # a column, to add to the times of all origins at once


def examine(problem: Routes, solution: RouteSet) -> Findings:
    network, routes = problem.network, solution["routes"]
    if faults := list(path_faults(network, routes)):
        return Findings(None, {}, by_name(faults, solution), None)
    faults = [*limit_faults(problem, routes), *_set_faults(problem, routes)]
    metrics = {"total_time": math.fsum(one_way_time(network, route) for route in routes)}
    times, changes = journeys(problem, routes)
    trips, wanted = network.demand, network.demand > 0
    if np.isfinite(times[wanted]).all():
        metrics["att"] = math.fsum(times[wanted] * trips[wanted]) / math.fsum(trips[wanted])
    by_changes = {"d0": changes == 0, "d1": changes == 1, "d2": changes == 2, "dun": changes > 2}
    for name, pairs in by_changes.items():
        metrics[name] = float(100 * trips[pairs].sum() / trips.sum())
    objective = metrics.get("total_time" if problem.objective == "operator" else "att")

    def value(term: Term) -> float:
        if term.name == "direct_share":
            return metrics["d0"]
        if term.name in ("travel_time", "changes"):
            origin, destination = (network.index[stop] for stop in term.ids)
            figure = (times if term.name == "travel_time" else changes).item(origin, destination)
            return figure if figure < math.inf else NO_JOURNEY
        return measure(network, routes, term)

    return Findings(objective, metrics, by_name(faults, solution), value)


def by_name(faults: Iterable[str], solution: Mapping[str, object]) -> list[str]:
    """Call routes by their names if they have any, lest "route 4" be taken for the line 4."""
    names = solution.get("names")
    if not isinstance(names, list):
        return list(faults)
    return [
        re.sub(r"^route (\d+)", lambda found: f"line {quoted(names[int(found[1]) - 1])}", fault)
        for fault in faults
    ]


def path_faults(network: Network, routes: Sequence[Stops]) -> Iterator[str]:
    for position, route in enumerate(routes, 1):
        if fault := network.path_fault(route):
            cause, _, _advice = fault.rpartition(". ")
            yield f"route {position} {cause}"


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
        if (most := problem.max_time) is not None and minutes > most + time_slack(most):
            yield f"route {position} lasts {number(minutes)}, and max_time is {number(most)}"
        ends = (network.stops[network.index[end]] for end in (route[0], route[-1]))
        others = [quoted(end.id) for end in ends if not end.terminal]
        if problem.ends_at_terminals == 2:
            yield from (f"route {position} ends at {end}, which is no terminal" for end in others)
        elif len(others) == 2:
            yield f"route {position} ends at {' and '.join(others)}, and neither is a terminal"


def _set_faults(problem: Routes, routes: Sequence[Stops]) -> Iterator[str]:
    stops, trips = problem.network.stops, problem.network.demand
    for route, uses in Counter(min(tuple(r), tuple(r)[::-1]) for r in routes).items():
        if uses > 1 and not problem.allow_repeats:
            yield f"the route {'-'.join(route)} is listed {uses} times"
    graph = nx.Graph(link for route in routes for link in pairwise(route))
    needed = (
        stop.id
        for row, stop in enumerate(stops)
        if problem.serve == "all" or trips[row].any() or trips[:, row].any()
    )
    if unserved := [quoted(stop) for stop in needed if stop not in graph]:
        yield f"no route serves {listed(unserved)}"
    if (parts := nx.number_connected_components(graph)) > 1:
        yield f"the routes are not connected: they form {parts} separate networks"


def journeys(problem: Routes, routes: Sequence[Stops]) -> tuple[Matrix, Matrix]:
    """The time and the changes from each stop to each, worked out for many origins at once."""
    network, size = problem.network, len(problem.network.stops)
    runs = sorted((way for route in routes for way in (route, route[::-1])), key=len, reverse=True)
    steps = []
    for position in range(len(runs[0]) - 1 if runs else 0):
        links = [(run[position], run[position + 1]) for run in runs if len(run) > position + 1]
        starts, ends = np.array([(network.index[a], network.index[b]) for a, b in links]).T
        minutes = np.array([[network.link_between[link].time] for link in links], float)
        steps.append(_Step(starts, ends, minutes))
    at_once = max(1, _MOST_CELLS // max(size, sum(map(len, runs))))
    at_origin = np.where(np.eye(size), 0, math.inf)
    parts = [
        _ride_in_rounds(steps, at_origin[:, first : first + at_once], problem.transfer_penalty)
        for first in range(0, size, at_once)
    ]
    return np.hstack([times for times, _ in parts]).T, np.hstack([count for _, count in parts]).T


def _ride_in_rounds(steps: list[_Step], boarding: Matrix, penalty: float) -> tuple[Matrix, Matrix]:
    """Find the time and the changes by stop and origin, in rounds of one more ride as in RAPTOR.

    `boarding` is when one can first board, by stop and origin.
    """
    best, changes = np.full(boarding.shape, math.inf), np.full(boarding.shape, math.inf)
    if not steps:
        return best, changes
    calls = np.concatenate([step.ends for step in steps])
    calls_at = {stop: np.flatnonzero(calls == stop) for stop in set(calls.tolist())}
    for ride in range(len(boarding)):
        aboard = [np.full((len(steps[0].starts), boarding.shape[1]), math.inf)]
        for starts, _, minutes in steps:
            aboard.append(np.minimum(aboard[-1][: len(starts)], boarding[starts]) + minutes)
        arrivals, before = np.concatenate(aboard[1:]), best.copy()
        for stop, own in calls_at.items():
            best[stop] = np.minimum(best[stop], arrivals[own].min(axis=0))
        if not (best < before).any():
            break
        changes[best + time_slack(best) < before] = ride
        boarding = best + penalty
    return best, changes


def measure(network: Network, routes: Sequence[Stops], term: Term) -> float:
    """Measure a term without its declaration, so that a fault in that cannot hide."""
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
        case "total_time":
            return math.fsum(one_way_time(network, route) for route in routes)
    raise NotImplementedError(term)
