"""Reads the [network] table of an instance file, and the tables that it names."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..core.errors import InputError, InputWarning, quoted
from ..core.schema import Schema
from ..core.text import counted
from . import tntp
from .instance_file import blaming
from .matrices import read_square
from .network import Link, Matrix, Network, Stop, both_ways, check_room, matrix_links
from .tables import Grid, Row, read_grid


class NetworkTable(Schema):
    nodes: str | None = None
    links: str
    demand: str
    geographic: bool = False


def read_network(table: NetworkTable, folder: Path) -> Network:
    stops = None if table.nodes is None else read_stops(folder / table.nodes, table.geographic)
    known = None if stops is None else {stop.id: i for i, stop in enumerate(stops)}
    ids, links = _read_links(folder / table.links, known)
    if not links:
        raise InputError(f"{folder / table.links}: it has no links. Add a row for each.")
    if stops is None:
        stops = tuple(map(Stop, ids))
    index = {stop.id: i for i, stop in enumerate(stops)}
    with blaming(folder / (table.nodes or table.links)):
        check_room(len(stops))
    demand = read_pairs(folder / table.demand, index, ("demand",), missing=0.0)
    if not demand.any():
        raise InputError(f"{folder / table.demand}: it has no trips. Add some.")
    return Network(stops, links, demand, table.geographic)


def read_stops(path: Path, geographic: bool = False) -> tuple[Stop, ...]:
    grid = tntp.nodes_grid(path) if tntp.is_tntp(path) else _with_ids(read_grid(path))
    stops: dict[str, Stop] = {}
    for row in grid.records(["id"], ["name", "lat", "lon", "x", "y", "terminal"]):
        id = row.text("id")
        if id in stops:
            raise row.fault(f"the id {quoted(id)} is listed twice. Remove or rename one.")
        name = row.cells.get("name") or None
        stops[id] = Stop(id, name, _position(row, geographic), row.flag("terminal", True))
    return tuple(stops.values())


def _with_ids(grid: Grid) -> Grid:
    """Mumford's coordinates are a count, then an x and a y on each row. Number those rows."""
    (line, first), *rest = grid.rows
    if len(first) != 1 or not first[0].isdigit():
        return grid
    if first[0] != str(len(rest)):
        raise Row(grid, line, {}).fault(
            f"it states {first[0]} stops, and {len(rest)} follow. Correct one or the other."
        )
    rows = [(line, [str(i), *cells]) for i, (line, cells) in enumerate(rest, 1)]
    return Grid(grid.path, [(line, ["id", "x", "y"]), *rows], grid.decimal_mark)


def _position(row: Row, geographic: bool) -> tuple[float, float] | None:
    for across, up in (("lon", "lat"), ("x", "y")):
        if row.has(across) or row.has(up):
            x, y = row.number(across, signed=True), row.number(up, signed=True)
            if geographic and (abs(x) > 180 or abs(y) > 90):
                raise row.fault(
                    f"latitude {y:g}, longitude {x:g} is no place on Earth. "
                    "Correct it, or remove geographic = true."
                )
            return x, y
    return None


def _read_links(path: Path, known: Mapping[str, int] | None) -> tuple[list[str], tuple[Link, ...]]:
    """The stops that the file mentions, and its links."""
    one_way = tntp.is_tntp(path)
    grid = tntp.links_grid(path) if one_way else read_grid(path)
    if grid.header(["from", "to"]) is None and (square := read_square(grid)):
        ids = square.ids(None if known is None else list(known))
        check_room(len(known or ids))
        index = known or {id: i for i, id in enumerate(ids)}
        return ids, both_ways(matrix_links(square.values(index, math.inf), list(index), str(path)))
    rows = grid.records(["from", "to", "travel_time"], ["length"])
    with_lengths = any(row.has("length") for row in rows)
    links: dict[tuple[str, str], Link] = {}
    for row in rows:
        a, b = (row.text(c) if known is None else row.choice(c, known, "stop") for c in _ENDS)
        link = Link(a, b, row.number("travel_time"), row.number("length") if with_lengths else None)
        if a == b:
            raise row.fault(f"the link starts and ends at {quoted(a)}. Correct or remove it.")
        earlier = links.setdefault((a, b), link)
        if one_way:  # TNTP allows parallel roads, and the quickest serves
            links[a, b] = min(earlier, link)
        elif earlier != link:
            raise row.fault(
                f"the link from {quoted(a)} to {quoted(b)} is listed twice, with different "
                "figures. Keep one."
            )
    # Numbers sort as numbers, so that a matrix without labels means what one expects.
    ids = list(dict.fromkeys(id for pair in links for id in pair))
    if all(id.isdecimal() and len(id) < 20 for id in ids):
        ids.sort(key=int)
    if one_way and (lone := sum((b, a) not in links for a, b in links)):
        warnings.warn(
            f"{path}: there is no way back along {counted(lone, 'link')} of {len(links):,}. Such "
            "links count in road times, but no line can use them, since lines run both ways.",
            InputWarning,
            stacklevel=1,
        )
    return ids, tuple(links.values()) if one_way else both_ways(list(links.values()))


_ENDS = ("from", "to")


def read_pairs(
    path: Path, index: Mapping[str, int], columns: tuple[str, ...], missing: float
) -> Matrix:
    """A figure for each pair of stops, from a matrix or from a list with one of `columns`."""
    grid = tntp.demand_grid(path) if tntp.is_tntp(path) else read_grid(path)
    if grid.header(_ENDS) is None and (square := read_square(grid)):
        return square.values(index, missing)
    column = next((c for c in columns if grid.header([*_ENDS, c]) is not None), columns[0])
    matrix = np.full((len(index), len(index)), missing)
    seen: dict[tuple[str, str], int] = {}
    for row in grid.records([*_ENDS, column]):
        a, b = (row.choice(end, index, "stop") for end in _ENDS)
        if (a, b) in seen:
            raise row.fault(
                f"the pair from {quoted(a)} to {quoted(b)} is also in row {seen[a, b]}. "
                "Merge the two rows."
            )
        seen[a, b] = row.line
        matrix[index[a], index[b]] = row.number(column)
    return matrix
