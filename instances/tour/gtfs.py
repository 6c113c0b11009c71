"""Reads GTFS feeds into one railway."""

import datetime
import math
import warnings
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import InputError, InputWarning, listed, quoted
from ...core.text import counted
from .calendar import Calendar
from .feed_tables import BLANK, Feed, among, figure, required, time, whole
from .railway import Railway, Station
from .schedule import Calls, Schedule, Transfer, Trip
from .stop_times import read_calls

_Ids = dict[str, str]  # from a feed's own ids to the railway's


def read_feeds(paths: list[Path], date: datetime.date | None) -> Railway:
    """Without a date it holds every trip, which serves only to list stations and their lines."""
    if not paths:
        raise InputError("there is no feed. Name one.")
    reader, idle = _Reader(date), []
    for path in paths:
        if absence := reader.add(Feed(path)):
            idle.append(f"{path}: there is no service on {date}. {absence}")
    if len(idle) == len(paths):
        raise InputError(" ".join(idle))
    if len(reader.zones) > 1:
        idle.append(
            f"The feeds differ in time zone ({listed(sorted(reader.zones))}), which is ignored."
        )
    for message in idle:
        warnings.warn(message, InputWarning, stacklevel=1)
    return reader.railway()


def _renamed(ids: Collection[str], taken: Collection[str], feed: Feed) -> _Ids:
    """An id that an earlier feed has used gets this feed's name in front."""
    names = {}
    for id in ids:
        names[id] = id
        while names[id] in taken or (names[id] != id and names[id] in ids):
            names[id] = f"{feed.path.stem}:{names[id]}"
    return names


