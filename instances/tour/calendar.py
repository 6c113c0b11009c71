"""The dates on which a feed's services run."""

import datetime
from collections.abc import Collection

from ...core.errors import InputError
from .feed_tables import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _day(text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        raise ValueError("a date such as 20260304") from None


def _is(yes: str, no: str, text: str) -> bool:
    if text not in (yes, no):
        raise ValueError(" or ".join(sorted((yes, no))))
    return text == yes


class Calendar:
    """Days are ordinals."""

    def __init__(self, feed: Feed) -> None:
        if not {"calendar.txt", "calendar_dates.txt"} & set(feed.files):
            raise InputError(f"{feed.path}: it has no calendar.txt or calendar_dates.txt. Add one.")
        columns = ["service_id", "start_date", "end_date", *_WEEKDAYS]
        weekly = feed.table("calendar.txt", columns, may_lack=True)
        flags = [weekly.column(name, lambda text: _is("1", "0", text)) for name in _WEEKDAYS]
        ends = (weekly.column(name, _day) for name in columns[1:3])
        self.weeks = list(
            zip(weekly.column("service_id"), *ends, zip(*flags, strict=True), strict=True)
        )
        dated = feed.table(
            "calendar_dates.txt", ["service_id", "date", "exception_type"], may_lack=True
        )
        added = dated.column("exception_type", lambda text: _is("1", "2", text))
        self.exceptions: dict[int, dict[str, bool]] = {}
        for service, day, runs in zip(
            dated.column("service_id"), dated.column("date", _day), added, strict=True
        ):
            self.exceptions.setdefault(day, {})[service] = runs

    def services(self, day: int) -> set[str]:
        weekday = (day - 1) % 7
        usual = {
            s: True for s, first, last, days in self.weeks if first <= day <= last and days[weekday]
        }
        return {service for service, runs in (usual | self.exceptions.get(day, {})).items() if runs}

    def describe(self, near: int, used: Collection[str]) -> str:
        """A sentence on the dates that have service."""
        days = set(self.exceptions)
        for _, first, last, _ in self.weeks:
            for anchor in (first, last, min(max(near, first), last)):
                days.update(range(max(first, anchor - 14), min(last, anchor + 14) + 1))

        def first_served(candidates: list[int]) -> datetime.date | None:
            served = (day for day in candidates if not self.services(day).isdisjoint(used))
            return next(map(datetime.date.fromordinal, served), None)

        ordered = sorted(days)
        if (start := first_served(ordered)) is None:
            return "It has none on any date."
        nearest = first_served(sorted(days, key=lambda day: (abs(day - near), -day)))
        span = f"from {start} to {first_served(ordered[::-1])}"
        return f"It has service {span}, and the nearest date with any is {nearest}."
