"""Scores users' route sets. A plan is its routes as rows."""

import math
from collections.abc import Iterable

import numpy as np

from ...core.quick_scorers import Figures
from ...core.ranking import severity
from ...instances.routes.problem import Routes, RouteSet
from ..formula import formula_of
from ..kernels import Flags, Floats, Ints, inlined, kernel
from ..simd import WIDTH, Table, least, load, padded, plus, store
from ..union_find import root_of
from .given_routes import NO_PATHS, GivenRoutes, Limits, limit_violation
from .journey_terms import JourneyTerms, journey_terms_of, measure
from .rows import as_routes, length, same_route

_NO_ROUTE = -1  # the parent of a stop that no route serves
_TICKS = 64  # parts of a minute. Binary floats hold their multiples exactly

_severity = inlined(severity)


class RoutesScorer:
    """A `QuickScorer` for `Routes`."""

    def __init__(self, problem: Routes) -> None:
        self._problem, self._given = problem, GivenRoutes(problem)
        links, demand = self._given.limits.links, problem.network.demand
        self._parent = np.empty(len(links), np.int64)
        self._penalty = float(problem.transfer_penalty)
        self._times = padded(len(links), len(links), math.inf, _exact_type(links, self._penalty))
        self._trips, self._all_trips = np.array(demand, float), math.fsum(demand[demand > 0])
        journeys = journey_terms_of(problem)
        self._journeys = None if journeys is None else journeys._replace(links=links)

    def read(self, given: object) -> Ints | None:
        return self._given.read(given)

    def read_batch(self, batch: object, _frequencies: object) -> Iterable[Ints]:
        return self._given.read_batch(batch)

    def figures(self, plan: Ints) -> Figures | None:
        problem, limits, minutes = self._problem, self._given.limits, np.empty(len(plan))
        violation = _violation(
            limits, problem.must_serve, problem.allow_repeats, plan, minutes, self._parent
        )
        if violation == NO_PATHS:
            return None
        objective = total = math.fsum(minutes.tolist())
        if problem.objective != "operator":
            spent = _time_spent(limits.links, self._penalty, self._trips, plan, self._times)
            objective = spent / self._all_trips
        terms = self._given.sums(plan, minutes)
        if self._journeys is not None and objective < math.inf:
            values = np.empty(len(self._journeys.terms))
            if not _measure(self._journeys, plan, values):
                return None
            terms.update(zip(formula_of(problem).measured, values.tolist(), strict=True))
        return Figures(objective, violation, terms, (0.0, total if problem.front_cost else 0.0))

    def solution(self, plan: Ints) -> RouteSet:
        return {"routes": self._problem.named(as_routes(plan))}


def _exact_type(links: Floats, penalty: float) -> type[np.float32 | np.float64]:
    """Single floats are twice as quick, and serve if they hold every journey's time exactly."""
    ticks = np.append(links[np.isfinite(links)], penalty) * _TICKS
    is_exact = np.array_equal(ticks, ticks.round()) and 2 * len(links) * ticks.max() < 2**24
    return np.float32 if is_exact else np.float64


@kernel
def _violation(
    limits: Limits, must_serve: Flags, may_repeat: bool, routes: Ints, minutes: Floats, parent: Ints
) -> float:
    """Add to `limit_violation` for repeated routes, stops without one, and separate networks."""
    violation = limit_violation(limits, routes, minutes)
    if violation == NO_PATHS:
        return violation
    for stop in range(len(parent)):
        parent[stop] = _NO_ROUTE
    repeats, networks, unserved = 0, 0, 0
    for number, route in enumerate(routes):
        for earlier in range(0 if may_repeat else number):
            if same_route(route, routes[earlier]):
                repeats += 1
                break
        for stop in route[: length(route)]:
            if parent[stop] == _NO_ROUTE:
                parent[stop], networks = stop, networks + 1
            root, first = root_of(parent, stop), root_of(parent, route[0])
            if root != first:
                parent[root], networks = first, networks - 1
    for stop in range(len(parent)):
        unserved += must_serve[stop] and parent[stop] == _NO_ROUTE
    for excess in (repeats, unserved, networks - 1):
        if excess > 0:
            violation += _severity(excess)
    return violation


@kernel
def _time_spent(links: Floats, penalty: float, trips: Floats, routes: Ints, times: Table) -> float:
    """Sum the minutes of all trips, which is inf if one has no journey.

    `times` first holds the direct rides. Floyd-Warshall then joins them, at a penalty a change.
    """
    size, width = times.shape
    for origin in range(size):
        for stop in range(width):
            times[origin, stop] = math.inf
    for route in routes:
        for on in range(length(route)):
            start, out, back = route[on], 0.0, 0.0
            for off in range(on + 1, length(route)):
                before, end = route[off - 1], route[off]
                out, back = out + links[before, end], back + links[end, before]
                times[start, end] = min(times[start, end], out)
                times[end, start] = min(times[end, start], back)
    for change in range(size):
        for origin in range(size):
            so_far = times[origin, change] + penalty
            if so_far < math.inf:
                for cell in range(0, width, WIDTH):
                    through = plus(load(times, change, cell), so_far)
                    store(times, origin, cell, least(load(times, origin, cell), through))
    spent = 0.0
    for origin in range(size):
        subtotal = 0.0  # a sum of sums loses fewer digits than one long sum
        for stop in range(size):
            minutes, wanted = times[origin, stop], trips[origin, stop]
            subtotal += wanted * (minutes if wanted > 0 else 0.0)
        spent += subtotal
    return spent


@kernel
def _measure(journeys: JourneyTerms, routes: Ints, values: Floats) -> bool:
    return measure(journeys, routes, values)
