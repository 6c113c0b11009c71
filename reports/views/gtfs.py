"""Lines with headways as a GTFS feed."""

import csv
import io
import zipfile
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...instances.frequencies.problem import FeedSettings, Frequencies
from ...instances.routes.route_sets import RouteSetProblem
from ...instances.routes.today import NamedLine
from ...instances.timetable.times import seconds_of
from .line_scenes import line_colours

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_BUS = 3  # its route_type


def feed(problem: RouteSetProblem, lines: Sequence[NamedLine]) -> dict[str, bytes]:
    """Make the zip, keyed by its file name.

    There is none unless every line has a headway and every served stop is on a map.
    """
    network = problem.network
    settings = problem.gtfs if isinstance(problem, Frequencies) else FeedSettings()
    served = {stop for line in lines for stop in line.stops}
    stops = [
        (s.id, s.name or f"Stop {s.id}", *map(_degrees, s.position[::-1]))
        for s in network.stops
        if s.id in served and s.position
    ]
    if not network.geographic or len(stops) < len(served):
        return {}
    dates = (f"{date:%Y%m%d}" for date in (settings.start_date, settings.end_date))
    tables: dict[str, list[Sequence[object]]] = {
        "agency": [
            ("agency_id", "agency_name", "agency_url", "agency_timezone"),
            ("agency", settings.agency, settings.url, settings.timezone),
        ],
        "calendar": [("service_id", *_WEEK, "start_date", "end_date"), ("daily", *[1] * 7, *dates)],
        "stops": [("stop_id", "stop_name", "stop_lat", "stop_lon"), *stops],
        "routes": [
            (
                "route_id",
                "agency_id",
                "route_short_name",
                "route_long_name",
                "route_type",
                "route_color",
                "route_text_color",
            )
        ],
        "trips": [("route_id", "service_id", "trip_id", "trip_headsign", "direction_id")],
        "stop_times": [("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")],
        "frequencies": [("trip_id", "start_time", "end_time", "headway_secs", "exact_times")],
    }
    name = {stop_id: stop_name for stop_id, stop_name, *_ in stops}
    colours = line_colours(problem.today, lines)
    for line, route, minutes in lines:
        if minutes is None:
            return {}
        title, colour = f"{name[route[0]]} - {name[route[-1]]}", colours[line].removeprefix("#")
        tables["routes"].append((line, "agency", line, title, _BUS, colour.upper(), "FFFFFF"))
        for direction, calls in enumerate((route, route[::-1])):
            trip, headway = f"{line}-{direction}", max(1, round(60 * minutes))
            tables["trips"].append((line, "daily", trip, name[calls[-1]], direction))
            tables["frequencies"].append((trip, settings.start_time, settings.end_time, headway, 0))
            links = (60 * network.link_between[link].time for link in pairwise(calls))
            times = map(_time, accumulate(links, initial=seconds_of(settings.start_time)))
            for sequence, (stop, time) in enumerate(zip(calls, times, strict=True), 1):
                tables["stop_times"].append((trip, time, time, stop, sequence))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for table, rows in tables.items():
            archive.writestr(f"{table}.txt", _unguarded_csv(rows))
    return {"gtfs.zip": content.getvalue()}


def _unguarded_csv(rows: Sequence[Sequence[object]]) -> str:
    """Write rows as CSV. Programs read a feed, so no cell is altered to guard a spreadsheet."""
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue()


def _degrees(value: float) -> str:
    """Write a coordinate without an exponent, as GTFS asks."""
    return np.format_float_positional(value, trim="0")


def _time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"
