"""What a user asks of an import."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError, quoted
from ..timetable.times import DAY, as_date


class Hours(NamedTuple):
    """A part of a day, in seconds after its midnight. It may end on the next day."""

    start: int
    end: int

    @property
    def minutes(self) -> float:
        return (self.end - self.start) / 60

    def clock(self) -> list[str]:
        """Write the start and the end as in "07:00"."""
        return [f"{time // 3600:02}:{time // 60 % 60:02}" for time in self]

    def __str__(self) -> str:
        return "-".join(self.clock())


@dataclass(frozen=True)
class Request:
    """The source and the options of `transitopt import`."""

    source: Path
    date: datetime.date | None = None
    hours: Hours | None = None
    lines: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    merge_within: float | None = None  # metres
    demand: Path | None = None
    demand_hours: float | None = None
    zones: Path | None = None
    zone_id: str | None = None
    zone_reach: float | None = None

    def __post_init__(self) -> None:
        if self.merge_within is not None and not 0 <= self.merge_within <= 2000:
            raise InputError(f"--merge-within is {self.merge_within:g}. Give 0 to 2000 metres.")
        if self.demand_hours is not None and not 0.01 <= self.demand_hours <= 10_000:
            raise InputError(f"--demand-hours is {self.demand_hours:g}. Give 0.01 to 10000.")
        if self.zones and not self.demand:
            raise InputError("--zones needs trips between the zones. Add --demand FILE.")
        if not self.zones and (self.zone_id is not None or self.zone_reach is not None):
            raise InputError("--zone-id and --zone-reach describe the zones. Add --zones FILE.")
        if self.zone_reach is not None and not self.zone_reach >= 0:
            raise InputError(f"--zone-reach is {self.zone_reach:g}. Give 0 metres or more.")


def parse_date(text: str) -> datetime.date:
    try:
        return as_date(text.strip())
    except ValueError as error:
        raise InputError(f"--date: {error}") from None


def parse_hours(text: str) -> Hours:
    """Read hours such as 7-9, 06:30-09:00 or 22:00-02:00."""
    time = r"\s*([0-3]?[0-9])(?:[:.]([0-5][0-9])(?::00)?)?\s*"
    if parts := re.fullmatch(rf"{time}(?:-|\N{{EN DASH}}|to){time}", text):
        hour, minute, last_hour, last_minute = map(int, parts.groups("0"))
        start, end = 3600 * hour + 60 * minute, 3600 * last_hour + 60 * last_minute
        if end < start:
            end += DAY
        if 0 < end - start <= DAY:
            return Hours(start, end)
    raise InputError(f"--hours is {quoted(text)}. Write up to 24 hours as in 07:00-09:00.")
