"""The problem of routes with frequencies, and its solutions."""

import datetime
import zoneinfo
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, NotRequired, Self, TypedDict

from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ...core.errors import InputError, quoted
from ...core.problem import Standing
from ...core.schema import Amount, Positive, Schema
from ...core.terms import TermType
from ..formats.solution_text import id_list
from ..metrics import Matrix
from ..routes.route_sets import RouteLimits, RouteSetProblem
from ..routes.today import NamedLine, as_lines
from ..timetable.times import Date, TimeOfDay
from .terms import TERMS

# Loads and frequencies depend on each other, and are found by fixed-point iteration.
FIRST_FREQUENCY = 6.0  # buses an hour, on every route
SETTLED = 0.001  # it ends once no frequency moves by this much
MOST_ROUNDS = 200

# Chosen headways come from these unless others are listed. Each timetable repeats every hour, or
# every two if `min_frequency` allows that.
CLOCK_FACE_HEADWAYS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 30, 60, 120)

_Tolerance = Annotated[float, Field(ge=1, le=100)]
_Rate = Annotated[float, Field(ge=1e-3, le=1e6)]


class Service(TypedDict):
    """A solution of `Frequencies`. The buses follow from the routes and their frequencies.

    Under the load policy the frequencies follow from the routes too.
    """

    routes: list[list[str]]
    frequencies: NotRequired[list[float]]  # buses an hour
    buses: NotRequired[list[int]]
    names: NotRequired[list[str]]


class FeedSettings(Schema):
    """What an exported GTFS feed says beyond the plan. The service runs every day."""

    agency: Annotated[str, Field(min_length=1)] = "Planned network"
    url: Annotated[str, Field(pattern=r"^https?://\S+$")] = "https://example.com"
    timezone: str = "Etc/UTC"
    start_date: Date = datetime.date(2000, 1, 1)
    end_date: Date = datetime.date(2099, 12, 31)
    start_time: TimeOfDay = "06:00:00"
    end_time: TimeOfDay = "22:00:00"

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.start_date > self.end_date or self.start_time >= self.end_time:
            raise ValueError("the service ends before it starts. Correct its dates or times.")
        if self.timezone != "Etc/UTC" and self.timezone not in (
            zoneinfo.available_timezones() or {self.timezone}
        ):
            raise ValueError(
                f'unknown timezone {quoted(self.timezone)}. Write one like "Europe/Zurich".'
            )
        return self


class FrequencySettings(RouteLimits):
    min_stops: Annotated[int, Field(ge=2)] = 3
    objective: Literal["passenger", "operator"] = "passenger"
    policy: Literal["load", "chosen"] = "load"
    direct_tolerance: _Tolerance = 1.1
    transfer_tolerance: _Tolerance = 1.1
    seats: _Rate = 40
    load_factor: _Rate = 1.25
    min_frequency: _Rate = 1
    max_fleet: Annotated[int, Field(ge=0, le=10**12)] | None = None
    demand_hours: _Rate = 1
    layover: Amount = 0
    max_frequency: Positive | None = None
    headways: Annotated[
        tuple[_Rate, ...], BeforeValidator(lambda v: tuple(v) if type(v) is list else v)
    ] = ()
    gtfs: FeedSettings = FeedSettings.model_construct()

    @model_validator(mode="after")
    def _has_a_frequency(self) -> Self:
        if self.max_frequency is not None and self.max_frequency < self.min_frequency:
            raise ValueError("min_frequency is above max_frequency. Correct one.")
        if (self.headways or self.chooses_headways) and not self.steps:
            raise ValueError(
                "none of the headways lies between min_frequency and max_frequency. Add one."
            )
        return self

    @property
    def chooses_headways(self) -> bool:
        """Whether the headways are decisions, and so part of a solution."""
        return self.policy == "chosen"

    @property
    def steps(self) -> list[float]:
        """The frequencies that the headways allow, rising."""
        listed = self.headways or (CLOCK_FACE_HEADWAYS if self.chooses_headways else ())
        most = (self.max_frequency or 1e15) + 1e-9
        return sorted({60 / h for h in listed if self.min_frequency - 1e-9 <= 60 / h <= most})


