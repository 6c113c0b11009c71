"""Plans as GeoJSON (RFC 7946), for a map program."""

import json
from collections.abc import Iterable, Mapping, Sequence

from ...instances.network import Network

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


def collection(places: Mapping[str, Place], features: Iterable[Feature]) -> dict[str, bytes]:
    """Return result.geojson by its name, or nothing if no feature has coordinates."""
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
    return {
        "result.geojson": json.dumps({"type": "FeatureCollection", "features": listed}).encode()
    }
