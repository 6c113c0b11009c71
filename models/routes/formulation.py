"""The route design model, over a list of routes. docs/routes.md gives each row as an equation."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...core.terms import Term
from ...evaluation.routes.own_objective import may_reward_delay
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from ..algebra import Linear, Row
from ..formula_rows import Choice
from ..pyomo_formula import add_formula
from ..pyomo_models import rule_row
from .journey_rows import JourneyRows
from .rides import Option, Pair, Ride, Rides, longest_journey, single_rides, whole_journeys


def build(
    problem: Routes,
    routes: list[Route],
    rides: Rides,
    *,
    fallbacks: Mapping[Pair, float],
    connected: bool,
    allow_fewer: bool = False,
    most_time: float = math.inf,
    pinned: Collection[Pair] | None = None,
    limits: Limits | None = None,
) -> pyo.ConcreteModel:
    """Choose routes that serve the stops, at the least cost to passengers or to the operator.

    Parameters
    ----------
    routes
        Those to choose from, followed by a copy for each time that one may be repeated. `rides`
        need not know of the copies.
    fallbacks
        The pairs whose journeys are modelled exactly, each up to a time. The others are relaxed.
    connected
        Whether to add the rows that make the routes one network.
    allow_fewer
        Whether fewer routes than `count` will do.
    most_time
        A limit on the routes' total time, for tracing a front.
    pinned
        The pairs whose changes are counted on a quickest journey only. By default, all are.
    """
    m = pyo.ConcreteModel(problem.kind)
    m.routes, m.route_stops = routes, problem.named(routes)
    m.chosen = pyo.Var(range(len(routes)), within=pyo.Binary)
    m.nothing = pyo.Var(bounds=(0, 0))  # sums start from this, so an empty one still makes a row

    def over_chosen(weights: Iterable[float]) -> Linear:
        """The sum of the chosen routes' weights."""
        return sum((weight * m.chosen[r] for r, weight in enumerate(weights) if weight), m.nothing)

    @m.Expression()
    def total_time(m: pyo.Model) -> Linear:
        times = map(problem.one_way_time, routes)
        return sum((minutes * m.chosen[r] for r, minutes in enumerate(times)), m.nothing)

    @m.Constraint()
    def route_count(m: pyo.Model) -> Row:
        return 0 if allow_fewer else problem.count, sum(m.chosen.values(), m.nothing), problem.count

    originals = list(dict.fromkeys(routes))

    @m.Constraint(np.flatnonzero(problem.must_serve).tolist())
    def serves_stop(m: pyo.Model, stop: int) -> Row:
        return over_chosen(int(stop in route) for route in originals) >= 1

    if len(originals) < len(routes):
        _order_copies(m)

    @m.Constraint(range(len(problem.rules)))
    def user_rule(m: pyo.Model, number: int) -> Row:
        keep_to(limits)
        rule = problem.rules[number]
        shares = (math.fsum(w * problem.share(term, r) for term, w in rule.weights) for r in routes)
        return rule_row(rule, over_chosen(shares))

    if most_time < math.inf:

        @m.Constraint()
        def within_total_time(m: pyo.Model) -> Row:
            return m.total_time <= most_time

    m.cuts = pyo.ConstraintList()  # empty, for users' own rows
    if problem.objective != "operator":
        _add_journeys(m, problem, rides, fallbacks, limits)

    # Relaxed journeys can be too short, so this lets each set reach its true travel time.
    if may_reward_delay(problem):
        m.delay = pyo.Var(bounds=(0, longest_journey(problem)))

    @m.Objective()
    def cost(m: pyo.Model) -> Linear:
        if problem.objective == "operator":
            return m.total_time
        journeys = (share * m.journey[pair] for pair, share in rides.trips.items())
        return sum(journeys, m.delay if may_reward_delay(problem) else m.nothing)

    if any(each.is_measured for each in problem.used_terms):
        journey_rows = JourneyRows(m, problem, rides, pinned, limits)
        if pinned is not None:
            m.misjudged = journey_rows.misjudged

    def term(declared: Term) -> Linear:
        keep_to(limits)
        if declared.is_measured:
            return journey_rows.term(declared)
        return over_chosen(problem.share(declared, route) for route in routes)

    def choices() -> list[Choice]:
        return [
            Choice(problem.as_part(stops), m.chosen[r]) for r, stops in enumerate(m.route_stops)
        ]

    add_formula(m, problem, term, choices, limits)

    if connected:
        _add_connection(m, problem, originals)
    return m


def _order_copies(m: pyo.ConcreteModel) -> None:
    """Choose a copy only with the one before it, so that each set has one solution."""
    latest: dict[Route, int] = {}
    before = {}
    for r, route in enumerate(m.routes):
        if route in latest:
            before[r] = latest[route]
        latest[route] = r

    @m.Constraint(list(before))
    def copies_in_order(m: pyo.Model, r: int) -> Row:
        return m.chosen[r] <= m.chosen[before[r]]