class Frequencies(RouteSetProblem[Service], FrequencySettings):
    """Choose routes and how often they run. Serving more trips comes first.

    Routes need not serve every stop or connect. A trip is served if it needs at most one change.

    Parameters
    ----------
    network : Network
        The stops, the links between them, and the trips.
    count : int
        The number of routes, which may repeat. It is not needed with `routes`.
    routes : sequence of sequence of str, optional
        Routes to keep, each as the ids of its stops. Only their frequencies are then set, and the
        limits on a route do not apply.
    named_routes : mapping, optional
        The stops of the fixed routes by name, if they have other names than today's lines.
    min_stops : int, default 3
        The fewest stops on a route.
    max_stops : int, optional
        The most stops on a route.
    max_time : float, optional
        The most minutes that a route may take in either direction.
    transfer_penalty : float, default 5
        The minutes that a change counts as.
    objective : {"passenger", "operator"}, default "passenger"
        What to minimise after the unserved trips: the passengers' total time, or the fleet. The
        other breaks ties.
    policy : {"load", "chosen"}, default "load"
        Whether a route's frequency follows from its load, or its headway is a decision. Chosen
        headways must give every route room for its load.
    direct_tolerance, transfer_tolerance : float, default 1.1
        Passengers consider the direct rides, or else the paths with one change, that take at most
        this many times as long as their quickest.
    seats : float, default 40
        The seats on a bus.
    load_factor : float, default 1.25
        The passengers that a bus may carry for each seat.
    min_frequency : float, default 1
        The fewest buses an hour on a route.
    max_frequency : float, optional
        The most buses an hour on a route. Under the load policy they may then be overloaded.
    headways : sequence of float, optional
        The minutes between buses that are allowed. Under the load policy, a route's headway is
        rounded down to one. Chosen headways are by default those of a clock-face timetable.
    max_fleet : int, optional
        The most buses that all the routes may need.
    layover : float, default 0
        The minutes that are added to each round trip.
    demand_hours : float, default 1
        The hours that the network's trips cover.
    gtfs : FeedSettings or dict, optional
        The agency, dates and hours of an exported GTFS feed.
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

    kind: ClassVar[str] = "frequencies"
    terms: ClassVar[tuple[TermType, ...]] = TERMS
    has_tie_break: ClassVar[bool] = True
    LATER_KEYS: ClassVar[tuple[str, ...]] = ("policy",)

    min_stops: Annotated[int, Field(ge=2)] = 3
    routes: tuple[tuple[str, ...], ...] | None = None
    named_routes: tuple[InstanceOf[NamedLine], ...] = ()

    def __init__(self, **fields: Any) -> None:
        if (given := fields.get("routes")) is not None:
            routes = tuple(tuple(id_list(route, "routes")) for route in given)
            fields = {"count": len(routes), **fields, "routes": routes, "max_time": None}
        super().__init__(**fields | {"named_routes": as_lines(fields.get("named_routes") or ())})

    @property
    def known_lines(self) -> tuple[NamedLine, ...]:
        """The lines after which those of a result are named."""
        return self.named_routes or self.today

    @cached_property
    def trips(self) -> Matrix:
        """The trips in one hour, from each stop to each."""
        return self.network.demand / self.demand_hours

    @property
    def capacity(self) -> float:
        """The passengers that one bus may carry."""
        return self.seats * self.load_factor

    @property
    def most_stops(self) -> int:
        """The most stops that a route can have, or that a fixed one has."""
        return super().most_stops if self.routes is None else max(map(len, self.routes))

    def standing(self, metrics: Mapping[str, float]) -> Standing:
        """Give the unserved trips, which outrank the objective, and the figure for ties.

        An objective that the user has changed has no tie-break.
        """
        if self.changes_objective:
            return metrics["unserved"], 0
        return metrics["unserved"], metrics["fleet" if self.objective == "passenger" else "total"]

    def obstacle(self) -> str | None:
        """Say why no route can meet the limits, if that is plain. Fixed routes have none."""
        return super().obstacle() if self.routes is None else None

    def check_data(self) -> None:
        """Raise an `InputError` if the network or a fixed route is unusable."""
        super().check_data()
        if self.routes is not None and len(self.routes) != self.count:
            raise InputError(
                f"count is {self.count}, and {len(self.routes)} routes are fixed. Remove count."
            )
        for position, route in enumerate(self.routes or (), 1):
            if fault := self.network.path_fault(route):
                raise InputError(f"fixed route {position} {fault}")

    def fingerprint_data(self) -> object:
        """Give the network and every setting but `gtfs`, which changes no answer."""
        fields = type(self).model_fields
        unset = {key for key in self.LATER_KEYS if getattr(self, key) == fields[key].default}
        names = {*FrequencySettings.model_fields, "routes"} - {"gtfs", *unset}
        return [self.network.content(), {name: _plain(getattr(self, name)) for name in names}]


def _plain(value: object) -> object:
    return float(value) if isinstance(value, int) else value
