"""The network as the bounds see it: what is left once the rules' plain consequences are drawn."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ...core.terms import Term
from ...evaluation.kernels import Flags, Floats, Ints
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route

Shape = Literal["time", "stop", "end", "link", "route", "pair", "other"]

_MOST_STOPS_FOR_DETOURS = 500  # the work grows with the cube


class Roads(NamedTuple):
    """The links that routes may use, and the limits on one route."""

    times: Floats  # [from, to]: minutes along the link, or inf
    shortest: Floats
    aside: Floats  # [from, to]: the least detour for any trip that goes this way between the two
    arcs: tuple[Ints, Ints]  # each link in both directions, in order of their ends
    may_start: Flags  # [stop]: every route can be read from one of these
    may_finish: Flags  # [stop]: to one of these
    min_stops: int
    most_stops: int
    longest: float  # minutes, with room for rounding
    fixed: list[Route]  # the routes that every set has
    apart: list[Route]  # the pairs of stops that no route may both serve

    def has(self, route: Route) -> bool:
        """Whether all of a route's links may be used."""
        return all(self.times[link] < math.inf for link in pairwise(route))


class Side(NamedTuple):
    """One side of a rule: the weighted sum of the terms is at most the limit."""

    weights: list[tuple[Term, float]]
    limit: float


def sides_of(problem: Routes) -> Iterator[Side]:
    """Write each plain rule as one upper limit, or as two if it is an equation."""
    for rule in problem.rules:
        least, most = rule.span
        if most < math.inf:
            yield Side(list(rule.weights), most)
        if least > -math.inf:
            yield Side([(term, -weight) for term, weight in rule.weights], -least)


def shape_of(problem: Routes, term: Term) -> tuple[Shape, Route]:
    """Say what a term measures, from its general form, and give its stops in a standard order."""
    adds, (stops,) = problem.contribution(term), problem.numbered([term.ids])
    stops = min(stops, stops[::-1])
    match (adds.per_route, adds.per_minute, len(stops), adds.in_a_row, adds.ends):
        case (0, 1, 0, _, 0):
            return "time", stops
        case (1, 0, 1, _, 0):
            return "stop", stops
        case (1, 0, 1, _, 1):
            return "end", stops
        case (1, 0, 2, True, 0):
            return "link", stops
        case (1, 0, 2, False, 0):
            return "pair", stops
        case (1, 0, _, True, 2):
            return "route", stops
    return "other", stops


def roads_of(problem: Routes) -> Roads:
    """Close the links and ends that the rules bar, and note the routes that they force."""
    times, shortest = problem.times.copy(), problem.shortest
    terminal = np.array([stop.terminal for stop in problem.network.stops])
    may_end = terminal | (problem.terminal_ends == 1)
    apart = []
    for shape, stops, _ in _settled_terms(problem):
        if shape == "end":
            may_end[stops] = False
        if shape in ("link", "pair"):
            times[stops] = times[stops[::-1]] = math.inf
        if shape == "pair":
            apart.append(stops)
    if not np.array_equal(times, problem.times):
        shortest = dijkstra(csgraph_from_dense(times, null_value=math.inf))
    end, start = np.nonzero(np.isfinite(times))
    return Roads(
        times=times,
        shortest=shortest,
        aside=_least_detours(shortest, problem.network.demand > 0),
        arcs=(start, end),
        may_start=terminal & may_end,
        may_finish=may_end,
        min_stops=problem.min_stops,
        most_stops=problem.most_stops,
        longest=problem.longest * (1 + 1e-12),
        fixed=fixed_routes(problem),
        apart=apart,
    )


def fixed_routes(problem: Routes) -> list[Route]:
    """List the routes that some one rule forces into every set."""
    return sorted({stops for _, stops, value in _settled_terms(problem) if value == 1})


def _least_detours(shortest: Floats, has_trips: Flags) -> Floats:
    """For stops u and v, the least that going through u and then v adds to any trip.

    Where few pairs have trips, this rules out most paths. On large networks it is taken to be 0.
    """
    size = len(shortest)
    if size > _MOST_STOPS_FOR_DETOURS or has_trips.mean() > 0.75:
        return np.zeros((size, size))
    # Any finite time will do for stops that are not joined, as long as no trip can afford it.
    shortest = np.minimum(shortest, 4 * shortest.max(where=np.isfinite(shortest), initial=0))
    allowed = np.where(has_trips, shortest, -math.inf)
    # [origin, v]: the latest that a trip from the origin can be at v and still lose nothing.
    latest = np.array([(row - shortest).max(axis=1) for row in allowed])
    early = np.array([(to_u[:, None] - latest).min(axis=0) for to_u in shortest.T])
    return np.asarray(np.maximum(early + shortest, 0))


def _settled_terms(problem: Routes) -> Iterator[tuple[Shape, Route, int]]:
    """Yield the counts that must be 0, and the routes that must be there, with that value.

    A term is settled if a count of 1, or a route's absence, breaks a rule even with all its other
    terms at their best.
    """
    copies = problem.count if problem.allow_repeats else 1
    largest = {"time": math.inf, "other": math.inf, "route": copies}
    for weights, limit in sides_of(problem):
        terms = [(*shape_of(problem, term), weight) for term, weight in weights if weight]
        if any(shape == "other" for shape, _, _ in terms):
            continue
        least = sum(w * largest.get(shape, problem.count) for shape, _, w in terms if w < 0)
        for shape, stops, weight in terms:
            rise = abs(weight) * (copies if weight < 0 and shape == "route" else 1)
            rounding = 1e-12 * (abs(least) + rise + abs(limit))
            if shape == "time" or least + rise <= limit + rounding:
                continue
            if weight > 0:
                yield shape, stops, 0
            elif shape == "route":
                yield shape, stops, 1


def least_changes(roads: Roads) -> Floats:
    """For each two stops, how often any journey between them must change.

    One ride covers at most `max_stops` - 1 links and `max_time` minutes.
    """
    links = dijkstra(csgraph_from_dense(roads.times, null_value=math.inf), unweighted=True)
    rides = np.ceil(links / (roads.most_stops - 1))
    if roads.longest < math.inf:
        rides = np.maximum(rides, np.ceil(roads.shortest / roads.longest * (1 - 1e-9)))
    for pair in roads.apart:
        rides[pair] = rides[pair[::-1]] = max(2, min(rides[pair], rides[pair[::-1]]))
    return np.asarray(np.maximum(rides - 1, 0))
