"""Makes a network, its trips and its lines from a LinTim data set."""

from collections.abc import Mapping

import numpy as np

from ...core.errors import InputError, TooLargeError, quoted, warn
from ...core.text import counted, number
from ..formats.lintim import DataSet
from ..formats.tables import Row
from ..metrics import Matrix
from ..network import Link, Stop, both_ways
from ..routes.route_sets import MOST_STOPS
from .demand import set_demand
from .draft import Draft, SourceStop
from .lintim_lines import add_lines
from .places import plain_ids
from .request import Request


def draft_from_data_set(data: DataSet, request: Request) -> Draft:
    """Read the stops, the edges at their least times, the trips, the pool and the line concept."""
    _refuse_feed_options(request)
    if "time_units_per_minute" not in data.settings:
        warn(
            f"{data.source}: Config.cnf is missing or has no time_units_per_minute, so times are "
            "read as minutes. If they are not, add that setting."
        )
    units = data.setting("time_units_per_minute", 1)
    period = data.setting("period_length", 60 * units) / units
    stops, geographic = _read_stops(data)
    is_directed = _is_directed(data)
    edges = _read_edges(data, stops, units)
    name = data.settings["ptn_name"].cell("ptn_name") if "ptn_name" in data.settings else ""
    draft = Draft(
        title=f"{name or data.source.resolve().name}, a LinTim data set",
        stops=list(stops.values()),
        links=[],
        geographic=geographic,
        demand_hours=period / 60,
        transfer_penalty=data.setting("ean_change_penalty", 5 * units, may_be_zero=True) / units,
        seats=data.setting("gen_passengers_per_vehicle", 50),
        load_factor=1,
    )
    draft.note(
        "link_times",
        f"Each link takes its least time, at {number(units)} of the data set's units a minute. "
        "Dwell at stops is not added.",
    )
    _add_links(draft, edges, is_directed)
    add_lines(draft, data, edges, period=period, is_directed=is_directed)
    kept = {stop.id for stop in draft.stops}
    draft.source_stops = [
        SourceStop(id, stop.name or "", stop.id if stop.id in kept else None)
        for id, stop in stops.items()
    ]
    if not request.demand and (trips := _read_trips(data, stops)).any():
        set_demand(draft, trips, [each.stop for each in draft.source_stops])
    return draft


def _refuse_feed_options(request: Request) -> None:
    options = {
        "--date": request.date,
        "--hours": request.hours,
        "--lines": request.lines or None,
        "--mode": request.modes or None,
        "--merge-within": request.merge_within,
    }
    for option, value in options.items():
        if value is not None:
            raise InputError(
                f"{request.source} is a LinTim data set, and {option} is for GTFS. Leave it out."
            )


def _is_directed(data: DataSet) -> bool:
    row = data.settings.get("ptn_is_undirected")
    return row is not None and not row.flag("ptn_is_undirected", True)


def _by_id(rows: list[Row], noun: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if (earlier := found.setdefault(row.text(noun), row)) is not row:
            raise row.fault(
                f"{noun} {quoted(row.text(noun))} is also in row {earlier.line}. Remove one."
            )
    return found


def _read_stops(data: DataSet) -> tuple[dict[str, Stop], bool]:
    """Read the stops by their own ids, and say whether all have a latitude and a longitude."""
    file = data.file_named("default_stops_file", "basis/Stop.giv")
    rows = _by_id(data.table(file, ["stop", "short name", "long name", "x", "y"]), "stop")
    if len(rows) > MOST_STOPS:
        raise TooLargeError(
            f"{data.source}: it has {len(rows):,} stops, of at most {MOST_STOPS:,}. Merge some."
        )
    file = data.file_named("default_stops_coordinates_file", "basis/Stop.giv.geo")
    on_earth = _by_id(data.table(file, ["stop", "latitude", "longitude"], needed=False), "stop")
    positions = {id: _position(row, "longitude", "latitude") for id, row in on_earth.items()}
    geographic = all(
        id in positions and abs(positions[id][0]) <= 180 and abs(positions[id][1]) <= 90
        for id in rows
    )
    if not geographic:
        if on_earth:
            warn(f"{data.source}: {file} does not place every stop on Earth, so x and y are used.")
        positions = {id: _position(row, "x", "y") for id, row in rows.items()}
    ids = plain_ids(rows)
    return {
        id: Stop(ids[id], row.cell("long name") or row.cell("short name"), positions[id])
        for id, row in rows.items()
    }, geographic


def _position(row: Row, across: str, up: str) -> tuple[float, float]:
    return row.number(across, signed=True), row.number(up, signed=True)


def _read_edges(data: DataSet, stops: Mapping[str, Stop], units: float) -> dict[str, Link]:
    file = data.file_named("default_edges_file", "basis/Edge.giv")
    columns = ["edge", "left stop", "right stop", "length", "lower bound"]
    kilometres = data.setting("gen_conversion_length", 1)
    return {
        id: Link(
            start=stops[row.choice("left stop", stops, "stop")].id,
            end=stops[row.choice("right stop", stops, "stop")].id,
            time=row.number("lower bound") / units,
            length=row.number("length") * kilometres,
        )
        for id, row in _by_id(data.table(file, columns), "edge").items()
    }


def _add_links(draft: Draft, edges: Mapping[str, Link], is_directed: bool) -> None:
    """Keep the quickest edge between two stops."""
    quickest: dict[tuple[str, ...], Link] = {}
    needless = []
    for id, edge in sorted(edges.items(), key=lambda item: item[1].time):
        ends = edge[:2] if is_directed else tuple(sorted(edge[:2]))
        if edge.start == edge.end or quickest.setdefault(ends, edge) is not edge:
            needless.append(f"edge {id}, from {edge.start} to {edge.end}")
    kept = set(quickest.values())
    links = list(dict.fromkeys(edge for edge in edges.values() if edge in kept))
    draft.links = links if is_directed else list(both_ways(links))
    draft.note(
        "parallel_edges",
        f"Left out: {counted(len(needless), 'edge')} beside a quicker one, or back to its start.",
        needless,
    )


def _read_trips(data: DataSet, stops: Mapping[str, Stop]) -> Matrix:
    index = {id: row for row, id in enumerate(stops)}
    trips = np.full((len(index), len(index)), np.nan)
    file = data.file_named("default_od_file", "basis/OD.giv")
    for row in data.table(file, ["left stop", "right stop", "customers"], needed=False):
        pair = tuple(index[row.choice(end, index, "stop")] for end in ("left stop", "right stop"))
        if not np.isnan(trips[pair]):
            raise row.fault("an earlier row has the same two stops. Merge the two rows.")
        trips[pair] = row.number("customers")
    return np.asarray(np.nan_to_num(trips))
