"""A network and its limits as arrays, and tests of routes against them."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routes.route_sets import RouteSetProblem
from ..kernels import Flags, Floats, Ints, inlined, inner
from ..union_find import root_of
from .rows import as_rows, last_stop, length

UNMARKED = -1
_ABSENT = -1  # in a forest: a stop that needs no route, and has none


class Streets(NamedTuple):
    times: Floats  # [from, to]: minutes along the link, or inf
    shortest: Floats  # [from, to]: minutes along the shortest path
    neighbours: Ints  # [stop]: a row of stops, laid out like a route
    terminal: Flags  # [stop]
    terminal_ends: int  # how many of a route's ends must be terminals
    min_stops: int
    max_stops: int
    max_time: float
    marks: Ints  # [stop]: scratch space for `mark`. Every step leaves it all UNMARKED


def streets_of(problem: RouteSetProblem) -> Streets:
    return Streets(
        times=problem.times,
        shortest=problem.shortest,
        neighbours=as_rows(problem.neighbours, max(map(len, problem.neighbours))),
        terminal=np.array([stop.terminal for stop in problem.network.stops]),
        terminal_ends=problem.ends_at_terminals,
        min_stops=problem.min_stops,
        max_stops=problem.most_stops,
        max_time=problem.longest,
        marks=np.full(len(problem.times), UNMARKED),
    )


@inlined
def mark(marks: Ints, route: Ints) -> None:
    """Note each stop's position along the route, so that finding a stop needs no search."""
    for position in range(length(route)):
        marks[route[position]] = position


@inlined
def unmark(marks: Ints, route: Ints) -> None:
    for position in range(length(route)):
        marks[route[position]] = UNMARKED


@inlined
def has_terminals(streets: Streets, route: Ints) -> bool:
    """Whether enough of a route's ends are terminals."""
    first, last = streets.terminal[route[0]], streets.terminal[last_stop(route)]
    return bool(first and last if streets.terminal_ends == 2 else first or last)


@inner
def valid_time(streets: Streets, route: Ints) -> float:
    """The route's one-way time, or inf if it breaks a limit or is no simple path."""
    stops, out, back, repeats = length(route), 0.0, 0.0, False
    if not streets.min_stops <= stops <= streets.max_stops:
        return math.inf
    for position in range(stops):
        repeats |= streets.marks[route[position]] != UNMARKED
        streets.marks[route[position]] = position
        if position:
            out += streets.times[route[position - 1], route[position]]
            back += streets.times[route[position], route[position - 1]]
    unmark(streets.marks, route)
    if has_terminals(streets, route) and not repeats and max(out, back) <= streets.max_time:
        return (out + back) / 2
    return math.inf


def bare_forest(must_serve: Flags) -> Ints:
    """Make the forest for `join` of no routes: each stop that must be served is a component."""
    return np.where(must_serve, np.arange(len(must_serve)), _ABSENT)


@inlined
def clear_forest(bare: Ints, parent: Ints) -> int:
    """Begin again from a `bare_forest`, and return the number of components."""
    components = 0
    for stop in range(len(bare)):
        parent[stop] = bare[stop]
        components += bare[stop] != _ABSENT
    return components


@inner
def join(parent: Ints, route: Ints) -> int:
    """Merge the components that a route touches, in a union-find forest over the stops.

    Return how many fewer components there are. That is -1 if the route touches none.
    """
    merged, first = 0, route[0]
    for position in range(length(route)):
        stop = route[position]
        if parent[stop] == _ABSENT:
            parent[stop] = stop
            merged -= 1
        other = root_of(parent, stop)
        first = first if position else other
        merged += other != first
        parent[other] = first
    return merged
