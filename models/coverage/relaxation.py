"""Bounds the plans that agree with some decided lines, by Lagrangian relaxation.

Lines may be built in part, and a group is covered as far as the least met of its needs. That
linear programme is solved roughly: the minimum is smoothed to a soft minimum, the side rows go into
an augmented Lagrangian, and L-BFGS-B climbs the result. At any point, the soft minimum's gradient
shares each group's trips among its needs. Those shares are multipliers, and the bound is worked
out from them alone, so it holds however poor the point is.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.sparse import csr_array

from ...core.run import Run
from ...evaluation.kernels import Floats
from .need_pool import NeedPool
from .needs import Needs
from .side_rows import BUDGET, Fixed, SideRows

_SHARPNESS = 50.0  # of the soft minimum. A sharper one is closer, and harder to climb.
_BUDGET_STIFFNESS, _RULE_STIFFNESS = 3.0, 0.3  # the penalty parameters, as shares of the trips
_MARGIN = 1e-10  # for rounding, as a share of all that a bound adds and takes off


class Point(NamedTuple):
    """Holds a relaxed solution, from which the next solve starts."""

    built: Floats  # [candidate]: from 0 to 1
    multipliers: Floats  # [side row]


class Certificate(NamedTuple):
    """Holds a bound on the trips, and how it falls if a free line is decided."""

    bound: float
    # [candidate]: building a line costs the negative part of this, and barring it the positive.
    reduced_value: Floats


class _Enough(Exception):  # noqa: N818, as it is no error
    """Leaves the optimiser early."""


class Relaxation:
    """The relaxation over the free lines, with the needs that the pool has at present."""

    def __init__(self, needs: Needs, pool: NeedPool, rows: SideRows, fixed: Fixed) -> None:
        self._pool, self._rows, self._fixed = pool, rows, fixed
        self._existing_trips, self._unit = needs.existing_trips, needs.trips.sum() or 1.0
        self._per_line = rows.per_line[:, fixed.free]
        self._limit = rows.limit - rows.per_line[:, fixed.built].sum(axis=1)
        self._row_sizes = np.abs(rows.limit) + np.abs(rows.per_line[:, fixed.built]).sum(axis=1)
        self._row_sizes += np.abs(self._per_line).sum(axis=1) + abs(rows.per_pair).sum(axis=1)
        self._stiffness = np.full(len(rows.limit), _RULE_STIFFNESS * self._unit)
        self._stiffness[BUDGET] = _BUDGET_STIFFNESS * self._unit

        # A need with a built line is met, and a group with a need that cannot be met is lost.
        is_met = pool.lines @ fixed.built > 0
        can_be_met = pool.lines @ fixed.free > 0
        self._groups = np.flatnonzero(pool.of_group @ ~(is_met | can_be_met) == 0)
        unmet = np.flatnonzero(can_be_met & ~is_met)
        self._lines = pool.lines[:, np.flatnonzero(fixed.free)][unmet].tocsr()
        self._of_group = pool.of_group[self._groups][:, unmet].tocsc()
        self._lines_t, self._of_group_t = self._lines.T, self._of_group.T
        self._trips = pool.by_group(needs.trips)[self._groups]
        row, pair = rows.per_pair.tocoo().coords
        shape = (len(rows.limit), pool.of_group.shape[0])
        per_group = csr_array((rows.per_pair.data, (row, pool.group_of[pair])), shape=shape)
        self._per_group = per_group[:, self._groups]
        self._per_group_t = self._per_group.T
        self.best = Certificate(np.inf, np.zeros(len(fixed.free)))

    def improve(self, point: Point, steps: int, run: Run, enough: float = -np.inf) -> Point:
        """Climb from a point, and then update its multipliers. `best` keeps the lowest bound.

        It stops early if the run must, or once the bound is under `enough`.
        """
        free, cost = self._fixed.free, self._per_line[BUDGET]
        scale = np.sqrt(np.maximum(cost / (cost.mean() or 1), 0.01))  # evens out the curvature
        built = np.where(free, point.built, self._fixed.built)
        limit = self._limit - self._smoothing_loss(built)
        multipliers = point.multipliers

        def to_minimise(scaled: Floats) -> tuple[float, Floats]:
            nonlocal multipliers
            if self.best.bound < enough or run.should_stop():
                raise _Enough
            built[free] = scaled / scale
            value, gradient, multipliers = self._evaluate(built[free], point.multipliers, limit)
            return -100 * value / self._unit, -100 * gradient / scale / self._unit

        with suppress(_Enough):
            options = {"maxfun": steps, "maxiter": steps, "maxcor": 15, "ftol": 1e-9, "gtol": 1e-4}
            start, box = built[free] * scale, Bounds(0, scale)
            minimize(to_minimise, start, jac=True, method="L-BFGS-B", bounds=box, options=options)
        return Point(built, multipliers)

    def _soft_minimum(self, built: Floats) -> tuple[Floats, Floats]:
        """Weigh each need, the less met the more, and sum each group's weights.

        The sum includes a weight of 1 for the limit of full coverage.
        """
        weight = np.exp(_SHARPNESS * (1 - np.minimum(self._lines @ built, 2)))
        return weight, 1 + self._of_group @ weight

    def _smoothing_loss(self, built: Floats) -> Floats:
        """Say what the true minimum adds to each row, which a soft one can never reach."""
        if not self._per_group.nnz:
            return np.zeros(len(self._limit))
        _, total = self._soft_minimum(built[self._fixed.free])
        loss = self._pool.coverage(built)[self._groups] - (1 - np.log(total) / _SHARPNESS)
        return np.asarray(self._per_group @ loss)

    def _evaluate(
        self, built: Floats, estimates: Floats, limit: Floats
    ) -> tuple[float, Floats, Floats]:
        """Return the augmented Lagrangian, its gradient, and the side rows' next multipliers."""
        weight, total = self._soft_minimum(built)
        covered = 1 - np.log(total) / _SHARPNESS
        excess = self._per_line @ built + self._per_group @ covered - limit
        wanted = estimates + self._stiffness * excess
        multipliers = np.clip(wanted, 0, self._rows.most_useful)
        penalty = (multipliers * (wanted - multipliers / 2) / self._stiffness).sum()

        worth = self._trips
        if self._per_group.nnz:
            worth = np.maximum(worth - self._per_group_t @ multipliers, 0)
        unassigned = worth / total  # the part of a group's worth that goes to no need
        line_value = self._lines_t @ (weight * (self._of_group_t @ unassigned))
        self._certify(unassigned.sum(), line_value, multipliers)
        gradient = line_value - multipliers @ self._per_line
        return (self._trips * covered).sum() - penalty, gradient, multipliers

    def _certify(self, unassigned: float, line_value: Floats, multipliers: Floats) -> None:
        """Work out the Lagrangian bound, with the best multiplier for the budget."""
        multipliers = multipliers.copy()
        multipliers[BUDGET] = 0
        value, cost = line_value - multipliers @ self._per_line, self._per_line[BUDGET]
        multipliers[BUDGET] = _critical_ratio(value, cost, self._limit[BUDGET])
        value -= multipliers[BUDGET] * cost
        bound = self._existing_trips + unassigned + multipliers @ self._limit
        bound += np.maximum(value, 0).sum()
        size = self._existing_trips + self._unit + line_value.sum() + multipliers @ self._row_sizes
        bound += _MARGIN * size
        if bound < self.best.bound:
            reduced_value = np.zeros(len(self._fixed.free))
            reduced_value[self._fixed.free] = value
            self.best = Certificate(float(bound), reduced_value)


def _critical_ratio(value: Floats, cost: Floats, budget: float) -> float:
    """Find the value per cost at which Dantzig's greedy rule runs out of budget, or else 0."""
    useful = np.flatnonzero((value > 0) & (cost > 0))
    ratio = value[useful] / cost[useful]
    order = np.argsort(-ratio)
    bought = np.searchsorted(np.cumsum(cost[useful[order]]), budget, side="right")
    return float(ratio[order[bought]]) if bought < len(order) else 0.0
