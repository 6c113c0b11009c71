"""Works out the places of a tour from the names in its settings."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...core.errors import InputError, quoted
from ..timetable.clock import Clock
from ..timetable.times import seconds_of
from .railway import Railway
from .settings import TourSettings


class Place(NamedTuple):
    """The start, a visit or the end. Times are moments on the tour's `Clock`."""

    name: str
    stations: tuple[str, ...]
    stay: int = 0
    earliest: float = 0
    latest: float = math.inf


def place_named(name: str, railway: Railway, start_time: int, stay: int = 0) -> Place:
    """Make a place that has no time window."""
    # On the day that the clocks go back, the first hour comes before moment 0.
    return Place(name, railway.find(name), stay, earliest=min(0, start_time))


def list_places(settings: TourSettings, railway: Railway, clock: Clock) -> tuple[Place, ...]:
    """List the start and then the visits. An appointment's station is a visit, listed or not."""
    start_time = clock.moment(seconds_of(settings.depart))
    start = place_named(settings.start, railway, start_time)
    visits = [place_named(name, railway, start_time, settings.stay) for name in settings.visit]
    with_appointment = set()
    for appointment in settings.appointments:
        named = place_named(appointment.station, railway, start_time, settings.stay)
        same = (n for n, visit in enumerate(visits) if set(named.stations) & set(visit.stations))
        number = next(same, len(visits))
        if number in with_appointment:
            raise InputError(f"{quoted(appointment.station)} has two appointments. Keep one.")
        with_appointment.add(number)
        if number == len(visits):
            visits.append(named)
        visit = visits[number]
        if appointment.stay is not None:
            visit = visit._replace(stay=appointment.stay)
        if appointment.earliest:
            visit = visit._replace(earliest=clock.moment(seconds_of(appointment.earliest)))
        if appointment.latest:
            visit = visit._replace(latest=clock.moment(seconds_of(appointment.latest)))
        visits[number] = visit
    return (start, *visits)


def check_distinct(places: Iterable[Place]) -> None:
    """Refuse two places that share a station."""
    place_at: dict[str, Place] = {}
    for place in places:
        for station in place.stations:
            if (other := place_at.setdefault(station, place)) is not place:
                raise InputError(
                    f"{quoted(other.name)} and {quoted(place.name)} are the same station. "
                    "Name each once among the start, the visits and the end."
                )
