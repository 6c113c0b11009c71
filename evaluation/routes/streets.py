"""A network and its limits as arrays, and tests of routes against them."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routes.route_sets import RouteSetProblem
from ..kernels import Flags, Floats, Ints, inlined, inner
from ..union_find import root_of
from .rows import as_rows, length

UNMARKED = -1


class Streets(NamedTuple):
    times: Floats  # [from, to]: minutes along the link, or inf
    shortest: Floats  # [from, to]: minutes along the shortest path
    neighbours: Ints  # [stop]: a row of stops, laid out like a route
    terminal: Flags  # [stop]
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
    ends_at_terminals = streets.terminal[route[0]] and streets.terminal[route[stops - 1]]
    if ends_at_terminals and not repeats and max(out, back) <= streets.max_time:
        return (out + back) / 2
    return math.inf


@inner
def join(parent: Ints, route: Ints) -> int:
    """Merge the components that a route touches, in a union-find forest over the stops.

    Return how many fewer components there are.
    """
    merged, first = 0, root_of(parent, route[0])
    for position in range(1, length(route)):
        other = root_of(parent, route[position])
        merged += other != first
        parent[other] = first
    return merged
