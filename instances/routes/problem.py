"""The bus route design problem and its solutions."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Annotated, ClassVar, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ...core.errors import listed, quoted
from ...core.terms import TermType
from ...core.text import counted, number
from .listing import each_route
from .route_sets import RouteLimits, RouteSetProblem
from .steiner import steiner_bound
from .terms import TERMS


class RouteSet(TypedDict):
    """A solution of `Routes`. Each route is the ids of its stops, in order."""

    routes: list[list[str]]
    names: NotRequired[list[str]]


class RoutesSettings(RouteLimits):
    objective: Literal["passenger", "operator", "pareto"] = "passenger"
    serve: Literal["all", "trips"] = "all"
    allow_repeats: bool = False
    terminal_ends: Annotated[int, Field(ge=1, le=2)] = 2


class Routes(RouteSetProblem[RouteSet], RoutesSettings):
    """Choose a connected set of routes that serves every stop, for passengers or the operator.

    A route is a path of distinct stops between two terminals, and is run both ways. A passenger
    takes the journey with the least riding time plus penalties for changes.

    Parameters
    ----------
    network : Network
        The stops, the links between them, and the trips.
    count : int
        The number of routes, which must all differ unless `allow_repeats` is set.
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
    serve : {"all", "trips"}, default "all"
        The stops that need a route: all of them, or those where trips start or end. Either way
        the routes form one connected network, so every trip has a journey.
    allow_repeats : bool, default False
        Whether a set may hold the same route more than once.
    terminal_ends : {2, 1}, default 2
        How many of a route's two ends must be terminals.
    today : sequence or mapping, optional
        The lines that run today, each as (name, stops) or (name, stops, headway), or as stops by
        name. The lines of a result are named after them.
    keep : sequence of str, optional
        The names of today's lines that must stay.
    name : str, optional
        The instance's name in results and reports.
    constraints : tuple, optional
        Rules and predicates. Add them with `with_constraint`.
    """

    kind: ClassVar[str] = "routes"
    terms: ClassVar[tuple[TermType, ...]] = TERMS
    LATER_KEYS: ClassVar[tuple[str, ...]] = ("serve", "allow_repeats", "terminal_ends")

    @property
    def front_cost(self) -> str | None:
        """The metric that a front trades against travel time, or None without a front."""
        return "total_time" if self.objective == "pareto" else None

    def solution_for(self, routes: Iterable[Sequence[int]]) -> RouteSet:
        """Make a solution of routes of stop numbers, in a standard order and direction."""
        return {
            "routes": self.named(sorted(min(list(route), list(route)[::-1]) for route in routes))
        }

    @property
    def ends_at_terminals(self) -> int:
        """How many of a route's two ends must be terminals."""
        return self.terminal_ends

    @cached_property
    def must_serve(self) -> NDArray[np.bool_]:
        """For each stop, whether it needs a route."""
        has_trips = self.network.demand > 0
        return np.asarray(has_trips.any(axis=0) | has_trips.any(axis=1) | (self.serve == "all"))

    @property
    def fewest_different(self) -> int:
        """The fewest different routes that can make up `count`."""
        return 1 if self.allow_repeats else self.count

    @cached_property
    def tree_time(self) -> float:
        """A one-way time that no connected set is under.

        It is that of a minimum spanning tree, or a bound on a Steiner tree if stops are optional.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        means = (self.times + self.times.T) / 2
        if not self.must_serve.all():
            return steiner_bound(means, np.flatnonzero(self.must_serve).tolist())
        weights = np.where(np.isfinite(means), np.maximum(means, 1e-300), 0)  # 0 is no link
        return math.fsum(means[minimum_spanning_tree(csr_array(weights)).nonzero()])

    def obstacle(self) -> str | None:
        """Say why no set of routes can meet the limits, if that is plain without a search."""
        return (
            self._cannot_join()
            or self._too_many_dead_ends()
            or super().obstacle()
            or self._too_few_routes()
        )

    def _cannot_join(self) -> str | None:
        stops, routes = self.network.stops, counted(self.count, "route")
        needed = np.flatnonzero(self.must_serve)
        with_trips = "" if self.must_serve.all() else " with trips"
        joined = np.isfinite(self.shortest)[np.ix_(needed, needed)]
        if not joined.all():
            outside = needed[~joined[joined.sum(axis=1).argmax()]]
            apart = listed((quoted(stops[stop].id) for stop in outside), 8)
            within = "" if self.max_time is None else " within max_time"
            return (
                f"The network is disconnected: no two-way links{within} join {apart} to the rest. "
                f"Add links, or remove those stops.{self._hint_at_trips(outside)}"
            )
        if (reach := self.count * (self.most_stops - 1) + 1) < len(needed):
            return (
                f"{routes} of up to {self.most_stops} stops can join only {reach} of the "
                f"{len(needed)} stops{with_trips}. Raise count or max_stops."
                + self._hint_at_trips(needed)
            )
        if self.max_time is not None and self.count * self.longest < self.tree_time:
            return (
                f"Joining every stop{with_trips} takes {'at least ' if with_trips else ''}"
                f"{number(self.tree_time)} minutes of route, "
                f"which is more than {routes} may last. Raise count or max_time."
                + self._hint_at_trips(needed)
            )
        return None

    def _hint_at_trips(self, stops: Iterable[int]) -> str:
        """Suggest serving only the stops with trips, if that would spare any of these."""
        demand = self.network.demand
        if all(demand[stop].any() or demand[:, stop].any() for stop in stops):
            return ""
        return ' With serve = "trips", stops without trips need no route.'

    def _too_many_dead_ends(self) -> str | None:
        """A route ends at each dead end that must be served."""
        stops, routes = self.network.stops, counted(self.count, "route")
        needed = np.flatnonzero(self.must_serve).tolist()
        dead_ends = [stop for stop in needed if len(self.neighbours[stop]) == 1]
        others = [stop for stop in dead_ends if not stops[stop].terminal]
        if others and self.terminal_ends == 2:
            return (
                f"Stop {quoted(stops[others[0]].id)} is a dead end, so a route ends there. "
                f"Make it a terminal.{self._hint_at_trips(others[:1])}"
            )
        if len(dead_ends) > 2 * self.count:
            return (
                f"There are {len(dead_ends)} dead ends, and {routes} cannot end at all. "
                f"Raise count.{self._hint_at_trips(dead_ends)}"
            )
        if len(others) > self.count:
            return (
                f"There are {len(others)} dead ends that are no terminals, and a route can end at "
                f"only one. Make some terminals, or raise count.{self._hint_at_trips(others)}"
            )
        return None

    def _too_few_routes(self) -> str | None:
        """Say so if a short search lists every possible route, and they are too few."""
        routes = each_route(self, 10 * self.count + 2000, lambda: False, eager=True)
        possible = list(islice(routes, self.fewest_different))
        if len(possible) == self.fewest_different or None in possible:
            return None
        if self.allow_repeats:
            return "The limits allow no route. Widen them."
        return (
            f"The limits allow {counted(len(possible), 'route')}, and count asks for "
            f"{self.count} different ones. Lower count, or widen the limits on a route."
        )
