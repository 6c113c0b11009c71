"""Durations, times of day and dates, as people write them."""

import datetime
import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from ...core.errors import quoted

DAY = 86_400


def _duration(value: object) -> object:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, str):
        part = r"(?:([0-9]{1,8}(?:\.[0-9]+)?)"
        units = re.fullmatch(rf"{part}h)?{part}m(?:in)?)?{part}s?)?", value.replace(" ", ""))
        if not units or not value.strip() or re.search(r"h\s*[0-9.]+$", value):
            raise ValueError(f'{quoted(value)} is no duration. Write seconds, "30m" or "1h30m".')
        hours, minutes, seconds = (float(figure or 0) for figure in units.groups())
        value = round(3600 * hours + 60 * minutes + seconds, 6)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _time_of_day(value: object) -> str:
    text = value.isoformat("seconds") if isinstance(value, datetime.time) else value
    if isinstance(text, str) and (
        parts := re.fullmatch(r"([0-4]?\d)(:[0-5]\d){1,2}", text.strip())
    ):
        hours, minutes, seconds = [*map(int, parts[0].split(":")), 0][:3]
        return f"{hours:02}:{minutes:02}:{seconds:02}"
    raise ValueError(f'{quoted(value)} is no time. Write "08:30", or "25:10" for the next day.')


def as_date(value: object) -> datetime.date:
    try:
        day = value if type(value) is datetime.date else datetime.date.fromisoformat(str(value))
    except ValueError:
        day = None
    if day is None or not 1900 <= day.year <= 2200:
        raise ValueError(f"{quoted(value)} is no date. Write it as 2026-03-04.")
    return day


Duration = Annotated[int, BeforeValidator(_duration), Field(ge=0, le=30 * DAY)]
TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]
Date = Annotated[datetime.date, BeforeValidator(as_date)]


def seconds_of(time: str) -> int:
    """Count the seconds after midnight of a time such as "08:05:30"."""
    hours, minutes, seconds = map(int, time.split(":"))
    return 3600 * hours + 60 * minutes + seconds


def clock_text(seconds: float) -> str:
    """Write seconds after midnight as "08:05:30", or as "00:40:00 +1" on the day after."""
    day, rest = divmod(round(seconds), DAY)
    time = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{time} {day:+}" if day else time


def span_text(seconds: float) -> str:
    """Write a duration as "1 h 5 min"."""
    hours, rest = divmod(round(seconds), 3600)
    parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"
