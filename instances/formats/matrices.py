"""Square matrices in files, with or without labels."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError, listed, quoted, warn
from ..metrics import Matrix
from .headings import column_names
from .numerals import is_infinity, ungrouped
from .tables import TITLE_ROWS, Grid, NumberContext, Row
from .totals import ends_in_totals, find_margins, is_total

_BLANK = ("", "-")


@dataclass(frozen=True)
class SquareTable:
    """This is a matrix as it stands in a file, with its cells still text."""

    header: Row | None  # the row of labels, if there is one
    labels: list[str] | None
    rows: list[Row]  # with cells under "label", "column 1", "column 2" and so on

    def ids(self, default: Sequence[str] | None = None) -> list[str]:
        """Return the labels, or without any the `default` ids, or else 1, 2, 3 and so on."""
        if self.labels is not None:
            return self.labels
        if default is not None and len(default) != len(self.rows):
            raise InputError(
                f"{self.rows[0].grid.path}: the matrix has {len(self.rows)} rows for "
                f"{len(default)} ids. Give a row and a column for each, or label them."
            )
        return list(default or map(str, range(1, len(self.rows) + 1)))

    def values(
        self,
        index: Mapping[str, int],
        missing: float,
        noun: str = "stop",
        *,
        diagonal: bool = True,
        unlabelled: Sequence[str] | None = None,
    ) -> Matrix:
        """Parse the numbers, and put them in the order of `index`.

        An empty cell or a dash is `missing`. So is the diagonal, unless `diagonal` is true.
        A matrix without labels stands for the ids in `unlabelled`, or else for all of `index`.
        """
        ids = self.ids(unlabelled or list(index))
        if self.header is not None:
            for label in ids:
                Row(self.header.grid, self.header.line, {"id": label}).choice("id", index, noun)
        matrix = np.full((len(index), len(index)), missing)
        columns = {f"column {position}": index[id] for position, id in enumerate(ids, 1)}
        for position, row in enumerate(self.rows):
            own = index[row.cells.get("label", ids[position])]
            for column, target in columns.items():
                cell = row.cells[column]
                if cell in _BLANK or (target == own and not diagonal):
                    continue
                if missing != math.inf or cell.isdigit() or not is_infinity(cell):
                    matrix[own, target] = row.number(column)
        if self.labels is None:
            given = list(columns.values())
            self._warn_of_totals(matrix[np.ix_(given, given)], noun)
        return matrix

    def _warn_of_totals(self, matrix: Matrix, noun: str) -> None:
        corner = self.rows[-1].figure(f"column {len(self.rows)}")
        if corner > 0:
            figures = matrix.copy()
            figures[-1, -1] = corner
            if ends_in_totals(figures):
                warn(
                    f"{self.rows[0].grid.path}: the last row and column are read as a {noun}, but "
                    "hold the sums of the others. If they are totals, remove them."
                )


def square_unless_list(
    grid: Grid, figures: Sequence[str], known: Collection[str] | None
) -> SquareTable | None:
    """Read the grid as a matrix, or return None if it lists pairs with a column in `figures`."""
    if grid.header(["from", "to"], models=False) is not None:
        return None
    if all(grid.header(["from", "to", figure]) is None for figure in figures):
        return read_square(grid, known)
    # The headings a, b and total may be those of a list, or the labels of a matrix.
    (_, first), *rows = grid.rows[_title_rows(grid) :]
    top, side = [cell.casefold() for cell in first], [cells[0].casefold() for _, cells in rows]
    is_matrix = len(side) > 1 and all(label in top or is_total(label) for label in side)
    if column_names(first, ["from", "to"])[0] not in ("from", "to"):  # it may be a matrix's corner
        is_matrix = is_matrix or any(label in top[1:] for label in side if not is_total(label))
    return read_square(grid, known) if is_matrix else None


def read_square(grid: Grid, known: Collection[str] | None = None) -> SquareTable | None:
    """Read the grid as a matrix, or return None if it is not shaped like one.

    Totals are left out. `known` holds the stops, if they are known, which are never totals.
    """
    grid = replace(grid, rows=grid.rows[_title_rows(grid) :])
    grid, context = _with_plain_labels(_without_totals(grid, known)), NumberContext(is_matrix=True)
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
        rows = [
            _row(grid, context, line, cells, size=len(labels), label=label)
            for line, (label, *cells) in grid.rows[1:]
        ]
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
    rows = [_row(grid, context, line, cells, size=size, label=None) for line, cells in grid.rows]
    if first[1:] == below and len(set(below)) == len(below) > 2 and _counts_up(below):
        raise rows[0].fault(
            "this row may be labels or figures. If it is labels, empty its first cell. "
            "If not, add labels."
        )
    return SquareTable(None, None, rows)


def _title_rows(grid: Grid) -> int:
    """Count the title rows: those at the top that hold one text each, above a wider row."""
    for count, (_, cells) in enumerate(grid.rows[: min(TITLE_ROWS, len(grid.rows) - 2)]):
        filled = list(filter(None, cells))
        if len(filled) > 1:
            return count
        if _is_figure(filled[0]):
            break
    return 0


def _without_totals(grid: Grid, known: Collection[str] | None) -> Grid:
    """Drop a labelled matrix's row of totals and its column of totals."""
    (line, first), *rows = grid.rows
    side = [cells[0] for _, cells in rows]
    if not rows or not any(map(is_total, [*first[1:], *side])):
        return grid
    _, second = rows[0]
    has_corner = first[0] not in side or len(first) >= len(second)
    corner, top = (first[:1], first[1:]) if has_corner else ([], first)
    stops = {label.casefold() for label in side if not is_total(label)}
    if not stops or not stops <= set(map(str.casefold, top)):
        return grid
    # Columns of remarks have no part in the sums.
    places = [p for p, label in enumerate(top, 1) if label.casefold() in stops or is_total(label)]
    context = NumberContext(is_matrix=True)
    context.rows = [{str(p): _cell_at(cells, p) for p in places} for _, cells in rows]
    figures = np.array(
        [[Row(grid, line, cells, context).figure(name) for name in cells] for cells in context.rows]
    )
    labels = [top[p - 1] for p in places]
    try:
        row, column = find_margins(side, labels, figures, known, str(grid.path))
    except InputError:
        for r, c in np.argwhere(np.isnan(figures)):  # an unreadable cell is the likelier cause
            cell, heading = context.rows[r][str(places[c])], f"column {places[c]}"
            if cell not in _BLANK and not is_infinity(cell):
                faulty_line, _ = rows[r]
                Row(grid, faulty_line, {heading: cell}, context).number(heading)
        raise
    rows = [each for place, each in enumerate(rows) if place != row]
    if column is not None:
        cut = places[column]
        first = corner + top[: cut - 1] + top[cut:]
        rows = [(number, cells[:cut] + cells[cut + 1 :]) for number, cells in rows]
    return replace(grid, rows=[(line, first), *rows])


