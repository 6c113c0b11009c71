"""Reads users' routes into rows, holds them to the limits on a route, and sums terms over them.

The quick scorers of `routes` and `frequencies` share this.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.quick_scorers import declared_terms
from ...core.ranking import severity
from ...core.terms import Term
from ...instances.routes.route_sets import RouteSetProblem
from ..ids import Ids, check_range, listed_under, whole_numbers
from ..kernels import Flags, Floats, Ints, inlined, inner, kernel
from ..term_sums import one_rule_each
from .rows import LENGTH, empty_rows, last_stop, length
from .rule_arrays import Rules, add_fleet, add_route, rules_of
from .streets import UNMARKED

NO_PATHS = -1.0  # in place of a violation: some route is no simple path along two-way links
_PADDING = -1  # fills a row of a batch after its route's last stop

_severity = inlined(severity)


class Limits(NamedTuple):
    links: Floats  # [from, to]: minutes, also of links that no route may use. inf if there is none
    terminal: Flags  # [stop]
    marks: Ints  # [stop]: scratch space, which is left all UNMARKED
    routes: int
    min_stops: int
    max_stops: int
    longest: float
    free_ends: int  # how many of a route's ends need not be terminals


class GivenRoutes:
    """An instance's stops, limits and terms, as its quick scorer needs them."""

    def __init__(self, problem: RouteSetProblem) -> None:
        network, size = problem.network, len(problem.network.stops)
        self._ids = Ids(stop.id for stop in network.stops)
        links = np.full((size, size), math.inf)
        for (start, end), link in network.link_between.items():
            links[network.index[start], network.index[end]] = link.time
        self.limits = Limits(
            links=links,
            terminal=np.array([stop.terminal for stop in network.stops]),
            marks=np.full(size, UNMARKED),
            routes=problem.count,
            min_stops=problem.min_stops,
            max_stops=problem.max_stops or size,
            longest=problem.longest,
            free_ends=2 - problem.ends_at_terminals,
        )
        self._sum_terms = [term for term in declared_terms(problem) if not term.is_measured]
        self._sums = rules_of(problem, one_rule_each(self._sum_terms)) if self._sum_terms else None

    def read(self, given: object) -> Ints | None:
        """Lay out routes of ids as rows. An unknown stop is UNKNOWN there."""
        routes = listed_under(given, "routes")
        if isinstance(routes, np.ndarray):
            routes = routes.tolist()
        if not isinstance(routes, list | tuple) or not routes:
            return None
        if not {list, tuple, np.ndarray}.issuperset(map(type, routes)):
            return None
        try:
            lengths = list(map(len, routes))
        except TypeError:  # an array of one number
            return None
        if (stops := self._ids.places(list(chain.from_iterable(routes)))) is None:
            return None
        rows = empty_rows(len(routes), max(lengths))
        _deal(stops, np.array(lengths), rows)
        return rows

    def read_batch(self, batch: object) -> Ints:
        """Lay out each solution of a batch as rows."""
        last = len(self.limits.links) - 1
        form = (
            "an array of shape (solutions, routes, stops), of the stops' places from 0 to "
            f"{last}, and {_PADDING} after a route's end"
        )
        stops = whole_numbers(batch, (None, None), form)
        check_range(stops, _PADDING, last, form)
        is_stop = stops != _PADDING
        if (is_stop[:, :, 1:] > is_stop[:, :, :-1]).any():
            raise InputError(f"a route of the batch goes on after a {_PADDING}. Give {form}.")
        return np.ascontiguousarray(np.concatenate([stops, is_stop.sum(2, keepdims=True)], axis=2))

    def sums(self, routes: Ints, minutes: Floats, fleet: float = 0.0) -> dict[Term, float]:
        """Measure the terms that are sums over routes, given each route's one-way minutes."""
        if self._sums is None:
            return {}
        values = np.zeros(len(self._sum_terms))
        _add_up(self._sums, self.limits.marks, routes, minutes, fleet, values)
        return dict(zip(self._sum_terms, values.tolist(), strict=True))


@kernel
def _deal(stops: Ints, lengths: Ints, rows: Ints) -> None:
    dealt = 0
    for route in range(len(rows)):
        rows[route, LENGTH] = lengths[route]
        for position in range(lengths[route]):
            rows[route, position] = stops[dealt + position]
        dealt += lengths[route]


@kernel
def _add_up(
    sums: Rules, marks: Ints, routes: Ints, minutes: Floats, fleet: float, values: Floats
) -> None:
    for number, route in enumerate(routes):
        add_route(sums, marks, route, minutes[number], values)
    add_fleet(sums, fleet, values)


@inner
def limit_violation(limits: Limits, routes: Ints, minutes: Floats) -> float:
    """Fill in each route's one-way minutes. Return the violation of the limits, or NO_PATHS."""
    violation = 0.0 if len(routes) == limits.routes else _severity(abs(len(routes) - limits.routes))
    for number, route in enumerate(routes):
        if not _has_distinct_stops(limits.marks, route):
            return NO_PATHS
        out, back = 0.0, 0.0
        for position in range(1, length(route)):
            out += limits.links[route[position - 1], route[position]]
            back += limits.links[route[position], route[position - 1]]
        if out + back == math.inf:
            return NO_PATHS
        minutes[number] = (out + back) / 2
        other_ends = (not limits.terminal[route[0]]) + (not limits.terminal[last_stop(route)])
        for excess in (
            float(limits.min_stops - length(route)),
            float(length(route) - limits.max_stops),
            max(out, back) - limits.longest,
            float(other_ends - limits.free_ends),
        ):
            if excess > 0:
                violation += _severity(excess)
    return violation


@inlined
def _has_distinct_stops(marks: Ints, route: Ints) -> bool:
    """Whether a route has two or more stops, all of them known, and none twice."""
    marked = 0
    while marked < length(route) and route[marked] >= 0 and marks[route[marked]] == UNMARKED:
        marks[route[marked]] = marked
        marked += 1
    for position in range(marked):
        marks[route[position]] = UNMARKED
    return marked == length(route) and marked >= 2
