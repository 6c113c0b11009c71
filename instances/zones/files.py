"""Reads the file that ties zones to stops: a table of shares, or the zones' points or polygons."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError, listed, quoted, suggest, warn
from ...core.text import counted, number
from ..formats import geojson
from ..formats.geojson import Shape
from ..formats.headings import bare, column_names
from ..formats.tables import TITLE_ROWS, Grid, Row, read_grid
from ..network import Stop
from ..node_files import position_in
from .catchments import Outlines, shares_by_place
from .spreading import Shares

_NUMBERED = r"(?:id|no|nr|num|number|code)?"
# The headings of each column, without punctuation. The first pattern that matches any counts.
_ZONE = (
    rf"(?:zone|taz|maz|centroid){_NUMBERED}",
    r"(?:taz|geoid)[0-9]*|id|no|code",
    "featureid",
    "name",
)
_STOP = (rf"(?:stop|node|station){_NUMBERED}",)
_SHARE = ("shares?|fraction|proportion|percent|percentage|pct|split", "weights?|factor")
_ROUNDING = 0.02  # by which shares may miss their sum


def read_zones(
    path: Path,
    stops: Sequence[Stop],
    *,
    in_degrees: bool = False,
    zone_id: str | None = None,
    reach: float | None = None,
    crs: str | None = None,
    merged: Mapping[str, str] | None = None,
) -> Shares:
    """Work out how each zone's trips divide among the stops.

    `in_degrees` says that the stops' positions are longitudes and latitudes. `zone_id`, `reach`
    and `crs` are the keys zone_id, zone_reach and crs of [network]. `merged` gives further ids that
    a table of shares may use, such as those of platforms, each with the id of its stop.
    """
    if geojson.is_geojson(path):
        outlines = _from_geojson(path, zone_id)
    else:
        grid = _from_header(read_grid(path), zone_id)
        if _has_position(grid) and _column(grid, _STOP) is None:
            outlines = _from_points(grid)
        else:
            if reach is not None:
                warn(f"{path}: zone_reach is not used, because this is a table of shares.")
            return _from_shares(grid, {**(merged or {}), **{stop.id: stop.id for stop in stops}})
    return shares_by_place(outlines, stops, in_degrees=in_degrees, reach=reach, crs=crs)


def _column(grid: Grid, patterns: Sequence[str]) -> int | None:
    """Find a column by the patterns of its heading, in a grid that starts with its header."""
    line, headings = grid.rows[0]
    for pattern in patterns:
        found = [i for i, h in enumerate(headings) if re.fullmatch(pattern, bare(h.casefold()))]
        if len(found) > 1:
            fix = "Name the one with the ids as zone_id." if patterns is _ZONE else "Remove one."
            both = listed(quoted(headings[i]) for i in found)
            raise Row(grid, line, {}).fault(f"{both} could stand for the same column. {fix}")
        if found:
            return found[0]
    return None


def _renamed(grid: Grid, column: int, name: str) -> Grid:
    """Give one column a name, and take that name from any other."""
    (line, headings), *rows = grid.rows
    headings = ["" if heading.casefold() == name else heading for heading in headings]
    headings[column] = name
    return replace(grid, rows=[(line, headings), *rows])


def _from_header(grid: Grid, zone_id: str | None) -> Grid:
    """Drop any rows of title, and call the column of the zones' ids "zone"."""
    patterns = _ZONE if zone_id is None else (re.escape(bare(zone_id.casefold())),)
    is_table = grid.row_noun == "row"
    for start, (_, cells) in enumerate(grid.rows[: TITLE_ROWS if is_table else 1]):
        rest = replace(grid, rows=grid.rows[start:])
        if is_table and sum(map(bool, cells)) < 2:
            continue
        column = cells.index(zone_id) if zone_id in cells else _column(rest, patterns)
        if column is not None:
            return _renamed(rest, column, "zone")
    headings = max((cells for _, cells in grid.rows[:TITLE_ROWS]), key=lambda c: sum(map(bool, c)))
    headings = headings if is_table else grid.rows[0][1]
    noun = "column" if is_table else "property"
    if zone_id is not None:
        hint = suggest(zone_id, headings)
        raise InputError(f"{grid.path}: it has no {noun} {quoted(zone_id)} for zone_id. {hint}")
    raise InputError(
        f'{grid.path}: no {noun} is called "zone". Name the one with the zones\' ids as zone_id. '
        f"It has {listed(map(quoted, headings), 8) or 'none'}."
    )


