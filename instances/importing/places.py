"""Merges the stations of one place, such as the two sides of a street."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from ...core.errors import InputError
from ..timetable.stations import Station
from .patterns import Pattern

MERGE_WITHIN = 150  # metres, by default
_RELATED = 2.5  # stations of one name, or with a transfer between them, may be this much farther
_SAME_SPOT = 0.2  # and successive stops of a trip must be this much nearer
_EARTH = 6_371_000  # metres

Point = tuple[float, float, float]  # metres from the centre of the Earth


def point_at(longitude: float, latitude: float) -> Point:
    """Place a position in space, where straight lines measure a city well at any longitude."""
    east, north = math.radians(longitude), math.radians(latitude)
    across = _EARTH * math.cos(north)
    return across * math.cos(east), across * math.sin(east), _EARTH * math.sin(north)


def located(stations: Mapping[str, Station], patterns: Sequence[Pattern]) -> dict[str, Station]:
    """List the stations that trips call at. One without a position goes between its neighbours."""
    found: dict[str, Station] = {}
    for pattern in patterns:
        own = [found.get(id, stations[id]) for id in pattern.stops]
        known = {call: station.position for call, station in enumerate(own) if station.position}
        if not known:
            raise InputError(
                f"no stop of line {pattern.line} has a position. Fill in stop_lat and stop_lon."
            )
        for call, station in enumerate(own):
            if station.position is None:
                x, y = (
                    np.interp(call, list(known), axis) for axis in np.array([*known.values()]).T
                )
                found[station.id] = station._replace(position=(float(x), float(y)))
            else:
                found[station.id] = station
    return {id: found[id] for id in stations if id in found}


def merge_stations(
    stations: Mapping[str, Station],
    patterns: Sequence[Pattern],
    transfers: Collection[tuple[str, str]],
    radius: float,
) -> list[list[Station]]:
    """Group stations by complete-linkage clustering. Each group has its busiest station first.

    All of a group lie near each other, so that no chain of stops along a street becomes one.
    """
    from scipy.spatial import KDTree

    ids = list(stations)
    points = {id: point_at(*station.position or (0, 0)) for id, station in stations.items()}
    names = {id: re.sub(r"[\W_]", "", station.name.casefold()) for id, station in stations.items()}
    successive = {frozenset(hop) for pattern in patterns for hop in pairwise(pattern.stops)}

    def reach(a: str, b: str) -> float:
        related = names[a] == names[b] != "" or (a, b) in transfers or (b, a) in transfers
        factor = _RELATED if related else 1
        return radius * factor * (_SAME_SPOT if frozenset((a, b)) in successive else 1)

    def may_share(a: str, b: str, limit: float) -> bool:
        return math.dist(points[a], points[b]) <= (
            reach(a, b) if frozenset((a, b)) in successive else limit
        )

    near = KDTree(list(points.values())).query_pairs(radius * _RELATED) if radius else ()
    pairs = sorted(
        (math.dist(points[ids[a]], points[ids[b]]) / reach(ids[a], ids[b]), a, b) for a, b in near
    )
    group = {id: [id] for id in ids}
    for closeness, first, second in pairs:
        a, b = ids[first], ids[second]
        if closeness > 1 or group[a] is group[b]:
            continue
        widest = 1.5 * reach(a, b)
        if all(may_share(one, other, widest) for one, other in product(group[a], group[b])):
            joined = group[a] + group[b]
            group |= dict.fromkeys(joined, joined)
    calls: Counter[str] = Counter()
    for pattern in patterns:
        calls.update(dict.fromkeys(pattern.stops, pattern.trips))
    return [
        [stations[member] for member in sorted(group[id], key=lambda each: (-calls[each], each))]
        for id in ids
        if id == group[id][0]
    ]


def plain_ids(ids: Iterable[str]) -> dict[str, str]:
    """Respell any id that would be misread among stops that are joined by dashes."""
    spelt = {id: re.sub(r"[^\w.]", "_", id) for id in ids}
    taken = {id for id, plain in spelt.items() if id == plain}
    for id in [id for id in spelt if id not in taken]:
        while spelt[id] in taken:
            spelt[id] += "_"
        taken.add(spelt[id])
    return spelt
