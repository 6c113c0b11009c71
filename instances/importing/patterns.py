"""Groups the trips of some hours by line and by the stations that they call at."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..metrics import Matrix
from ..timetable.schedule import Schedule, Trip
from ..timetable.times import DAY
from .request import Hours


class Pattern(NamedTuple):
    """These trips of a line call at the same stops in the same order."""

    line: str
    stops: tuple[str, ...]
    minutes: Matrix  # from the start to each stop, as a mean over the trips
    trips: int


def patterns_in(schedule: Schedule, hours: Hours, routes: Collection[str]) -> list[Pattern]:
    """List the patterns of the trips of some routes that set out within the hours."""
    calls, names = schedule.calls, line_names(schedule)
    stations = np.array([schedule.station_of[stop] for stop in schedule.stops], object)
    trips: Counter[tuple[str, tuple[str, ...]]] = Counter()
    seconds: dict[tuple[str, tuple[str, ...]], Matrix] = {}
    for trip in schedule.trips.values():
        if trip.route not in routes or not (runs := _runs(schedule, trip, hours)):
            continue
        rows = np.array(trip.calls)
        rows = rows[calls.pickup[rows] | calls.drop_off[rows]]  # the others are timing points
        if len(rows) < 2:
            continue
        # Half of a stop's dwell goes to the link before it, and half to the link after it.
        times = (calls.arrival[rows] + calls.departure[rows]) / 2
        times[0], times[-1] = calls.departure[rows[0]], calls.arrival[rows[-1]]
        key = names[trip.route], tuple(stations[calls.stop[rows]])
        trips[key] += runs
        seconds[key] = seconds.get(key, 0) + runs * (times - times[0])
    return [Pattern(*key, seconds[key] / runs / 60, runs) for key, runs in trips.items()]


def line_names(schedule: Schedule) -> dict[str, str]:
    """Name each route's line. Routes of one name are one line, unless they share no station."""
    stations: dict[str, set[str]] = defaultdict(set)
    for trip in schedule.trips.values():
        stations[trip.route].update(map(schedule.station_at, trip.calls))
    names: dict[str, str] = {}
    reach: dict[str, set[str]] = {}
    for route, own in stations.items():
        name = " ".join(schedule.line_of[route].split())
        if name in reach and reach[name].isdisjoint(own):
            name = f"{name} ({route})"
        names[route] = name
        reach.setdefault(name, set()).update(own)
    return names


def _runs(schedule: Schedule, trip: Trip, hours: Hours) -> int:
    """Count the times that a trip sets out within the hours."""
    leaves = int(schedule.calls.departure[trip.calls.start])
    periods = trip.headways or ((leaves, leaves + 1, 1),)
    return sum(
        len(range(start, min(end, hours.end - day * DAY), headway))
        - len(range(start, min(end, hours.start - day * DAY), headway))
        for day in trip.days
        for start, end, headway in periods
    )
