"""Reads the links of a network from a list, a matrix, TNTP or GeoJSON."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import InputError, quoted, warn
from ..core.text import counted, number
from .columns import Columns, Ends, read_columns
from .formats import geojson, tntp
from .formats.headings import bare, column_names
from .formats.matrices import square_unless_list
from .formats.numerals import is_infinity
from .formats.tables import Grid, Row, read_grid
from .links import Link, both_ways, matrix_links
from .network import check_room
from .one_way import SET_ONE_WAY, OneWay, direction, marking_column, warn_of_one_way
from .pair_files import in_order
from .time_units import UNIT_NAMES, in_minutes, seconds_in

_IMPLAUSIBLE_MINUTES = 120  # for a typical link
_FEWEST_LINKS = 20  # of under a minute each, from which the times seem to be hours
_ENDS = ("from", "to")
_TIME = r"(?:freeflow|ff)?(?:travel|run|link)?time|tt|duration"
_TIME_HEADING = re.compile(rf"(?:{_TIME})(?:in)?({'|'.join(UNIT_NAMES)})?|(seconds|minutes|hours)")


@dataclass(frozen=True)
class LinkFile:
    """This is what a file of links holds."""

    ids: list[str]
    links: Sequence[Link]  # each direction on its own, in minutes, and inf where it is closed
    columns: Columns[Ends] = field(default_factory=dict)
    # TNTP states how many of the first nodes are zones, and the first that may be passed through.
    zones: int = 0
    first_thru_node: int = 1
    # GeoJSON shows where the links end, and may state a coordinate system.
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    crs: str | None = None


def read_links(
    path: Path,
    known: Mapping[str, int] | None,
    time_unit: str | float | None = None,
    one_way: OneWay | None = None,
) -> LinkFile:
    """Read the links. `known` holds the stops, if a table of nodes lists them."""
    unit = None if time_unit is None else seconds_in(time_unit)
    if geojson.is_geojson(path):
        return _from_geojson(path, known, unit, one_way)
    if tntp.is_tntp(path):
        return _from_tntp(path, known, unit)
    grid = read_grid(path)
    listing, listed_unit = _with_time_column(grid, unit)
    if square := square_unless_list(listing, ["travel_time"], known):
        if listing is not grid:  # what seemed a heading is a label
            square = square_unless_list(grid, ["travel_time"], known) or square
        ids = square.ids(None if known is None else list(known))
        check_room(len(known or ids))
        index = known or {id: i for i, id in enumerate(ids)}
        links = matrix_links(square.values(index, math.inf), list(index), str(path), one_way)
        return LinkFile(ids, _converted(links, unit))
    return _from_list(_records(listing, known), known, listed_unit, one_way, path)


def _from_tntp(path: Path, known: Mapping[str, int] | None, unit: float | None) -> LinkFile:
    """Read links that are all directed. Of parallel roads, the quickest serves."""
    grid, zones, first_thru_node = tntp.read_links(path)
    rows = _records(grid, known)
    links: dict[Ends, Link] = {}
    for link in (listed := _links_of(rows, known)):
        earlier = links.setdefault((link.start, link.end), link)
        links[link.start, link.end] = min(
            earlier, link, key=lambda way: (way.time, way.length or 0)
        )
    if unit is None:
        _warn_of_unit([link.time for link in listed if link.time < math.inf], path)
    directed = _converted(list(links.values()), unit)
    return LinkFile(_ids(listed), directed, _columns(listed, rows), zones, first_thru_node)


def _from_geojson(
    path: Path, known: Mapping[str, int] | None, unit: float | None, one_way: OneWay | None
) -> LinkFile:
    layer = geojson.read_layer(path, geojson.LINES)
    grid, unit = _with_time_column(layer.grid, unit)
    rows = _records(grid, known)
    file = _from_list(rows, known, unit, one_way, path)
    lone = _lone_among_pairs([(row.cell("from"), row.cell("to")) for row in rows])
    if lone and one_way is None and marking_column([row.cells for row in rows]) is None:
        warn(
            f"{path}: it gives {counted(len(lone), 'link')} in one direction only, and others "
            f"in both. All are read as two-way. {SET_ONE_WAY}"
        )
    # A line may be drawn against its direction, so a stop lies where most of its links end.
    votes: dict[str, Counter[tuple[float, float]]] = {}
    for row in (row for row in rows if row.line in layer.shapes):
        first, last = map(tuple, layer.shapes[row.line].points[[0, -1]].tolist())
        votes.setdefault(row.cell("from"), Counter()).update([first, last])
        votes.setdefault(row.cell("to"), Counter()).update([last, first])
    positions = {id: ends.most_common(1)[0][0] for id, ends in votes.items()}
    return replace(file, positions=positions, crs=layer.crs)


def _from_list(
    rows: Sequence[Row],
    known: Mapping[str, int] | None,
    unit: float | None,
    one_way: OneWay | None,
    path: Path,
) -> LinkFile:
    listed = _links_of(rows, known)
    ids, directed = _ids(listed), set[Ends]()
    if one_way is not None:
        listed, directed = _with_directions(listed, rows, path)
    links: dict[Ends, Link] = {}
    for link, row in zip(listed, rows, strict=True):
        if links.setdefault((link.start, link.end), link) != link:
            raise row.fault(
                f"the link from {quoted(link.start)} to {quoted(link.end)} is listed twice, with "
                "different figures. Keep one."
            )
    if one_way is None:
        warn_of_one_way([row.cells for row in rows], path)
    times = [link.time for link in links.values() if link.time < math.inf]
    if (zeros := times.count(0)) and 4 * zeros >= len(times):
        warn(
            f"{path}: the time is 0 for {counted(zeros, 'link')} of {len(times):,}, which can "
            "then be ridden in no time. If 0 means no link, remove those rows or write Inf."
        )
    elif unit is None:
        _warn_of_unit(times, path)
    two_way = both_ways(_converted(list(links.values()), unit), apart_from=directed)
    return LinkFile(ids, two_way, _columns(listed, rows))


def _with_directions(
    links: Sequence[Link], rows: Sequence[Row], path: Path
) -> tuple[list[Link], set[Ends]]:
    """Turn each link to the way that it runs, and collect the ends of those that are one-way."""
    column = marking_column([row.cells for row in rows])
    if column is None:
        is_marked = any(link.time == math.inf for link in links)
        lone = set() if is_marked else _lone_among_pairs([link[:2] for link in links])
        if lone:
            warn(
                f"{path}: it gives {counted(len(lone), 'link')} in one direction only, and others "
                "in both, so those are read as one-way. A oneway column would say which are."
            )
        return list(links), lone
    turned, directed, undirected = [], set[Ends](), set[Ends]()
    for link, row in zip(links, rows, strict=True):
        try:
            way = direction(column, row.cell(column))
        except InputError as error:
            raise row.fault(str(error)) from None
        turned.append(link._replace(start=link.end, end=link.start) if way < 0 else link)
        (directed if way else undirected).add(turned[-1][:2])
    return turned, directed - undirected


def _lone_among_pairs(listed: Sequence[Ends]) -> set[Ends]:
    """Find the links that are listed in one direction only, if any other is listed in both."""
    given = set(listed)
    lone = {(a, b) for a, b in given if (b, a) not in given}
    return set() if lone == given else lone


def _with_time_column(grid: Grid, unit: float | None) -> tuple[Grid, float | None]:
    """Find a list's column of times, which may be headed with a unit, and call it travel_time.

    Return the grid, and the seconds in the unit if the heading or the instance states one.
    """
    if (position := grid.header(_ENDS)) is None:
        return grid, unit
    line, headings = grid.rows[position]
    names = column_names(headings, [*_ENDS, "travel_time"])
    stated = {}  # the unit of each column that holds times
    for column, heading in enumerate(headings):
        if match := _TIME_HEADING.fullmatch(bare(heading.casefold())):
            stated[column] = seconds_in(match[1] or match[2]) if match.lastindex else None
    fitting = [column for column, own in stated.items() if unit is not None and own == unit]
    if fitting and "travel_time" not in column_names(headings, ()):
        columns = fitting
    elif "travel_time" in names:
        columns = [column for column, name in enumerate(names) if name == "travel_time"]
    else:
        columns = [column for column, own in stated.items() if own or unit]
    header = Row(grid, line, {})
    if not columns and stated and grid.header(_ENDS, False) is not None:
        raise header.fault(
            f'the column "travel_time" is missing. If {quoted(headings[min(stated)])} holds the '
            'times, rename it, or give its unit, as in time_unit = "minutes".'
        )
    if len(columns) != 1:
        return grid, unit
    (column,) = columns
    own = stated.get(column)
    if own and unit and own != unit:
        raise header.fault(
            f"the heading {quoted(headings[column])} and time_unit name different units. "
            "Correct one."
        )
    if names[column] != "travel_time":
        rows = list(grid.rows)
        rows[position] = (line, [*headings[:column], "travel_time", *headings[column + 1 :]])
        grid = replace(grid, rows=rows)
    return grid, unit or (None if own == 60 else own)


def _records(grid: Grid, known: Mapping[str, int] | None) -> list[Row]:
    return grid.records([*_ENDS, "travel_time"], ["length"], known)


def _links_of(rows: Sequence[Row], known: Mapping[str, int] | None) -> list[Link]:
    """Read a link from each row, with its time in the file's own unit."""
    with_lengths = any(row.has("length") and not _is_closed(row) for row in rows)
    links = []
    for row in rows:
        a, b = (row.text(c) if known is None else row.choice(c, known, "stop") for c in _ENDS)
        if _is_closed(row):
            links.append(Link(a, b, math.inf))
            continue
        time = row.number("travel_time")
        links.append(Link(a, b, time, row.number("length") if with_lengths else None))
        if a == b:
            raise row.fault(f"the link starts and ends at {quoted(a)}. Correct or remove it.")
    return links


