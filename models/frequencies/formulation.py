"""A relaxation of routes with frequencies, over a list of routes.

Every plan is a solution of it, at no more than the plan's own objective. The converse fails, as
the model may pick frequencies that neither the loads nor the headways give, and send passengers
where it likes. docs/frequencies.md gives each row as an equation.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...core.terms import Term
from ...core.tolerance import time_slack
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.route_sets import Route
from ..algebra import Linear, Row
from ..pyomo_formula import add_formula
from ..pyomo_models import rule_row
from .journey_rows import journey_term
from .ranges import (
    BUS_ROUNDING,
    least_frequency,
    may_overload,
    most_frequency,
    most_load,
    round_trip,
    top_frequency,
)
from .rides import Band, Pair, is_symmetric, list_bands, trips_by_pair

_LEVEL_RATIO = 1.25  # between the frequencies of two tangents, which understates waits by 1.2%
_MOST_LEVELS = 32


class Level(NamedTuple):
    """A combined frequency at a stop, and no more than the minutes that passengers wait for it."""

    frequency: float
    wait: float


class _Extent(NamedTuple):
    """What a route can come to in any plan."""

    round_trip: float
    load: float
    frequency: float


def build(
    problem: Frequencies, routes: list[Route], most_unserved: float, limits: Limits | None = None
) -> pyo.ConcreteModel:
    """Choose routes and frequencies that leave at most so many trips an hour unserved."""
    m = pyo.ConcreteModel(problem.kind)
    m.routes, m.route_stops = routes, problem.named(routes)
    m.gives_only_a_bound = True
    m.nothing = pyo.Var(bounds=(0, 0))  # sums start from this, so an empty one still makes a row
    extents = [_extent(problem, route, limits) for route in routes]
    trips = trips_by_pair(problem)
    bands = list_bands(problem, routes, limits)

    _add_service(m, problem, extents)
    _add_journeys(m, problem, trips, bands, limits)
    m.unserved.setub(most_unserved)
    _add_loads(m, problem, extents, limits)
    slowest = 2 * max(extent.round_trip for extent in extents) + problem.transfer_penalty
    slowest += 60 / least_frequency(problem)  # a journey's two waits
    if problem.objective == "passenger":
        most = problem.count * max(extent.frequency for extent in extents)
        _add_waits(m, wait_levels(least_frequency(problem), most), trips, bands, limits)
        # A formula may reward a long total time, so this lets each plan reach its true one.
        most_delay = sum(trips.values()) * slowest
        m.delay = pyo.Var(bounds=(0, most_delay if problem.has_formula else 0))
        m.cost = pyo.Objective(expr=m.riding + m.waiting + m.delay)
    else:
        m.cost = pyo.Objective(expr=m.fleet)

    def term(declared: Term) -> Linear:
        keep_to(limits)
        if declared.is_measured:
            return journey_term(m, problem, declared, slowest)
        if per_bus := problem.contribution(declared).per_bus:
            return per_bus * m.fleet
        shares = (problem.share(declared, route) for route in routes)
        return _total(m, (share * m.chosen[r] for r, share in enumerate(shares) if share))

    @m.Constraint(range(len(problem.rules)))
    def user_rule(m: pyo.Model, number: int) -> Row:
        rule = problem.rules[number]
        return rule_row(rule, _total(m, (weight * term(each) for each, weight in rule.weights)))

    m.cuts = pyo.ConstraintList()  # empty, for users' own rows
    add_formula(m, problem, term, None, limits)
    return m


def wait_levels(least: float, most: float) -> list[Level]:
    """List the corners of a polygon of tangents under the wait 30 / F, for F in a range.

    Any F in the range is a mean of two corners' frequencies, whose mean wait is at most 30 / F.
    """
    steps = min(_MOST_LEVELS, math.ceil(math.log(most / least, _LEVEL_RATIO)))
    touching = np.geomspace(least, most, steps + 1).tolist()
    corners = [Level(2 * a * b / (a + b), 60 / (a + b)) for a, b in pairwise(touching)]
    return [Level(least, 30 / least), *corners, Level(most, 30 / most)]


def _total(m: pyo.Model, terms: Iterable[Linear]) -> Linear:
    return pyo.quicksum([m.nothing, *terms])


def _extent(problem: Frequencies, route: Route, limits: Limits | None) -> _Extent:
    keep_to(limits)
    minutes, load = round_trip(problem, route), most_load(problem, route)
    frequency = most_frequency(problem, load)
    if problem.max_fleet is not None and minutes > 0:
        affordable = 60 * problem.max_fleet / (minutes * (1 - BUS_ROUNDING))
        frequency = max(least_frequency(problem), min(frequency, affordable))
    return _Extent(minutes, load, frequency)


def _add_service(m: pyo.ConcreteModel, problem: Frequencies, extents: list[_Extent]) -> None:
    """Choose how many copies of each route run, at what frequency in all, and with what fleet."""
    every, count, least = range(len(extents)), problem.count, least_frequency(problem)
    most_buses = count * math.ceil(max(e.frequency * e.round_trip / 60 for e in extents))
    if problem.max_fleet is not None:
        most_buses = min(most_buses, problem.max_fleet)

    m.chosen = pyo.Var(every, within=pyo.NonNegativeIntegers, bounds=(0, count))
    m.frequency = pyo.Var(every, bounds=lambda _, r: (0, count * extents[r].frequency))
    m.fleet = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, most_buses))
    m.unrounded_fleet = pyo.Expression(
        expr=_total(m, (extents[r].round_trip / 60 * m.frequency[r] for r in every))
    )

    @m.Constraint()
    def route_count(m: pyo.Model) -> Row:
        return _total(m, m.chosen.values()) == count

    @m.Constraint(every)
    def least_service(m: pyo.Model, r: int) -> Row:
        return m.frequency[r] >= least * m.chosen[r]

    @m.Constraint(every)
    def most_service(m: pyo.Model, r: int) -> Row:
        return m.frequency[r] <= extents[r].frequency * m.chosen[r]

    @m.Constraint()
    def enough_buses(m: pyo.Model) -> Row:
        return m.fleet >= (1 - BUS_ROUNDING) * m.unrounded_fleet

    @m.Constraint()
    def whole_buses(m: pyo.Model) -> Row:
        needs = (least * extent.round_trip / 60 * (1 - 1e-12) for extent in extents)
        fewest = [math.ceil(need - time_slack(need)) for need in needs]
        return m.fleet >= _total(m, (fewest[r] * m.chosen[r] for r in every))

    @m.Constraint()
    def no_idle_buses(m: pyo.Model) -> Row:
        return m.fleet <= m.unrounded_fleet + count


def _add_journeys(
    m: pyo.ConcreteModel,
    problem: Frequencies,
    trips: dict[Pair, float],
    bands: dict[Pair, list[Band]],
    limits: Limits | None,
) -> None:
    """Split each pair's trips into direct ones, those that change at some stop, and the rest."""
    symmetric = is_symmetric(problem)

    def legs(a: int, b: int, stop: int) -> list[Pair]:
        rides = [(a, stop), (stop, b)]
        return [(min(ride), max(ride)) for ride in rides] if symmetric else rides

    stops = range(len(problem.trips))
    via = {
        pair: [stop for stop in stops if all(leg in bands for leg in legs(*pair, stop))]
        for pair in trips
    }
    offers = [(*pair, band) for pair, own in bands.items() for band in range(len(own))]
    m.offered = pyo.Var(offers, bounds=(0, 1))
    m.joined = pyo.Var(list(bands), bounds=(0, 1))
    m.direct = pyo.Var([(a, b, band) for a, b, band in offers if (a, b) in trips], bounds=(0, 1))
    m.changes_at = pyo.Var([(*pair, stop) for pair in trips for stop in via[pair]], bounds=(0, 1))
    m.left = pyo.Var(list(trips), bounds=(0, 1))
    m.unserved = pyo.Var(within=pyo.NonNegativeReals)

    @m.Constraint(offers)
    def needs_a_route(m: pyo.Model, a: int, b: int, band: int) -> Row:
        keep_to(limits)
        return m.offered[a, b, band] <= _total(m, (m.chosen[r] for r in bands[a, b][band].routes))

    @m.Constraint(list(m.direct))
    def direct_is_offered(m: pyo.Model, a: int, b: int, band: int) -> Row:
        return m.direct[a, b, band] <= m.offered[a, b, band]

    @m.Constraint(list(bands))
    def needs_a_band(m: pyo.Model, a: int, b: int) -> Row:
        return m.joined[a, b] <= sum(m.offered[a, b, band] for band in range(len(bands[a, b])))

    @m.Constraint(list(m.changes_at), range(2))
    def leg_is_offered(m: pyo.Model, a: int, b: int, stop: int, leg: int) -> Row:
        keep_to(limits)
        return m.changes_at[a, b, stop] <= m.joined[legs(a, b, stop)[leg]]

    @m.Expression(list(trips))
    def changing(m: pyo.Model, a: int, b: int) -> Linear:
        return _total(m, (m.changes_at[a, b, stop] for stop in via[a, b]))

    @m.Constraint(list(trips))
    def travels(m: pyo.Model, a: int, b: int) -> Row:
        direct = (m.direct[a, b, band] for band in range(len(bands.get((a, b), ()))))
        return _total(m, direct) + m.changing[a, b] + m.left[a, b] == 1

    @m.Constraint()
    def counts_unserved(m: pyo.Model) -> Row:
        return _total(m, (trips[pair] * m.left[pair] for pair in trips)) <= m.unserved

    @m.Expression()
    def riding(m: pyo.Model) -> Linear:
        """The minutes on board, and the penalties."""
        minutes = [
            trips[a, b] * bands[a, b][band].minutes * share
            for (a, b, band), share in m.direct.items()
        ]
        for (a, b, stop), share in m.changes_at.items():
            on_board = sum(bands[leg][0].minutes for leg in legs(a, b, stop))
            minutes.append(trips[a, b] * (on_board + problem.transfer_penalty) * share)
        return _total(m, minutes)


