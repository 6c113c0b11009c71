"""Small files in the forms that planners bring: a feed, a LinTim data set, GeoJSON and OMX."""

import json
from pathlib import Path

import numpy as np

from support import write_feed

DATE = "2026-03-04"
# Stops lie about 1.1 km apart. b1 and b2 are the two sides of one street.
PLACES = {
    "a": (0, 0),
    "b1": (0.01, 0),
    "b2": (0.01, 0.0002),
    "c": (0.02, 0),
    "d": (0.03, 0),
    "n": (0.02, 0.01),
    "s": (0.02, -0.01),
}
NAMES = {"a": "Abbey", "b1": "Bank", "b2": "Bank", "c": "Cross", "d": "Dock", "n": "North"}


def town_feed(folder="feed", services=None, places=PLACES):
    """Each service is (route, its stops with their minutes, headway), and runs from 7 to 19."""
    services = services or [
        ("r", {"a": 0, "b1": 3, "c": 7, "d": 12}, 15),
        ("r", {"d": 0, "c": 5, "b2": 9, "a": 12}, 15),
        ("s", {"n": 0, "c": 4, "s": 10}, 30),
        ("s", {"s": 0, "c": 6, "n": 10}, 30),
    ]
    trips, times = ["route_id,service_id,trip_id"], []
    for number, (route, calls, headway) in enumerate(services):
        for start in range(7 * 60, 19 * 60, headway):
            trips.append(f"{route},all,t{number}_{start}")
            for order, (stop, after) in enumerate(calls.items() if type(calls) is dict else calls):
                clock = f"{(start + after) // 60}:{(start + after) % 60:02}:00"
                times.append(f"t{number}_{start},{clock},{clock},{stop},{order}")
    stops = [f"{id},{NAMES.get(id, id)},{50 + y},{8 + x}" for id, (x, y) in places.items()]
    return write_feed(
        folder,
        stops="\n".join(["stop_id,stop_name,stop_lat,stop_lon", *stops]),
        trips="\n".join(trips),
        stop_times="\n".join(["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times]),
    )


def data_set(folder="lintim"):
    """Four stops in a row, in tenths of a minute, with a pool of three lines. Two of them run."""
    tables = {
        "basis/Config.cnf": "setting-name; setting-value\nptn_name; Row\n"
        "time_units_per_minute; 10\nperiod_length; 600\n",
        "basis/Stop.giv": "# stop-id; short; long; x; y\n1; A; Abbey; 0; 0\n2; B; Bank; 1; 0\n"
        "3; C; Cross; 2; 0\n4; D; Dock; 3; 0\n",
        "basis/Edge.giv": "# edge-id; left; right; length; lower; upper\n1; 1; 2; 1; 30; 50\n"
        "2; 2; 3; 1; 45; 60\n3; 3; 4; 1; 20; 90\n",
        "basis/OD.giv": "# left; right; customers\n1; 4; 10\n4; 1; 10\n2; 3; 5\n",
        "basis/Pool.giv": "1; 1; 1\n1; 2; 2\n2; 1; 3\n3; 1; 3\n3; 2; 2\n3; 3; 1\n",
        "basis/Pool-Cost.giv": "1; 2; 20\n2; 1; 10\n3; 3; 28\n",
        "line-planning/Line-Concept.lin": "1; 1; 1; 4\n1; 2; 2; 4\n2; 1; 3; 2\n"
        "3; 1; 3; 0\n3; 2; 2; 0\n3; 3; 1; 0\n",
    }
    for name, text in tables.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return folder


def write_layer(path, kind, features, **members):
    """Write GeoJSON from pairs of properties and coordinates."""
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": place}}
        for own, place in features
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": listed, **members}))
    return str(path)


def box(west, south, east, north):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def write_omx(path, matrices, **mappings):
    import h5py

    with h5py.File(path, "w") as file:
        for name, values in matrices.items():
            file[f"data/{name}"] = np.array(values)
        for name, ids in mappings.items():
            file[f"lookup/{name}"] = ids
    return str(path)
