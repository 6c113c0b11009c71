"""Plans as GeoJSON (RFC 7946), for a map program."""

import json
from collections.abc import Iterable, Mapping, Sequence

from ...instances.network import Network
from ...instances.routes.line_changes import LineChange
from ...verification.checkers.routes import one_way_time
from ...verification.gains import Gains

Place = tuple[float, float] | None  # longitude and latitude
Feature = tuple[
    Sequence[str], Mapping[str, object]
]  # one stop or a line of them, and its properties


def of_network(network: Network, lines: Sequence[Feature]) -> dict[str, bytes]:
    """Export the lines and their stops, unless the network has no longitudes and latitudes."""
    if not network.geographic:
        return {}
    served = {stop for stops, _ in lines for stop in stops}
    points = [([s.id], {"stop": s.id, "name": s.name}) for s in network.stops if s.id in served]
    return collection({stop.id: stop.position for stop in network.stops}, [*lines, *points])


def of_changes(network: Network, changes: Sequence[LineChange], gains: Gains) -> dict[str, bytes]:
    """Export today's lines and the plan's in one layer, and every stop with its gain in another."""
    if not network.geographic:
        return {}
    lines = [
        (
            line.stops,
            {"name": line.name, "network": side, "change": change, "headway": line.headway}
            | {"minutes": one_way_time(network, line.stops)},
        )
        for change, before, after in changes
        for side, line in (("today", before), ("plan", after))
        if line is not None
    ]
    stops = [
        ([stop.id], {"stop": stop.id, "name": stop.name, **gains.by_stop[stop.id]._asdict()})
        for stop in network.stops
    ]
    places = {stop.id: stop.position for stop in network.stops}
    return collection(places, lines, "lines.geojson") | collection(places, stops, "stops.geojson")


def collection(
    places: Mapping[str, Place], features: Iterable[Feature], file: str = "result.geojson"
) -> dict[str, bytes]:
    """Return a file by its name, or nothing if no feature has coordinates."""
    listed = []
    for stops, properties in features:
        known = [places[stop] for stop in stops if places[stop]]
        geometry: dict[str, object] | None = None
        if len(known) > 1:
            geometry = {"type": "LineString", "coordinates": known}
        elif known and len(stops) == 1:
            geometry = {"type": "Point", "coordinates": known[0]}
        listed.append({"type": "Feature", "geometry": geometry, "properties": properties})
    if not any(feature["geometry"] for feature in listed):
        return {}
    return {file: json.dumps({"type": "FeatureCollection", "features": listed}).encode()}
