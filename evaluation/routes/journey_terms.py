"""Measures a formula's travel times, changes and direct share on a set of routes.

The searches' own journey tables hold no changes, and may be rounded. So these terms have a search
of their own, in full precision, from just the origins that they need.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.tolerance import time_slack
from ...instances.routes.journey_terms import JOURNEY_TERMS, NO_JOURNEY
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import RouteSetProblem
from ..formula import formula_of
from ..kernels import Floats, Ints, inlined, inner
from .rows import length

KIND, ORIGIN, DESTINATION = range(3)  # the columns of `term_table`
TRAVEL_TIME, CHANGES, DIRECT_SHARE = range(3)  # the kinds, in the order of JOURNEY_TERMS
_USUAL_ROUNDS = 4

_slack = inlined(time_slack)


class JourneyTerms(NamedTuple):
    """The tables have a column for each of `origins`, so that one sweep of a route serves all."""

    terms: Ints  # [measured term]: as `term_table`, with a column in place of the origin
    origins: Ints
    links: Floats  # [from, to]
    penalty: float
    percentages: Floats  # [stop, column]: of all trips
    minutes: Floats  # [stop, column]: of the quickest journey so far
    changes: Floats  # [stop, column]: on that journey
    boarding: Floats  # [stop, column]: when one can board there in this round
    arriving: Floats  # [stop, column]: the earliest arrival with this round's ride
    aboard: Floats  # [column]: the time on the route that is being swept


def term_table(problem: RouteSetProblem) -> Ints:
    """List the formula's measured terms by KIND, ORIGIN and DESTINATION. A share has stops of 0."""
    rows = [
        (JOURNEY_TERMS.index(problem.term_type(term)), *(problem.numbered([term.ids])[0] or (0, 0)))
        for term in formula_of(problem).measured
    ]
    return np.array(rows, np.int64).reshape(-1, 3)


def _origins(problem: Routes, terms: Ints) -> Ints:
    is_share = terms[:, KIND] == DIRECT_SHARE
    with_trips = np.flatnonzero(problem.network.demand.any(axis=1) & is_share.any())
    return np.union1d(terms[~is_share, ORIGIN], with_trips)


def journey_terms_of(problem: Routes) -> JourneyTerms | None:
    """Give None if there are no such terms, so that numba compiles nothing for them."""
    if not len(terms := term_table(problem)):
        return None
    origins, demand = _origins(problem, terms), problem.network.demand
    terms[:, ORIGIN] = np.searchsorted(origins, terms[:, ORIGIN])
    shape = len(demand), len(origins)
    return JourneyTerms(
        terms=terms,
        origins=origins,
        links=problem.times,
        penalty=float(problem.transfer_penalty),
        percentages=np.ascontiguousarray(100 * demand[origins].T / demand.sum()),
        minutes=np.zeros(shape),
        changes=np.zeros(shape),
        boarding=np.zeros(shape),
        arriving=np.zeros(shape),
        aboard=np.zeros(len(origins)),
    )


def measuring_work(problem: Routes) -> int:
    """About how many simple operations `measure` takes for one set."""
    origins = len(_origins(problem, term_table(problem)))
    return _USUAL_ROUNDS * 2 * problem.count * problem.most_stops * origins


@inner
def measure(j: JourneyTerms, routes: Ints, values: Floats) -> bool:
    """Write each term's value. Return whether every pair that one names has a journey."""
    _find_journeys(j, routes)
    are_joined = True
    for number in range(len(j.terms)):
        kind, column = j.terms[number, KIND], j.terms[number, ORIGIN]
        stop = j.terms[number, DESTINATION]
        if kind == DIRECT_SHARE:
            values[number] = _direct_share(j)
        elif j.minutes[stop, column] == math.inf:
            values[number], are_joined = NO_JOURNEY, False
        elif kind == TRAVEL_TIME:
            values[number] = j.minutes[stop, column]
        else:
            values[number] = j.changes[stop, column]
    return are_joined


@inlined
def _find_journeys(j: JourneyTerms, routes: Ints) -> None:
    """Fill in `minutes` and `changes`, in rounds of one more ride as in RAPTOR.

    A journey with more changes must be quicker by more than rounding.
    """
    stops, columns = j.minutes.shape
    for stop in range(stops):
        for column in range(columns):
            start = 0.0 if stop == j.origins[column] else math.inf
            j.minutes[stop, column] = j.arriving[stop, column] = j.boarding[stop, column] = start
            j.changes[stop, column] = math.inf
    for changes in range(stops):
        for route in routes:
            _sweep(j, route, 0, length(route), 1)
            _sweep(j, route, length(route) - 1, -1, -1)
        gains = 0
        for stop in range(stops):
            for column in range(columns):
                arrival, before = j.arriving[stop, column], j.minutes[stop, column]
                if arrival < before:
                    gains += 1
                    j.minutes[stop, column] = arrival
                    j.boarding[stop, column] = arrival + j.penalty
                    if arrival + _slack(arrival) < before:
                        j.changes[stop, column] = changes
        if not gains:
            break


@inlined
def _sweep(j: JourneyTerms, route: Ints, first: int, end: int, step: int) -> None:
    """Ride along a route in one direction, boarding wherever that is quicker than staying on."""
    aboard = j.aboard
    for column in range(len(aboard)):
        aboard[column] = math.inf
    for position in range(first + step, end, step):
        start, stop = route[position - step], route[position]
        link, boarding, arriving = j.links[start, stop], j.boarding[start], j.arriving[stop]
        for column in range(len(aboard)):
            staying, joining, known = aboard[column], boarding[column], arriving[column]
            arrival = aboard[column] = (joining if joining < staying else staying) + link
            arriving[column] = arrival if arrival < known else known


@inlined
def _direct_share(j: JourneyTerms) -> float:
    share = 0.0
    for stop in range(len(j.changes)):
        for column in range(len(j.origins)):
            if j.changes[stop, column] == 0:
                share += j.percentages[stop, column]
    return share
