"""Reads frequencies.txt: the periods in which a trip is repeated."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from ...timetable.times import DAY
from .feed import Feed
from .feed_tables import REPEATED, time, whole
from .flaws import Flaw, left_out, repaired

_DAWN = 6 * 3600  # a period that ends before it starts, and by this time, ends on the next day
_NO_TRIP = left_out("of a trip that trips.txt does not list")
_NO_START = left_out("without a proper start_time")
_ONLY_FIRST = left_out("without a proper end_time or headway", "only the first departure is kept")
_INSTANT = repaired("with a period of no length", "read as one departure")
_MIDNIGHT = repaired("with a period that passes midnight", "read as ending on the next day")
_OVERLAP = repaired("with a period that overlaps another of its trip", "both are run")


class Period(NamedTuple):
    """A trip departs every `headway` seconds, from `start` until before `end`."""

    start: int
    end: int
    headway: int

    def overlaps(self, other: "Period") -> bool:
        return other.start < self.end and self.start < other.end


def read_headways(feed: Feed, trips: Collection[str]) -> dict[str, list[Period]]:
    """Read the periods of each trip that the table names. A list is empty if none is usable."""
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = feed.table("frequencies.txt", columns, may_lack=True)
    parsers: list[Callable[[str], object]] = [str, time, time, whole]
    cells = (column.tolist() for column in map(table.column, columns, parsers))
    periods: dict[str, list[Period]] = {}
    for row, (trip, start, end, headway) in enumerate(zip(*cells, strict=True)):
        if trip not in trips:
            table.report([row], _NO_TRIP, "trip_id")
            continue
        own = periods.setdefault(trip, [])
        period, flaw = _period(start, end, headway)
        if period in own:
            flaw = REPEATED
        elif period and not flaw and any(map(period.overlaps, own)):
            flaw = _OVERLAP
        if flaw:
            table.report([row], flaw, *columns)
        if period:
            own.append(period)
    return periods


def _period(start: int, end: int, headway: int) -> tuple[Period | None, Flaw | None]:
    """Return the period that a row means, and its fault if it has one."""
    if start < 0:
        return None, _NO_START
    one_departure = Period(start, start + 1, headway=1)
    if end == start:
        return one_departure, _INSTANT
    if headway > 0 and end > start:
        return Period(start, end, headway), None
    if headway > 0 and end >= 0 and end + DAY > start and (end <= _DAWN or start - end > DAY / 2):
        return Period(start, end + DAY, headway), _MIDNIGHT
    return one_departure, _ONLY_FIRST
