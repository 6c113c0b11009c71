"""Finds the rows of totals and subtotals in a list, such as "Total,,1500"."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Protocol, TypeVar

from ...core.errors import InputError
from .numerals import is_infinity
from .totals import adds_up, is_total, wrong_total

_BLANK = ("", "-")
_WHOLE_TABLE = ("", "")  # the group of all rows; any other is a column and a value in it


class Record(Protocol):
    """This module needs only these methods of a table's row."""

    def cell(self, column: str) -> str: ...
    def figure(self, column: str) -> float: ...
    def number(self, column: str) -> float: ...
    def fault(self, cause: str) -> InputError: ...


_Row = TypeVar("_Row", bound=Record)


def without_totals(
    rows: list[_Row], keys: Sequence[str], figure: str, known: Collection[str] | None
) -> list[_Row]:
    """Drop the rows of totals. `keys` are the columns that say what a row's `figure` is about.

    Only a row that could not be read as data is ever taken for a total: one of its keys is blank,
    or is not among the `known` stops. A total that does not add up is refused.
    """
    suspects = {place for place, row in enumerate(rows) if _is_suspect(row, keys, known)}
    if not suspects:
        return rows
    data = [row for place, row in enumerate(rows) if place not in suspects]
    groups: dict[tuple[str, str], list[float]] = defaultdict(list)
    for row in data:
        for group in [_WHOLE_TABLE, *((key, row.cell(key)) for key in keys)]:
            groups[group].append(row.figure(figure))
    stops = {name for _, name in groups} | set(known or ())
    kept: list[_Row] = []
    block: list[float] = []  # the figures since the last total
    for place, row in enumerate(rows):
        if place not in suspects:
            kept.append(row)
            block.append(row.figure(figure))
            continue
        named = [(key, row.cell(key)) for key in keys if row.cell(key) not in _BLANK]
        owners = [(key, _owner(name)) for key, name in named if not is_total(name)]
        choices = [groups[owner] for owner in owners] or [groups[_WHOLE_TABLE], block]
        sums = [(math.fsum(filter(math.isfinite, parts)), len(parts)) for parts in choices]
        expected, _ = sums[0]
        stated, labels = row.figure(figure), [name for _, name in named if name not in stops]
        if named and not labels:  # a real stop's name, so only the exact sum at the end will do
            is_sum = place == len(rows) - 1 and len(data) > 1 and math.isclose(stated, expected)
        elif labels and math.isnan(stated) and row.cell(figure).startswith("="):
            is_sum = True  # a formula that was never worked out
        else:
            is_sum = any(adds_up(stated, total, count) for total, count in sums if count)
        if not is_sum and labels and math.isfinite(stated):
            for other in data:  # an unreadable cell is the likelier cause
                if other.cell(figure) and not is_infinity(other.cell(figure)):
                    other.number(figure)
            raise row.fault(wrong_total(labels[0], stated, expected))
        if not is_sum:
            kept.append(row)  # its reader will say what it lacks
        block = []
    return kept


def _is_suspect(row: Record, keys: Sequence[str], known: Collection[str] | None) -> bool:
    names = [name for key in keys if (name := row.cell(key)) not in _BLANK]
    if len(names) < len(keys):
        return not names or any(is_total(name) or _owner(name) != name for name in names)
    if known is not None:
        return any(name not in known and is_total(name) for name in names)
    return len(names) > 1 and len(set(names)) == 1 and is_total(names[0])


def _owner(label: str) -> str:
    """Extract the stop from a pivot table's label of a subtotal, such as "Quay Total"."""
    stop, _, word = label.rpartition(" ")
    return stop if stop and is_total(word) else label
