"""Bounds a programme by its linear relaxation, without trusting the solver's arithmetic."""

import math
from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csr_array, diags_array

from ...core.run import Run
from ..solvers.highs import as_lp, new_highs, run_highs
from ..solvers.programme import Programme, Vector

# A plan may miss a row by a share of its largest term, which covers the tolerance of a rule, and by
# a share of all its terms, which covers rounding in the coefficients and in the sums below.
_TOLERANCE, _ROUNDING = 2e-9, 1e-11


def dual_bound(programme: Programme, run: Run) -> float:
    """Bound the least cost of a programme whose variables all have bounds. It may be -inf."""
    duals = _duals(programme, run)
    return -math.inf if duals is None else bound_from(programme, duals)


def bound_from(programme: Programme, duals: Vector) -> float:
    """The Lagrangian bound of any multipliers on the rows that are not negative."""
    reduced = programme.costs + duals @ programme.rows
    least = np.minimum(reduced * programme.lower, reduced * programme.upper)
    terms = abs(programme.rows) @ diags_array(np.maximum(programme.reach, programme.integer))
    misses = _TOLERANCE * (terms.max(axis=1).toarray().ravel() + np.abs(programme.limits))
    misses += _ROUNDING * terms.sum(axis=1)
    doubt = duals @ misses + _ROUNDING * (np.abs(programme.costs) @ programme.reach)
    return float(math.fsum(least) - math.fsum(duals * programme.limits) - doubt)


def _duals(programme: Programme, run: Run) -> Vector | None:
    """Solve in numbers near 1 by the interior point method, which is twice as quick as simplex."""
    units = np.where(programme.reach > 0, programme.reach, 1)
    rows = csr_array(programme.rows @ diags_array(units))
    row_units = abs(rows).max(axis=1).toarray().ravel()
    row_units[row_units == 0] = 1
    costs = programme.costs * units
    cost_unit = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
    scaled = replace(
        programme,
        costs=np.clip(costs / cost_unit, -1e9, 1e9),
        rows=csr_array(diags_array(1 / row_units) @ rows),
        limits=programme.limits / row_units,
        lower=programme.lower / units,
        upper=programme.upper / units,
        integer=np.zeros(len(costs), bool),
    )
    highs = new_highs()
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("run_crossover", "off")
    highs.setOptionValue("time_limit", max(1e-3, run.limits.remaining()))
    if highs.passModel(as_lp(scaled)) == highspy.HighsStatus.kError:
        return None
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(run.should_stop()))
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(run.should_stop()))
    run_highs(highs)
    duals = -np.array(highs.getSolution().row_dual)
    if duals.shape != row_units.shape or not np.isfinite(duals).all():
        return None
    return np.asarray(np.maximum(duals, 0) * cost_unit / row_units)
