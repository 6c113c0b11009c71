"""An upper bound on coverage at any size. docs/coverage.md gives the argument.

Prices on the pairs' needs turn the choice of lines into a knapsack, and any prices give a valid
bound. The user's rules are left out, which can only raise it.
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
_SHARPEST = 60.0


def bound_by_relaxation(problem: Coverage, run: Run, rounds: int) -> None:
    """Each round after the first adds needs that the relaxation's own solution does not meet."""
    if run.independent:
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
        self.built = np.zeros(len(needs.cost))
        self.lasting = 0  # the first needs are never dropped
        self.steps = 0

    def add_needs(self, given: Ints, run: Run) -> bool:
        if (found := self.needs.given(given, run)) is None:
            return False
        covered = np.ones(len(self.needs.trips))
        np.minimum.at(covered, self.pair, self.rows @ self.built)
        for lines in found[0]:
            rows = csr_array(lines.T)
            pairs = np.flatnonzero(found[1] & (rows @ self.built < covered - 0.01))
            self.rows = vstack([self.rows, rows[pairs].astype(float)], format="csr")
            self.pair = np.append(self.pair, pairs)
        self.lasting = self.lasting or len(self.pair)
        return True

    def tune(self, run: Run) -> None:
        """Frank and Wolfe's steps on a smoothed minimum. Each step's gradient is a set of prices,
        and so is their mean."""
        trips, cost = self.needs.trips, self.needs.cost
        worth, unpriced, use = np.zeros(len(cost)), 0.0, np.zeros(len(self.pair))
        for step in range(1, _STEPS + 1):
            if run.should_stop():
                return
            sharpness = min(_SHARPEST, (self.steps + 1) ** 0.6)
            weight = np.exp(sharpness * (1 - np.minimum(self.rows @ self.built, 3)))
            whole = 1 + np.bincount(self.pair, weight, len(trips))
            share = weight / whole[self.pair]
            slope = (share * trips[self.pair]) @ self.rows
            newest = 2 / (step + 1)
            worth += newest * (slope - worth)
            unpriced += newest * (np.sum(trips / whole) - unpriced)
            use += newest * (share - use)
            bound = unpriced + worth @ _knapsack(worth, cost, self.budget)
            run.bounded((self.needs.existing_trips + bound) * (1 + TOLERANCE))
            pace = 2 / (min(self.steps, 200 + self.steps // 4) + 2)
            self.built += pace * (_knapsack(slope, cost, self.budget) - self.built)
            self.steps += 1
        kept = np.flatnonzero((use > 0.003) | (np.arange(len(use)) < self.lasting))
        self.rows, self.pair = self.rows[kept], self.pair[kept]


def _knapsack(worth: Floats, cost: Floats, budget: float) -> Floats:
    """The best shares of the lines, if parts of lines could be built."""
    shares = np.ones(len(cost))
    priced = np.flatnonzero(cost)
    order = priced[np.argsort(-worth[priced] / cost[priced])]
    left = budget - (np.cumsum(cost[order]) - cost[order])
    shares[order] = np.clip(left / cost[order], 0, 1)
    return shares
