"""Writes the budget and the user's linear rules as rows for the relaxation."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...core.run import Run
from ...evaluation.kernels import Flags, Floats
from ...instances.coverage.problem import Coverage
from .linear_rules import ROUNDING, linear_rules
from .needs import Needs

BUDGET = 0  # its row


class SideRows(NamedTuple):
    """Every plan has per_line @ built + per_pair @ covered <= limit. Rows are scaled to about 1."""

    per_line: Floats  # [row, candidate]
    per_pair: csr_array  # [row, pair of `Needs`]
    limit: Floats
    most_useful: Floats  # past this multiplier, a row outweighs the trips of one of its pairs


class Fixed(NamedTuple):
    """Says which candidates are decided."""

    built: Flags
    free: Flags  # the rest are not built


class _Row(NamedTuple):
    per_line: Floats
    per_pair: Floats
    limit: float


def side_rows(problem: Coverage, needs: Needs, run: Run) -> SideRows:
    """List the budget, and then each side of each linear rule."""
    named = np.flatnonzero(needs.is_named)
    rows = [_Row(needs.cost, np.zeros(len(named)), problem.spendable * (1 + ROUNDING))]
    for per_line, weights, least, most in linear_rules(problem, run):
        per_pair = weights[needs.origin[named], needs.destination[named]]
        for sign, side in ((1, most), (-1, least)):
            if np.isfinite(side):
                limit = sign * (side - weights[needs.already_covered].sum())
                rows.append(_Row(sign * per_line, sign * per_pair, limit))
                # The row also holds without the pairs that count against it. Those would cap its
                # multiplier, and so weaken what it says of the rest.
                if (sign * per_pair > 0).any():
                    rows.append(_Row(sign * per_line, np.minimum(sign * per_pair, 0), limit))
    return _scaled(rows, needs)


def _scaled(rows: list[_Row], needs: Needs) -> SideRows:
    per_line, per_pair, limit = map(np.array, zip(*rows, strict=True))
    scale = np.maximum(np.abs(per_line).max(axis=1, initial=0), np.abs(per_pair).sum(axis=1))
    scale[BUDGET] = limit[BUDGET]
    scale[scale == 0] = 1
    per_line, per_pair, limit = per_line / scale[:, None], per_pair / scale[:, None], limit / scale
    named = np.flatnonzero(needs.is_named)
    ratios = np.full(per_pair.shape, np.inf)
    np.divide(needs.trips[named], per_pair, out=ratios, where=per_pair > 0)
    row, column = np.nonzero(per_pair)
    shape = (len(rows), len(needs.trips))
    return SideRows(
        per_line=per_line,
        per_pair=csr_array((per_pair[row, column], (row, named[column])), shape=shape),
        limit=limit,
        most_useful=ratios.min(axis=1, initial=np.inf),
    )


def propagated(rows: SideRows, fixed: Fixed) -> Fixed | None:
    """Decide each line that a row leaves no choice about. Return None if a row cannot be met."""
    built, free = fixed
    limit = rows.limit - rows.per_pair.minimum(0).sum(axis=1)
    while True:
        least = np.where(free, np.minimum(rows.per_line, 0), rows.per_line * built).sum(axis=1)
        room = (limit - least)[:, None]
        if (room < 0).any():
            return None
        barred = free & (rows.per_line > room).any(axis=0)
        forced = free & (-rows.per_line > room).any(axis=0)
        if not (barred | forced).any():
            return Fixed(built, free)
        built, free = built | forced, free & ~barred & ~forced
