"""Further columns of a lines or links table, which total("name") sums."""

import hashlib
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from ..core.errors import InputError, quoted, suggest
from ..core.part_terms import PartTerm, as_number
from .formats.headings import column_names
from .formats.tables import Row

_Key = TypeVar("_Key", bound=Hashable)
Ends = tuple[str, str]
# A column that is not all numbers holds what is wrong with it. That matters only once it is used.
Columns = Mapping[str, Mapping[_Key, float] | str]


def read_columns(rows: Sequence[tuple[_Key, Row]], apart_from: Iterable[str]) -> Columns[_Key]:
    """Read each row's figures under its key."""
    names = dict.fromkeys(name for _, row in rows for name in row.cells if name)
    columns: dict[str, Mapping[_Key, float] | str] = {}
    for name in (name for name in names if name not in apart_from):
        figures: dict[_Key, float] = {}
        try:
            for key, row in rows:
                figure = row.number(name, signed=True)
                if figures.setdefault(key, figure) != figure:
                    raise row.fault(f"an earlier row gives it another {name}. Keep one.")
        except InputError as error:
            columns[name] = str(error)
        else:
            columns[name] = figures
    return columns


def as_columns(records: Sequence[tuple[_Key, Mapping[str, object]]]) -> Columns[_Key]:
    """The same from dictionaries, such as the attributes of a graph's edges."""
    columns: dict[str, Mapping[_Key, float] | str] = {}
    for name in dict.fromkeys(name for _, record in records for name in record):
        figures = {key: as_number(record.get(name)) for key, record in records}
        if lacking := [key for key, figure in figures.items() if figure is None]:
            columns[str(name)] = f"{lacking[0]!r} has no number for {quoted(name)}. Give it one."
        else:
            columns[str(name)] = {key: figure or 0.0 for key, figure in figures.items()}
    return columns


def find_column(name: str, columns: Columns[_Key]) -> Mapping[_Key, float] | None:
    """A column by its heading, which is read as loosely as a table's own headings are."""
    for heading in (name, *column_names([name.strip()], ())):
        if heading in columns:
            if isinstance(column := columns[heading], str):
                raise InputError(column)
            return column
    return None


def no_such_column(name: str, known: Iterable[str]) -> InputError:
    return InputError(f"no table has the column {quoted(name)}. {suggest(name, known)}")


@dataclass(frozen=True)
class _Lookup:
    """What a line or a route adds to a column's total."""

    figures: tuple[tuple[str | Ends, float], ...]

    @cached_property
    def _by_key(self) -> dict[str | Ends, float]:
        return dict(self.figures)

    def of_line(self, _problem: object, line: object) -> float:
        return self._by_key[getattr(line, "id", "")]

    def along(self, _problem: object, part: object) -> float:
        """The mean of the two directions. A link that is listed once counts for both."""
        known, stops = self._by_key, getattr(part, "stops", part)
        assert isinstance(stops, tuple)
        ways = (way for link in pairwise(stops) for way in (link, link[::-1]))
        return math.fsum(known.get(way, known.get(way[::-1], 0.0)) for way in ways) / 2


@dataclass(frozen=True, eq=False)
class ColumnTerm(PartTerm):
    """Its digest covers the column's figures, so that fingerprints do once a rule uses them."""

    content: str = ""

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content.encode()).hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ColumnTerm) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.name)


def term_by_line(name: str, column: Mapping[str, float]) -> ColumnTerm:
    figures = tuple(sorted(column.items()))
    return ColumnTerm(f"column {name}", _Lookup(figures).of_line, content=repr((name, figures)))


def term_by_link(name: str, column: Mapping[Ends, float]) -> ColumnTerm:
    figures = tuple(sorted(column.items()))
    return ColumnTerm(f"column {name}", _Lookup(figures).along, content=repr((name, figures)))
