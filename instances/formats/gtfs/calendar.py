"""The dates on which a feed's services run."""

import datetime
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from .feed import Feed
from .feed_tables import REPEATED, UNREADABLE, FeedTable, whole
from .flaws import left_out, repaired

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ENDS = ("start_date", "end_date")
_ADDED, _REMOVED = 1, 2  # values of exception_type
_A_DATE = "a date such as 20260304"
_NO_SPAN = left_out("without a proper span of dates")
_ODD_DAY = left_out("with a weekday that is neither 0 nor 1", "that weekday is left out")
_TWO_SPANS = repaired("for a service that has one already", "it runs on the days of both")
_ODD_EXCEPTION = left_out("without a proper date or exception_type")
_OVERRULING = left_out("contradicting an earlier one", "the earlier one is left out")


class _Week(NamedTuple):
    """A row of calendar.txt gives a service's weekly pattern between two days."""

    service: str
    first: int
    last: int
    runs_on: list[bool]  # by weekday, from Monday


def _day(text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        return UNREADABLE


class Calendar:
    """A calendar holds the weekly patterns of services and their exceptions. Days are ordinals."""

    def __init__(self, feed: Feed) -> None:
        if not {"calendar.txt", "calendar_dates.txt"} & set(feed.files):
            raise InputError(f"{feed.path}: it has no calendar.txt or calendar_dates.txt. Add one.")
        weekly = feed.table("calendar.txt", ["service_id", *_ENDS, *_WEEKDAYS], may_lack=True)
        columns = ["service_id", "date", "exception_type"]
        dated = feed.table("calendar_dates.txt", columns, may_lack=True)
        self.weeks, self.exceptions = _weeks(weekly), _exceptions(dated)
        self.named = {week.service for week in self.weeks}.union(*self.exceptions.values())
        if not self.named:
            for table, name in [*((weekly, end) for end in _ENDS), (dated, "date")]:
                table.refuse_if_all(table.numbers(name, _day) < 0, name, _A_DATE)

    def services(self, day: int) -> set[str]:
        weekday = (day - 1) % 7
        usual = {
            week.service: True
            for week in self.weeks
            if week.first <= day <= week.last and week.runs_on[weekday]
        }
        return {service for service, runs in (usual | self.exceptions.get(day, {})).items() if runs}

    def describe(self, near: int, used: Collection[str]) -> str:
        """Say in a sentence which dates have any of the `used` services, and which is nearest."""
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


def _weeks(table: FeedTable) -> list[_Week]:
    """Read the usable rows of calendar.txt, and report the others."""
    copies, rivals = table.repeats("service_id")
    table.report(copies, REPEATED, "service_id")
    table.report(rivals, _TWO_SPANS, "service_id")
    first, last = (table.numbers(name, _day) for name in _ENDS)
    is_odd = (first < 0) | (last < first)
    table.report(is_odd, _NO_SPAN, "service_id", *_ENDS)
    flags = np.column_stack([table.numbers(name, whole) for name in _WEEKDAYS])
    table.report((flags.min(axis=1) < 0) | (flags.max(axis=1) > 1), _ODD_DAY, "service_id")
    columns = table.column("service_id"), first, last, flags == 1
    return list(map(_Week, *(column[~is_odd].tolist() for column in columns)))


def _exceptions(table: FeedTable) -> dict[int, dict[str, bool]]:
    """Read calendar_dates.txt as whether a service runs, by day and by service."""
    kinds = table.numbers("exception_type", whole)
    is_odd = (table.numbers("date", _day) < 0) | ~np.isin(kinds, (_ADDED, _REMOVED))
    table.report(is_odd, _ODD_EXCEPTION, "date", "exception_type")
    table, kinds = table.only(~is_odd), kinds[~is_odd]
    copies, rivals = table.repeats("service_id", "date")
    table.report(copies, REPEATED, "service_id", "date")
    table.report(rivals, _OVERRULING, "service_id", "date")
    exceptions: dict[int, dict[str, bool]] = {}
    days = table.numbers("date", _day).tolist()
    for service, day, kind in zip(table.column("service_id"), days, kinds.tolist(), strict=True):
        exceptions.setdefault(day, {})[service] = kind == _ADDED
    return exceptions
