"""The cells of a sheet in an .xlsx workbook, as text."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import InputError, listed, quoted, suggest
from ...core.file_kinds import refuse_binary
from ...core.files import read_bytes
from ...core.guards import MOST_TEXT, check_expansion

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MOST_CELLS = 10_000_000
_MOST_ROWS = 2**20  # Excel's own limit
_NAMED = re.compile(r"(.*?\.(?:xls[xmb]?|ods))(?:#(.+))?", re.IGNORECASE | re.DOTALL)


class FaultyCell(str):
    """This cell lacks what its author meant, which is an error only if its column is read."""

    cause: str

    def __new__(cls, shown: object, cause: str) -> FaultyCell:
        cell = super().__new__(cls, shown)
        cell.cause = cause
        return cell


def is_workbook(path: Path) -> bool:
    """Check whether a path is BOOK.xlsx, or one of its sheets as BOOK.xlsx#SHEET."""
    return bool(_NAMED.fullmatch(path.name))


def sheet_rows(path: Path) -> list[tuple[int, list[str]]]:
    """Read the filled rows of a sheet, with their numbers."""
    named = _NAMED.match(path.name)
    name, sheet = named.groups("") if named else (path.name, "")
    book = path.with_name(name)
    if book.suffix.casefold() not in (".xlsx", ".xlsm"):
        raise InputError(f"{book}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    data = read_bytes(book)
    if not data.startswith(b"PK"):
        refuse_binary(data, book)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        check_expansion(len(data), unpacked, MOST_TEXT, book)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that go unread
            return list(_rows(data, book, sheet))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part happens to raise
        raise InputError(
            f"{book}: it cannot be read as a workbook ({quoted(error)}). "
            "Save it again as .xlsx without a password, or as CSV."
        ) from None


def _rows(data: bytes, book: Path, wanted: str) -> Iterator[tuple[int, list[str]]]:
    from openpyxl import load_workbook

    # A formula that was never worked out looks empty, unless the formulas are read as well.
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        title = _title(values, book, wanted)
        pairs = zip(_cells(values[title], book), _cells(formulas[title], book), strict=True)
        for number, (shown, typed) in enumerate(pairs, 1):
            if any(cells := list(map(_text, shown, typed))):
                yield number, cells


def _cells(sheet: ReadOnlyWorksheet, book: Path) -> Iterator[tuple[ReadOnlyCell, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        if count > MOST_CELLS or number > _MOST_ROWS:
            raise InputError(
                f"{book}: a sheet has over {MOST_CELLS:,} cells or {_MOST_ROWS:,} rows, the "
                "limits. Save it as CSV."
            )
        yield row


def _title(workbook: Workbook, book: Path, wanted: str) -> str:
    """Choose the sheet: the one that is named, or else the only visible one with content."""
    titles = {sheet.title.casefold(): str(sheet.title) for sheet in workbook.worksheets}
    if wanted:
        if wanted.casefold() not in titles:
            hint = suggest(wanted, titles.values())
            raise InputError(f"{book}: it has no sheet {quoted(wanted)}. {hint}")
        return titles[wanted.casefold()]
    filled = [
        str(sheet.title)
        for sheet in workbook.worksheets
        if sheet.sheet_state == "visible"
        and any(cell.value is not None for row in _cells(sheet, book) for cell in row)
    ]
    if len(filled) > 1:
        raise InputError(
            f"{book}: it has the sheets {listed(map(quoted, filled))}. Name one, as in "
            f'"{book.name}#{filled[0]}".'
        )
    return (filled or list(titles.values()))[0]


def _text(cell: ReadOnlyCell, typed: ReadOnlyCell) -> str:
    """Turn a cell into text. `cell` has its computed value, and `typed` any formula behind it."""
    value = cell.value
    if value is None:
        if typed.data_type == "f" and cell.data_type != "str":
            cause = "a formula without a value. Open the workbook in a spreadsheet, and save it"
            return FaultyCell(typed.value, cause)
        return ""
    if cell.data_type == "e":
        return FaultyCell(value, "a formula's error. Mend the formula")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return FaultyCell(
            value, "stored as a date or a time. Format the cell as text, and retype it"
        )
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")  # how a sheet shows 7 as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return str(value).strip()
