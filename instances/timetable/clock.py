"""Converts between the time on a station's clock and the seconds in which a tour is reckoned."""

import datetime
from bisect import bisect_left
from dataclasses import dataclass

from .times import DAY, clock_text

_SECOND = datetime.timedelta(seconds=1)


@dataclass(frozen=True)
class Clock:
    """The local time around one date.

    As in GTFS, a moment is the seconds since noon of that date minus twelve hours. A reading is
    what the clock shows, in seconds after the date's midnight. The two differ only on the far side
    of a change to or from summer time. Without a zone, the clocks never change.
    """

    date: datetime.date = datetime.date(2000, 1, 1)
    zone: datetime.tzinfo | None = None

    def day_start(self, day: int, zone: datetime.tzinfo | None = None) -> int:
        """The moment from which a feed in some zone counts its times, `day` days after the date."""
        if self.zone is None:
            return day * DAY
        return (self._origin(day, zone or self.zone) - self._origin(0, self.zone)) // _SECOND

    def reading(self, moment: float) -> float:
        """What the clock shows at a moment."""
        if self.zone is None or abs(moment) > 50_000 * DAY:
            return moment
        then = (self._origin(0, self.zone) + moment * _SECOND).astimezone(self.zone)
        noon = datetime.datetime.combine(self.date, datetime.time(12))
        at_noon = self.zone.utcoffset(noon) or datetime.timedelta()
        return moment + ((then.utcoffset() or datetime.timedelta()) - at_noon) // _SECOND

    def moment(self, reading: int) -> int:
        """When the clock first shows a reading, or jumps past it."""
        if self.zone is None:
            return reading
        local = datetime.datetime.combine(self.date, datetime.time()) + reading * _SECOND
        origin = self._origin(0, self.zone)
        first, second = ((local.replace(tzinfo=self.zone, fold=f) - origin) for f in (0, 1))
        if first <= second:
            return first // _SECOND
        around_jump = range(second // _SECOND, first // _SECOND + 1)
        return around_jump[bisect_left(around_jump, True, key=lambda m: self.reading(m) >= reading)]

    def text(self, moment: float) -> str:
        """A moment as the clock shows it, such as "00:40:00 +1" on the day after."""
        return clock_text(self.reading(moment))

    def _origin(self, day: int, zone: datetime.tzinfo) -> datetime.datetime:
        date = self.date + datetime.timedelta(days=day)
        noon = datetime.datetime.combine(date, datetime.time(12), zone)
        return noon.astimezone(datetime.UTC) - datetime.timedelta(hours=12)
