"""A table of lines, such as today.csv, with the columns line, stops and perhaps headway."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...core.errors import InputError, quoted
from ..formats.solution_text import joined_ids, split_ids
from ..formats.tables import TITLE_ROWS, Row, as_typed, read_grid, to_csv
from ..formats.workbooks import is_workbook
from ..network import Network
from .today import NamedLine

_COLUMNS = ("line", "stops")
# The heading "stops" beside another one. A title such as "6 routes of 8 stops" has no such mark.
_HEADER = re.compile(r"""(?i)[,;\t|] *"?stops"? *(?:[,;\t|]|$)|^ *"?stops"? *[,;\t|]""")
_HEADWAY = re.compile(r"headway(?:_?\(?min(?:s|utes)?\)?)?")
_LIKE_HEADWAY = re.compile("headway|frequenc|interval")


def is_line_table(path: Path, text: str) -> bool:
    """Tell a table with a header from a plain list of routes."""
    if is_workbook(path):
        return True
    rows = [row for row in text.split("\n", 200)[:200] if row.strip()][:TITLE_ROWS]
    return any(_HEADER.search(row) for row in rows if not row.lstrip().startswith("#"))


def read_line_table(network: Network, path: Path) -> list[NamedLine]:
    """Read the lines. Their stops may be unknown, or have no links between them."""
    lines: dict[str, NamedLine] = {}
    rows = read_grid(path).records(_COLUMNS, ["headway"])
    if not rows:
        raise InputError(f"{path}: it has no lines. Add a row for each.")
    column = _headway_column(rows[0], {column for row in rows for column in row.cells})
    for row in rows:
        name = as_typed(row.text("line"))
        if name in lines:
            raise row.fault(f"line {quoted(name)} is listed twice. Remove or rename one.")
        headway = row.number(column) if row.has(column) else None
        if headway == 0:
            raise row.fault(f"line {quoted(name)} has a headway of 0. Give minutes above 0.")
        stops = split_ids(as_typed(row.text("stops")), network.index)
        lines[name] = NamedLine(name, tuple(stops), headway)
    return list(lines.values())


def _headway_column(first: Row, columns: set[str]) -> str:
    """Find the column of headways, and refuse one in another unit, which would go unread."""
    if found := sorted(filter(_HEADWAY.fullmatch, columns)):
        return found[0]
    for column in sorted(filter(_LIKE_HEADWAY.search, columns)):
        raise InputError(
            f"{first.grid.path}: the column {quoted(column)} is not read. Give the minutes "
            'between buses in a column "headway".'
        )
    return "headway"


def line_table_text(network: Network, lines: Sequence[NamedLine]) -> str:
    """Write lines as CSV that `read_line_table` reads back."""
    rows: list[Sequence[object]] = [(*_COLUMNS, "headway")]
    for line in lines:
        headway = line.headway and float(f"{line.headway:.12g}")
        rows.append((line.name, joined_ids(line.stops, network.index), headway))
    return to_csv(rows)
