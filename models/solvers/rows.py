"""Restates a programme's rows in numbers that a floating-point solver cannot misjudge.

Solvers drop very small coefficients, and treat a near miss as feasible in one step and as
infeasible in the next. Either can lose the optimum. Every change made here only relaxes a row, so
bounds and proofs of infeasibility stay valid. `broken_part` then catches a solution that the
relaxed rows let through.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...core.tolerance import slack
from .programme import Mask, Programme, Vector

_GRID = 2.0**16  # steps in a row's largest coefficient; a step is well above solvers' tolerances
_NARROW = 256  # the widest range of an integer whose rows are put on that grid
_UNEVEN = 2.0**8  # a row whose coefficients span more is worth tightening
_NEGLIGIBLE = 2.0**-24  # of a row's largest term
_COMFORTABLE = 2.0**-6, 2.0**20  # sizes that solvers need no help with


class Conditioned(NamedTuple):
    programme: Programme
    units: Vector  # each variable of the original is this times the one here
    reliable: bool  # false if some row still spans too many magnitudes


def conditioned(original: Programme) -> Conditioned:
    """Return a well-scaled relaxation, whose only further integer solutions are near misses."""
    units = np.where(original.integer, 1.0, _units(original))
    rows = original.rows.copy()
    rows.data *= units[rows.indices]
    p = replace(
        original,
        costs=original.costs * units,
        rows=rows,
        limits=original.limits.copy(),
        lower=original.lower / units,
        upper=original.upper / units,
    )
    row_of = np.repeat(np.arange(len(p.limits)), np.diff(rows.indptr))
    uneven = _largest(rows, np.abs(rows.data)) * _largest(rows, 1 / np.abs(rows.data)) > _UNEVEN
    on_grid = _rows_within(p, p.integer & (p.upper - p.lower <= _NARROW))
    # The slack of other rows is left to the solver's own tolerance.
    p.limits[on_grid] += _slacks(p)[on_grid]
    for row in np.flatnonzero(uneven).tolist():
        _tighten(p, row)
    _drop_negligible(p, row_of, ~on_grid)

    largest = _largest(rows, np.abs(rows.data))
    # Where a row on wide integers takes finer steps than a solver can see, its limit moves out.
    steps = _largest(rows, 1 / np.where(rows.data, np.abs(rows.data), np.inf)).clip(1) * largest
    is_fine = _rows_within(p, p.integer) & ~on_grid & (steps > _GRID)
    p.limits[is_fine] += largest[is_fine] / _GRID
    scale = np.where(on_grid, _power_of_two(largest), _unit(largest))
    # A row without variables is true or false outright.
    limits = np.where(largest > 0, p.limits / scale, np.sign(p.limits))
    rows.data /= scale[row_of]
    rounded = np.where(on_grid[row_of], np.floor(rows.data * _GRID) / _GRID, rows.data)
    # Rounding a coefficient down takes from the sum at least what it does at the lower bound.
    lowest = np.where(on_grid[row_of], p.lower[rows.indices], 0)
    limits -= np.bincount(row_of, (rows.data - rounded) * np.minimum(lowest, 0), len(limits))
    rows.data = rounded
    limits = np.where(on_grid, np.floor(limits * _GRID) / _GRID, limits)
    # Past what its variables can sum to, the size of a limit makes no difference.
    span = np.bincount(row_of, _sizes(p), len(limits)) + 1
    rows.eliminate_zeros()
    spread = _largest(rows, np.abs(rows.data)) * _largest(rows, 1 / np.abs(rows.data))
    reliable = bool((spread <= 16 / _NEGLIGIBLE).all())
    return Conditioned(replace(p, limits=np.clip(limits, -span, span)), units, reliable)


def broken_part(p: Programme, values: Vector) -> NDArray[np.int64] | None:
    """Find a few integers whose values alone break a row, or None if all rows on integers hold."""
    excess = p.rows @ values - p.limits - _slacks(p, values)
    excess[~_rows_within(p, p.integer)] = 0
    if not (excess > 0).any():
        return None
    row = int(np.argmax(excess > 0))
    own = slice(*p.rows.indptr[row : row + 2])
    columns, weights = p.rows.indices[own], p.rows.data[own]
    burden = weights * (values[columns] - np.where(weights > 0, p.lower[columns], p.upper[columns]))
    lightest_first = np.argsort(burden)
    needed = np.cumsum(burden[lightest_first]) >= excess[row] / 2
    return np.asarray(columns[lightest_first[needed]], np.int64)


def breaks_a_row(p: Programme, values: Vector) -> bool:
    """Say whether a row is missed by more than a solver's tolerance at the size of its terms.

    In q <= 1e7 * y, a solver takes y = 5e-7 for 0, and so lets q be 5.
    """
    sizes = np.maximum(
        np.abs(p.limits), _largest(p.rows, np.abs(p.rows.data * values[p.rows.indices]))
    )
    return bool((p.rows @ values - p.limits > 1e-9 * sizes).any())


def _units(p: Programme) -> Vector:
    """Return a unit for each variable. One without bounds gets it from the figures in its rows."""
    units = _unit(p.reach)
    if (unbounded := np.isinf(p.reach) & ~p.integer).any():
        terms = _sizes(p)
        others = np.maximum(np.abs(p.limits), _largest(p.rows, np.where(terms < np.inf, terms, 0)))
        suggested = np.repeat(others, np.diff(p.rows.indptr)) / np.abs(p.rows.data)
        among = unbounded[p.rows.indices] & (suggested > 0)
        least, most = np.full(len(units), np.inf), np.full(len(units), 1e-300)
        np.minimum.at(least, p.rows.indices[among], suggested[among])
        np.maximum.at(most, p.rows.indices[among], suggested[among])
        is_awkward = unbounded & ((least < _COMFORTABLE[0]) | (most > _COMFORTABLE[1]))
        units[is_awkward] = _power_of_two(np.sqrt(least * most))[is_awkward]
    return units


def _rows_within(p: Programme, variables: Mask) -> Mask:
    """Mark the rows whose variables are all among these, or fixed at 0."""
    others = ~variables & (p.reach > 0)
    return ~_largest(p.rows, others[p.rows.indices].astype(float)).astype(bool)


def _sizes(p: Programme) -> Vector:
    """Return the largest size of each term of each row."""
    return np.asarray(np.abs(p.rows.data) * np.where(p.rows.data, p.reach[p.rows.indices], 0))


def _slacks(p: Programme, values: Vector | None = None) -> Vector:
    """Return what rounding may add to each row. Wide variables count at their `values`."""
    terms = _sizes(p)
    if values is not None:
        is_wide = (p.upper - p.lower > _NARROW)[p.rows.indices]
        terms = np.where(is_wide, np.abs(p.rows.data * values[p.rows.indices]), terms)
    sizes = np.maximum(np.abs(p.limits), _largest(p.rows, terms))
    distinct, which = np.unique(sizes, return_inverse=True)
    return np.array([slack(size) for size in distinct.tolist()])[which]


def _tighten(p: Programme, row: int) -> None:
    """Shrink large coefficients of binary variables in place, as a solver's presolve would."""
    own = slice(*p.rows.indptr[row : row + 2])
    columns, weights = p.rows.indices[own], p.rows.data[own]
    lower, upper = p.lower[columns], p.upper[columns]
    easiest = np.where(weights > 0, lower, upper)
    free = p.integer[columns] & (lower == 0) & (upper == 1)
    noise = 1e-15 * abs(p.limits[row])

    # A variable that would break the row by itself is fixed, and fixed variables leave the row.
    room = p.limits[row] - np.sum(weights * easiest)
    noise += 1e-15 * np.sum(np.abs(weights * easiest))
    fixed = (lower == upper) | (free & (room >= 0) & (np.abs(weights) > 2 * (room + noise)))
    p.lower[columns[fixed]] = p.upper[columns[fixed]] = easiest[fixed]
    p.limits[row] -= np.sum(weights[fixed] * easiest[fixed])
    weights[fixed] = 0

    # A variable that would satisfy the row by itself needs no more weight than that takes.
    hardest = weights * np.where(weights > 0, upper, np.where(weights < 0, lower, 0))
    excess = np.sum(hardest) - p.limits[row]
    if not np.isfinite(excess):
        return
    enough = 2 * (max(excess, 0) + 1e-15 * np.sum(np.abs(hardest)))
    heavy = free & (np.abs(weights) > enough)
    if heavy.any():
        rounding = 1e-15 * np.sum(hardest[heavy])
        weights[heavy] = np.sign(weights[heavy]) * enough
        remaining = np.sum(hardest[~heavy]) + np.sum(np.maximum(weights[heavy], 0))
        p.limits[row] = remaining - excess + rounding


