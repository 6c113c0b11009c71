"""The rail tour problem, its terms and its solutions."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import (
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    NotRequired,
    Protocol,
    Self,
    TypedDict,
    cast,
)

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ...core.errors import InputError, listed, quoted, suggest
from ...core.registry import definition_for
from ...core.schema import Schema
from ...core.terms import Term, TermType
from ..timetable.clock import Clock
from ..timetable.times import Duration, TimeOfDay, seconds_of
from ..tsp.orders import LATE_BY_ROUNDING, POSITION, Legs, OrderProblem
from .railway import Railway

MOST_VISITS, MOST_TIMED_VISITS = 2_000, 250

Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda value: tuple(value) if type(value) is list else value)
]
Leg = dict[
    str, Any
]  # mode, toward, from, to, depart, arrive; for a ride: line, stations, trip, day, stays_aboard

TERMS = (
    TermType("position", ("station",), "the station's place in the order; the start is 0"),
    TermType("follows", ("station", "station"), "1 if the second is next after the first, else 0"),
)


class Itinerary(TypedDict):
    order: list[str]
    legs: NotRequired[list[Leg]]


class Appointment(Schema):
    station: Name
    stay: Duration | None = None
    earliest: TimeOfDay | None = None
    latest: TimeOfDay | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.earliest and self.latest and self.earliest > self.latest:
            raise ValueError('earliest is after latest. Write "25:10" for a time on the next day.')
        return self


def _appointments(values: Any) -> Any:
    return tuple(values) if type(values) is list else values


class Place(NamedTuple):
    """The start, a visit or the end. Times are moments on the tour's `Clock`."""

    name: str
    stations: tuple[str, ...]
    stay: int = 0
    earliest: float = 0
    latest: float = math.inf


class Router(Protocol):
    """Times count from the tour's departure, and place 0 as a destination is the end."""

    @property
    def legs(self) -> Legs:
        """Without stays or appointments."""

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        """The rides and walks that get from a to b soonest."""


class Planner(Protocol):
    """Finds a tour's journeys. It is compiled code, which the tour's definition supplies."""

    def router_for(self, problem: Tour) -> Router: ...

    def quickest_legs(self, problem: Tour, order: Sequence[int]) -> list[Leg]: ...

    def obstacle(self, problem: Tour) -> str | None: ...


class _HasPlanner(Protocol):
    @property
    def planner(self) -> Planner: ...


class TourSettings(Schema):
    start: Name
    visit: Names = ()
    end: Name | None = None
    depart: TimeOfDay = "08:00:00"
    stay: Duration = 0
    transfer_time: Duration = 120
    stop_time: Duration = 0
    walk_radius: Annotated[float, Field(ge=0, le=5000)] = 400
    walk_speed: Annotated[float, Field(ge=0.1, le=100)] = 1.2
    closed_stations: Names = ()
    closed_lines: Names = ()
    appointments: Annotated[tuple[Appointment, ...], BeforeValidator(_appointments)] = ()