def _with_plain_labels(grid: Grid) -> Grid:
    """Spell the columns' labels as the rows' are spelt, and drop columns of remarks.

    Nothing changes unless every label down the side also heads a column.
    """
    (line, top), *rows = grid.rows
    side = {cells[0].casefold(): cells[0] for _, cells in rows}
    if len(side) < max(2, len(rows)) or not set(side) <= set(map(str.casefold, top[1:])):
        return grid
    remarks = {
        place
        for place, heading in enumerate(top)
        if place
        and heading.casefold() not in side
        and not any(_is_figure(_cell_at(cells, place)) for _, cells in rows)
    }
    top = [top[0], *(side.get(heading.casefold(), heading) for heading in top[1:])]
    kept = [
        (number, [cell for place, cell in enumerate(cells) if place not in remarks])
        for number, cells in [(line, top), *rows]
    ]
    return replace(grid, rows=kept)


def _row(
    grid: Grid, context: NumberContext, line: int, cells: list[str], *, size: int, label: str | None
) -> Row:
    cells = _without_blank_tail(cells, size)
    named = {f"column {position}": cell for position, cell in enumerate(cells, 1)}
    row = Row(grid, line, named if label is None else named | {"label": label}, context)
    context.rows.append(row.cells)
    if len(cells) != size:
        raise row.fault(
            f"it has {len(cells)} values, but the matrix has {size} rows. Make the matrix square, "
            "or, for a list of pairs, add a header that starts with from,to."
        )
    return row


def _cell_at(cells: list[str], place: int) -> str:
    """Return a row's cell, which is empty if the row ends before it."""
    return cells[place] if place < len(cells) else ""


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
        return cell == "-" or is_infinity(cell) or ungrouped(cell) is not None
    return True
