"""Reads the [network] table of an instance file, and the tables that it names."""

import math
import statistics
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from ..core.errors import InputError, quoted, warn
from ..core.schema import Schema
from ..core.text import counted, number
from .columns import Columns, Ends, read_columns
from .formats import tntp
from .formats.instance_file import blaming
from .formats.matrices import square_unless_list
from .formats.numerals import is_infinity
from .formats.tables import Grid, Row, read_grid
from .formats.totals import is_total
from .metrics import Matrix
from .network import Link, Network, Stop, both_ways, check_room, matrix_links, open_links
from .one_way import warn_of_one_way

_IMPLAUSIBLE_MINUTES = 120  # for a typical link
_ENDS = ("from", "to")


class NetworkTable(Schema):
    nodes: str | None = None
    links: str
    demand: str
    geographic: bool = False
    modelled_demand: Annotated[str, Field(min_length=1, max_length=200)] | None = None


def read_network(table: NetworkTable, folder: Path) -> Network:
    stops = None if table.nodes is None else read_stops(folder / table.nodes, table.geographic)
    known = None if stops is None else {stop.id: i for i, stop in enumerate(stops)}
    ids, links, columns = _read_links(folder / table.links, known)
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
    return Network(
        stops,
        links,
        demand,
        table.geographic,
        columns=columns,
        modelled_demand=table.modelled_demand,
    )


def read_stops(
    path: Path, geographic: bool = False, warn_of_degrees: bool = True
) -> tuple[Stop, ...]:
    """Read the stops from a table of nodes, in its order."""
    grid = tntp.nodes_grid(path) if tntp.is_tntp(path) else _with_ids(read_grid(path))
    stops: dict[str, Stop] = {}
    rows = grid.records(["id"], ["name", "lat", "lon", "x", "y", "terminal"])
    if _ends_in_total(rows):
        rows.pop()
    for row in rows:
        id = row.text("id")
        if id in stops:
            raise row.fault(f"the id {quoted(id)} is listed twice. Remove or rename one.")
        name = row.cells.get("name") or None
        stops[id] = Stop(id, name, _position(row, geographic), row.flag("terminal", True))
    for row in rows if warn_of_degrees else ():
        if abs(row.figure("lat")) > 90 or abs(row.figure("lon")) > 180:
            warn(
                f"{path}, row {row.line}: latitude {row.cell('lat')}, longitude {row.cell('lon')} "
                "is no place on Earth. Swap the two, or name the columns x and y for a plane."
            )
            break
    return tuple(stops.values())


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


def _read_links(
    path: Path, known: Mapping[str, int] | None
) -> tuple[list[str], tuple[Link, ...], Columns[Ends]]:
    """Read a list or a matrix of links, and return its ids, its links and any more columns."""
    is_directed = tntp.is_tntp(path)
    grid = tntp.links_grid(path) if is_directed else read_grid(path)
    if square := square_unless_list(grid, ["travel_time"], known):
        ids = square.ids(None if known is None else list(known))
        check_room(len(known or ids))
        index = known or {id: i for i, id in enumerate(ids)}
        listed = matrix_links(square.values(index, math.inf), list(index), str(path))
        return ids, both_ways(listed), {}
    rows = grid.records(["from", "to", "travel_time"], ["length"], known)
    with_lengths = any(row.has("length") and not _is_closed(row) for row in rows)
    links: dict[tuple[str, str], Link] = {}
    in_use: list[tuple[Ends, Row]] = []
    for row in rows:
        a, b = (row.text(c) if known is None else row.choice(c, known, "stop") for c in _ENDS)
        if _is_closed(row):
            link = Link(a, b, math.inf)
        else:
            time = row.number("travel_time")
            link = Link(a, b, time, row.number("length") if with_lengths else None)
        if a == b and not _is_closed(row):
            raise row.fault(f"the link starts and ends at {quoted(a)}. Correct or remove it.")
        if not _is_closed(row):
            in_use.append(((a, b), row))
        earlier = links.setdefault((a, b), link)
        if is_directed:  # TNTP allows parallel roads, and the quickest serves
            links[a, b] = min(earlier, link, key=lambda each: (each.time, each.length or 0))
        elif earlier != link:
            raise row.fault(
                f"the link from {quoted(a)} to {quoted(b)} is listed twice, with different "
                "figures. Keep one."
            )
    # Numbers sort as numbers, so that a matrix without labels means what one expects.
    ids = list(dict.fromkeys(id for pair in links for id in pair))
    if all(id.isdecimal() and len(id) < 20 for id in ids):
        ids.sort(key=int)
    columns = read_columns(in_use, apart_from=(*_ENDS, "travel_time", "length"))
    if is_directed:
        return ids, open_links(list(links.values()), path), columns
    warn_of_one_way([row.cells for row in rows], path)
    _warn_of_times([link.time for link in links.values() if link.time < math.inf], path)
    return ids, open_links(both_ways(list(links.values())), path), columns


def _is_closed(row: Row) -> bool:
    return is_infinity(row.cell("travel_time"))


def _warn_of_times(times: list[float], path: Path) -> None:
    """Warn where a list's times seem to use 0 for "no link", or not to be minutes."""
    if (zeros := times.count(0)) and 4 * zeros >= len(times):
        warn(
            f"{path}: the time is 0 for {counted(zeros, 'link')} of {len(times):,}, which can "
            "then be ridden in no time. If 0 means no link, remove those rows or write Inf."
        )
    elif times and (typical := statistics.median_low(times)) >= _IMPLAUSIBLE_MINUTES:
        warn(
            f"{path}: a typical link takes {number(typical)} minutes. If the times are seconds, "
            "divide them by 60."
        )


def read_pairs(
    path: Path, index: Mapping[str, int], columns: tuple[str, ...], missing: float
) -> Matrix:
    """Read a value for each pair of stops, from a matrix or a list with one of `columns`."""
    grid = tntp.demand_grid(path) if tntp.is_tntp(path) else read_grid(path)
    if square := square_unless_list(grid, columns, index):
        return square.values(index, missing)
    column = next((c for c in columns if grid.header([*_ENDS, c]) is not None), columns[0])
    matrix = np.full((len(index), len(index)), missing)
    seen: dict[tuple[str, str], int] = {}
    for row in grid.records([*_ENDS, column], known=index):
        a, b = (row.choice(end, index, "stop") for end in _ENDS)
        if (a, b) in seen:
            raise row.fault(
                f"the pair from {quoted(a)} to {quoted(b)} is also in row {seen[a, b]}. "
                "Merge the two rows."
            )
        seen[a, b] = row.line
        matrix[index[a], index[b]] = row.number(column)
    return matrix
