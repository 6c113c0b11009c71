"""Reads a railway from tables of lines, walks and stations."""

from collections.abc import Mapping
from pathlib import Path

from ...core.errors import InputError, quoted
from ..formats.instance_file import blaming
from ..formats.tables import Row, read_grid
from ..one_way import warn_of_one_way
from ..timetable.stations import LONGEST
from .railway import Railway


def read_railway(lines: Path, walks: Path | None = None, stations: Path | None = None) -> Railway:
    positions = None if stations is None else _read_positions(stations)
    rides = _read_times(lines, ["line", "from", "to"], positions)
    if not rides:
        raise InputError(f"{lines}: it has no lines. Add a row for each two neighbouring stations.")
    known = positions or {name: None for _, *ends in rides for name in ends}
    paths = {} if walks is None else _read_times(walks, ["from", "to"], known)
    with blaming(lines):
        return Railway.from_lines(
            [(line, a, b, time) for (line, a, b), time in rides.items()],
            [(a, b, time) for (a, b), time in paths.items()],
            {name: place for name, place in (positions or {}).items() if place},
        )


def _read_times(
    path: Path, keys: list[str], stations: Mapping[str, object] | None
) -> dict[tuple[str, ...], float]:
    times: dict[tuple[str, ...], float] = {}
    rows = read_grid(path).records([*keys, "time"])
    warn_of_one_way([row.cells for row in rows], path)
    for row in rows:
        key, time = tuple(map(row.text, keys)), row.number("time")
        if stations:
            row.choice("from", stations, "station")
            row.choice("to", stations, "station")
        if (end := row.text("to")) == row.text("from"):
            raise row.fault(f"it starts and ends at {quoted(end)}. Correct or remove it.")
        if time > LONGEST:
            raise row.fault(f"time is {time:g}. Give seconds, up to {LONGEST:,}.")
        if times.setdefault(key, time) != time:
            raise row.fault("an earlier row gives the same way another time. Keep one.")
    return times


def _read_positions(path: Path) -> dict[str, tuple[float, float] | None]:
    positions: dict[str, tuple[float, float] | None] = {}
    for row in read_grid(path).records(["name", "lat", "lon"]):
        if row.text("name") in positions:
            raise row.fault(f"{quoted(row.text('name'))} is listed twice. Remove one.")
        positions[row.text("name")] = _position(row) if row.has("lat") or row.has("lon") else None
    return positions


def _position(row: Row) -> tuple[float, float]:
    x, y = row.number("lon", signed=True), row.number("lat", signed=True)
    if abs(x) > 180 or abs(y) > 90:
        raise row.fault(f"latitude {y:g}, longitude {x:g} is no place on Earth. Correct it.")
    return x, y
