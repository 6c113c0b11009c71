"""Arrays from Python callers. A pandas frame or series is read by its labels, not its order."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np

from ...core.errors import InputError, listed, quoted, suggest, warn
from ..metrics import Matrix
from .headings import column_names
from .totals import find_margins, is_total

if TYPE_CHECKING:
    from pandas import DataFrame, Index, Series


class _LabelledMatrix(NamedTuple):
    side: list[str] | None  # the labels of the rows
    top: list[str] | None  # the labels of the columns
    figures: Matrix


def is_frame(values: object) -> TypeGuard[DataFrame]:
    """Check for a DataFrame without importing pandas, which whoever holds one has done already."""
    return "pandas" in sys.modules and isinstance(values, sys.modules["pandas"].DataFrame)


def is_series(values: object) -> TypeGuard[Series]:
    return "pandas" in sys.modules and isinstance(values, sys.modules["pandas"].Series)


def floats(values: object, what: str) -> Matrix:
    """Copy the values into an array of floats, ignoring any labels."""
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers only, in rows of equal length.") from None


class Labels:
    """Puts labelled arrays into the order of the stops or cities, whose `ids` are given.

    Labels are the ids, or else the stops' `names`. Where they are neither, the first labelled
    array is taken in its own order, and its labels become the names that later arrays must use.
    """

    def __init__(self, ids: Iterable[str], names: Sequence[str | None] = (), noun: str = "stop"):
        self.ids, self.noun = list(ids), noun
        self.names = [name for name in names if name] if all(names) else []

    def adopt(
        self, values: object, what: str, argument: str, given: bool, square: bool = True
    ) -> None:
        """Take the labels of the array that lists the stops as their names, unless they are ids.

        `argument` is the one that sets the ids, and `given` says whether the caller used it.
        """
        labels = _row_labels(values, what, square)
        if labels is None or self.names or len(labels) != len(self.ids):
            return
        if set(labels) == set(self.ids) or (given and self._overlap(labels)):
            return
        self.names = labels
        if not given:
            warn(
                f"{what} is labelled {listed(map(quoted, labels), 3)}, but without {argument} the "
                f"ids are 1, 2, 3 and so on, in that order. To keep the labels, pass them as "
                f"{argument}."
            )

    def square(self, values: object, what: str, missing: float | None = None) -> Matrix:
        """Return a value for each pair. Pairs that the labels omit are `missing`, or else
        refused."""
        if is_frame(values) and (pairs := _as_pairs(values)) is not None:
            values = pairs
        if is_series(values) and values.index.nlevels == 2 and missing is not None:
            starts = [_text(start) for start, _ in values.index]
            ends = [_text(end) for _, end in values.index]
            _check_distinct([f"{a} to {b}" for a, b in zip(starts, ends, strict=True)], what)
            index = self._index([*starts, *ends], what, by_order=False)
            matrix = np.full((len(self.ids),) * 2, missing)
            matrix[[index[a] for a in starts], [index[b] for b in ends]] = floats(values, what)
            return matrix
        if not is_frame(values):
            return floats(values, what)
        side, top, figures = _labelled(values, what, [*self.ids, *self.names])
        if side is None or top is None:
            self._warn_if_counted_otherwise(what)
            return figures
        if figures.shape == (len(self.ids),) * 2 and not set(side) & set(top):
            # One axis is merely counted or worded otherwise, and follows the one with the stops.
            side = top = top if set(top) == set(self.ids) and not self.names else side
        index = self._index([*side, *top], what, by_order=set(side) == set(top))
        if missing is None:
            self._check_complete(index, side, what)
            self._check_complete(index, top, what)
        matrix = np.full((len(self.ids),) * 2, missing or 0.0)
        matrix[np.ix_([index[a] for a in side], [index[b] for b in top])] = figures
        return matrix

    def points(self, values: object, what: str, latitude_first: bool | None = False) -> Matrix:
        """Return an x and a y for each stop, from columns named x and y, or lon and lat.

        With `latitude_first` as None, the two keep the order in which they stand.
        """
        labels = _row_labels(values, what, square=False)
        if is_frame(values):
            names = column_names(list(map(str, values.columns)), [])
            degrees = ("lat", "lon") if latitude_first else ("lon", "lat")
            for axes in (degrees, ("x", "y")):
                if all(names.count(axis) == 1 for axis in axes):
                    places = [names.index(axis) for axis in axes]
                    values = values.iloc[:, sorted(places) if latitude_first is None else places]
                    break
        figures = floats(values.tolist() if is_series(values) else values, what)
        if labels is None:
            return figures
        index = self._index(labels, what, by_order=True)
        self._check_complete(index, labels, what)
        return figures[np.argsort([index[label] for label in labels])]

    def chosen(self, values: Iterable[object], what: str) -> list[str]:
        """Return the ids that are listed, or those that a boolean series marks as true."""
        if not (is_series(values) and values.dtype.kind == "b"):
            return list(map(str, values))
        labels = _labels(values.index, what) or self.ids
        index = self._index(labels, what, by_order=True)
        if len(labels) != len(values):
            raise InputError(f"{what} has {len(values)} values. Give one for each {self.noun}.")
        return [self.ids[index[label]] for label, on in zip(labels, values, strict=True) if on]

    def _index(self, labels: list[str], what: str, by_order: bool) -> Mapping[str, int]:
        """Map each label to its position. With `by_order`, wholly unknown labels keep their
        order."""
        distinct = list(dict.fromkeys(labels))
        by_id, by_name = ({x: p for p, x in enumerate(known)} for known in (self.ids, self.names))
        are_names = len(by_name) == len(self.ids) and set(distinct) <= set(by_name)
        if set(distinct) <= set(by_id):
            is_partial = len(distinct) < len(self.ids)
            if are_names and is_partial and any(by_id[x] != by_name[x] for x in distinct):
                raise InputError(
                    f"{what}: its labels may be the ids or the names of the {self.noun}s, which "
                    "differ. Use the labels as the ids."
                )
            return by_id
        if are_names:
            return by_name
        if by_order and len(distinct) == len(self.ids) and not self._overlap(distinct):
            warn(
                f"{what} is labelled {listed(map(quoted, distinct), 3)}, and the ids are "
                f"{listed(map(quoted, self.ids), 3)}. Its rows are taken in their order. Label it "
                "with the ids, or pass a plain array."
            )
            return {label: place for place, label in enumerate(distinct)}
        known = self.names if set(distinct) & set(self.names) else self.ids
        for unknown in sorted(set(distinct) - set(known), key=distinct.index)[:1]:
            raise InputError(
                f"{what}: unknown {self.noun} {quoted(unknown)}. {suggest(unknown, known)}"
            )
        _check_distinct(known, what)
        return {label: place for place, label in enumerate(known)}

    def _overlap(self, labels: list[str]) -> bool:
        """Check whether some labels are ids or names. A mere count from 0 is neither."""
        counts = labels == list(map(str, range(len(labels))))
        return not counts and bool(set(labels) & {*self.ids, *self.names})

    def _check_complete(self, index: Mapping[str, int], labels: list[str], what: str) -> None:
        for absent in sorted(set(index) - set(labels))[:1]:
            raise InputError(f"{what} lacks the {self.noun} {quoted(absent)}. Add its figures.")

    def _warn_if_counted_otherwise(self, what: str) -> None:
        counted = list(map(str, range(len(self.ids))))
        if self.ids != counted and set(self.ids) == set(counted):
            warn(
                f"{what} has pandas' default labels, so it is read in the order of the ids: "
                f"{listed(self.ids, 4)}. Label it with the ids, or pass a plain array."
            )


def _row_labels(values: object, what: str, square: bool) -> list[str] | None:
    """List the stops of a frame or series, or return None if it has no labels of its own.

    A `square` frame has them across the top too. Any other may have them in a column id.
    """
    if is_series(values):
        return None if square else _labels(values.index, what)
    if not is_frame(values):
        return None
    names = column_names(list(map(str, values.columns)), ["id"])
    if square:
        return None if _as_pairs(values) is not None else _labelled(values, what, None).side
    if names.count("id") == 1:
        ids = list(map(_text, values.iloc[:, names.index("id")]))
        _check_distinct(ids, what)
        return ids
    return _labels(values.index, what)


def has_degrees(values: object) -> bool:
    """Check whether a frame has columns of latitudes and longitudes."""
    headings = list(map(str, values.columns)) if is_frame(values) else []
    return {"lat", "lon"} <= set(column_names(headings, []))


def count_rows(values: object, what: str, known: Collection[str] | None) -> int:
    """Count the rows of a square matrix, leaving out any row of totals."""
    if is_frame(values) and _as_pairs(values) is not None:
        raise InputError(f"{what} lists pairs. Give a square matrix, as DataFrame.pivot makes.")
    figures = _labelled(values, what, known).figures if is_frame(values) else floats(values, what)
    if figures.ndim != 2 or figures.shape[0] != figures.shape[1]:
        raise InputError(f"{what} has the shape {figures.shape}. Give a square matrix.")
    return len(figures)


def _as_pairs(frame: DataFrame) -> Series | None:
    """Turn a frame that lists pairs, by its index or in columns from and to, into a series."""
    if frame.index.nlevels == 2 and frame.shape[1] == 1:
        return frame.iloc[:, 0]
    headings = list(map(str, frame.columns))
    names = column_names(headings, ["from", "to"])
    if set(headings) & set(map(str, frame.index)) or not {"from", "to"} <= set(names):
        return None
    if len(names) != 3 or names == column_names(headings, ["from", "to"], models=False):
        names = column_names(headings, ["from", "to", "demand"])
    elif frame.shape == (3, 3) and "demand" not in column_names(headings, ["demand"]):
        return None  # a matrix of the stops a, b and c
    others = [place for place, name in enumerate(names) if name not in ("from", "to")]
    figures = others if len(others) == 1 else [p for p in others if names[p] == "demand"]
    if len(figures) != 1 or len(others) != len(names) - 2:
        return None
    ends = [frame.columns[names.index(end)] for end in ("from", "to")]
    return frame.set_index(ends)[frame.columns[figures[0]]]


def _labelled(frame: DataFrame, what: str, known: Collection[str] | None) -> _LabelledMatrix:
    """Split a frame into its labels and its numbers, leaving out any totals."""
    side, top = _labels(frame.index, what), _labels(frame.columns, what)
    figures = floats(frame, what)
    if side is None or top is None:
        # An axis without labels follows the other, unless that holds the same count reordered.
        other, counted = side or top, list(map(str, range(len(figures))))
        if other is None or figures.shape[0] != figures.shape[1]:
            return _LabelledMatrix(None, None, figures)
        follows = counted if set(other) == set(counted) else other
        side, top = side or follows, top or follows
    if any(map(is_total, [*side, *top])):
        stops = known if set(known or ()) & set(side) else None
        row, column = find_margins(side, top, figures, stops, what)
        rows = [place for place in range(len(side)) if place != row]
        columns = [place for place in range(len(top)) if place != column]
        side, top = [side[r] for r in rows], [top[c] for c in columns]
        figures = figures[np.ix_(rows, columns)]
    return _LabelledMatrix(side, top, figures)


def _labels(axis: Index, what: str) -> list[str] | None:
    """Return an axis's labels as text, or None for pandas' default count from 0."""
    is_count = type(axis).__name__ == "RangeIndex" and list(axis) == list(range(len(axis)))
    if is_count and axis.name is None:
        return None
    labels = list(map(_text, axis.get_level_values(-1)))
    _check_distinct(labels, what)
    return labels


def _text(label: object) -> str:
    """Turn a label into an id. 7.0 becomes "7", since pandas often makes whole numbers floats."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def _check_distinct(labels: Sequence[str], what: str) -> None:
    for label, uses in Counter(labels).most_common(1):
        if uses > 1:
            raise InputError(f"{what}: the label {quoted(label)} appears twice. Keep one.")
