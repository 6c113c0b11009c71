"""The Pyomo model of route design, over a list of routes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise, permutations, product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...evaluation.routes.evaluator import ride_times
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from ..pyomo_models import rule_row

Pair = tuple[int, int]
Ride = tuple[int, int, int]  # from, to, and the rank of its time among that pair's


class Rides(NamedTuple):
    """Where times are the same both ways, a pair of stops stands for both its directions."""

    two_way: bool
    trips: dict[Pair, float]  # as shares of all
    minutes: dict[Ride, float]
    routes: dict[Ride, list[int]]  # those that take exactly so long

    def between(self, a: int, b: int) -> list[Ride]:
        pair = (b, a) if self.two_way and b < a else (a, b)
        found: list[Ride] = []
        while (*pair, len(found)) in self.minutes:
            found.append((*pair, len(found)))
        return found


def list_rides(problem: Routes, routes: list[Route], limits: Limits | None) -> Rides:
    two_way = bool(np.array_equal(problem.times, problem.times.T))
    trips = problem.network.demand / problem.network.demand.sum()
    trips = np.triu(trips + trips.T) if two_way else trips
    by_time: dict[Pair, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, route in enumerate(routes):
        keep_to(limits)
        times = ride_times(problem, route).tolist()
        for (i, a), (j, b) in permutations(enumerate(route), 2):
            if a < b or not two_way:
                by_time[a, b][float(f"{times[i][j]:.14g}")].append(number)
    ranked = {
        (*pair, k): entry
        for pair in by_time
        for k, entry in enumerate(sorted(by_time[pair].items()))
    }
    return Rides(
        two_way,
        {(a, b): float(trips[a, b]) for a, b in np.argwhere(trips).tolist()},
        {ride: minutes for ride, (minutes, _) in ranked.items()},
        {ride: numbers for ride, (_, numbers) in ranked.items()},
    )


def build(
    problem: Routes,
    routes: list[Route],
    rides: Rides,
    detailed: Mapping[Pair, float],
    *,
    at_most: bool,
    limits: Limits | None,
) -> Any:
    """With `at_most`, fewer routes than `count` will do. See `_add_passengers` for `detailed`."""
    m = pyo.ConcreteModel(problem.kind)
    m.routes, m.route_stops = routes, problem.named(routes)
    m.chosen = pyo.Var(range(len(routes)), within=pyo.Binary)
    m.nothing = pyo.Var(bounds=(0, 0))  # keeps a row without routes a row
    chosen = list(m.chosen.values())
    m.total_time = pyo.Expression(
        expr=sum(
            (problem.one_way_time(r) * x for r, x in zip(routes, chosen, strict=True)), m.nothing
        )
    )
    m.route_count = pyo.Constraint(
        expr=(0 if at_most else problem.count, sum(chosen, m.nothing), problem.count)
    )

    @m.Constraint(range(len(problem.network.stops)))
    def serves_stop(m: Any, stop: int) -> Any:
        return sum((x for r, x in zip(routes, chosen, strict=True) if stop in r), m.nothing) >= 1

    @m.Constraint(range(len(problem.rules)))
    def user_rule(m: Any, number: int) -> Any:
        rule = problem.rules[number]
        keep_to(limits)
        shares = [math.fsum(w * problem.share(term, r) for term, w in rule.weights) for r in routes]
        total = sum(
            (share * x for share, x in zip(shares, chosen, strict=True) if share), m.nothing
        )
        return rule_row(rule, total)

    m.cuts = pyo.ConstraintList()
    if problem.objective == "operator":
        m.cost = pyo.Objective(expr=m.total_time)
    else:
        _add_passengers(m, problem, rides, detailed, limits)
    return m


def add_connection(m: Any, problem: Routes) -> None:
    """The links in use hold a tree, along which a unit can flow from the first stop to each
    other."""
    stops = range(len(problem.network.stops))
    arcs = [(a, b) for a in stops for b in problem.neighbours[a]]
    along = defaultdict(list)
    for route, chosen in zip(m.routes, m.chosen.values(), strict=True):
        for link in pairwise(route):
            along[min(link), max(link)].append(chosen)
    m.in_tree = pyo.Var(arcs, bounds=(0, 1))
    m.reaching = pyo.Var(stops[1:], arcs, bounds=(0, 1))

    @m.Constraint([(a, b) for a, b in arcs if a < b])
    def tree_on_routes(m: Any, a: int, b: int) -> Any:
        return m.in_tree[a, b] + m.in_tree[b, a] <= sum(along[a, b])

    @m.Constraint(stops[1:], arcs)
    def along_the_tree(m: Any, goal: int, a: int, b: int) -> Any:
        return m.reaching[goal, a, b] <= m.in_tree[a, b]

    @m.Constraint(stops[1:], stops[1:])
    def reaches_stop(m: Any, goal: int, stop: int) -> Any:
        flows = (
            m.reaching[goal, near, stop] - m.reaching[goal, stop, near]
            for near in problem.neighbours[stop]
        )
        return sum(flows, m.nothing) == int(stop == goal)


def _add_passengers(
    m: Any, problem: Routes, rides: Rides, detailed: Mapping[Pair, float], limits: Limits | None
) -> None:
    """A pair takes a direct or one-change journey, or else pays the least that another could cost.

    That is a relaxation. A `detailed` pair flows over any number of rides instead, or else pays
    the time that is given for it. That is exact as long as its true journey takes no longer.
    """
    penalty, stops = problem.transfer_penalty, range(len(problem.network.stops))
    between = {pair: rides.between(*pair) for pair in permutations(stops, 2)}
    minutes: dict[tuple[int, int, int], float] = {}  # by pair and option
    uses = defaultdict(list)  # the options of a pair that need a ride
    balance = defaultdict(list)  # the options of a pair that enter a stop, or with -1 leave it
    for a, b in rides.trips:
        keep_to(limits)
        if (a, b) in detailed:
            options = [
                (u, v, rides.minutes[ride] + penalty * (u != a), [ride])
                for (u, v), own in between.items()
                for ride in own
                if u != b and v != a
                if problem.shortest[a, u]
                + rides.minutes[ride]
                + problem.shortest[v, b]
                + penalty * ((u != a) + (v != b))
                < detailed[a, b]
            ]
            options += [(a, b, detailed[a, b], [])] * (detailed[a, b] < math.inf)
        else:
            fallback = problem.shortest[a, b] + 2 * penalty
            journeys = [[ride] for ride in between[a, b]]
            journeys += [
                list(two)
                for s in stops
                if s not in (a, b)
                for two in product(between[a, s], between[s, b])
            ]
            costs = [
                sum(map(rides.minutes.__getitem__, j)) + penalty * (len(j) - 1) for j in journeys
            ]
            options = [(a, b, c, j) for c, j in zip(costs, journeys, strict=True) if c < fallback]
            options.append((a, b, float(fallback), []))
        for number, (start, end, cost, needed) in enumerate(options):
            minutes[a, b, number] = cost
            balance[a, b, end].append((number, 1))
            if start != a:
                balance[a, b, start].append((number, -1))
            for ride in needed:
                uses[a, b, *ride].append(number)
        balance.setdefault((a, b, b), [])
    m.takes = pyo.Var(list(minutes), bounds=(0, 1))
    m.offered = pyo.Var(
        sorted({(*key[2:4], k) for key in uses for k in range(key[4] + 1)}), bounds=(0, 1)
    )

    @m.Constraint(list(m.offered))
    def needs_a_route(m: Any, a: int, b: int, rank: int) -> Any:
        keep_to(limits)
        quicker = m.offered[a, b, rank - 1] if rank else 0
        return m.offered[a, b, rank] <= quicker + sum(m.chosen[r] for r in rides.routes[a, b, rank])

    @m.Constraint(list(uses))
    def needs_a_ride(m: Any, a: int, b: int, u: int, v: int, rank: int) -> Any:
        keep_to(limits)
        as_quick = (number for k in range(rank + 1) for number in uses.get((a, b, u, v, k), ()))
        return sum(m.takes[a, b, number] for number in as_quick) <= m.offered[u, v, rank]

    @m.Constraint(list(balance))
    def travels(m: Any, a: int, b: int, stop: int) -> Any:
        keep_to(limits)
        flows = (sign * m.takes[a, b, number] for number, sign in balance[a, b, stop])
        return sum(flows, m.nothing) == int(stop == b)

    paid = defaultdict(list)
    for (a, b, number), cost in minutes.items():
        keep_to(limits)
        paid[a, b].append(cost * m.takes[a, b, number])
    m.journey = pyo.Expression(list(rides.trips), rule=lambda _, a, b: sum(paid[a, b]))
    m.cost = pyo.Objective(
        expr=sum((share * m.journey[pair] for pair, share in rides.trips.items()), m.nothing)
    )