def _drop_negligible(p: Programme, row_of: NDArray[np.int64], among: Mask) -> None:
    """Replace each term that is tiny beside its row's largest by the least that it can be."""
    weights, columns, sizes = p.rows.data, p.rows.indices, _sizes(p)
    largest = _largest(p.rows, np.where(np.isfinite(sizes), sizes, np.abs(weights)))
    tiny = among[row_of] & (weights != 0) & (sizes <= _NEGLIGIBLE * largest[row_of])
    easiest = np.where(weights > 0, p.lower[columns], p.upper[columns])
    np.subtract.at(p.limits, row_of[tiny], weights[tiny] * easiest[tiny])
    weights[tiny | (sizes == 0)] = 0


def _largest(rows: csr_array, entries: Vector) -> Vector:
    """Return each row's largest value in `entries`, which is aligned with `rows.data`, or 0."""
    largest = np.zeros(rows.shape[0])
    filled = np.flatnonzero(np.diff(rows.indptr))
    if len(filled):
        largest[filled] = np.maximum.reduceat(entries, rows.indptr[filled])
    return largest


def _power_of_two(sizes: Vector) -> Vector:
    """Round sizes up to powers of two, which divide exactly. A size of 0 or inf gives 1."""
    usable = np.where((sizes > 0) & np.isfinite(sizes), sizes, 1)
    return np.asarray(2.0 ** np.ceil(np.log2(usable)))


def _unit(sizes: Vector) -> Vector:
    """Return the divisor that brings each size into the range that solvers handle well."""
    least, most = _COMFORTABLE
    return np.where((least <= sizes) & (sizes <= most), 1.0, _power_of_two(sizes))
