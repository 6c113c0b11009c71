"""Reads stops.txt: which stops make up each station, and where the stations are."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...timetable.stations import SAME_PLACE, Station, metres
from .feed import Feed
from .feed_tables import UNREADABLE, FeedTable, figure, whole
from .flaws import left_out, repaired

_STATION, _LAST_KIND = 1, 4  # values of location_type
_FAR = 5  # degrees from the rest of a feed, beyond which a round figure is a placeholder
_NO_WALKS = "the position is left out, so no walk is measured from it"
_NO_PLACE = left_out("with coordinates that are no place on Earth", _NO_WALKS)
_PLACEHOLDER = left_out("with placeholder coordinates", _NO_WALKS)
_ODD_KIND = repaired("with an unknown location_type", "read as a stop")
_NO_PARENT = left_out("with a parent_station that is no station", "the parent is left out")
_SHARED_PARENT = repaired("with a parent_station that is not listed", "joined to those nearby")
_GRANDPARENT = repaired("whose parent_station has a parent too", "put in the topmost station")
_UNPLACED = repaired("for a station without a position", "placed amid its stops")

Position = tuple[float, float]


class Stops(NamedTuple):
    """These are the stops and stations of one feed, under its own ids."""

    table: FeedTable
    places: dict[str, Station]  # every stop and station, in the order of the table
    station_of: dict[str, str]
    platforms: list[str]  # where trips are meant to call
    parts: dict[str, str]  # each entrance, node and boarding area, with what it belongs to


def read_stops(feed: Feed) -> Stops:
    """Read the table, and mend its parents and positions."""
    optional = ["stop_name", "stop_lon", "stop_lat", "location_type", "parent_station"]
    table = feed.table("stops.txt", ["stop_id"], optional)
    kinds = table.numbers("location_type", whole)
    table.report((kinds == UNREADABLE) | (kinds > _LAST_KIND), _ODD_KIND, "location_type")
    is_part = (kinds > _STATION) & (kinds <= _LAST_KIND)
    minor, table = table.only(is_part), table.only(~is_part).keyed("stop_id")
    ids = table.column("stop_id").tolist()
    places = {
        id: Station(id, name, position)
        for id, name, position in zip(
            ids, table.column("stop_name"), _positions(table), strict=True
        )
    }
    station_of = _stations(table, places)
    _drop_placeholders(table, places, station_of)
    _place_stations(table, places, station_of)
    parents = {station for id, station in station_of.items() if id != station}
    kinds = table.numbers("location_type", whole)
    platforms = [
        id for id, kind in zip(ids, kinds, strict=True) if kind != _STATION or id not in parents
    ]
    owners = zip(minor.column("stop_id"), minor.column("parent_station"), strict=True)
    parts = {id: owner for id, owner in owners if owner in places and id and id not in places}
    return Stops(table, places, station_of, platforms, parts)


def _positions(table: FeedTable) -> list[Position | None]:
    points = np.column_stack(
        [table.column(name, figure, float) for name in ("stop_lon", "stop_lat")]
    )
    blank = np.isnan(points)
    is_odd = (np.abs(points) > (180, 90)).any(axis=1) | (blank.sum(axis=1) == 1)
    table.report(is_odd, _NO_PLACE, "stop_id", "stop_lat", "stop_lon")
    unknown = is_odd | blank.any(axis=1)
    return [None if out else (x, y) for out, (x, y) in zip(unknown, points.tolist(), strict=True)]


def _stations(table: FeedTable, places: dict[str, Station]) -> dict[str, str]:
    """Find each stop's station. A missing one is added if its stops are plainly one place."""
    parent_of = dict(zip(places, table.column("parent_station").tolist(), strict=True))
    orphans = defaultdict(list)
    for id, parent in parent_of.items():
        if parent and parent not in places:
            orphans[parent].append(places[id])
    for parent, stops in orphans.items():
        if len(stops) > 1 and all(_together(a, b) for a, b in combinations(stops, 2)):
            places[parent] = stops[0]._replace(id=parent)
    station_of = {id: id for id in places}
    for row, (id, parent) in enumerate(parent_of.items()):
        ancestry = [id]
        while (above := parent_of.get(ancestry[-1], "")) in places and above not in ancestry:
            ancestry.append(above)
        is_circle = above in ancestry
        station_of[id] = min(ancestry[ancestry.index(above) :]) if is_circle else ancestry[-1]
        if parent and station_of[id] == id:
            table.report([row], _NO_PARENT, "stop_id", "parent_station")
        elif parent in orphans:
            table.report([row], _SHARED_PARENT, "stop_id", "parent_station")
        elif len(ancestry) > 2:
            table.report([row], _GRANDPARENT, "stop_id", "parent_station")
    return station_of


def _together(a: Station, b: Station) -> bool:
    """Check whether two stops are plainly one place. The very same point may be a placeholder."""
    return metres(a, b) <= SAME_PLACE and (a.position != b.position or a.name == b.name)


def _drop_placeholders(
    table: FeedTable, places: dict[str, Station], station_of: Mapping[str, str]
) -> None:
    """Forget positions such as 0, 0, which stand for "unknown" and would make instant walks."""
    held = {(station_of[id], place.position) for id, place in places.items() if place.position}
    stations_at = Counter(position for _, position in held)

    def is_round(point: Position) -> bool:
        shared_whole = stations_at[point] > 1 and all(figure.is_integer() for figure in point)
        return shared_whole or min(map(abs, point)) < 1e-4

    sound = np.array([point for point in stations_at if not is_round(point)]).reshape(-1, 2)

    def is_placeholder(point: Position) -> bool:
        if stations_at[point] > 1 and (point == (0, 0) or len(stations_at) == 1):
            return is_round(point) or stations_at[point] > 2
        return is_round(point) and len(sound) > 0 and abs(sound - point).max(axis=1).min() > _FAR

    placeholders = set(filter(is_placeholder, stations_at))
    ids = {id for id in places if places[id].position in placeholders}
    rows = [row for row, id in enumerate(table.column("stop_id")) if id in ids]
    table.report(rows, _PLACEHOLDER, "stop_id", "stop_lat", "stop_lon")
    for id in ids:
        places[id] = places[id]._replace(position=None)


def _place_stations(
    table: FeedTable, places: dict[str, Station], station_of: Mapping[str, str]
) -> None:
    """Give a station without a position the middle one of its stops."""
    known = defaultdict(list)
    for id, station in station_of.items():
        if places[station].position is None and (position := places[id].position):
            known[station].append(position)
    table.report(np.isin(table.column("stop_id"), list(known)), _UNPLACED, "stop_id")
    for station, positions in known.items():
        places[station] = places[station]._replace(position=sorted(positions)[len(positions) // 2])
