"""Bounds coverage at any size, by Lagrangian relaxation. docs/coverage.md gives the argument.

A pair is covered only if each of its needs is met (see needs.py). With a multiplier on each need,
the choice of lines becomes a fractional knapsack, and any multipliers give a valid bound. The
user's constraints and penalties are left out, which can only raise it. It says nothing of another
objective.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from ...core.run import Run
from ...evaluation.kernels import Floats, Ints
from ...instances.coverage.problem import TOLERANCE, Coverage
from .needs import Needs

_MOST_CELLS = 10**8  # pairs times candidates
_DRAWS = 3  # sets of given lines in a round
_STEPS = 100  # in a round
_SHARPEST = 60.0  # the closest that the soft minimum comes to the true one
_LEAST_SHORTFALL = 0.01  # a need is added only if it lowers its pair's coverage by more
_LEAST_SHARE = 0.003  # a need is dropped if its multiplier is less of its pair's trips


def bound_by_relaxation(problem: Coverage, run: Run, rounds: int) -> None:
    """Report bounds to the run. Each round adds needs that the relaxed solution does not meet."""
    if run.independent or problem.custom_objective is not None:
        return
    needs = Needs(problem)
    run.bounded(needs.all_trips)
    if run.should_stop() or not 0 < len(needs.trips) * len(needs.cost) <= _MOST_CELLS:
        return
    relaxation, rng = _Relaxation(needs, problem.spendable), np.random.default_rng(0)
    for round in range(rounds):
        for _ in range(_DRAWS if round else 1):
            drawn = rng.random(len(needs.cost)) < relaxation.built * rng.uniform(0.3, 2.5)
            if not relaxation.add_needs(np.flatnonzero(drawn), run):
                return
        relaxation.tune(run)


class _Relaxation:
    """Lines may be built in part. A pair is covered as far as the least met of its needs."""

    def __init__(self, needs: Needs, budget: float) -> None:
        self.needs, self.budget = needs, budget
        self.rows = csr_array((0, len(needs.cost)))  # [need, line]
        self.pair = np.zeros(0, np.int64)  # [need]
        self.built = np.zeros(len(needs.cost))  # [line]: from 0 to 1
        self.lasting = 0  # how many needs the first round found, which are never dropped
        self.steps = 0

    def add_needs(self, given: Ints, run: Run) -> bool:
        """Add the violated needs that follow from some given lines. Return False if stopped."""
        if (found := self.needs.given(given, run)) is None:
            return False
        covered = np.ones(len(self.needs.trips))
        np.minimum.at(covered, self.pair, self.rows @ self.built)
        for lines in found.lines:
            rows = csr_array(lines.T)
            pairs = np.flatnonzero(found.holds & (rows @ self.built < covered - _LEAST_SHORTFALL))
            self.rows = vstack([self.rows, rows[pairs].astype(float)], format="csr")
            self.pair = np.append(self.pair, pairs)
        self.lasting = self.lasting or len(self.pair)
        return True

    def tune(self, run: Run) -> None:
        """Improve the multipliers by Frank-Wolfe steps, then drop the needs that they hardly use.

        A pair's coverage, the minimum of 1 and of how far each need is met, is smoothed to a soft
        minimum. Its gradient shares the pair's trips among the needs, and so is a valid set of
        multipliers. So is the running mean of the gradients, which gives the bound.
        """
        trips, cost = self.needs.trips, self.needs.cost
        line_value = np.zeros(len(cost))  # the multipliers of the needs that each line meets
        unassigned = 0.0  # the trips that are in no multiplier
        mean_share = np.zeros(len(self.pair))  # each multiplier, as a share of its pair's trips
        for step in range(1, _STEPS + 1):
            if run.should_stop():
                return
            sharpness = min(_SHARPEST, (self.steps + 1) ** 0.6)
            weight = np.exp(sharpness * (1 - np.minimum(self.rows @ self.built, 3)))
            total_weight = 1 + np.bincount(self.pair, weight, len(trips))
            share = weight / total_weight[self.pair]
            gradient = (share * trips[self.pair]) @ self.rows
            newest = 2 / (step + 1)  # this step's part in the running means
            line_value += newest * (gradient - line_value)
            unassigned += newest * (np.sum(trips / total_weight) - unassigned)
            mean_share += newest * (share - mean_share)
            bound = unassigned + float(line_value @ _knapsack(line_value, cost, self.budget))
            run.bounded((self.needs.existing_trips + bound) * (1 + TOLERANCE))
            step_size = 2 / (min(self.steps, 200 + self.steps // 4) + 2)
            self.built += step_size * (_knapsack(gradient, cost, self.budget) - self.built)
            self.steps += 1
        is_lasting = np.arange(len(mean_share)) < self.lasting
        kept = np.flatnonzero((mean_share > _LEAST_SHARE) | is_lasting)
        self.rows, self.pair = self.rows[kept], self.pair[kept]


def _knapsack(value: Floats, cost: Floats, budget: float) -> Floats:
    """Solve the fractional knapsack by Dantzig's greedy rule, and return each line's share."""
    shares = np.ones(len(cost))
    not_free = np.flatnonzero(cost)
    order = not_free[np.argsort(-value[not_free] / cost[not_free])]
    left = budget - (np.cumsum(cost[order]) - cost[order])
    shares[order] = np.clip(left / cost[order], 0, 1)
    return shares
