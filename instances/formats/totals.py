"""Tells rows and columns of totals from stops that happen to be called "Total".

A label alone never decides. What is left out must also hold the sums that it claims to hold.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError, quoted, warn
from ...core.text import number

_WORDS = (
    r"totals?|sums?|all|subtotal|summe|gesamt(?:summe|ergebnis)?|insgesamt|totaal|totale|totaux"
    r"|somme|suma|soma|razem|celkem|\u03c3|\u2211|итого|合計|合计"
)
_TOTAL = re.compile(
    rf"(?:(?:grand|row|col|column|origin|destination)[ _]?)?(?:{_WORDS})"
    r"(?:[ _](?:trips|demand|origins|destinations|zones|stops|in|out|from|to|general|général))?:?"
)


def is_total(label: str) -> bool:
    """Check whether a spreadsheet or its user might head a total with this label."""
    return bool(_TOTAL.fullmatch(label.casefold()))


def adds_up(stated: float, total: float, count: int) -> bool:
    """Check whether a stated total is the sum of `count` figures, all of which may be rounded."""
    unit = 1.0 if float(stated).is_integer() else 0.1
    return abs(stated - total) <= min(unit * math.sqrt(count), 0.1 * total) + 1e-6 * total


def wrong_total(label: str, stated: float, total: float) -> str:
    """Word the message for a total that its parts do not add up to."""
    return (
        f"{quoted(label)} looks like a total, and is {number(stated)} where the figures add up to "
        f"{number(total)}. Look for a missing or mistyped figure, or remove the total."
    )


class Margins(NamedTuple):
    """These are the positions of a matrix's row and column of totals, where it has them."""

    row: int | None = None
    column: int | None = None


def find_margins(
    side: Sequence[str],
    top: Sequence[str],
    figures: NDArray[np.float64],
    known: Collection[str] | None,
    where: str,
) -> Margins:
    """Find the totals of a matrix with these labels. `known` holds the stops, if they are known.

    `figures` has nan for each cell that holds no number.
    """
    margins = Margins(_total_position(side, top, known), _total_position(top, side, known))
    if margins != Margins():
        if fault := _first_wrong_sum(side, top, figures, margins):
            raise InputError(f"{where}: {fault}")
        return margins
    if known is not None:
        return margins
    rows, columns = ([p for p, label in enumerate(ls) if is_total(label)] for ls in (side, top))
    if not rows or not columns:
        return margins
    # The label is on both sides, as a stop's would be. But a stop is no distance from itself.
    row, column = rows[-1], columns[-1]
    corner, is_sums = figures[row, column], False
    if not _first_wrong_sum(side, top, np.nan_to_num(figures, posinf=np.inf), Margins(row, column)):
        is_sums = corner > 0
    elif np.isnan(corner) and not _first_wrong_sum(side, top, figures, Margins(row, column)):
        is_sums = len(side) > 3 and bool(np.isfinite(figures[row]).any())
    if is_sums:
        if np.isnan(corner):
            warn(
                f"{where}: {quoted(side[row])} holds the sums of the other rows and columns, and "
                "is left out. If it is a stop, put 0 where its row and column meet."
            )
        return Margins(row, column)
    if 0 < corner < np.inf:
        warn(
            f"{where}: {quoted(side[row])} is read as a stop, since its figures are not the sums "
            "of the others. If it holds totals, remove its row and column."
        )
    return margins


def _total_position(
    labels: Sequence[str], across: Sequence[str], known: Collection[str] | None
) -> int | None:
    """Find the last label that reads as a total and cannot be a stop's."""
    here, there = (Counter(map(str.casefold, each)) for each in (labels, across))
    stops = there if known is None else set(map(str.casefold, known))
    for place, label in reversed(list(enumerate(map(str.casefold, labels)))):
        if is_total(label) and (label not in stops or here[label] > 1):
            return place
    return None


def _first_wrong_sum(
    side: Sequence[str], top: Sequence[str], figures: NDArray[np.float64], margins: Margins
) -> str | None:
    """Describe the first total that is not the sum of its row or column, if there is one."""
    finite = np.where(np.isfinite(figures), figures, 0)
    for labels, own, stated, parts in (
        (side, margins.row, figures, finite),
        (top, margins.column, figures.T, finite.T),
    ):
        if own is not None:
            for given, total in zip(stated[own], np.delete(parts, own, 0).sum(0), strict=True):
                if np.isfinite(given) and not adds_up(given, total, len(labels)):
                    return wrong_total(labels[own], given, total)
    return None


def ends_in_totals(matrix: NDArray[np.float64]) -> bool:
    """Check whether an unlabelled matrix's last row and column are the sums of the others."""
    if len(matrix) < 4 or not 0 < matrix[-1, -1] < np.inf:
        return False
    last, labels = len(matrix) - 1, [""] * len(matrix)
    return not _first_wrong_sum(labels, labels, matrix, Margins(last, last))