def _add_waits(
    m: pyo.ConcreteModel,
    levels: list[Level],
    trips: dict[Pair, float],
    bands: dict[Pair, list[Band]],
    limits: Limits | None,
) -> None:
    """Give each boarding a level of frequency, which the routes that it may use must supply.

    If a share y of a pair takes some of the routes that it considers, and those that it considers
    run F times an hour in all, then the ones that it takes run y F times.
    """
    ends = [(a, b, stop) for a, b in trips for stop in (a, b)]
    every = range(len(levels))
    calling = defaultdict(list)
    for r, route in enumerate(m.routes):
        for stop in route:
            calling[stop].append(r)
    stops = sorted({stop for _, _, stop in ends})

    m.direct_at = pyo.Var(list(m.direct), every, bounds=(0, 1))
    m.changing_at = pyo.Var(ends, every, bounds=(0, 1))  # the ride that has this end of the trip
    m.direct_frequency = pyo.Var(list(m.direct), bounds=(0, levels[-1].frequency))
    m.stop_frequency = pyo.Var(stops, bounds=(0, levels[-1].frequency))

    def frequency_used(shares: Linear, *index: int) -> Linear:
        keep_to(limits)
        return sum(level.frequency * shares[*index, n] for n, level in enumerate(levels))

    @m.Constraint(list(m.direct))
    def direct_waits(m: pyo.Model, a: int, b: int, band: int) -> Row:
        return sum(m.direct_at[a, b, band, n] for n in every) >= m.direct[a, b, band]

    @m.Constraint(ends)
    def changing_waits(m: pyo.Model, a: int, b: int, stop: int) -> Row:
        return sum(m.changing_at[a, b, stop, n] for n in every) >= m.changing[a, b]

    @m.Constraint(list(m.direct))
    def band_supplies(m: pyo.Model, a: int, b: int, band: int) -> Row:
        running = _total(m, (m.frequency[r] for r in bands[a, b][band].routes))
        return m.direct_frequency[a, b, band] <= running

    @m.Constraint(stops)
    def stop_supplies(m: pyo.Model, stop: int) -> Row:
        return m.stop_frequency[stop] <= _total(m, (m.frequency[r] for r in calling[stop]))

    @m.Constraint(list(m.direct))
    def direct_is_supplied(m: pyo.Model, a: int, b: int, band: int) -> Row:
        return frequency_used(m.direct_at, a, b, band) <= m.direct_frequency[a, b, band]

    @m.Constraint(ends)
    def changing_is_supplied(m: pyo.Model, a: int, b: int, stop: int) -> Row:
        direct = (m.direct_frequency[a, b, band] for band in range(len(bands.get((a, b), ()))))
        used = frequency_used(m.changing_at, a, b, stop) + _total(m, direct)
        return used <= m.stop_frequency[stop]

    @m.Expression()
    def waiting(m: pyo.Model) -> Linear:
        shares = (*m.direct_at.items(), *m.changing_at.items())
        return _total(m, (trips[a, b] * levels[n].wait * share for (a, b, _, n), share in shares))


