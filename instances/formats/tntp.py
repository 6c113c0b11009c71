"""TNTP files, the format of the Transportation Networks collection, as ordinary tables."""

import re
from pathlib import Path

from ...core.errors import InputError, quoted
from ...core.files import read_text
from .tables import Grid, Row
from .workbooks import is_workbook

_Rows = list[tuple[int, list[str]]]


def is_tntp(path: Path) -> bool:
    if is_workbook(path):
        return False
    return path.suffix.casefold() == ".tntp" or read_text(path).lstrip().startswith("<NUMBER OF")


def read_links(path: Path) -> tuple[Grid, int, int]:
    """Read the links with their free-flow times, the number of zones and the first through node."""
    metadata, lines = _read(path)
    rows = [(number, line.replace(";", " ").split()) for number, line in lines]
    header = ["from", "to", "capacity", "length", "travel_time"]
    stated = metadata.get("NUMBER OF LINKS", str(len(rows)))
    if stated != str(len(rows)):
        raise InputError(
            f"{path}: it states {stated} links and holds {len(rows)}. "
            "Get the whole file, or correct <NUMBER OF LINKS>."
        )
    grid = _grid(path, header, [(number, cells[: len(header)]) for number, cells in rows])
    zones, first_thru_node = (
        _count(metadata, tag, path) for tag in ("NUMBER OF ZONES", "FIRST THRU NODE")
    )
    return grid, zones, first_thru_node or 1


def _count(metadata: dict[str, str], tag: str, path: Path) -> int:
    """Read a tag's whole number, which is 0 if the tag is absent or empty."""
    given = re.split(r"[\s~;]", metadata.get(tag, ""))[0] or "0"
    if not re.fullmatch(r"-1|[0-9]{1,9}", given):  # some files write -1 for unknown
        raise InputError(f"{path}: <{tag}> is {quoted(given)}. Give a whole number.")
    return max(int(given), 0)


def nodes_grid(path: Path) -> Grid:
    _, lines = _read(path)
    header = ["id", "x", "y"]
    rows = [(number, line.replace(";", " ").split()[: len(header)]) for number, line in lines]
    nodes = [(number, cells) for number, cells in rows if cells and cells[0].isdigit()]
    return _grid(path, header, nodes)


def demand_grid(path: Path) -> Grid:
    metadata, lines = _read(path)
    rows: _Rows = []
    origin = None
    for number, line in lines:
        if heading := re.fullmatch(r"(?i)origin\s+(\S+)", line):
            origin = heading[1]
            continue
        for entry in filter(str.strip, line.split(";")):
            if origin is None or entry.count(":") != 1:
                raise Row(Grid(path, [], "."), number, {}).fault(
                    f"cannot read {quoted(entry.strip())}. Write Origin N, and below it "
                    "entries such as 2 : 100.0;"
                )
            rows.append((number, [origin, *map(str.strip, entry.split(":"))]))
    grid = _grid(path, ["from", "to", "demand"], rows)
    total = sum(row.number("demand") for row in grid.records(["demand"]))
    if "TOTAL OD FLOW" in metadata:
        stated = Row(grid, 1, metadata).number("TOTAL OD FLOW")
        if abs(total - stated) > 1e-3 * stated:
            raise InputError(
                f"{path}: it states {stated:g} trips and holds {total:g}. "
                "Get the whole file, or correct <TOTAL OD FLOW>."
            )
    return grid


def _grid(path: Path, header: list[str], rows: _Rows) -> Grid:
    return Grid(path, [(0, header), *rows], ".")


def _read(path: Path) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """Split a file into its metadata and its numbered lines of data, dropping comments."""
    metadata, lines = {}, []
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if tag := re.match(r"<([^>]*)>(.*)", line):
            metadata[tag[1].upper()] = tag[2].strip()
        elif line and not line.startswith("~"):
            lines.append((number, line))
    return metadata, lines
