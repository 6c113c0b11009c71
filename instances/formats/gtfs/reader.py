"""Reads GTFS feeds into one railway."""

import datetime
import warnings
import zoneinfo
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.errors import InputError, InputWarning, listed
from ...timetable.clock import Clock
from ...timetable.schedule import Calls, Idle, Schedule, Trip
from ...timetable.stations import Station
from .feed import Feed, feeds_at
from .feed_tables import BLANK, FeedTable
from .flaws import Flaws, left_out, repaired
from .stops import Stops, read_stops
from .through_running import Block, list_joints
from .transfers import Transfers, read_transfers
from .trips import FeedTrips, read_trips

_Ids = dict[str, str]  # from a feed's own ids to the railway's

_LONG_RIDE = 300  # seconds. Two stations that far apart cannot be at the same point.
_NO_ZONE = left_out("with an unknown time zone", "any change of the clocks is left out")
_OTHER_ZONE = left_out("with another time zone than the first agency's", "the first is used")
_NO_ROUTE = repaired("of a route that routes.txt does not list", "the line is named by its id")
_AT_STATION = repaired("calling at a station or a part of one, and not at a stop", "kept")


class RailwayParts(NamedTuple):
    """These are the fields of a `Railway`, in their order."""

    stations: Mapping[str, Station]
    links: Mapping[tuple[str, str, str], float]
    walks: Mapping[tuple[str, str], float]
    schedule: Schedule
    stop_names: Sequence[tuple[str, str]]
    route_names: Sequence[tuple[str, str]]


def read_feeds(paths: list[Path], date: datetime.date | None) -> RailwayParts:
    """Read feeds into one railway, with the trips that run around a date.

    Without a date it holds every trip, which serves only to list stations and their lines.
    """
    if not paths:
        raise InputError("there is no feed. Name one.")
    flaws = Flaws()
    feeds = [feed for path in paths for feed in feeds_at(path, flaws)]
    zones = list(map(_time_zone, feeds))
    known = list(dict.fromkeys(zone for zone in zones if zone))
    reader = _Reader(date, Clock(date, known[0] if known else None) if date else Clock())
    for feed, zone in zip(feeds, zones, strict=True):
        reader.add(feed, zone)
    railway = reader.railway(flaws)
    flaws.warn()
    if (idle := railway.schedule.idle) and idle.last_arrival < 0:
        raise InputError(idle.message)
    messages = reader.absences if len(reader.absences) < len(feeds) else []
    if date and len(known) > 1:
        messages.append(
            f"The feeds differ in time zone ({listed(map(str, known))}). "
            f"All times are given and shown in {known[0]}."
        )
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=1)
    return railway


def _time_zone(feed: Feed) -> zoneinfo.ZoneInfo | None:
    """Find the zone that a feed's times are in, which is that of its agencies."""
    table = feed.table("agency.txt", [], ["agency_timezone"], may_lack=True)
    zones = list(table.column("agency_timezone", _zone))
    first = next(filter(None, zones), None)
    if first is None:
        table.report(table.column("agency_timezone") != "", _NO_ZONE, "agency_timezone")
    differing = [row for row, zone in enumerate(zones) if zone not in (first, None)]
    table.report(differing, _OTHER_ZONE, "agency_timezone")
    return first


def _zone(name: str) -> zoneinfo.ZoneInfo | None:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        spelt = name.replace(" ", "_").casefold()
        alike = (key for key in zoneinfo.available_timezones() if key.casefold() == spelt)
        return next(map(zoneinfo.ZoneInfo, alike), None)


def _renamed(ids: Collection[str], taken: Collection[str], feed: Feed) -> _Ids:
    """Make a feed's ids unique, by putting its name before any that an earlier feed has used."""
    names = {}
    for id in ids:
        names[id] = id
        while names[id] in taken or (names[id] != id and names[id] in ids):
            names[id] = f"{feed.path.stem}:{names[id]}"
    return names


