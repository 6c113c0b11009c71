"""The bus route design problem and its solutions."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import ClassVar, Literal, TypedDict

import numpy as np

from ...core.errors import listed, quoted
from ...core.terms import TermType
from ...core.text import counted, number
from .listing import each_route
from .route_sets import RouteLimits, RouteSetProblem
from .terms import TERMS


class RouteSet(TypedDict):
    """A solution of `Routes`. Each route is the ids of its stops, in order."""

    routes: list[list[str]]


class RoutesSettings(RouteLimits):
    objective: Literal["passenger", "operator", "pareto"] = "passenger"


class Routes(RouteSetProblem[RouteSet], RoutesSettings):
    """Choose a connected set of routes that serves every stop, for passengers or the operator.

    A route is a path of distinct stops between two terminals, and is run both ways. A passenger
    takes the journey with the least riding time plus penalties for changes.

    Parameters
    ----------
    network : Network
        The stops, the links between them, and the trips.
    count : int
        The number of routes, which must all differ.
    min_stops : int, default 2
        The fewest stops on a route.
    max_stops : int, optional
        The most stops on a route.
    max_time : float, optional
        The most minutes that a route may take in either direction.
    transfer_penalty : float, default 5
        The minutes that a change counts as.
    objective : {"passenger", "operator", "pareto"}, default "passenger"
        What to minimise: the average travel time, the sum of the routes' one-way times, or both,
        which gives a front.
    name : str, optional
        The instance's name in results and reports.
    constraints : tuple, optional
        Rules and predicates. Add them with `with_constraint`.
    """

    kind: ClassVar[str] = "routes"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    @property
    def front_cost(self) -> str | None:
        """The metric that a front trades against travel time, or None without a front."""
        return "total_time" if self.objective == "pareto" else None

    def solution_for(self, routes: Iterable[Sequence[int]]) -> RouteSet:
        """Make a solution of routes of stop numbers, in a standard order and direction."""
        return {
            "routes": self.named(sorted(min(list(route), list(route)[::-1]) for route in routes))
        }

    @cached_property
    def tree_time(self) -> float:
        """The one-way time of a minimum spanning tree, which no connected set is under."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        means = (self.times + self.times.T) / 2
        weights = np.where(np.isfinite(means), np.maximum(means, 1e-300), 0)  # 0 is no link
        return math.fsum(means[minimum_spanning_tree(csr_array(weights)).nonzero()])

    def obstacle(self) -> str | None:
        """Say why no set of routes can meet the limits, if that is plain without a search."""
        stops, routes = self.network.stops, counted(self.count, "route")
        joined = np.isfinite(self.shortest)
        if not joined.all():
            main = joined[joined.sum(axis=1).argmax()]
            apart = listed((quoted(stops[stop].id) for stop in np.flatnonzero(~main)), 8)
            within = "" if self.max_time is None else " within max_time"
            return (
                f"The network is disconnected: no two-way links{within} join {apart} to the rest. "
                "Add links, or remove those stops."
            )
        if (reach := self.count * (self.most_stops - 1) + 1) < len(stops):
            return (
                f"{routes} of up to {self.most_stops} stops can join only {reach} of the "
                f"{len(stops)} stops. Raise count or max_stops."
            )
        if self.count * self.longest < self.tree_time:
            return (
                f"Joining every stop takes {number(self.tree_time)} minutes of route, "
                f"which is more than {routes} may last. Raise count or max_time."
            )
        dead_ends = [
            stop for stop, near in zip(stops, self.neighbours, strict=True) if len(near) == 1
        ]
        for stop in dead_ends:
            if not stop.terminal:
                return (
                    f"Stop {quoted(stop.id)} is a dead end, so a route ends there. "
                    "Make it a terminal."
                )
        if len(dead_ends) > 2 * self.count:
            return (
                f"There are {len(dead_ends)} dead ends, and {routes} cannot end at all. "
                "Raise count."
            )
        return super().obstacle() or self._too_few_routes()

    def _too_few_routes(self) -> str | None:
        """Say so if a short search lists every possible route, and they are fewer than `count`."""
        routes = each_route(self, 10 * self.count + 2000, lambda: False, eager=True)
        possible = list(islice(routes, self.count))
        if len(possible) == self.count or None in possible:
            return None
        return (
            f"The limits allow {counted(len(possible), 'route')}, and count asks for "
            f"{self.count} different ones. Lower count, or widen the limits on a route."
        )
