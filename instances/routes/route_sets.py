"""What routes and frequencies share: the limits on a route, and the terms of a set of routes."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.errors import InputError, quoted
from ...core.problem import Problem, Sense, SolutionT
from ...core.schema import Amount, Positive, Schema
from ...core.terms import Term, TermType
from ...core.tolerance import time_slack
from ..metrics import Matrix
from ..network import Network

MOST_STOPS = 3000

Route = tuple[int, ...]  # stops by their place in the network

TERMS = (
    TermType("routes_at", ("stop",), "the routes that call at the stop"),
    TermType("routes_on", ("stop", "stop"), "the routes that run along the link"),
    TermType("routes_between", ("stop", "stop"), "the routes that serve both stops"),
    TermType("routes_ending", ("stop",), "the routes that have an end at the stop"),
    TermType("has_route", ("stop", "stop", "..."), "1 if a route has just these stops, in order"),
    TermType("total_time", (), "the sum of the routes' one-way times"),
)


class RouteLimits(Schema):
    """Times are in minutes."""

    count: Annotated[int, Field(ge=1, le=2000)]
    min_stops: Annotated[int, Field(ge=2)] = 2
    max_stops: Annotated[int, Field(ge=2)] | None = None
    max_time: Positive | None = None
    transfer_penalty: Amount = 5.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_stops is not None and self.min_stops > self.max_stops:
            raise ValueError(
                f"min_stops ({self.min_stops}) is above max_stops ({self.max_stops}). Correct one."
            )
        return self


class RouteSetProblem(Problem[SolutionT], RouteLimits):
    sense: ClassVar[Sense] = "min"

    network: InstanceOf[Network]

    @property
    def most_stops(self) -> int:
        return min(self.max_stops or MOST_STOPS, len(self.network.stops))

    @property
    def longest(self) -> float:
        """The most that a route may last in either direction, with room for rounding."""
        return (
            math.inf if self.max_time is None else float(self.max_time + time_slack(self.max_time))
        )

    @cached_property
    def times(self) -> Matrix:
        """Minutes along each link that a route can use, and inf elsewhere."""
        index = self.network.index
        times = np.full((len(index), len(index)), math.inf)
        for link in self.network.links:
            times[index[link.start], index[link.end]] = link.time
        times[np.maximum(times, times.T) > min(self.longest, 1e300)] = math.inf
        return times

    @cached_property
    def shortest(self) -> Matrix:
        """The least time over those links."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        return np.asarray(dijkstra(csgraph_from_dense(self.times, null_value=math.inf)))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return [np.flatnonzero(row < math.inf).tolist() for row in self.times]

    def one_way_time(self, route: Sequence[int]) -> float:
        """The mean of the two directions."""
        return math.fsum(self.times[a, b] + self.times[b, a] for a, b in pairwise(route)) / 2

    def named(self, routes: Iterable[Sequence[int]]) -> list[list[str]]:
        return [[self.network.stops[stop].id for stop in route] for route in routes]

    def numbered(self, routes: Iterable[Sequence[str]]) -> list[Route]:
        return [tuple(self.network.index[stop] for stop in route) for route in routes]

    def share(self, term: Term, route: Route) -> float:
        """What one route adds to a term."""
        (stops,) = self.numbered([term.ids])
        match term.name:
            case "routes_at" | "routes_between":
                return all(stop in route for stop in stops)
            case "routes_on":
                return any(link in (stops, stops[::-1]) for link in pairwise(route))
            case "routes_ending":
                return stops[0] in (route[0], route[-1])
            case "has_route":
                return route in (stops, stops[::-1])
            case "total_time":
                return self.one_way_time(route)
        raise NotImplementedError(term)

    def obstacle(self) -> str | None:
        stops = self.network.stops
        ends = [number for number, stop in enumerate(stops) if stop.terminal]
        if self.min_stops > len(stops):
            return f"A route cannot have {self.min_stops} of {len(stops)} stops. Lower min_stops."
        if np.sum(self.shortest[np.ix_(ends, ends)] <= min(self.longest, 1e300)) <= len(ends):
            within = "" if self.max_time is None else " within max_time"
            return (
                f"No two terminals are joined by two-way links{within}. Make more stops terminals."
            )
        return None

    def check_data(self) -> None:
        if len(self.network.stops) > MOST_STOPS:
            raise InputError(f"the network has over {MOST_STOPS:,} stops. Merge some into zones.")
        if not self.network.demand.any():
            raise InputError("the network has no trips. Add some.")

    def ids_of(self, kind: str) -> Collection[str]:
        return self.network.index

    def _reach(self, term: Term) -> float:
        if term.name == "total_time":
            return self.count * math.fsum(self.times[np.isfinite(self.times)]) / 2
        return super()._reach(term)

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        if fault := super()._term_fault(term):
            return fault
        if term.name in ("routes_on", "has_route") and (cause := self.network.path_fault(term.ids)):
            return 1, f"no route can be there: it {cause}"
        if term.name == "routes_between" and term.ids[0] == term.ids[1]:
            return 2, f"it names {quoted(term.ids[0])} twice. Use routes_at for one stop."
        return None

    def fingerprint_data(self) -> object:
        apart = {"network", *Problem.model_fields}
        settings: dict[str, Any] = {
            k: getattr(self, k) for k in type(self).model_fields if k not in apart
        }
        return [self.network.content(), settings]