class _Reader:
    """Gathers feeds, one at a time, under ids that are unique among them all."""

    def __init__(self, date: datetime.date | None, clock: Clock) -> None:
        self.date, self.clock = date, clock
        self.stations: dict[str, Station] = {}
        self.misplaced: set[str] = set()
        self.station_of: dict[str, str] = {}
        self.stops: list[str] = []
        self.stop_names: list[tuple[str, str]] = []
        self.lines: dict[str, str] = {}  # by route
        self.route_names: list[tuple[str, str]] = []
        self.trips: dict[str, Trip] = {}
        self.calls: list[Calls] = []
        self.day_starts: dict[tuple[str, int], int] = {}
        self.vehicles: list[tuple[list[Block], Transfers]] = []  # for each feed
        self.absences: list[str] = []  # a sentence for each feed without service on the date
        self.last_arrival = BLANK  # of the trips that set out before the date

    def add(self, feed: Feed, zone: datetime.tzinfo | None) -> None:
        """Read a feed whose times are in some zone."""
        stops = read_stops(feed)
        stop_ids = _renamed(stops.places, self.station_of, feed)
        stop_ids |= {part: stop_ids[owner] for part, owner in stops.parts.items()}
        trips = read_trips(feed, list(stop_ids), date=self.date, clock=self.clock, zone=zone)
        self.misplaced |= {stop_ids[id] for id in _misplaced(stops, list(stop_ids), trips)}
        self._add_stations(stops, stop_ids)
        routes, route_of = self._add_routes(feed, trips.table)
        trip_ids = _renamed(route_of, self.trips, feed)
        blocks = self._add_trips(trips, trip_ids, route_of)
        self._add_calls(trips, stops, stop_ids)
        transfers = read_transfers(
            feed, stops=stop_ids, routes=routes, trips=trip_ids, route_of=route_of
        )
        self.vehicles.append((blocks, transfers))
        if trips.absence:
            self.absences.append(
                f"{feed.path}: there is no service on {self.date}. {trips.absence}"
            )
        self.last_arrival = max(self.last_arrival, trips.last_arrival)

    def _add_stations(self, stops: Stops, ids: _Ids) -> None:
        for own_id, (_, name, position) in stops.places.items():
            id, station = ids[own_id], ids[stops.station_of[own_id]]
            self.station_of[id] = station
            if id == station:
                self.stations[id] = Station(id, name or id, position)
            else:
                self.stop_names += [(id, station), (name, station)]
        self.stops += [ids[id] for id in stops.platforms]

    def _add_routes(self, feed: Feed, trips: FeedTable) -> tuple[_Ids, _Ids]:
        """Add the feed's routes, and return their new ids and the route of each trip."""
        columns = ["route_short_name", "route_long_name"]
        table = feed.table("routes.txt", ["route_id"], columns).keyed("route_id")
        rows = zip(*map(table.column, ["route_id", *columns]), strict=True)
        names = {id: (short, long) for id, short, long in rows}
        pairs = zip(trips.column("trip_id"), trips.column("route_id"), strict=True)
        route_of = {trip: route or f"trip {trip}" for trip, route in pairs}
        unknown = [row for row, route in enumerate(route_of.values()) if route not in names]
        trips.report(unknown, _NO_ROUTE, "route_id")
        names |= {route: ("", "") for route in route_of.values() if route not in names}
        ids = _renamed(names, self.lines, feed)
        for own_id, (short, long) in names.items():
            id = ids[own_id]
            self.lines[id] = short or long or id
            self.route_names += [(name, id) for name in (id, short, long) if name]
        return ids, {trip: ids[route] for trip, route in route_of.items()}

    def _add_trips(self, trips: FeedTrips, ids: _Ids, route_of: _Ids) -> list[Block]:
        """Add the trips that run, and return the blocks among them."""
        own_ids, earlier = list(ids), sum(len(calls.stop) for calls in self.calls)
        signs, block_ids = trips.table.column("trip_headsign"), trips.table.column("block_id")
        blocks: dict[str, dict[str, int]] = defaultdict(dict)
        for row, days, headways, calls in trips.running:
            id, route = ids[own_ids[row]], route_of[own_ids[row]]
            rows = range(earlier + calls.start, earlier + calls.stop)
            self.trips[id] = Trip(
                id=id,
                route=route,
                line=self.lines[route],
                headsign=signs[row],
                days=days,
                headways=headways,
                calls=rows,
            )
            self.day_starts |= {(route, day): trips.day_starts[day] for day in days}
            if block_ids[row]:
                blocks[block_ids[row]][id] = row
        return [Block(trips.table, rows) for rows in blocks.values()]

    def _add_calls(self, trips: FeedTrips, stops: Stops, ids: _Ids) -> None:
        """Add the trips' calls. A station that is called at directly becomes its own stop."""
        own_ids, called, platforms = list(ids), trips.calls.stop, set(stops.platforms)
        odd = [number for number in np.unique(called) if own_ids[number] not in platforms]
        trips.call_rows.report(np.isin(called, odd), _AT_STATION, "stop_id")
        self.stops = list(dict.fromkeys([*self.stops, *(ids[own_ids[number]] for number in odd)]))
        position = {stop: number for number, stop in enumerate(self.stops)}
        renumbered = np.array([position.get(id, BLANK) for id in ids.values()], np.int64)
        self.calls.append(trips.calls._replace(stop=renumbered[called]))

    def railway(self, flaws: Flaws) -> RailwayParts:
        """Join all that has been read, and find where travellers may stay aboard."""
        is_idle = len(self.absences) == len(self.vehicles)
        schedule = Schedule(
            date=self.date or datetime.date.min,
            stops=self.stops,
            station_of=self.station_of,
            trips=self.trips,
            calls=Calls._make(map(np.concatenate, zip(*self.calls, strict=True))),
            transfers={ends: rules for _, t in self.vehicles for ends, rules in t.rules.items()},
            line_of=self.lines,
            clock=self.clock,
            misplaced=frozenset(self.misplaced),
            day_starts=self.day_starts,
            idle=Idle(" ".join(self.absences), self.last_arrival) if is_idle else None,
        )
        joints = frozenset(
            joint
            for blocks, transfers in (self.vehicles if self.date else ())
            for joint in list_joints(schedule, self.stations, blocks, transfers)
        )
        caveats = flaws.caveats()
        if not is_idle:
            caveats += self.absences
        schedule = replace(schedule, joints=joints, caveats=caveats)
        links = _typical_links(schedule)
        return RailwayParts(
            stations=self.stations,
            links=links,
            walks={},
            schedule=schedule,
            stop_names=self.stop_names,
            route_names=self.route_names,
        )


def _misplaced(stops: Stops, ids: list[str], trips: FeedTrips) -> set[str]:
    """Find the stations that share a position, although every ride between them is long."""
    stations = [stops.places[stops.station_of[stops.parts.get(id, id)]] for id in ids]
    points = pd.factorize(pd.Series([station.position for station in stations], dtype=object))[0]
    names = pd.factorize(pd.Series([s.name or s.id for s in stations], dtype=object))[0]
    calls, a, b = trips.calls, trips.calls.stop[:-1], trips.calls.stop[1:]
    hop = (np.diff(trips.trip_of) == 0) & (points[a] == points[b]) & (names[a] != names[b])
    hop &= points[a] >= 0
    quickest = pd.Series((calls.arrival[1:] - calls.departure[:-1])[hop]).groupby(a[hop]).min()
    false_positions = {
        stations[stop].position for stop, ride in quickest.items() if ride >= _LONG_RIDE
    }
    return {station.id for station in stations if station.position in false_positions}


def _typical_links(schedule: Schedule) -> dict[tuple[str, str, str], float]:
    """Compute the median time between each line's successive stations."""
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
