"""Square matrices in files, with or without labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import InputError, listed, quoted
from .network import Matrix
from .tables import TITLE_ROWS, Grid, Row

_NONE = ("", "-", "inf", "+inf", "infinity")


@dataclass(frozen=True)
class SquareTable:
    """A matrix whose cells are still text."""

    header: Row | None  # the row of labels, if there is one
    labels: list[str] | None
    rows: list[Row]  # with cells under "label", "column 1", "column 2" and so on

    def ids(self, default: Sequence[str] | None = None) -> list[str]:
        """The labels. Without any, the given ids in their order, or else 1, 2, 3 and so on."""
        if self.labels is not None:
            return self.labels
        if default is not None and len(default) != len(self.rows):
            raise InputError(
                f"{self.rows[0].grid.path}: the matrix has {len(self.rows)} rows for "
                f"{len(default)} ids. Give a row and a column for each, or label them."
            )
        return list(default or map(str, range(1, len(self.rows) + 1)))

    def values(
        self, index: Mapping[str, int], missing: float, noun: str = "stop", *, diagonal: bool = True
    ) -> Matrix:
        """The numbers in the order of `index`. An empty cell, or a dash, is `missing`, and so is
        the diagonal unless it is asked for."""
        ids = self.ids(list(index))
        if self.header is not None:
            for label in ids:
                Row(self.header.grid, self.header.line, {"id": label}).choice("id", index, noun)
        blanks = _NONE if missing == math.inf else _NONE[:2]
        matrix = np.full((len(index), len(index)), missing)
        columns = {f"column {position}": index[id] for position, id in enumerate(ids, 1)}
        for position, row in enumerate(self.rows):
            own = index[row.cells.get("label", ids[position])]
            for column, target in columns.items():
                if row.cells[column].casefold() not in blanks and (diagonal or target != own):
                    matrix[own, target] = row.number(column)
        return matrix


def read_square(grid: Grid) -> SquareTable | None:
    """The grid as a matrix, or None if it is not shaped like one."""
    grid = replace(grid, rows=grid.rows[_title_rows(grid) :])
    grid = _with_plain_labels(grid)
    first_line, first = grid.rows[0]
    below = [cells[0] for _, cells in grid.rows[1:]]
    labels = _without_blank_tail(first, len(below))[-len(below) :] if below else []
    fits = len(_without_blank_tail(first, len(below))) - len(below) in (0, 1)
    # A symmetric matrix also has its first row down its first column, but starts with a 0.
    is_corner = len(first) == len(below) or not _is_figure(first[0])
    if below and fits and is_corner and sorted(labels) == sorted(below):
        header = Row(grid, first_line, {})
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise header.fault(f"the label {quoted(twice)} appears twice. Rename one.")
        rows = [_row(grid, line, cells[1:], len(labels), cells[0]) for line, cells in grid.rows[1:]]
        return SquareTable(header, labels, rows)
    if not first[0] and len(first) > 2:
        odd = listed(map(quoted, sorted(set(first[1:]) ^ set(below))), 4) or "one is repeated"
        raise Row(grid, first_line, {}).fault(
            f"the labels across the top and down the side differ ({odd}). Give each one row and "
            "one column, or, in a matrix without labels, start with 0."
        )
    if not all(map(_is_figure, filter(None, first))):
        return None
    size = len(grid.rows)
    rows = [_row(grid, line, cells, size, None) for line, cells in grid.rows]
    if first[1:] == below and len(set(below)) == len(below) > 2 and _counts_up(below):
        raise rows[0].fault(
            "this row may be labels or figures. If it is labels, empty its first cell. "
            "If not, add labels."
        )
    return SquareTable(None, None, rows)


def _title_rows(grid: Grid) -> int:
    """The number of rows at the top that each hold one text, with a wider row below them."""
    for count, (_, cells) in enumerate(grid.rows[: min(TITLE_ROWS, len(grid.rows) - 2)]):
        filled = list(filter(None, cells))
        if len(filled) > 1:
            return count
        if _is_figure(filled[0]):
            break
    return 0


def _with_plain_labels(grid: Grid) -> Grid:
    """Where every label down the side heads a column, spell it alike there, and drop any further
    columns that hold only remarks."""
    (line, top), *rows = grid.rows
    side = {cells[0].casefold(): cells[0] for _, cells in rows}
    if len(side) < max(2, len(rows)) or not set(side) <= set(map(str.casefold, top[1:])):
        return grid
    remarks = {
        place
        for place, heading in enumerate(top)
        if place
        and heading.casefold() not in side
        and not any(_is_figure("".join(cells[place : place + 1])) for _, cells in rows)
    }
    top = [top[0], *(side.get(heading.casefold(), heading) for heading in top[1:])]
    kept = [
        (number, [cell for place, cell in enumerate(cells) if place not in remarks])
        for number, cells in [(line, top), *rows]
    ]
    return replace(grid, rows=kept)


def _row(grid: Grid, line: int, cells: list[str], size: int, label: str | None) -> Row:
    cells = _without_blank_tail(cells, size)
    named = {f"column {position}": cell for position, cell in enumerate(cells, 1)}
    row = Row(grid, line, named if label is None else named | {"label": label})
    if len(cells) != size:
        raise row.fault(
            f"it has {len(cells)} values, but the matrix has {size} rows. Make the matrix square, "
            "or, for a list of pairs, add a header that starts with from,to."
        )
    return row


def _without_blank_tail(cells: list[str], keep: int) -> list[str]:
    end = len(cells)
    while end > keep and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _counts_up(cells: list[str]) -> bool:
    return cells == [str(i) for i in range(1, len(cells) + 1)]


def _is_figure(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return cell == "-"
    return True
