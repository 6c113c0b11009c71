"""Reads from the plain rules what they allow of the fleet, the routes' time and the links."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ...core.terms import Term
from ...instances.frequencies.problem import Frequencies
from ...instances.metrics import Matrix
from ...instances.routes.route_sets import Route


class Budgets(NamedTuple):
    """What holds for every plan that keeps the rules. A limit that is not set is infinite."""

    least_fleet: float
    most_fleet: float
    most_time: float  # the sum of the routes' one-way times
    kept: dict[Route, int]  # the routes that a plan must have, and how many times
    times: Matrix  # the links' minutes, with inf for those that no route may use
    shortest: Matrix  # the minutes of the shortest paths over those links


def budgets_of(problem: Frequencies) -> Budgets:
    least_fleet, most_time, times = 0.0, math.inf, problem.times.copy()
    most_fleet = math.inf if problem.max_fleet is None else float(problem.max_fleet)
    kept: dict[Route, int] = {}
    for term, least, most in _ranges(problem):
        (stops,) = problem.numbered([term.ids])
        if term.name == "fleet":
            least_fleet = max(least_fleet, math.ceil(least))
            most_fleet = min(most_fleet, most // 1) if most < math.inf else most_fleet
        elif term.name == "total_time":
            most_time = min(most_time, most)
        elif term.name == "has_route" and least > 0:
            route = min(stops, stops[::-1])
            kept[route] = max(kept.get(route, 0), math.ceil(least))
        elif term.name == "routes_at" and most < 1:
            times[stops[0], :] = times[:, stops[0]] = math.inf
        elif term.name == "routes_on" and most < 1:
            for a, b in pairwise(stops):
                times[a, b] = times[b, a] = math.inf
    shortest = problem.shortest
    if not np.array_equal(times, problem.times):
        shortest = dijkstra(csgraph_from_dense(times, null_value=math.inf))
    return Budgets(least_fleet, most_fleet, most_time, kept, times, shortest)


def _ranges(problem: Frequencies) -> Iterator[tuple[Term, float, float]]:
    """Give the range that each rule leaves each of its terms, with the others at their easiest."""

    def most_of(term: Term) -> float:
        adds = problem.contribution(term)
        return math.inf if adds.per_bus or adds.per_minute else problem.count * adds.per_route

    for rule in problem.rules:
        low, high = rule.span
        for sign, limit in ((1, high), (-1, -low)):
            weights = {term: sign * weight for term, weight in rule.weights if weight}
            for term, weight in weights.items():
                others = (w for w in weights.items() if w[0] != term and w[1] < 0)
                relief = math.fsum(-w * most_of(other) for other, w in others)
                value = (limit + relief + 1e-12 * (abs(limit) + relief)) / weight
                if math.isfinite(value):
                    yield (
                        (term, 0, max(value, 0)) if weight > 0 else (term, max(value, 0), math.inf)
                    )
