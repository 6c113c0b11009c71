"""Tables as people save them: delimited text or workbooks, with every fault traced to its row."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError, listed, quoted, suggest
from ..core.files import read_text
from ..core.schema import LARGEST
from .workbooks import Spoilt, is_workbook, sheet_rows

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = r"[+\u2212-]?[1-9][0-9]{{0,2}}\{}[0-9]{{3}}"
_YES_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
TITLE_ROWS = 10  # how far down a header may stand
_SYNONYMS = {
    "origin": "from",
    "destination": "to",
    "trips": "demand",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
}
# These count only where a table needs the column and has none of that name.
_ENDS = ("id", "node", "stop", "stop_id", "station", "zone")
_STAND_INS = {
    "from": ("orig", *(f"{end}_{kind}" for end in ("from", "origin") for kind in _ENDS)),
    "to": ("dest", *(f"{end}_{kind}" for end in ("to", "destination") for kind in _ENDS)),
    "demand": ("passengers", "flow", "volume"),
    "travel_time": ("traveltime", "travel_time_(min)", "time_(min)", "minutes"),
    "time": ("time_(s)", "seconds"),
    "id": ("stop_id", "node_id", "node"),
    "name": ("station", "stop_name", "station_name"),
    "line": ("line_id", "route", "route_id"),
}


@dataclass(frozen=True)
class Grid:
    """The filled rows of a file, each with its row number."""

    path: Path
    rows: list[tuple[int, list[str]]]
    decimal_mark: str | None  # None where the file does not show which it uses

    def header(self, columns: Sequence[str]) -> int | None:
        """The position of the first row that names all these columns."""
        for position, (_, cells) in enumerate(self.rows[:TITLE_ROWS]):
            if set(columns) <= set(_column_names(cells, columns)):
                return position
        return None

    def records(self, required: Sequence[str], optional: Sequence[str] = ()) -> list["Row"]:
        """The rows below the header. Columns that are not asked for are passed over."""
        position = self.header(required)
        if position is None:
            raise self._missing_column(required)
        number, cells = self.rows[position]
        names = _column_names(cells, required)
        self._check_header(number, names, [*required, *optional])
        records = []
        for number, cells in self.rows[position + 1 :]:
            record = Row(self, number, dict(zip(names, cells, strict=False)))
            if any(cells[len(names) :]):
                raise record.fault(
                    f"it has {len(cells)} cells under {len(names)} headings. "
                    "Put a cell that holds the separator in quotes, and use a decimal point."
                )
            records.append(record)
        return records

    def _check_header(self, number: int, names: list[str], wanted: list[str]) -> None:
        header = Row(self, number, {})
        for column in wanted:
            if names.count(column) > 1:
                raise header.fault(f"two columns stand for {quoted(column)}. Remove one.")
            # An optional column with a slip in its name would otherwise be dropped unseen.
            slips = [n for n in names if n not in wanted and _one_slip_apart(n, column)]
            if slips and column not in names:
                raise header.fault(
                    f"unknown column {quoted(slips[0])}. Did you mean {quoted(column)}? "
                    "If not, rename it to something less alike."
                )

    def _missing_column(self, required: Sequence[str]) -> InputError:
        number, cells = max(
            self.rows[:TITLE_ROWS],
            key=lambda row: len(set(required) & set(_column_names(row[1], required))),
        )
        names = _column_names(cells, required)
        missing = next(column for column in required if column not in names)
        return Row(self, number, {}).fault(
            f"the column {quoted(missing)} is missing. The header needs {listed(required)}, "
            f"and it has {listed(map(quoted, cells), 8)}."
        )


@dataclass(frozen=True)
class Row:
    """One row's cells by column name."""

    grid: Grid
    line: int
    cells: Mapping[str, str]

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.grid.path}, row {self.line}: {cause}")

    def has(self, column: str) -> bool:
        return bool(self.cells.get(column))

    def text(self, column: str) -> str:
        if not self.has(column):
            raise self.fault(f"{quoted(column)} is empty. Fill it in.")
        if isinstance(cell := self.cells[column], Spoilt):
            raise self.fault(f"{column} is {quoted(cell)}, {cell.cause}.")
        return cell

    def choice(self, column: str, known: Mapping[str, object], noun: str) -> str:
        """An id that must be among the known ones."""
        given = self.text(column)
        if given not in known:
            raise self.fault(f"unknown {noun} {quoted(given)}. {suggest(given, known)}")
        return given

    def number(self, column: str, *, signed: bool = False) -> float:
        given = self.text(column)
        if len(given) < 16 and given.isascii() and given.isdigit():  # most cells of a large matrix
            return float(given)
        given, mark = given.replace("\N{MINUS SIGN}", "-"), self.grid.decimal_mark
        doubtful = ",." if mark is None else {",": ".", ".": ","}[mark]
        if any(re.fullmatch(_THOUSANDS.format(sign), given) for sign in doubtful):
            raise self.fault(
                f"{column} is {quoted(given)}, which may have a decimal mark or a thousands "
                "separator. Write it without a separator, or with a fourth decimal."
            )
        digits = given if mark == "." else given.replace(",", ".")
        value = float(digits) if _NUMBER.fullmatch(digits) else math.nan
        if not abs(value) <= LARGEST:
            raise self.fault(
                f"{column} is {quoted(given)}. Give a plain number such as 12.5, below {LARGEST:g}."
            )
        if value < 0 and not signed:
            raise self.fault(f"{column} is negative ({given}). Give 0 or more.")
        return value

    def flag(self, column: str, default: bool) -> bool:
        if not self.has(column):
            return default
        given = re.sub(r"[.,]0+$", "", self.text(column).casefold())
        if given not in _YES_NO:
            raise self.fault(f"{column} is {quoted(self.cells[column])}. Give 0 or 1.")
        return _YES_NO[given]