def _add_loads(
    m: pyo.ConcreteModel, problem: Frequencies, extents: list[_Extent], limits: Limits | None
) -> None:
    """Carry the served trips over the links, as one flow an origin, within the buses' capacity."""
    symmetric, trips = is_symmetric(problem), problem.trips
    starting = trips.sum(axis=1)
    origins = np.flatnonzero(starting).tolist()
    along = defaultdict(list)
    for r, route in enumerate(m.routes):
        for a, b in pairwise(route):
            along[a, b].append(r)
            along[b, a].append(r)
    links = sorted(along)
    next_stops = defaultdict(list)
    for a, b in links:
        next_stops[a].append(b)

    m.flow = pyo.Var(origins, links, bounds=(0, 1))  # as a share of the origin's trips

    @m.Constraint([(o, stop) for o in origins for stop in range(len(trips)) if stop != o])
    def delivers(m: pyo.Model, origin: int, stop: int) -> Row:
        keep_to(limits)
        near = next_stops[stop]
        stays = _total(m, (m.flow[origin, s, stop] - m.flow[origin, stop, s] for s in near))
        if not trips[origin, stop]:
            return stays >= 0
        pair = (stop, origin) if symmetric and stop < origin else (origin, stop)
        return stays >= trips.item(origin, stop) / starting.item(origin) * (1 - m.left[pair])

    # Under the load policy, a route at the highest frequency allowed carries its whole load, even
    # if overloaded. The small term is the slack with which a headway's buses carry a load.
    at_the_top = problem.capacity * top_frequency(problem) if may_overload(problem) else math.inf
    slack = 2e-9 * problem.capacity if problem.steps else 0
    overloads = [max(0, extent.load - at_the_top) + slack for extent in extents]

    @m.Constraint(links)
    def within_capacity(m: pyo.Model, a: int, b: int) -> Row:
        keep_to(limits)
        load = _total(m, (starting.item(origin) * m.flow[origin, a, b] for origin in origins))
        places = [problem.capacity * m.frequency[r] for r in along[a, b]]
        places += [overloads[r] * m.chosen[r] for r in along[a, b] if overloads[r]]
        return load <= _total(m, places)
