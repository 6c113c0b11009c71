"""A network, its limits and its rules as arrays, and tests of a route against them.

A route is a row of stops whose last cell holds their number.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...instances.routes.route_sets import Route, RouteSetProblem
from ..kernels import Flags, Floats, Ints, inlined, inner

_KINDS = ("routes_at", "routes_on", "routes_between", "routes_ending", "has_route", "total_time")
_AT, _ON, _BETWEEN, _ENDING, _WHOLE, _TIME = range(6)


class Streets(NamedTuple):
    times: Floats  # [from, to]
    shortest: Floats
    near: Ints  # [stop]: its neighbours, as a route
    terminal: Flags
    min_stops: int
    max_stops: int
    max_time: float
    place: Ints  # [stop]: room to note positions along a route; -1 between uses


class Rules(NamedTuple):
    """Every term here is a sum over the routes."""

    terms: Ints  # [entry]: rule, kind
    stops: Ints  # [entry]: the term's, as a route
    weights: Floats
    limits: Floats  # [rule]: least, most, and about what one route can add


def as_rows(routes: Sequence[Sequence[int]], room: int) -> Ints:
    rows = np.zeros((len(routes), room + 1), np.int64)
    for row, route in zip(rows, routes, strict=True):
        row[: len(route)], row[-1] = route, len(route)
    return rows


def as_routes(rows: Ints) -> list[Route]:
    return [tuple(row[: row[-1]]) for row in rows.tolist()]


def streets_of(problem: RouteSetProblem) -> Streets:
    return Streets(
        times=problem.times,
        shortest=problem.shortest,
        near=as_rows(problem.neighbours, max(map(len, problem.neighbours))),
        terminal=np.array([stop.terminal for stop in problem.network.stops]),
        min_stops=problem.min_stops,
        max_stops=problem.most_stops,
        max_time=problem.longest,
        place=np.full(len(problem.times), -1),
    )


def rules_of(problem: RouteSetProblem, apart_from: str | None = None) -> Rules:
    """The rules as arrays. `apart_from` names a term that the caller adds to the sums itself."""
    entries = [
        (r, t, w)
        for r, rule in enumerate(problem.rules)
        for t, w in rule.weights
        if t.name != apart_from
    ]
    for _, term, _ in entries:
        if term.name not in _KINDS:
            raise NotImplementedError(term)
    stops = problem.numbered(term.ids for _, term, _ in entries)
    link = float(np.median(problem.times[np.isfinite(problem.times)])) or 1.0
    limits = [
        (
            *rule.span,
            max(abs(w) * (link if t.name == "total_time" else 1) for t, w in rule.weights) or 1,
        )
        for rule in problem.rules
    ]
    return Rules(
        np.array([(rule, _KINDS.index(term.name)) for rule, term, _ in entries], np.int64).reshape(
            -1, 2
        ),
        as_rows(stops, max(map(len, stops), default=0) + 2),
        np.array([weight for _, _, weight in entries], float),
        np.array(limits, float).reshape(-1, 3),
    )


@inlined
def copy(source: Ints, target: Ints) -> None:
    for position in range(source[-1]):
        target[position] = source[position]
    target[-1] = source[-1]


@inner
def turn(route: Ints) -> None:
    last = route[-1] - 1
    for position in range(route[-1] // 2):
        route[position], route[last - position] = route[last - position], route[position]


@inner
def same_route(a: Ints, b: Ints) -> bool:
    """In either direction."""
    last = a[-1] - 1
    if a[-1] != b[-1] or last < 0 or a[0] + a[last] != b[0] + b[last]:
        return False
    for position in range(last + 1):
        if a[position] != b[position if a[0] == b[0] else last - position]:
            return False
    return True


@inner
def valid_time(streets: Streets, route: Ints) -> float:
    """The route's one-way time, or inf if it breaks a limit or is no simple path."""
    stops, out, back, repeats = route[-1], 0.0, 0.0, False
    if not streets.min_stops <= stops <= streets.max_stops:
        return math.inf
    for position in range(stops):
        repeats |= streets.place[route[position]] >= 0
        streets.place[route[position]] = position
        if position:
            out += streets.times[route[position - 1], route[position]]
            back += streets.times[route[position], route[position - 1]]
    for position in range(stops):
        streets.place[route[position]] = -1
    ends = streets.terminal[route[0]] and streets.terminal[route[stops - 1]]
    return (
        (out + back) / 2
        if ends and not repeats and max(out, back) <= streets.max_time
        else math.inf
    )


@inner
def add_shares(streets: Streets, rules: Rules, route: Ints, minutes: float, sums: Floats) -> None:
    """Add what a route of so many minutes gives to each rule's sum."""
    if not len(rules.weights):
        return
    place = streets.place
    for position in range(route[-1]):
        place[route[position]] = position
    for entry, weight in enumerate(rules.weights):
        rule, kind = rules.terms[entry]
        a, b = place[rules.stops[entry, 0]], place[rules.stops[entry, 1]]
        if kind == _TIME:
            sums[rule] += weight * minutes
        elif a >= 0 and (
            kind == _AT
            or (kind == _BETWEEN and b >= 0)
            or (kind == _ON and b >= 0 and abs(a - b) == 1)
            or (kind == _ENDING and a * (route[-1] - 1 - a) == 0)
            or (kind == _WHOLE and same_route(route, rules.stops[entry]))
        ):
            sums[rule] += weight
    for position in range(route[-1]):
        place[route[position]] = -1


@inner
def missed(rules: Rules, sums: Floats) -> float:
    total = 0.0
    for rule, value in enumerate(sums):
        least, most, scale = rules.limits[rule]
        if not least <= value <= most:
            total += 0.3 + max(least - value, value - most) / scale
    return total


@inlined
def root(parent: Ints, stop: int) -> int:
    while parent[stop] != stop:
        parent[stop] = parent[parent[stop]]
        stop = parent[stop]
    return stop


@inner
def join(parent: Ints, route: Ints) -> int:
    """Merge the parts that a route touches. Return how many fewer parts there are."""
    merged, first = 0, root(parent, route[0])
    for position in range(1, route[-1]):
        other = root(parent, route[position])
        merged += other != first
        parent[other] = first
    return merged
