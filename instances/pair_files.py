"""Reads a figure for each pair of stops or zones, from a list, a matrix, TNTP or OMX."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.errors import InputError, TooLargeError, listed, quoted, suggest, warn
from ..core.guards import require_memory
from .formats import omx, tntp
from .formats.matrices import square_unless_list
from .formats.tables import Grid, read_grid
from .metrics import Matrix

MOST_ZONES = 20_000
_BYTES_A_PAIR = 40
_ENDS = ("from", "to")


@dataclass
class Places:
    """These are the stops or zones that a file may name, each with its row in the matrix."""

    index: dict[str, int]
    noun: str = "stop"
    # The ids that a matrix without labels may stand for. The first list that fits it counts.
    orders: Sequence[Sequence[str]] = ()
    is_open: bool = False  # whether the file may add to them
    advice: str = ""  # what to add to the message on an unknown id

    def admit(self, ids: Iterable[str], fault: Callable[[str], InputError]) -> None:
        """Refuse any unknown id, or else give it a row."""
        for id in ids:
            if id in self.index:
                continue
            if not self.is_open:
                hint = suggest(id, self.index)
                raise fault(f"unknown {self.noun} {quoted(id)}. {hint}{self.advice}")
            self.index[id] = len(self.index)

    def order(self, size: int) -> Sequence[str]:
        """Give the ids of a matrix without labels, or the likeliest ones if none fit."""
        orders = self.orders or [list(self.index)]
        return next((order for order in orders if len(order) == size), orders[0])

    def matrix(self, missing: float, path: Path) -> Matrix:
        """Make a matrix with a row and a column for each, if there is room for one."""
        self.check_room(path)
        return np.full((len(self.index), len(self.index)), missing)

    def check_room(self, path: Path) -> None:
        size, advice = len(self.index), f"Merge some {self.noun}s."
        what = f"{path}: a matrix of {size:,} {self.noun}s"
        if size > MOST_ZONES:
            raise TooLargeError(f"{what} is over the limit of {MOST_ZONES:,}. {advice}")
        require_memory(_BYTES_A_PAIR * size**2, what, advice)


def in_order(ids: Sequence[str]) -> list[str]:
    """Sort ids if all are numbers, so that a matrix without labels means what one expects."""
    are_numbers = all(id.isdecimal() and len(id) < 20 for id in ids)
    return sorted(ids, key=int) if are_numbers else list(ids)


def read_pairs(
    path: Path,
    places: Places | Mapping[str, int],
    columns: tuple[str, ...],
    missing: float,
    *,
    omx_mapping: str | None = None,
) -> Matrix:
    """Read a value for each pair of places, from a matrix or a list with one of `columns`."""
    if not isinstance(places, Places):
        places = Places(dict(places))
    if omx.is_omx(path):
        return _from_omx(path, places, missing, omx_mapping)
    grid = tntp.demand_grid(path) if tntp.is_tntp(path) else read_grid(path)
    if square := square_unless_list(grid, columns, places.index):
        ids = square.ids(places.order(len(square.rows)))
        places.admit(ids, (square.header or square.rows[0]).fault)
        places.check_room(path)
        return square.values(places.index, missing, places.noun, unlabelled=ids)
    column = next((c for c in columns if grid.header([*_ENDS, c]) is not None), columns[0])
    return _from_list(grid, places, column, missing)


def _from_list(grid: Grid, places: Places, column: str, missing: float) -> Matrix:
    seen: dict[tuple[str, str], int] = {}
    figures = []
    for row in grid.records([*_ENDS, column], known=places.index):
        a, b = map(row.text, _ENDS)
        places.admit((a, b), row.fault)
        if (a, b) in seen:
            raise row.fault(
                f"the pair from {quoted(a)} to {quoted(b)} is also in row {seen[a, b]}. "
                "Merge the two rows."
            )
        seen[a, b] = row.line
        figures.append(row.number(column))
    matrix = places.matrix(missing, grid.path)
    matrix[[places.index[a] for a, _ in seen], [places.index[b] for _, b in seen]] = figures
    return matrix


def _from_omx(path: Path, places: Places, missing: float, mapping: str | None) -> Matrix:
    labels, values = omx.read_matrix(path, mapping, MOST_ZONES)
    ids = _omx_order(path, places, len(values)) if labels is None else labels
    places.admit(ids, lambda cause: InputError(f"{path}: {cause}"))
    matrix, rows = places.matrix(missing, path), [places.index[id] for id in ids]
    values[np.isnan(values)] = missing
    matrix[np.ix_(rows, rows)] = values
    return matrix


def _omx_order(path: Path, places: Places, size: int) -> Sequence[str]:
    """Label a matrix that has no mapping: by 1, 2, 3 and so on, or else as any other."""
    counting = [str(i) for i in range(1, size + 1)]
    if all(id in places.index for id in counting):
        return counting
    if len(order := places.order(size)) != size:
        raise InputError(
            f"{path}: the matrix has {size:,} rows for {len(order):,} {places.noun}s, and no "
            f"mapping. Add a mapping with the id of each row.{places.advice}"
        )
    warn(
        f"{path}: it has no mapping, so its rows are taken as the {places.noun}s "
        f"{listed(map(quoted, order), 4)}. If their order differs, add a mapping."
    )
    return order
