"""Bounds the plans that agree with some decided lines, by Lagrangian relaxation.

Lines may be built in part, and a group is covered as far as the least met of its needs. That
linear programme is solved roughly, by Nesterov's smoothing: the minimum becomes a soft minimum,
the rules go into an augmented Lagrangian, and accelerated gradient steps climb the result within
the budget. At any point, the soft minimum's gradient shares each group's trips among its needs.
Those shares are multipliers, and so is their running mean. The bound is worked out from them
alone, so it holds however poor the point is.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...core.run import Run
from ...evaluation.kernels import Flags, Floats
from .knapsack import critical_ratio, within_budget
from .need_pool import NeedPool
from .needs import Needs
from .side_rows import BUDGET, Fixed, SideRows

_SHARPNESS = 70.0  # of the soft minimum. A sharper one is closer, and harder to climb.
_STIFFNESS = 3.0  # the curvature that a rule's penalty adds, as a multiple of all the trips
_UPDATE_EVERY = 5  # steps between updates of the rules' multipliers
_AT_REST = 1e-5  # the climb ends once no share moves by more, and the rules' multipliers hold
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


def _bound_of(certificate: Certificate) -> float:
    return certificate.bound


class _Plane(NamedTuple):
    """No plan adds more trips than `constant`, plus the `slope` of each free line that it builds.

    The slope is also the gradient of the function that is climbed.
    """

    constant: float
    slope: Floats


class Relaxation:
    """The relaxation over the free lines, with the needs that the pool has at present."""

    def __init__(self, needs: Needs, pool: NeedPool, rows: SideRows, fixed: Fixed) -> None:
        self._pool, self._fixed, self._most_useful = pool, fixed, rows.most_useful
        self._existing_trips, self._all_trips = needs.existing_trips, needs.trips.sum() or 1.0

        # A need with a built line is met, and a group with a need that cannot be met is lost.
        is_met, can_be_met = pool.lines @ fixed.built > 0, pool.lines @ fixed.free > 0
        self._groups = np.flatnonzero(pool.of_group @ ~(is_met | can_be_met) == 0)
        of_group = pool.of_group[self._groups].tocsc()
        unmet = np.flatnonzero(~is_met & (np.diff(of_group.indptr) > 0))
        self._lines = pool.lines[:, np.flatnonzero(fixed.free)][unmet]
        self._of_group = of_group[:, unmet]
        self._lines_t, self._of_group_t = self._lines.T, self._of_group.T
        self._trips = pool.by_group(needs.trips)[self._groups]

        row, pair = rows.per_pair.tocoo().coords
        shape = (len(rows.limit), pool.of_group.shape[0])
        per_group = csr_array((rows.per_pair.data, (row, pool.group_of[pair])), shape=shape)
        self._per_group = per_group[:, self._groups]
        self._per_line = rows.per_line[:, fixed.free]
        self._limit = rows.limit - rows.per_line[:, fixed.built].sum(axis=1)
        self._row_sizes = np.abs(rows.limit) + abs(rows.per_pair).sum(axis=1)
        self._row_sizes += np.abs(rows.per_line[:, fixed.built | fixed.free]).sum(axis=1)
        self._cost, self._budget = self._per_line[BUDGET], self._limit[BUDGET]

        # A cheap line serves few trips, so its share can move faster.
        self._pace = 1 / np.maximum(self._cost / (self._cost.mean() or 1), 0.01)
        through_pairs = (abs(self._per_group) @ self._of_group @ self._lines).toarray()
        pull = np.abs(self._per_line) + np.minimum(through_pairs, 1) / 2
        squares = np.maximum((pull**2 * self._pace).sum(axis=1), 0.1)
        self._stiffness = _STIFFNESS * self._all_trips / squares
        self._stiffness[BUDGET] = 0  # the projection keeps it

    def solve(
        self, start: Point, steps: int, run: Run, enough: float = -np.inf
    ) -> tuple[Point, Certificate]:
        """Climb from a point, and return where that ends and the lowest bound on the way.

        It stops early if the run must, or once the bound is under `enough`.
        """
        free, estimates = self._fixed.free, start.multipliers
        built = ahead = within_budget(start.built[free], self._pace, self._cost, self._budget)
        limit = self._limit - self._smoothing_loss(built)
        plane, multipliers = self._plane_at(ahead, estimates, limit)
        mean, best = plane, self._certified(plane)
        length, momentum = 1 / self._all_trips, 0
        for step in range(1, steps):
            if best.bound < enough or run.should_stop():
                break
            target = ahead + length * self._pace * plane.slope
            former, built = built, within_budget(target, self._pace, self._cost, self._budget)
            momentum = momentum + 1 if (plane.slope * (built - former)).sum() >= 0 else 1
            move = built + (momentum - 1) / (momentum + 2) * (built - former) - ahead
            ahead, former_slope = ahead + move, plane.slope
            is_update = step % _UPDATE_EVERY == 0 and len(limit) > 1
            if is_update:
                estimates, limit = multipliers, self._limit - self._smoothing_loss(built)
            plane, multipliers = self._plane_at(ahead, estimates, limit)
            # The step length follows the curvature along the last move.
            bend = (move * (former_slope - plane.slope)).sum()
            if bend > 0 and not is_update:
                length = min(1.3 * length, (move**2 / self._pace).sum() / bend / 2)
            newest = 3 / (step + 3)
            mean = _Plane(
                mean.constant + newest * (plane.constant - mean.constant),
                mean.slope + newest * (plane.slope - mean.slope),
            )
            best = min(best, self._certified(mean), key=_bound_of)
            if np.abs(move).max() < _AT_REST and np.allclose(multipliers, estimates, atol=0):
                break
        best = min(best, self._certified(plane), key=_bound_of)
        return Point(self._of_all_lines(built, self._fixed.built), multipliers), best

    def _of_all_lines(self, of_free_lines: Floats, otherwise: Flags | float) -> Floats:
        values = np.full(len(self._fixed.free), otherwise, dtype=float)
        values[self._fixed.free] = of_free_lines
        return values

    def _soft_minimum(self, built: Floats) -> tuple[Floats, Floats]:
        """Weigh each need, the less met the more, and sum each group's weights.

        The sum includes a weight of 1 for the limit of full coverage.
        """
        weight = np.exp(_SHARPNESS * (1 - np.clip(self._lines @ built, -1, 2)))
        return weight, 1 + self._of_group @ weight

    def _smoothing_loss(self, built: Floats) -> Floats:
        """Say how much each row differs under the true minimum, which a soft one stays below."""
        if not self._per_group.nnz:
            return np.zeros(len(self._limit))
        _, total = self._soft_minimum(built)
        covered = self._pool.coverage(self._of_all_lines(built, self._fixed.built))[self._groups]
        return np.asarray(self._per_group @ (covered - 1 + np.log(total) / _SHARPNESS))

    def _plane_at(self, built: Floats, estimates: Floats, limit: Floats) -> tuple[_Plane, Floats]:
        """Take the multipliers that a point suggests. Return their plane, and the rules' ones."""
        weight, total = self._soft_minimum(built)
        excess, worth = (self._per_line * built).sum(axis=1) - limit, self._trips
        if self._per_group.nnz:
            excess += self._per_group @ (1 - np.log(total) / _SHARPNESS)
        multipliers = np.clip(estimates + self._stiffness * excess, 0, self._most_useful)
        if self._per_group.nnz:
            worth = np.maximum(worth - multipliers @ self._per_group, 0)
        unassigned = worth / total  # the part of a group's worth that goes to no need
        line_value = self._lines_t @ (weight * (self._of_group_t @ unassigned))
        margin = _MARGIN * (self._all_trips + line_value.sum() + multipliers @ self._row_sizes)
        constant = unassigned.sum() + multipliers @ self._limit + margin
        slope = line_value - (multipliers[:, None] * self._per_line).sum(axis=0)
        return _Plane(constant, slope), multipliers

    def _certified(self, plane: _Plane) -> Certificate:
        """Bound a plane within the budget, by the dual of the fractional knapsack."""
        ratio = critical_ratio(plane.slope, self._cost, self._budget)
        value = plane.slope - ratio * self._cost
        bound = self._existing_trips + plane.constant + ratio * self._budget
        bound += np.maximum(value, 0).sum()
        bound += _MARGIN * (self._existing_trips + ratio * self._row_sizes[BUDGET])
        return Certificate(float(bound), self._of_all_lines(value, 0))