def _is_closed(row: Row) -> bool:
    return is_infinity(row.cell("travel_time"))


def _ids(links: Sequence[Link]) -> list[str]:
    return in_order(list(dict.fromkeys(id for link in links for id in (link.start, link.end))))


def _columns(links: Sequence[Link], rows: Sequence[Row]) -> Columns[Ends]:
    in_use = [(link[:2], row) for link, row in zip(links, rows, strict=True) if not _is_closed(row)]
    return read_columns(in_use, apart_from=(*_ENDS, "travel_time", "length"))


def _converted(links: Sequence[Link], unit: float | None) -> list[Link]:
    return [link._replace(time=in_minutes(link.time, unit or 60)) for link in links]


def _warn_of_unit(times: Sequence[float], path: Path) -> None:
    """Warn where a list's times seem not to be minutes."""
    typical = statistics.median_low(times) if times else 1
    if typical >= _IMPLAUSIBLE_MINUTES:
        likely = "seconds"
    elif len(times) >= _FEWEST_LINKS and max(times) < 1 and typical < 0.25:
        likely = "hours"
    else:
        return
    warn(
        f"{path}: a typical link takes {number(typical)} minutes. If the times are {likely}, set "
        f'time_unit = "{likely}" in [network]. If they are minutes, set it to "minutes".'
    )
