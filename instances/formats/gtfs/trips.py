"""Picks the trips of a feed that are under way on a date or run on the day after it."""

import datetime
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...timetable.clock import Clock
from ...timetable.schedule import Calls
from ...timetable.times import DAY
from .calendar import Calendar
from .feed import Feed
from .feed_tables import BLANK, FeedTable, Ints
from .flaws import Flaw, left_out
from .headways import read_headways
from .stop_times import StopTimes

_NO_SERVICE = left_out("with a service_id that neither calendar gives dates for")
_TOO_SHORT = left_out("whose trip has fewer than two usable calls")
_NO_START = left_out("whose trip repeats at headways from a start that is not known")
# Operators often list trips that they do not run. Nothing is discarded, so a note is enough.
_NO_CALLS = Flaw("whose trip has no stop times", "left out", loses=True, warns=False)


class Running(NamedTuple):
    """This trip can be ridden on the date or next to it."""

    row: int  # in the table of trips
    days: tuple[int, ...]
    headways: tuple[tuple[int, int, int], ...]  # start, end and headway, as a `Trip` holds them
    calls: range


class FeedTrips(NamedTuple):
    """These are the trips of one feed. Days count from the date."""

    table: FeedTable
    running: list[Running]
    calls: Calls
    trip_of: Ints  # for each call, its trip's row
    call_rows: FeedTable
    day_starts: dict[int, int]
    absence: str | None  # if no trip sets out on the date, a sentence on when some do
    last_arrival: int  # of the trips that set out before the date, from the date's midnight


def read_trips(
    feed: Feed,
    stops: Sequence[str],
    *,
    date: datetime.date | None,
    clock: Clock,
    zone: datetime.tzinfo | None,
) -> FeedTrips:
    """Read the trips that can be ridden around a date. Without a date, all run on day 0.

    Calls name their stop by its position in `stops`.
    """
    needed, optional = ["route_id", "service_id", "trip_id"], ["trip_headsign", "block_id"]
    table = feed.table("trips.txt", needed, optional).keyed("trip_id")
    ids, services = table.column("trip_id").tolist(), table.column("service_id").tolist()
    rows = {id: row for row, id in enumerate(ids)}
    stop_times = StopTimes(feed, rows, {id: number for number, id in enumerate(stops)})
    periods = {rows[id]: own for id, own in read_headways(feed, rows).items()}
    calendar, today = (Calendar(feed), date.toordinal()) if date else (None, 0)
    midnight = clock.moment(0)

    @cache
    def day_start(day: int) -> int:
        return clock.day_start(day, zone)

    @cache
    def served(day: int) -> set[str]:
        return calendar.services(today + day) if calendar else set(services if day == 0 else ())

    def days_of(row: int, ends: int) -> tuple[int, ...]:
        """List a trip's days: those next to the date, and earlier ones that last into it."""
        earlier = range(max(-(ends // DAY) - 2, 2 - today), -1)
        days = [*(day for day in earlier if day_start(day) + ends >= midnight), -1, 0, 1]
        return tuple(day for day in days if services[row] in served(day))

    latest, sets_out = stop_times.latest(), stop_times.first_departures()
    for row, own in periods.items():
        latest[row] += max((period.end for period in own), default=0) - max(sets_out[row], 0)
    days = [days_of(row, ends) for row, ends in enumerate(latest.tolist())]
    wanted = np.array(list(map(bool, days)), bool)
    calls, trip_of, call_rows = stop_times.calls(wanted)
    first = np.searchsorted(trip_of, np.arange(len(ids) + 1))
    is_listed = np.bincount(stop_times.trip, minlength=len(ids)) > 0
    table.report(wanted & ~is_listed, _NO_CALLS, "trip_id")
    table.report(wanted & is_listed & (np.diff(first) < 2), _TOO_SHORT, "trip_id")

    running, last_arrival = [], BLANK
    for row in np.flatnonzero(np.diff(first) >= 2).tolist():
        own_calls = range(first[row], first[row + 1])
        if row in periods and (not periods[row] or sets_out[row] == BLANK):
            table.report([row], _NO_START, "trip_id")
            continue
        leaves, ends = int(calls.departure[own_calls[0]]), int(calls.arrival[own_calls[-1]])
        # Headways count from the trip's first row, which may have been left out.
        late = max(leaves - int(sets_out[row]), 0)
        headways = tuple(
            (period.start + late, period.end + late, period.headway)
            for period in periods.get(row, ())
        )
        ends += max((range(*period)[-1] for period in headways), default=leaves) - leaves
        own_days = tuple(d for d in days[row] if d >= -1 or day_start(d) + ends >= midnight)
        if own_days:
            running.append(Running(row, own_days, headways, own_calls))
        for day in (day for day in own_days if day < 0):
            last_arrival = max(last_arrival, day_start(day) + ends - midnight)

    absence = None
    if calendar:
        unknown = [row for row, service in enumerate(services) if service not in calendar.named]
        table.report(unknown, _NO_SERVICE, "service_id")
        if served(0).isdisjoint(services):
            absence = calendar.describe(today, set(services))
    starts = {day: day_start(day) for day in {day for trip in running for day in trip.days}}
    return FeedTrips(
        table=table,
        running=running,
        calls=calls,
        trip_of=trip_of,
        call_rows=call_rows,
        day_starts=starts,
        absence=absence,
        last_arrival=last_arrival,
    )