def _add_journeys(
    m: pyo.ConcreteModel,
    problem: Routes,
    rides: Rides,
    fallbacks: Mapping[Pair, float],
    limits: Limits | None,
) -> None:
    """Send one unit from a to b for each pair (a, b), over options whose rides are offered."""
    options: dict[Pair, list[Option]] = {}
    riding: dict[tuple[int, int, int, int, int], list[int]] = defaultdict(list)  # by pair and ride
    touching: dict[tuple[int, int, int], list[int]] = defaultdict(list)  # by pair and stop
    for a, b in rides.trips:
        keep_to(limits)
        if (a, b) in fallbacks:
            options[a, b] = single_rides(problem, rides, (a, b), fallbacks[a, b])
        else:
            options[a, b] = whole_journeys(problem, rides, (a, b))
        for o, option in enumerate(options[a, b]):
            touching[a, b, option.end].append(o)
            if option.start != a:
                touching[a, b, option.start].append(o)
            for ride in option.rides:
                riding[a, b, *ride].append(o)
        touching.setdefault((a, b, b), [])  # a pair without options must still arrive
    used = {Ride(start, end, rank) for _, _, start, end, rank in riding}

    m.takes = pyo.Var(
        [(a, b, o) for (a, b), own in options.items() for o in range(len(own))], bounds=(0, 1)
    )
    m.offered = pyo.Var(
        sorted({tuple(quicker) for ride in used for quicker in ride.or_quicker()}), bounds=(0, 1)
    )

    @m.Constraint(list(m.offered))
    def needs_a_route(m: pyo.Model, start: int, end: int, rank: int) -> Row:
        keep_to(limits)
        quicker = m.offered[start, end, rank - 1] if rank else 0
        as_quick = sum(m.chosen[r] for r in rides.routes[Ride(start, end, rank)])
        return m.offered[start, end, rank] <= quicker + as_quick

    @m.Constraint(list(riding))
    def needs_a_ride(m: pyo.Model, a: int, b: int, start: int, end: int, rank: int) -> Row:
        keep_to(limits)
        within = (o for k in range(rank + 1) for o in riding.get((a, b, start, end, k), ()))
        return sum(m.takes[a, b, o] for o in within) <= m.offered[start, end, rank]

    @m.Constraint(list(touching))
    def travels(m: pyo.Model, a: int, b: int, stop: int) -> Row:
        keep_to(limits)
        arriving_less_leaving = (
            m.takes[a, b, o] if options[a, b][o].end == stop else -m.takes[a, b, o]
            for o in touching[a, b, stop]
        )
        return sum(arriving_less_leaving, m.nothing) == int(stop == b)

    @m.Expression(list(rides.trips))
    def journey(m: pyo.Model, a: int, b: int) -> Linear:
        keep_to(limits)
        return sum(option.minutes * m.takes[a, b, o] for o, option in enumerate(options[a, b]))


def _add_connection(m: pyo.ConcreteModel, problem: Routes, routes: list[Route]) -> None:
    """Make the routes hold a tree, by the directed multi-commodity flow formulation.

    A unit flows on arcs of the tree from the first stop that must be served to each other one. A
    route that has no such stop needs a unit at its own first stop if it is chosen.
    """
    stops = range(len(problem.network.stops))
    root, *needed = np.flatnonzero(problem.must_serve).tolist()
    aside = [r for r, route in enumerate(routes) if not problem.must_serve[list(route)].any()]
    optional = sorted({routes[r][0] for r in aside})
    goals = needed + optional
    arcs = [(a, b) for a in stops for b in problem.neighbours[a]]
    routes_along = defaultdict(list)
    for r, route in enumerate(routes):
        for link in pairwise(route):
            routes_along[min(link), max(link)].append(r)

    m.in_tree = pyo.Var(arcs, bounds=(0, 1))
    m.reaching = pyo.Var(goals, arcs, bounds=(0, 1))
    if aside:
        m.reached = pyo.Var(optional, bounds=(0, 1))

        @m.Constraint(aside)
        def joins_route(m: pyo.Model, r: int) -> Row:
            return m.chosen[r] <= m.reached[routes[r][0]]

    @m.Constraint([(a, b) for a, b in arcs if a < b])
    def tree_on_routes(m: pyo.Model, a: int, b: int) -> Row:
        return m.in_tree[a, b] + m.in_tree[b, a] <= sum(m.chosen[r] for r in routes_along[a, b])

    @m.Constraint(goals, arcs)
    def along_the_tree(m: pyo.Model, goal: int, a: int, b: int) -> Row:
        return m.reaching[goal, a, b] <= m.in_tree[a, b]

    @m.Constraint(goals, [stop for stop in stops if stop != root])
    def reaches_stop(m: pyo.Model, goal: int, stop: int) -> Row:
        arriving_less_leaving = (
            m.reaching[goal, near, stop] - m.reaching[goal, stop, near]
            for near in problem.neighbours[stop]
        )
        wanted = m.reached[goal] if stop == goal and goal in optional else int(stop == goal)
        return sum(arriving_less_leaving, m.nothing) == wanted
