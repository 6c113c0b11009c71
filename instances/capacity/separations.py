"""Reads separations from a table, or derives them from a few headways."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product
from pathlib import Path
from typing import Annotated

from pydantic import Field

from ...core.errors import InputError, InputWarning, quoted, suggest
from ...core.schema import Schema
from ..formats.tables import Row, read_grid
from .events import EVENTS
from .problem import LONGEST, Move, Seconds

COLUMNS = ("from_event", "from_platform", "to_event", "to_platform", "seconds")

Name = str | int


class Headways(Schema):
    """The table [capacity.headways] of an instance file."""

    following_arrival: Seconds = 0
    following_departure: Seconds = 0
    platform_reuse: Seconds = 0
    crossing: Seconds = 0
    crossing_after_arrival: Seconds = 0
    # Each pair is a platform whose way out crosses the way in of another, and then that other.
    crossing_pairs: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] = []  # noqa: RUF012


def from_headways(headways: Headways, platforms: Collection[str]) -> dict[Move, int]:
    if bool(headways.crossing or headways.crossing_after_arrival) != bool(headways.crossing_pairs):
        raise InputError("crossing and crossing_pairs go together. Give both, or neither.")
    table: dict[Move, int] = {}
    for a, b in product(platforms, repeat=2):
        table["arrival", a, "arrival", b] = headways.following_arrival
        table["departure", a, "departure", b] = headways.following_departure
    for platform in platforms:
        table["departure", platform, "arrival", platform] = headways.platform_reuse
    for leaving, entering in (map(str, pair) for pair in headways.crossing_pairs):
        for name in (leaving, entering):
            if name not in platforms:
                hint = suggest(name, platforms)
                raise InputError(f"crossing_pairs: unknown platform {quoted(name)}. {hint}")
        if leaving == entering:
            raise InputError(
                f"crossing_pairs: {quoted(leaving)} cannot cross itself. Name another."
            )
        table["departure", leaving, "arrival", entering] = headways.crossing
        table["arrival", entering, "departure", leaving] = headways.crossing_after_arrival
    return table


def read_separations(path: Path) -> dict[Move, tuple[int, Row]]:
    table: dict[Move, tuple[int, Row]] = {}
    for row in read_grid(path).records(COLUMNS):
        first, second = (_event(row, column) for column in ("from_event", "to_event"))
        move = first, row.text("from_platform"), second, row.text("to_platform")
        seconds = row.number("seconds")
        if seconds != int(seconds) or seconds > LONGEST:
            raise row.fault(f"seconds is {seconds:g}. Give a whole number up to {LONGEST:,}.")
        earlier, earlier_row = table.setdefault(move, (int(seconds), row))
        if earlier != seconds:
            raise row.fault(f"row {earlier_row.line} gives these events another time. Keep one.")
    return table


def _event(row: Row, column: str) -> str:
    given = row.text(column)
    if given.casefold() not in EVENTS:
        raise row.fault(f"unknown event {quoted(given)}. {suggest(given, EVENTS)}")
    return given.casefold()


def platforms_of(move: Move) -> tuple[str, str]:
    _, from_platform, _, to_platform = move
    return from_platform, to_platform


def check_platforms(table: dict[Move, tuple[int, Row]], known: Sequence[str], listed: bool) -> None:
    """Refuse the table's unknown platforms, as likely slips of the pen.

    Unless the platforms were `listed`, one with about as many rows as the others is taken to be
    real and to have no train. That draws only a warning.
    """
    mentions = Counter(platform for move in table for platform in platforms_of(move))
    usual = min(mentions[platform] for platform in known)
    for name, count in mentions.items():
        if name in known:
            continue
        row = next(row for move, (_, row) in table.items() if name in platforms_of(move))
        if listed or count <= max(2, usual / 2):
            raise row.fault(
                f"unknown platform {quoted(name)}. {suggest(name, known)} "
                "If it is real, name all the platforms under platforms in [capacity]."
            )
        message = f"{row.grid.path}: no train uses platform {quoted(name)}."
        warnings.warn(message, InputWarning, stacklevel=1)
