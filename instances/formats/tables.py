"""Tables as people save them: delimited text or workbooks, with every fault traced to its row."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import InputError, listed, quoted, suggest
from ...core.files import read_text
from ...core.schema import LARGEST
from .headings import column_names, one_slip_apart
from .numerals import OTHER_MARK, decimal_marks, doubtful_mark, ungrouped
from .total_rows import without_totals
from .workbooks import FaultyCell, is_workbook, sheet_rows

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_YES_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
TITLE_ROWS = 10  # how far down a header may stand


@dataclass(frozen=True)
class Grid:
    """A grid holds the filled rows of a file as text, each with its row number."""

    path: Path
    rows: list[tuple[int, list[str]]]
    decimal_mark: str | None  # None where the file does not show which it uses
    row_noun: str = "row"  # what messages call a row

    def header(self, columns: Sequence[str], models: bool = True) -> int | None:
        """Find the position of the first row that names all these columns.

        Travel models' names count only with `models`, and only if no row has the usual ones.
        """
        for loosely in (False, True) if models else (False,):
            for position, (_, cells) in enumerate(self.rows[:TITLE_ROWS]):
                if set(columns) <= set(column_names(cells, columns, loosely)):
                    return position
        return None

    def records(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        known: Collection[str] | None = None,
    ) -> list["Row"]:
        """Return the rows below the header, with their cells by column name.

        Rows that total the last required column are left out. `known` holds the ids that the other
        required columns may use, which tells a stop that is called "Total" from a total.
        """
        position = self.header(required)
        if position is None:
            raise self._missing_column(required)
        number, cells = self.rows[position]
        names = column_names(cells, required)
        self._check_header(number, cells, names, [*required, *optional])
        records, context = [], NumberContext()
        for number, cells in self.rows[position + 1 :]:
            record = Row(self, number, dict(zip(names, cells, strict=False)), context)
            context.rows.append(record.cells)
            if any(cells[len(names) :]):
                raise record.fault(
                    f"it has {len(cells)} cells under {len(names)} headings. "
                    "Put a cell that holds the separator in quotes, and use a decimal point."
                )
            records.append(record)
        *keys, figure = required
        return without_totals(records, keys, figure, known) if keys else records

    def _check_header(
        self, number: int, cells: list[str], names: list[str], wanted: list[str]
    ) -> None:
        header = Row(self, number, {})
        for column in wanted:
            if names.count(column) > 1:
                both = [quoted(c) for c, name in zip(cells, names, strict=True) if name == column]
                raise header.fault(
                    f"two columns stand for {quoted(column)}: {listed(both)}. Remove one."
                )
            # An optional column with a slip in its name would otherwise be dropped unseen.
            slips = [n for n in names if n not in wanted and one_slip_apart(n, column)]
            if slips and column not in names:
                raise header.fault(
                    f"unknown column {quoted(slips[0])}. Did you mean {quoted(column)}? "
                    "If not, rename it to something less alike."
                )

    def _missing_column(self, required: Sequence[str]) -> InputError:
        def matches(row: tuple[int, list[str]]) -> int:
            _, cells = row
            return len(set(required) & set(column_names(cells, required)))

        number, cells = max(self.rows[:TITLE_ROWS], key=matches)
        names = column_names(cells, required)
        missing = next(column for column in required if column not in names)
        return Row(self, number, {}).fault(
            f"the column {quoted(missing)} is missing. The header needs {listed(required)}, "
            f"and it has {listed(map(quoted, cells), 8)}."
        )


@dataclass
class NumberContext:
    """The other numbers of a table show whether one such as 1,250 has a decimal mark."""

    is_matrix: bool = False  # then all columns hold figures of one kind
    rows: list[Mapping[str, str]] = field(default_factory=list)
    _marks: dict[str, set[str]] = field(default_factory=dict)

    def decimal_marks(self, column: str) -> set[str]:
        """Collect the decimal marks that the column is seen to use."""
        key = "" if self.is_matrix else column
        if key not in self._marks:
            self._marks[key] = decimal_marks(
                cell
                for row in self.rows
                for name, cell in row.items()
                if name == column or (self.is_matrix and name != "label")
            )
        return self._marks[key]


@dataclass(frozen=True)
class Row:
    """A row holds its cells by column name, and names its file and line in any error."""

    grid: Grid
    line: int
    cells: Mapping[str, str]
    context: NumberContext | None = field(default=None, compare=False, repr=False)

    @property
    def place(self) -> str:
        """The file and the line. A header that the file does not spell out has line 0."""
        return f"{self.grid.path}{f', {self.grid.row_noun} {self.line}' if self.line else ''}"

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def cell(self, column: str) -> str:
        """Return the cell as it was typed, which may be empty."""
        return self.cells.get(column, "")

    def figure(self, column: str) -> float:
        """Return the cell's number, or nan if it holds none. `number` raises an error instead."""
        try:
            return self.number(column, signed=True)
        except InputError:
            return math.nan

    def has(self, column: str) -> bool:
        return bool(self.cells.get(column))

    def text(self, column: str) -> str:
        if not self.has(column):
            raise self.fault(f"{quoted(column)} is empty. Fill it in.")
        if isinstance(cell := self.cells[column], FaultyCell):
            raise self.fault(f"{column} is {quoted(cell)}, {cell.cause}.")
        return cell

    def choice(self, column: str, known: Mapping[str, object], noun: str) -> str:
        """Read an id that must be among the known ones."""
        given = self.text(column)
        if given not in known:
            raise self.fault(f"unknown {noun} {quoted(given)}. {suggest(given, known)}")
        return given

    def number(self, column: str, *, signed: bool = False) -> float:
        given = self.text(column)
        if len(given) < 16 and given.isascii() and given.isdigit():  # most cells of a large matrix
            return float(given)
        given = given.replace("\N{MINUS SIGN}", "-")
        digits = self._plain_digits(given, column)
        value = float(digits) if _NUMBER.fullmatch(digits) else math.nan
        if not abs(value) <= LARGEST:
            raise self.fault(
                f"{column} is {quoted(given)}. Give a plain number such as 12.5, below {LARGEST:g}."
            )
        if value < 0 and not signed:
            raise self.fault(f"{column} is negative ({given}). Give 0 or more.")
        return value

    def _plain_digits(self, given: str, column: str) -> str:
        """Rewrite a number with a decimal point, and without thousands marks."""
        usual, mark = self.grid.decimal_mark, doubtful_mark(given)
        if mark is None:
            return ungrouped(given) or (given if usual == "." else given.replace(",", "."))
        shown = self.context.decimal_marks(column) if self.context else set()
        if shown == {mark} or (not shown and usual == mark):
            return given.replace(",", ".")
        if shown == {OTHER_MARK[mark]} and usual != mark:
            return given.replace(mark, "")
        raise self.fault(
            f"{column} is {quoted(given)}, which may have a decimal mark or a thousands "
            "separator. Write it without a separator, or with a fourth decimal."
        )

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
    """Guess the separator, as the one that most rows have outside quotes.

    A comma may be a decimal mark, so it loses a tie with a tab or a semicolon.
    """
    lines = re.sub(r'"[^"\n]*"', "x", text[:100_000]).split("\n")
    lines = [line.strip(" ") for line in lines if line.strip()][:50]
    rows_with = {sign: sum(sign in line for line in lines) for sign in "\t;,|"}
    best = max(rows_with, key=rows_with.__getitem__)
    return best if 2 * rows_with[best] >= len(lines) else " "


def _decimal_mark(rows: list[tuple[int, list[str]]], delimiter: str) -> str | None:
    """Infer the file's decimal mark from the numbers that can be read only one way."""
    shown = decimal_marks((cell for _, cells in rows for cell in cells), grouped=False)
    if len(shown) == 1:
        return shown.pop()
    return "." if not shown and delimiter == " " else None


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """Write rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and re.match(r"\s*[=+\-@]|[\t\r]", c) else c for c in row]
        for row in rows
    )
    return out.getvalue()


def as_typed(cell: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    return re.sub(r"^'(?=\s*[=+\-@])", "", cell)
