"""Tightens the relaxation's bound by best-first branch and cut on the lines."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.coverage.evaluator import objective_function, trips_if_feasible
from ...evaluation.kernels import Flags, Floats
from ...instances.coverage.problem import Coverage, CoverageSolution
from .need_pool import NeedPool
from .needs import Needs
from .relaxation import Certificate, Point, Relaxation
from .side_rows import BUDGET, Fixed, SideRows, propagated

_ROOT_ROUNDS = 10  # the most times that needs are added before the first branching
_ROOT_STEPS, _STEPS = 100, 40  # of the relaxation
_LEAST_SHORTFALL = 0.02  # a need is added only if it lowers its pair's coverage by more
_USEFUL_LOSS = 2e-3  # the share of the relaxed trips that new needs must take off, to pay their way
_CUT_INTERVALS = 2, 200  # the fewest and the most branches between two looks for needs
_MOST_CELLS = 10**8  # open branches times candidates, at 10 bytes each


class _Branch(NamedTuple):
    """Stands for the plans that agree with some decided lines."""

    fixed: Fixed
    bound: float
    point: Point


class Tree:
    """Holds the open branches. Every plan that beats the run's best lies in one of them."""

    def __init__(
        self, problem: Coverage, needs: Needs, pool: NeedPool, rows: SideRows, run: Run
    ) -> None:
        self._problem, self._needs, self._pool, self._rows = problem, needs, pool, rows
        self._run, self._rng = run, np.random.default_rng(0)
        self._trips_of = objective_function(problem)
        demand = problem.network.demand
        self._is_whole = bool((demand % 1 == 0).all() and demand.sum() < 2**53)
        self._open: list[tuple[float, int, _Branch]] = []  # a heap, with the highest bound first
        self._numbers = itertools.count()
        self._cut_interval = self._until_cuts = 4

    def search(self, fixed: Fixed, point: Point, most_branchings: float) -> None:
        """Split the branch with the highest bound again and again, and report each bound."""
        run, root = self._run, _Branch(fixed, self._needs.all_trips, point)
        for _ in range(_ROOT_ROUNDS if fixed.free.any() else 0):
            root, _ = self._relaxed(root, _ROOT_STEPS)
            run.bounded(max(root.bound, self._needs.existing_trips))
            if run.should_stop() or root.bound < self._to_beat() or not self._add_needs(root):
                break
        self._visit(root)
        for branchings in itertools.count():
            if not self._open or self._open[0][-1].bound < self._to_beat():
                run.exhausted()
                return
            highest = self._open[0][-1].bound
            run.bounded(math.floor(highest) if self._is_whole else highest)
            is_full = len(self._open) * len(fixed.free) > _MOST_CELLS
            if run.should_stop() or branchings >= most_branchings or is_full:
                return
            self._split(heapq.heappop(self._open)[-1])

    def _to_beat(self) -> float:
        """Give the bound under which a branch holds no better plan.

        Every plan covers what the existing lines do, so a lower bound means that there is none.
        """
        least, best = self._needs.existing_trips, self._run.objective
        if best is None:
            return least
        return max(least, math.floor(best) + 1 if self._is_whole else best)

    def _split(self, branch: _Branch) -> None:
        """Branch on the line with the most cost in doubt."""
        built, free = branch.fixed
        share, cost = branch.point.built, self._rows.per_line[BUDGET]
        doubt = np.minimum(share, 1.001 - share) * (cost + 1e-3)
        line = np.arange(len(free)) == np.argmax(np.where(free, doubt, -1))
        for now_built in (built | line, built):
            self._visit(branch._replace(fixed=Fixed(now_built, free & ~line)))

    def _visit(self, branch: _Branch) -> None:
        """Bound a branch, and keep it unless it is settled."""
        fixed = propagated(self._rows, branch.fixed)
        if fixed is not None and fixed.free.any():
            branch, certificate = self._relaxed(branch._replace(fixed=fixed), _STEPS)
            if branch.bound < self._to_beat():
                return
            self._round(branch)
            self._cut_now_and_then(branch)
            fixed = self._without_hopeless(fixed, certificate)
        if fixed is None:
            return
        if fixed.free.any():
            entry = (-branch.bound, -next(self._numbers), branch._replace(fixed=fixed))
            heapq.heappush(self._open, entry)
        else:
            self._offer(fixed.built)

    def _relaxed(self, branch: _Branch, steps: int) -> tuple[_Branch, Certificate]:
        relaxation = Relaxation(self._needs, self._pool, self._rows, branch.fixed)
        point, certificate = relaxation.solve(branch.point, steps, self._run, self._to_beat())
        return _Branch(branch.fixed, min(branch.bound, certificate.bound), point), certificate

    def _without_hopeless(self, fixed: Fixed, certificate: Certificate) -> Fixed | None:
        """Decide the lines whose other choice cannot beat the best plan: reduced-cost fixing."""
        bound, value = certificate
        is_decided = fixed.free & (bound - np.abs(value) < self._to_beat())
        decided = Fixed(fixed.built | (is_decided & (value > 0)), fixed.free & ~is_decided)
        return propagated(self._rows, decided)

    def _cut_now_and_then(self, branch: _Branch) -> None:
        """Look for needs more often while that pays, and less often while it does not."""
        self._until_cuts -= 1
        if self._until_cuts <= 0:
            factor = 0.5 if self._add_needs(branch) else 2
            interval = int(np.clip(self._cut_interval * factor, *_CUT_INTERVALS))
            self._cut_interval = self._until_cuts = interval

    def _add_needs(self, branch: _Branch) -> bool:
        """Add needs that a branch's relaxed solution misses. Say whether they were worth it."""
        pool, trips, built = self._pool, self._needs.trips, branch.point.built
        before = pool.coverage(built)[pool.group_of]
        # Lines with a large share come first, in a varying order, and those that are barred last.
        priority = (built + 1e-6 * branch.fixed.free) * self._rng.uniform(0.5, 1.5, len(built))
        pool.add(self._needs.holding_less(before - _LEAST_SHORTFALL, built, priority, self._run))
        loss = before - pool.coverage(built)[pool.group_of]
        return bool((trips * loss).sum() > _USEFUL_LOSS * (trips * before).sum())

    def _round(self, branch: _Branch) -> None:
        """Offer the plan that takes lines by falling share, while they fit the budget."""
        if self._problem.has_formula:  # each plan would go to the checker, which is slow
            return
        shares: Floats = branch.point.built
        chosen, left = np.zeros(len(shares), bool), self._problem.spendable
        for line in np.argsort(-shares)[: np.count_nonzero(shares)]:
            if self._needs.cost[line] <= left:
                chosen[line], left = True, left - self._needs.cost[line]
        self._offer(chosen)

    def _offer(self, chosen: Flags) -> None:
        """Hand the run a plan, if it keeps every constraint and may be the best."""
        problem, run = self._problem, self._run
        lines = itertools.compress(problem.candidates, chosen)
        plan: CoverageSolution = {"lines": [line.id for line in lines]}
        if run.better(self._trips_of(plan), run.objective):
            trips = trips_if_feasible(problem, plan)
            if trips is not None and run.allows(plan):
                run.found(plan, trips)
