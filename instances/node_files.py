"""Reads the stops of a network from a table, TNTP or GeoJSON."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError, quoted, warn
from .coordinates import DEGREES, may_be_degrees, system_of, to_degrees
from .formats import geojson, tntp
from .formats.headings import column_names
from .formats.tables import Grid, Row, as_typed, read_grid
from .formats.totals import is_total
from .network import Stop

_PLACE = ("lat", "lon", "x", "y")


class Nodes(NamedTuple):
    """These are the stops, and what is known of their coordinates."""

    stops: tuple[Stop, ...]
    geographic: bool = False  # whether they are known to be places on Earth
    in_degrees: bool = False  # a table's lat and lon are, though the place may be made up


def read_nodes(path: Path, geographic: bool | None, crs: str | None) -> Nodes:
    """Read the stops in the file's order, with any projected coordinates turned into degrees."""
    if geojson.is_geojson(path):
        layer = geojson.read_layer(path, geojson.POINTS)
        return located(_from_layer(layer), path, layer.crs, geographic, crs)
    rows = _rows(path)
    stops = _stops(rows, bool(geographic) and crs is None)
    if crs is not None:
        return located(stops, path, None, geographic, crs)
    if has_degrees := any(row.has("lat") for row in rows):
        _warn_of_degrees(rows)
    return Nodes(stops, bool(geographic), bool(geographic) or has_degrees)


def read_stops(
    path: Path, geographic: bool = False, warn_of_degrees: bool = True
) -> tuple[Stop, ...]:
    """Read the stops from a table of nodes, in its order."""
    rows = _rows(path)
    stops = _stops(rows, geographic)
    if warn_of_degrees:
        _warn_of_degrees(rows)
    return stops


def located(
    stops: Sequence[Stop], path: Path, stated: str | None, geographic: bool | None, crs: str | None
) -> Nodes:
    """Put stops on Earth, unless their coordinates are no degrees and of no known system."""
    placed = {stop.id: stop.position for stop in stops if stop.position is not None}
    points = np.array(list(placed.values()), float).reshape(-1, 2)
    system = system_of(points, stated, crs)
    is_plane = not may_be_degrees(points) if geographic is None else not geographic
    if not placed or (system is None and is_plane):
        return Nodes(tuple(stops), bool(geographic))
    degrees = dict(zip(placed, to_degrees(points, system or DEGREES, path).tolist(), strict=True))
    moved = (s._replace(position=tuple(degrees[s.id])) if s.id in degrees else s for s in stops)
    return Nodes(tuple(moved), geographic is not False, in_degrees=True)


def _from_layer(layer: geojson.Layer) -> list[Stop]:
    """Read stops from features. Their geometry counts, whatever coordinates they also list."""
    (line, header), *features = layer.grid.rows
    header = [
        "" if name in _PLACE else h
        for h, name in zip(header, column_names(header, ()), strict=True)
    ]
    if "id" not in column_names(header, ["id"]):
        header = ["id" if heading == "feature_id" else heading for heading in header]
    rows = replace(layer.grid, rows=[(line, header), *features]).records(
        ["id"], ["name", "terminal"]
    )
    stops = []
    for row, stop in zip(rows, _stops(rows, geographic=False), strict=True):
        points = layer.shapes[row.line].points.tolist() if row.line in layer.shapes else []
        if len(points) > 1:
            raise row.fault(f"it has {len(points)} points. Give each stop one.")
        stops.append(stop._replace(position=tuple(points[0])) if points else stop)
    return stops


def _rows(path: Path) -> list[Row]:
    grid = tntp.nodes_grid(path) if tntp.is_tntp(path) else _with_ids(read_grid(path))
    rows = grid.records(["id"], ["name", *_PLACE, "terminal"])
    if not rows:
        raise InputError(f"{path}: it has no stops. Add a row for each.")
    return rows[:-1] if _ends_in_total(rows) else rows


def _stops(rows: Sequence[Row], geographic: bool) -> tuple[Stop, ...]:
    stops: dict[str, Stop] = {}
    for row in rows:
        id = row.text("id")
        if id in stops:
            raise row.fault(f"the id {quoted(id)} is listed twice. Remove or rename one.")
        name = as_typed(row.cells.get("name", "")) or None
        stops[id] = Stop(id, name, position_in(row, geographic), row.flag("terminal", True))
    return tuple(stops.values())


def _warn_of_degrees(rows: Sequence[Row]) -> None:
    for row in rows:
        if abs(row.figure("lat")) > 90 or abs(row.figure("lon")) > 180:
            warn(
                f"{row.place}: latitude {row.cell('lat')}, longitude {row.cell('lon')} "
                "is no place on Earth. Swap the two, or name the columns x and y for a plane."
            )
            return


def _ends_in_total(rows: list[Row]) -> bool:
    """Check whether the last row only totals other columns, such as the stops' inhabitants.

    A stop needs nothing but its id. So the row must also lack a name or place that the rest have.
    """
    if len(rows) < 3 or not is_total(rows[-1].cell("id")):
        return False
    *stops, last = rows
    own = [c for c in ("name", "lat", "lon", "x", "y") if all(row.has(c) for row in stops)]
    sums = [column for column in last.cells if column != "id" and last.has(column)]
    return bool(own and sums) and all(
        column not in (*own, "terminal")
        and math.isclose(last.figure(column), sum(row.figure(column) for row in stops))
        for column in sums
    )


def _with_ids(grid: Grid) -> Grid:
    """Give ids to the rows of Mumford's coordinate files, which hold a count and then x and y."""
    (line, first), *rest = grid.rows
    if len(first) != 1 or not first[0].isdigit():
        return grid
    if first[0] != str(len(rest)):
        raise Row(grid, line, {}).fault(
            f"it states {first[0]} stops, and {len(rest)} follow. Correct one or the other."
        )
    rows = [(line, [str(i), *cells]) for i, (line, cells) in enumerate(rest, 1)]
    return Grid(grid.path, [(line, ["id", "x", "y"]), *rows], grid.decimal_mark)


def position_in(row: Row, geographic: bool) -> tuple[float, float] | None:
    """Read a row's lon and lat, or else its x and y, if it has either."""
    for across, up in (("lon", "lat"), ("x", "y")):
        if row.has(across) or row.has(up):
            x, y = row.number(across, signed=True), row.number(up, signed=True)
            if geographic and (abs(x) > 180 or abs(y) > 90):
                raise row.fault(
                    f"latitude {y:g}, longitude {x:g} is no place on Earth. "
                    "Correct it. For a plane, name the columns x and y, and set crs or remove "
                    "geographic = true."
                )
            return x, y
    return None
