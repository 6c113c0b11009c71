"""The plain rules as rows over what the dynamic programme can count along a walk."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ...core.terms import Term
from ...evaluation.kernels import Floats
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from .roads import Roads, shape_of, sides_of

_LARGEST = 1e30  # of a scaled row's figures, so that their squares and products cannot overflow


class Tallies:
    """The layout of a vector that tallies routes: their calls at each stop, their ends at each
    stop, their runs along each link, and whether each route that a rule names is among them."""

    def __init__(self, problem: Routes, roads: Roads) -> None:
        size, (start, end) = len(roads.times), roads.arcs
        self.link_ends = start[start < end], end[start < end]
        links = len(self.link_ends[0])
        shapes = (shape_of(problem, term) for rule in problem.rules for term, _ in rule.weights)
        self.named = sorted({at for shape, at in shapes if shape == "route" and roads.has(at)})
        self.calls, self.ends = slice(0, size), slice(size, 2 * size)
        self.links = slice(2 * size, 2 * size + links)
        self.size = self.links.stop + len(self.named)
        self.place_of_route = {route: self.links.stop + at for at, route in enumerate(self.named)}
        self.place_of_link: dict[Route, int] = {}
        for at, (a, b) in enumerate(np.transpose(self.link_ends).tolist(), self.links.start):
            self.place_of_link[a, b] = self.place_of_link[b, a] = at
        self.of_arcs = np.array([self.place_of_link[arc] for arc in zip(start, end, strict=True)])
        self.minutes = np.zeros(self.size)  # what each entry adds to the total time
        self.minutes[self.links] = (roads.times + roads.times.T)[self.link_ends] / 2

    def of(self, route: Route) -> Floats:
        """Tally one of the named routes."""
        tally = np.zeros(self.size)
        tally[self.calls][list(route)] = 1
        tally[self.ends][[route[0], route[-1]]] = 1
        tally[[self.place_of_link[link] for link in pairwise(route)]] = 1
        tally[self.place_of_route[route]] = 1
        return tally


class Rows(NamedTuple):
    """Every allowed set of routes has weights @ tally <= limits."""

    weights: csr_array
    sizes: csr_array  # the weights' sizes before any cancelled, which bound their rounding
    limits: Floats


class _Part(NamedTuple):
    """What one term adds to a row. It is sparse, since a rule over groups has very many terms."""

    places: list[int] | slice
    weights: Floats | float


def rows_of(problem: Routes, roads: Roads, tallies: Tallies, *, every_stop: bool) -> Rows:
    """State the rules, what `max_time` implies for the total, and that stops are served."""
    weights, sizes, limits = [], [], []

    def add(parts: list[_Part], limit: float) -> None:
        row, size = np.zeros(tallies.size), np.zeros(tallies.size)
        for part in parts:
            row[part.places] += part.weights
            size[part.places] += np.abs(part.weights)
        if size.any():
            # The median makes all multipliers alike in scale.
            unit = max(np.median(size[size > 0]), size.max() / _LARGEST, abs(limit) / _LARGEST)
            weights.append(csr_array(row[None] / unit))
            sizes.append(csr_array(size[None] / unit))
            limits.append(limit / unit)

    for terms, limit in sides_of(problem):
        parts = [_at_most(problem, tallies, term, weight) for term, weight in terms]
        if all(part is not None for part in parts):
            add([part for part in parts if part is not None], limit)
    if problem.max_time is not None:
        add([_Part(slice(None), tallies.minutes)], problem.count * roads.longest)
    served = np.flatnonzero(problem.must_serve & every_stop)
    calls = eye_array(len(roads.times), tallies.size, format="csr")[served]
    return Rows(
        weights=vstack([*weights, -calls], format="csr"),
        sizes=vstack([*sizes, calls], format="csr"),
        limits=np.append(limits, -np.ones(calls.shape[0])),
    )


def _at_most(problem: Routes, tallies: Tallies, term: Term, weight: float) -> _Part | None:
    """Weights on the tally that never exceed the weighted term, or None if none are known.

    They are exact, but for the routes that serve two stops. Those are at least the routes along
    a link between the two, and at most the mean of the routes at each.
    """
    shape, stops = shape_of(problem, term)
    if shape == "other":
        return None
    if shape == "time":
        return _Part(slice(None), weight * tallies.minutes)
    if shape == "end":
        return _Part([tallies.ends.start + stops[0]], weight)
    if shape == "stop" or (shape == "pair" and weight < 0):
        return _Part([tallies.calls.start + stop for stop in stops], weight / len(stops))
    places = tallies.place_of_route if shape == "route" else tallies.place_of_link
    return _Part([places[stops]] if stops in places else [], weight)  # or else no route can count