class Tour(OrderProblem[Itinerary], TourSettings):
    """Visit some stations by rail, and be back as soon as possible."""

    kind: ClassVar[str] = "tour"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    railway: InstanceOf[Railway]

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """The start, then the visits. An appointment's station is a visit, listed or not."""
        places = [self._place(self.start), *(self._place(name, self.stay) for name in self.visit)]
        agreed = set()
        for appointment in self.appointments:
            stations = self.railway.find(appointment.station)
            known = (p for p, place in enumerate(places) if p and {*stations} & {*place.stations})
            if (p := next(known, len(places))) in agreed:
                raise InputError(f"{quoted(appointment.station)} has two appointments. Keep one.")
            agreed.add(p)
            name, stations = places[p][:2] if p < len(places) else (appointment.station, stations)
            stay = self.stay if appointment.stay is None else appointment.stay
            place = self._place(name, stay)._replace(stations=stations)
            if appointment.earliest:
                place = place._replace(earliest=self._moment(appointment.earliest))
            if appointment.latest:
                place = place._replace(latest=self._moment(appointment.latest))
            places[p : p + 1] = [place]
        return tuple(places)

    @cached_property
    def finish(self) -> Place:
        if self.end is None or self.railway.find(self.end) == self.places[0].stations:
            return self.places[0]
        return self._place(self.end)

    def _place(self, name: str, stay: int = 0) -> Place:
        # On the day that the clocks go back, the first hour comes before moment 0.
        return Place(name, self.railway.find(name), stay, earliest=min(0, self.start_time))

    def _moment(self, time: str) -> int:
        return self.clock.moment(seconds_of(time))

    @property
    def clock(self) -> Clock:
        """The local time. Only a timetable knows of summer time."""
        return self.railway.schedule.clock if self.railway.schedule else Clock()

    @property
    def returns(self) -> bool:
        return self.finish is self.places[0]

    @property
    def targets(self) -> tuple[Place, ...]:
        """The places as destinations, where 0 is the end."""
        return (self.finish, *self.places[1:])

    @property
    def size(self) -> int:
        return len(self.places)

    @cached_property
    def start_time(self) -> int:
        return self._moment(self.depart)

    @cached_property
    def stations_out(self) -> frozenset[str]:
        return frozenset(id for name in self.closed_stations for id in self.railway.find(name))

    @cached_property
    def routes_out(self) -> frozenset[str]:
        """The closed routes of a timetable, or the closed lines of a table."""
        return frozenset(id for name in self.closed_lines for id in self.railway.find_routes(name))

    @cached_property
    def lines_out(self) -> frozenset[str]:
        """The names of the lines that have no open route."""
        if self.railway.schedule is None:
            return self.routes_out
        line_of = self.railway.schedule.line_of
        still_open = {line for route, line in line_of.items() if route not in self.routes_out}
        return frozenset(line_of.values()) - still_open

    @property
    def planner(self) -> Planner:
        return cast("_HasPlanner", definition_for(self.kind)).planner

    @cached_property
    def router(self) -> Router:
        return self.planner.router_for(self)

    @cached_property
    def legs(self) -> Legs:
        stay, earliest, latest = np.array([place[2:] for place in self.targets], float).T.copy()
        earliest, latest = np.maximum(earliest - self.start_time, 0), latest - self.start_time
        return self.router.legs._replace(
            stay=stay, earliest=earliest, latest=latest + LATE_BY_ROUNDING
        )

    def place_of(self, name: str) -> int:
        """A place by any name of its station. An end that is not the start has the last number."""
        places = self.places if self.returns else (*self.places, self.finish)
        if name in (names := [place.name for place in places]):
            return names.index(name)
        stations = set(self.railway.find(name))
        for number, place in enumerate(places):
            if stations & set(place.stations):
                return number
        raise InputError(f"the tour does not visit {quoted(name)}. {suggest(name, names)}")

    def place_name(self, place: int) -> str:
        return self.places[place].name if place < self.size else self.finish.name

    def solution_for(self, order: Sequence[int]) -> Itinerary:
        """Its legs are left for later, unless a predicate may want them."""
        names = [self.places[place].name for place in order] + [self.finish.name] * (
            not self.returns
        )
        return (
            {"order": names, "legs": self.planner.quickest_legs(self, order)}
            if self.predicates
            else {"order": names}
        )

    def order_of(self, solution: Itinerary) -> list[int]:
        return list(map(self.place_of, solution["order"][: self.size]))

    def places_of(self, term: Term) -> tuple[int, int] | int:
        a, *others = map(self.place_of, term.ids)
        if not others:
            return (a, POSITION) if a < self.size else self.size
        if a == self.size or (others[0] == 0 and not self.returns):
            return 0
        b = others[0] % self.size
        return 0 if a == b else (a, b)

    def obstacle(self) -> str | None:
        return self.planner.obstacle(self)

    def caveats(self) -> list[str]:
        if (schedule := self.railway.schedule) is None:
            return []
        caveats = [*schedule.caveats, *([schedule.idle.message] if schedule.idle else [])]
        if misplaced := self._misplaced():
            names = listed((quoted(self.railway.stations[id].name) for id in misplaced), 2)
            caveats.append(
                f"{len(misplaced):,} stations share their coordinates with one that is a long ride "
                f"away ({names}): the position is left out, so no walk is measured from it."
            )
        return caveats

    def _misplaced(self) -> list[str]:
        """The stations whose position is in doubt, if the tour measures walks at all."""
        schedule = self.railway.schedule
        measures = schedule and (self.walk_radius or schedule.transfers)
        return sorted(schedule.misplaced) if schedule and measures else []

    def own_limits(self) -> list[str]:
        return [_limit_name(each) for each in self.appointments if each.earliest or each.latest]

    def keeping(self, names: Collection[str]) -> Self:
        free = {"earliest": None, "latest": None}
        kept = [
            a if _limit_name(a) in names else a.model_copy(update=free) for a in self.appointments
        ]
        relaxed = super().keeping(names).replace(appointments=kept)
        vars(relaxed)["router"] = self.router  # journeys do not depend on appointments
        return relaxed

    def check_data(self) -> None:
        most = MOST_VISITS if self.railway.schedule is None else MOST_TIMED_VISITS
        if not 0 < max(len(self.visit), len(self.appointments)) <= most:
            raise InputError(
                f"there are {len(self.visit):,} stations to visit. Name 1 to {most:,}."
            )
        idle = self.railway.schedule.idle if self.railway.schedule else None
        if idle and idle.last_arrival <= self.start_time - self.clock.moment(0):
            raise InputError(idle.message)
        named: dict[str, Place] = {}
        for place in self.places if self.returns else (*self.places, self.finish):
            for station in place.stations:
                if (other := named.setdefault(station, place)) is not place:
                    raise InputError(
                        f"{quoted(other.name)} and {quoted(place.name)} are the same station. "
                        "Name each once among the start, the visits and the end."
                    )
        _ = self.stations_out, self.lines_out  # finds unknown names

    def ids_of(self, kind: str) -> Collection[str]:
        return [place.name for place in (*self.places, self.finish)]

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        if (fault := super()._term_fault(term)) and not fault[0]:
            return fault
        places = []
        for part, name in enumerate(term.ids, 1):
            try:
                places.append(self.place_of(name))
            except InputError as error:
                return part, str(error)
        return (2, "a station cannot follow itself.") if len(set(places)) < len(places) else None

    def fingerprint_data(self) -> object:
        walking = self.walk_radius, self.walk_speed
        times = self.depart, self.transfer_time, self.stop_time
        places = [list(map(str, place)) for place in (*self.places, self.finish)]
        closed = [sorted(self.stations_out), sorted(self.lines_out)]
        # What follows is added only where it matters, so that stored fingerprints stay valid.
        line_of = self.railway.schedule.line_of if self.railway.schedule else {}
        if partly := [r for r in self.routes_out if line_of.get(r, r) not in self.lines_out]:
            closed.append(sorted(partly))
        if misplaced := self._misplaced():
            places.append(misplaced)
        if self.start_time != seconds_of(self.depart):
            places.append([str(self.start_time)])
        return [self.railway.content(), places, times, list(map(float, walking)), closed]


def _limit_name(appointment: Appointment) -> str:
    return f"the appointment at {appointment.station}"
