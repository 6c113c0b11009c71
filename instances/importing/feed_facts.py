"""Reads what a railway leaves out of a feed: its agency, its lines' modes and a typical date."""

import datetime
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ..formats.gtfs.calendar import Calendar
from ..formats.gtfs.feed import Feed, feeds_at
from ..formats.gtfs.feed_tables import whole
from ..formats.gtfs.flaws import Flaws


class Mode(NamedTuple):
    """A kind of vehicle. Feeds state no capacities, so the seats are a round guess."""

    seats: int
    route_types: tuple[int, ...]
    extended_hundreds: tuple[int, ...]  # the extended route types come in blocks of a hundred


MODES = {
    "bus": Mode(40, (3, 11), (2, 7, 8)),
    "tram": Mode(150, (0, 5), (9,)),
    "metro": Mode(600, (1, 12), (4, 5, 6)),
    "rail": Mode(500, (2,), (1, 3)),
    "ferry": Mode(200, (4,), (10, 12)),
    "other": Mode(40, (), ()),
}


class FeedFacts(NamedTuple):
    agency: str
    url: str
    modes: dict[str, str]  # by route


def read_facts(path: Path) -> FeedFacts:
    """Read the first agency, and the mode of each route under the id that the railway gives it."""
    agencies: list[tuple[str, str]] = []
    modes: dict[str, str] = {}
    for feed in feeds_at(path, Flaws()):
        table = feed.table("agency.txt", [], ["agency_name", "agency_url"], may_lack=True)
        agencies += zip(table.column("agency_name"), table.column("agency_url"), strict=True)
        table = feed.table("routes.txt", ["route_id"], ["route_type"]).keyed("route_id")
        kinds = table.numbers("route_type", whole).tolist()
        for id, kind in zip(table.column("route_id"), kinds, strict=True):
            modes[f"{feed.path.stem}:{id}" if id in modes else id] = _mode(kind)
    agency, url = agencies[0] if agencies else ("", "")
    return FeedFacts(agency, url if re.fullmatch(r"https?://\S+", url) else "", modes)


def _mode(route_type: int) -> str:
    for name, mode in MODES.items():
        if route_type in mode.route_types or route_type // 100 in mode.extended_hundreds:
            return name
    return "other"


def typical_date(path: Path) -> datetime.date | None:
    """Find the first Tuesday to Thursday with the fullest of the usual services, or else any day.

    A feed may have a thin service for as long as a full one: in the holidays, or before the
    calendar of its main lines begins.
    """
    trips: Counter[int] = Counter()
    for feed in feeds_at(path, Flaws()):
        trips += _trips_by_day(feed)
    midweek = [day for day in trips if datetime.date.fromordinal(day).weekday() in (1, 2, 3)]
    if not (days := sorted(midweek or trips)):
        return None
    days_with = Counter(trips[day] for day in days)
    usual = max(n for n, count in days_with.items() if 2 * count >= max(days_with.values()))
    return datetime.date.fromordinal(next(day for day in days if trips[day] == usual))


def _trips_by_day(feed: Feed) -> Counter[int]:
    """Count the trips on the days of exceptions, and in the first weeks of each service."""
    calendar = Calendar(feed)
    trips = Counter(feed.table("trips.txt", ["service_id"]).column("service_id"))
    days = set(calendar.exceptions)
    for first, last in {(week.first, week.last) for week in calendar.weeks}:
        days.update(range(first, min(last, first + 56) + 1))
    return Counter({day: sum(trips[service] for service in calendar.services(day)) for day in days})