def _has_position(grid: Grid) -> bool:
    names = set(column_names(grid.rows[0][1], ()))
    return {"lat", "lon"} <= names or {"x", "y"} <= names


def _from_shares(grid: Grid, stop_of: Mapping[str, str]) -> Shares:
    line, headings = grid.rows[0]
    stop_column = _column(grid, _STOP)
    if stop_column is None and (stop_column := _column(grid, ("id",))) is None:
        raise Row(grid, line, {}).fault(
            "the header needs zone, stop and share, or else zone, lat and lon, or zone, x and y. "
            f"It has {listed(map(quoted, headings), 8)}."
        )
    grid = _renamed(grid, stop_column, "stop")
    if (share_column := _column(grid, _SHARE)) is not None:
        grid = _without_percent_signs(_renamed(grid, share_column, "share"), share_column)
    elif others := [h for h in grid.rows[0][1] if h not in ("zone", "stop", "")]:
        warn(
            f"{grid.path}: no column is called share or weight, so each zone's stops get equal "
            f"shares. If {listed(map(quoted, others), 4)} should count, rename it."
        )
    weights: dict[str, dict[str, float]] = {}
    seen: dict[tuple[str, str], int] = {}
    columns = ["zone", "stop"] if share_column is None else ["zone", "stop", "share"]
    for row in grid.records(columns, known=stop_of):
        zone, stop = row.text("zone"), row.choice("stop", stop_of, "stop")
        if seen.setdefault((zone, stop), row.line) != row.line:
            raise row.fault(
                f"zone {quoted(zone)} and stop {quoted(stop)} are also in row "
                f"{seen[zone, stop]}. Merge the two rows."
            )
        own = weights.setdefault(zone, {})
        if weight := 1.0 if share_column is None else row.number("share"):
            own[stop_of[stop]] = own.get(stop_of[stop], 0) + weight
    if not weights:
        raise InputError(f"{grid.path}: it has no zones. Add a row for each zone and stop.")
    if share_column is not None and re.fullmatch(_SHARE[0], bare(headings[share_column].lower())):
        _warn_of_sums(weights, grid.path)
    return Shares(weights, weights)


def _without_percent_signs(grid: Grid, column: int) -> Grid:
    """Drop the signs from a column of percentages. Among plain numbers, they stay an error."""
    header, *rows = grid.rows
    if not all(cells[column].endswith("%") for _, cells in rows if len(cells) > column):
        return grid
    plain = [
        (line, [cell[:-1].strip() if i == column else cell for i, cell in enumerate(cells)])
        for line, cells in rows
    ]
    return replace(grid, rows=[header, *plain])


def _warn_of_sums(weights: Mapping[str, Mapping[str, float]], path: Path) -> None:
    sums = {zone: sum(own.values()) for zone, own in weights.items() if own}
    odd = [
        zone
        for zone, total in sums.items()
        if not any(math.isclose(total, whole, rel_tol=_ROUNDING) for whole in (1, 100))
    ]
    if odd:
        warn(
            f"{path}: the shares of {counted(len(odd), 'zone')} add up to neither 1 nor 100, such "
            f"as those of {quoted(odd[0])} to {number(sums[odd[0]])}. They are scaled to keep all "
            'the trips. If that is meant, call the column "weight".'
        )


def _from_points(grid: Grid) -> Outlines:
    shapes: dict[str, list[Shape]] = {}
    rows = grid.records(["zone"], ["lat", "lon", "x", "y"])
    for row in rows:
        if (zone := row.text("zone")) in shapes:
            raise row.fault(f"zone {quoted(zone)} is listed twice. Remove or rename one.")
        position = position_in(row, geographic=row.has("lat"))
        shapes[zone] = [] if position is None else [Shape("Point", [[np.array([position])]])]
    return Outlines(grid.path, shapes, "OGC:CRS84" if any(r.has("lat") for r in rows) else None)


def _from_geojson(path: Path, zone_id: str | None) -> Outlines:
    """Read the zones' shapes. Features with the same id are parts of one zone."""
    layer = geojson.read_layer(path, (*geojson.POLYGONS, *geojson.POINTS))
    shapes: dict[str, list[Shape]] = {}
    for row in _from_header(layer.grid, zone_id).records(["zone"]):
        own = shapes.setdefault(row.text("zone"), [])
        if row.line in layer.shapes:
            own.append(layer.shapes[row.line])
    return Outlines(path, shapes, layer.crs)
