"""What routes and frequencies share: the limits on a route, and the links that it can use."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.errors import InputError, quoted
from ...core.part_terms import PartTerm
from ...core.problem import Problem, Sense, SolutionT
from ...core.schema import Amount, Positive, Schema
from ...core.terms import Term
from ...core.tolerance import time_slack
from ..columns import find_column, no_such_column, term_by_link
from ..metrics import Matrix
from ..network import Network
from .journey_terms import JOURNEY_TERMS, fraction_notes, journey_fault
from .terms import Contribution, Fault, RouteTerm
from .today import KeepRule, NamedLine, as_lines, either_way, keep_rules

MOST_STOPS = 3000

Route = tuple[int, ...]  # stops by their place in the network


class RouteLimits(Schema):
    """How many routes there are, and what each may be like. Times are in minutes."""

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
    """A problem whose solution is a set of routes.

    Its arrays, and a `Route`, number the stops by their place in `network.stops`.
    """

    sense: ClassVar[Sense] = "min"
    # These count in the fingerprint only where they are set, so that stored instances keep theirs.
    LATER_KEYS: ClassVar[tuple[str, ...]] = ()

    network: InstanceOf[Network]
    today: tuple[InstanceOf[NamedLine], ...] = ()

    def __init__(self, **fields: Any) -> None:
        fields["today"] = as_lines(fields.get("today") or ())
        # `keep` is no field. It becomes rules, so that they are priced and relaxed like any other.
        if (keep := fields.pop("keep", None)) is not None:
            others = [c for c in fields.get("constraints", ()) if not isinstance(c, KeepRule)]
            fields["constraints"] = [*keep_rules(fields["today"], keep), *others]
        super().__init__(**fields)

    @property
    def keep(self) -> tuple[str, ...]:
        """The names of today's lines that must stay."""
        return tuple(rule.line for rule in self.constraints if isinstance(rule, KeepRule))

    @property
    def known_lines(self) -> tuple[NamedLine, ...]:
        """The lines after which those of a result are named."""
        return self.today

    @property
    def most_stops(self) -> int:
        """The most stops that a route can have, whether or not `max_stops` is set."""
        return min(self.max_stops or MOST_STOPS, len(self.network.stops))

    @property
    def ends_at_terminals(self) -> int:
        """How many of a route's two ends must be terminals."""
        return 2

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
        np.fill_diagonal(times, math.inf)  # no route calls at a stop twice
        return times

    @cached_property
    def shortest(self) -> Matrix:
        """The minutes of the shortest path from each stop to each, over the links in `times`."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        return np.asarray(dijkstra(csgraph_from_dense(self.times, null_value=math.inf)))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each stop, those that a route can call at next."""
        return [np.flatnonzero(row < math.inf).tolist() for row in self.times]

    def one_way_time(self, route: Sequence[int]) -> float:
        """A route's minutes from end to end, as the mean of its two directions."""
        return math.fsum(self.times[a, b] + self.times[b, a] for a, b in pairwise(route)) / 2

    def named(self, routes: Iterable[Sequence[int]]) -> list[list[str]]:
        """Turn routes of stop numbers into routes of ids."""
        return [[self.network.stops[stop].id for stop in route] for route in routes]

    def numbered(self, routes: Iterable[Sequence[str]]) -> list[Route]:
        """Turn routes of ids into routes of stop numbers."""
        return [tuple(self.network.index[stop] for stop in route) for route in routes]

    def contribution(self, term: Term) -> Contribution:
        """The general form of what one route adds to a term. Every method reads terms by this."""
        declared = self.term_type(term)
        if not isinstance(declared, RouteTerm):
            raise NotImplementedError(term)
        return declared.adds

    def share(self, term: Term, route: Route) -> float:
        """What one route adds to a term. A term that counts buses has no such figure."""
        adds, (stops,) = self.contribution(term), self.numbered([term.ids])
        if adds.per_bus:
            raise NotImplementedError(term)
        if not adds.counts(route, stops):
            return 0.0
        if adds.per_minute:
            return adds.per_route + adds.per_minute * self.one_way_time(route)
        return adds.per_route

    def obstacle(self) -> str | None:
        """Say why no route can meet the limits, if that is plain without a search."""
        stops = self.network.stops
        ends = [number for number, stop in enumerate(stops) if stop.terminal]
        if self.min_stops > len(stops):
            return f"A route cannot have {self.min_stops} of {len(stops)} stops. Lower min_stops."
        within = "" if self.max_time is None else " within max_time"
        if self.ends_at_terminals == 1:
            if not any(self.neighbours[end] for end in ends):
                return f"No terminal has a two-way link{within}. Make more stops terminals."
        elif np.sum(self.shortest[np.ix_(ends, ends)] <= min(self.longest, 1e300)) <= len(ends):
            return (
                f"No two terminals are joined by two-way links{within}. Make more stops terminals."
            )
        return self._unfit_kept_line()

    def _unfit_kept_line(self) -> str | None:
        """Say so if the lines that must stay are beyond the limits on routes."""
        kept = [rule for rule in self.constraints if isinstance(rule, KeepRule)]
        if len(kept) > self.count:
            return f"keep names {len(kept)} lines, and count is {self.count}. Raise count."
        for rule in kept:
            name, (route,) = rule.line, self.numbered([rule.stops])
            ways = (route, route[::-1])
            minutes = max(math.fsum(self.times[link] for link in pairwise(way)) for way in ways)
            if not self.min_stops <= len(route) <= self.most_stops:
                fix = "Lower min_stops" if len(route) < self.min_stops else "Raise max_stops"
                return f"Line {quoted(name)} must stay, and has {len(route)} stops. {fix}."
            if minutes > self.longest:
                return f"Line {quoted(name)} must stay, and lasts too long. Raise max_time."
            ends = (self.network.stops[end] for end in (route[0], route[-1]))
            others = [quoted(end.id) for end in ends if not end.terminal]
            if 2 - len(others) < self.ends_at_terminals:
                return (
                    f"Line {quoted(name)} must stay, and ends at {others[0]}, which is no "
                    "terminal. Make it one."
                )
        return None

    def check_data(self) -> None:
        """Raise an `InputError` if the network is too large, or has no trips."""
        if len(self.network.stops) > MOST_STOPS:
            raise InputError(f"the network has over {MOST_STOPS:,} stops. Merge some into zones.")
        if not self.network.demand.any():
            raise InputError("the network has no trips. Add some.")
        for line in self.today:
            if fault := self.network.path_fault(line.stops):
                raise InputError(f"today's line {quoted(line.name)} {fault}")

    def ids_of(self, kind: str) -> Collection[str]:
        """List the ids of the stops, which are all that terms name."""
        return self.network.index

    def names_of(self, kind: str) -> Mapping[str, str]:
        """List the names of the stops, by id."""
        return self.network.names

    def parts_of(self, solution: SolutionT) -> list[tuple[str, ...]]:
        """List a solution's routes, each as `as_part` gives it."""
        return list(map(self.as_part, cast("Mapping[str, list[list[str]]]", solution)["routes"]))

    def standard_form(self, solution: SolutionT) -> SolutionT:
        """Turn each route to start at its earlier stop in the network, and sort the routes."""
        given = cast("Mapping[str, list[object]]", solution)
        numbered = self.numbered(cast("list[list[str]]", given["routes"]))
        routes = [min(route, route[::-1]) for route in numbered]
        order = sorted(range(len(routes)), key=routes.__getitem__)
        # Any other list, such as the frequencies, has an entry for each route.
        others = {
            key: [values[position] for position in order]
            for key, values in given.items()
            if isinstance(values, list) and len(values) == len(order)
        }
        return cast("SolutionT", {**given, **others, "routes": self.named(sorted(routes))})

    @staticmethod
    def as_part(stops: Iterable[str]) -> tuple[str, ...]:
        """Turn a route's stop ids to one of its two directions, so that a term has one value."""
        return either_way(stops)

    def column_term(self, name: str) -> PartTerm:
        """Say what a route adds to a column of the links table."""
        if (column := find_column(name, self.network.all_columns)) is None:
            raise no_such_column(name, self.network.all_columns)
        return term_by_link(name, column)

    def _reach(self, term: Term) -> float:
        declared = self.term_type(term)
        if isinstance(declared, RouteTerm) and declared.reach:
            return self.count * declared.reach(self.times)
        return super()._reach(term)

    def term_fault(self, term: Term) -> Fault | None:
        if fault := super().term_fault(term):
            return fault
        declared = self.term_type(term)
        if isinstance(declared, RouteTerm) and declared.fault:
            return declared.fault(self.network, term.ids)
        return journey_fault(term.ids) if declared in JOURNEY_TERMS else None

    def caveats(self) -> list[str]:
        """Give the network's caveats, and any limit on the direct share that seems a fraction."""
        return [*self.network.caveats(), *fraction_notes(self.resolved_constraints)]

    def fingerprint_data(self) -> object:
        """Give the network and every setting."""
        fields = type(self).model_fields
        unset = (key for key in self.LATER_KEYS if getattr(self, key) == fields[key].default)
        apart = {"network", "today", *unset, *Problem.model_fields}
        settings = {key: getattr(self, key) for key in fields if key not in apart}
        return [self.network.content(), settings]