class _Reader:
    def __init__(self, date: datetime.date | None) -> None:
        self.date = date
        self.stations: dict[str, Station] = {}
        self.station_of: dict[str, str] = {}
        self.stops: list[str] = []
        self.stop_names: list[tuple[str, str]] = []
        self.lines: dict[str, str] = {}  # by route
        self.line_names: list[tuple[str, str]] = []
        self.trips: dict[str, Trip] = {}
        self.calls: list[Calls] = []
        self.transfers: dict[tuple[str, str], list[Transfer]] = defaultdict(list)
        self.zones: set[str] = set()

    def add(self, feed: Feed) -> str | None:
        """If the feed has no service on the date, say when it has."""
        agencies = feed.table("agency.txt", [], ["agency_timezone"], may_lack=True)
        self.zones |= set(agencies.column("agency_timezone")) - {""}
        stops, routes = self._add_stops(feed), self._add_routes(feed)
        trips, absence = self._add_trips(feed, stops, routes)
        self._add_transfers(feed, stops, routes, trips)
        return absence

    def _add_stops(self, feed: Feed) -> _Ids:
        optional = ["stop_name", "stop_lon", "stop_lat", "location_type", "parent_station"]
        table = feed.table("stops.txt", ["stop_id"], optional)
        kinds = table.column("location_type", whole, int)
        table, kinds = table.only(kinds <= 1), kinds[kinds <= 1]  # no entrances or nodes
        ids = _renamed(dict.fromkeys(table.ids("stop_id")), self.station_of, feed)
        parents = table.column("parent_station", among(ids | {"": ""}, "stops.txt"))
        places = np.column_stack([table.column(name, figure, float) for name in optional[1:3]])
        for position in np.flatnonzero((np.abs(places) > (180, 90)).any(axis=1))[:1]:
            raise table.fault(position, "this is no place on Earth. Correct stop_lat and stop_lon.")
        parent_of = dict(zip(ids.values(), parents, strict=True))
        with_stops = set(parents)
        rows = zip(ids.values(), table.column("stop_name"), places.tolist(), strict=True)
        for position, (id, name, (x, y)) in enumerate(rows):
            station = self.station_of[id] = parent_of[id] or id
            if parent_of[station]:
                raise table.fault(position, "its parent_station has a parent too. Name a station.")
            if parent_of[id]:
                self.stop_names += [(id, station), (name, station)]
            else:
                self.stations[id] = Station(id, name or id, None if math.isnan(x + y) else (x, y))
            if kinds[position] < 1 or id not in with_stops:
                self.stops.append(id)
        return ids

    def _add_routes(self, feed: Feed) -> _Ids:
        table = feed.table("routes.txt", ["route_id"], ["route_short_name", "route_long_name"])
        ids = _renamed(dict.fromkeys(table.ids("route_id")), self.lines, feed)
        names = table.column("route_short_name"), table.column("route_long_name")
        for id, short, long in zip(ids.values(), *names, strict=True):
            self.lines[id] = line = short or long or id
            self.line_names += [(name, line) for name in (id, short, long) if name]
        return ids

    def _add_trips(self, feed: Feed, stops: _Ids, routes: _Ids) -> tuple[_Ids, str | None]:
        table = feed.table("trips.txt", ["route_id", "service_id", "trip_id"], ["trip_headsign"])
        ids = _renamed(dict.fromkeys(table.ids("trip_id")), self.trips, feed)
        services, absence = table.column("service_id"), None
        running = {0: set(services)}
        if self.date is not None:
            calendar, today = Calendar(feed), self.date.toordinal()
            running = {day: calendar.services(today + day) for day in (-1, 0, 1)}
            if running[0].isdisjoint(services):
                absence = calendar.describe(today, set(services))
        days = [tuple(day for day in running if service in running[day]) for service in services]
        wanted = {id: number for number, id in enumerate(ids) if days[number]}
        position = {stop: number for number, stop in enumerate(self.stops)}
        own_stops = {id: position[stop] for id, stop in stops.items() if stop in position}
        calls, trip_of, unusable = read_calls(feed, wanted, own_stops)
        first = np.searchsorted(trip_of, np.arange(len(ids) + 1))
        first = (first + sum(len(earlier.stop) for earlier in self.calls)).tolist()
        self.calls.append(calls)
        route_of, signs = (
            table.column("route_id", among(routes, "routes.txt")),
            table.column("trip_headsign"),
        )
        headways = _headways(feed)
        for id, number in wanted.items():
            rows, route = range(first[number], first[number + 1]), route_of[number]
            if len(rows) > 1 and number not in unusable:
                sign, repeats = signs[number], tuple(headways[id])
                self.trips[ids[id]] = Trip(
                    ids[id], route, self.lines[route], sign, days[number], repeats, rows
                )
        if unusable:
            names = listed((quoted(id) for id, number in wanted.items() if number in unusable), 3)
            warnings.warn(
                f"{feed.path}: {counted(len(unusable), 'trip')} left out, for times that run "
                f"backwards or calls without a stop, a time or an order: {names}.",
                InputWarning,
                stacklevel=1,
            )
        return ids, absence

    def _add_transfers(self, feed: Feed, stops: _Ids, routes: _Ids, trips: _Ids) -> None:
        ends = ["from_stop_id", "to_stop_id"]
        narrowing = ["from_route_id", "to_route_id", "from_trip_id", "to_trip_id"]
        optional = [*ends, "min_transfer_time", *narrowing]
        table = feed.table("transfers.txt", ["transfer_type"], optional, may_lack=True)
        table = table.only(table.column("transfer_type", whole, int) <= 3)  # not staying aboard
        columns = [table.column(name, among(stops, "stops.txt")) for name in ends]
        columns += [table.column(name, whole) for name in ("transfer_type", "min_transfer_time")]
        for name, known in zip(narrowing, (routes, routes, trips, trips), strict=True):
            columns.append([known.get(id, id) for id in table.column(name)])
        for a, b, kind, seconds, *named in zip(*columns, strict=True):
            needed = math.inf if kind == 3 else None if seconds == BLANK else min(seconds, 10**7)
            self.transfers[a, b].append(Transfer._make((*named, needed)))

    def railway(self) -> Railway:
        calls = Calls._make(map(np.concatenate, zip(*self.calls, strict=True)))
        date = self.date or datetime.date.min
        schedule = Schedule(
            date, self.stops, self.station_of, self.trips, calls, dict(self.transfers)
        )
        links = _typical_links(schedule)
        return Railway(self.stations, links, {}, schedule, self.stop_names, self.line_names)


def _headways(feed: Feed) -> dict[str, list[tuple[int, int, int]]]:
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = feed.table("frequencies.txt", columns, may_lack=True)
    parsers = (str, required(time), required(time), required(whole))
    headways = defaultdict(list)
    rows = zip(*map(table.column, columns, parsers), strict=True)
    for position, (trip, start, end, headway) in enumerate(rows):
        if not headway or end < start:
            raise table.fault(position, "give a headway above 0, and an end after the start.")
        headways[trip].append((start, end, headway))
    return headways


def _typical_links(schedule: Schedule) -> dict[tuple[str, str, str], float]:
    """The median time between a line's successive stations."""
    calls = schedule.calls
    lines = {
        line: n for n, line in enumerate(dict.fromkeys(t.line for t in schedule.trips.values()))
    }
    line = np.full(len(calls.stop), BLANK)
    for trip in schedule.trips.values():
        line[trip.calls.start : trip.calls.stop - 1] = lines[trip.line]
    hop = np.flatnonzero(line != BLANK)
    keys = [line[hop], calls.stop[hop], calls.stop[hop + 1]]
    medians = pd.Series(calls.arrival[hop + 1] - calls.arrival[hop]).groupby(keys).median()
    names, station = list(lines), [schedule.station_of[stop] for stop in schedule.stops]
    return {
        (names[number], station[a], station[b]): float(seconds)
        for (number, a, b), seconds in medians.items()
        if station[a] != station[b]
    }