def read_grid(path: Path) -> Grid:
    grid = Grid(path, sheet_rows(path), ".") if is_workbook(path) else _delimited(path)
    if not grid.rows:
        raise InputError(f"{path}: the file is empty. Fill in its table.")
    return grid


def _delimited(path: Path) -> Grid:
    """Split a file by commas, semicolons, tabs, bars or spaces, whichever it uses."""
    text = read_text(path)
    if declared := re.match(r"sep=(.)\n", text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        text = "\n".join(line.strip(" \t") for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, last = [], 0
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n") and reader.line_num > last + 1:
                raise csv.Error("a quote is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((last + 1, cells))
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {last + 1}: {error}. Check its quotes.") from None
    return Grid(path, rows, "." if delimiter == "," else _decimal_mark(rows, delimiter))


def _delimiter(text: str) -> str:
    """The separator that most rows have outside quotes. A comma may be a decimal mark, so it
    comes after those that cannot."""
    lines = re.sub(r'"[^"\n]*"', "x", text[:100_000]).split("\n")
    lines = [line.strip(" ") for line in lines if line.strip()][:50]
    rows_with = {sign: sum(sign in line for line in lines) for sign in "\t;,|"}
    best = max(rows_with, key=rows_with.__getitem__)
    return best if 2 * rows_with[best] >= len(lines) else " "


def _decimal_mark(rows: list[tuple[int, list[str]]], delimiter: str) -> str | None:
    """The mark of the numbers that can be read only one way."""
    shown = {
        match[1]
        for _, cells in rows
        for cell in cells
        if not cell.isdigit()
        and (match := re.fullmatch(r"[+\u2212-]?[0-9]*([.,])[0-9]+", cell))
        and not re.fullmatch(_THOUSANDS.format(match[1]), cell)
    }
    if len(shown) == 1:
        return shown.pop()
    return "." if not shown and delimiter == " " else None


def _column_names(cells: list[str], needed: Sequence[str]) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", cell.casefold()) for cell in cells]
    names = [_SYNONYMS[n] if n in _SYNONYMS and _SYNONYMS[n] not in names else n for n in names]
    for column in set(needed) - set(names):
        names = [column if name in _STAND_INS.get(column, ()) else name for name in names]
    return names


def _one_slip_apart(given: str, wanted: str) -> bool:
    """Whether a letter was added, dropped, changed or swapped in a name of some length."""

    def shortened(word: str) -> set[str]:
        return {word} | {word[:i] + word[i + 1 :] for i in range(len(word))}

    return 5 < len(wanted) >= len(given) - 1 and bool(shortened(given) & shortened(wanted))


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and re.match(r"\s*[=+\-@]|[\t\r]", c) else c for c in row]
        for row in rows
    )
    return out.getvalue()
