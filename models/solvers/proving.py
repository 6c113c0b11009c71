"""Solves a Pyomo model until its optimum is proven, whatever the solver's tolerances.

The solver works on a relaxation in comfortable numbers. Each solution that it returns is valued
again from the instance's own data, and its bound is lowered by what its tolerances could hide.
If that leaves room for a better solution, the ones seen are cut off and the solver looks again.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.errors import InfeasibleConstraintException

from ...core.outcome import TOO_FINE, Ending, Outcome
from ...core.run import Run
from ..algebra import Component
from .choice import MipOptions, Solver, chosen
from .costs import RESOLUTION, Costs, harmless_doubt, scaled_costs, whole_step
from .options import Setting
from .programme import Answer, Compiled, Vector, compile_model
from .rows import breaks_a_row, broken_part, conditioned

_MOST_NEAR_TIES = 25  # solutions to value one by one, where the solver cannot tell them apart
_MOST_CUTS_ON_INTEGERS = 100  # those that are not binary, where each cut adds variables
_WIDE_MARGIN = 1e-6  # of a bound
_UNRELIABLE = (
    "A row of the model spans too many magnitudes for the solver, so its bound is not taken. "
    "Give every variable bounds."
)


class RevisedModelError(Exception):
    """A judge found the model too loose for the solution, and its caller will tighten it."""


# A judge is called with a solution in the model's variables, and with the model's value for it.
# It offers the solution to the run and returns its exact objective, or None if it is infeasible.
Judge = Callable[[float], float | None]


def solve_model(
    model: pyo.ConcreteModel,
    options: MipOptions,
    run: Run,
    judge: Judge,
    *,
    decisions: Iterable[Component] | None = None,
    tuning: Mapping[str, Setting] | None = None,
) -> Outcome:
    """Solve within the run's limits. Values already in the variables are a warm start.

    `decisions` are integer variables that settle all that the judge looks at. By default, they are
    all the integer ones. `tuning` holds settings of HiGHS that suit this model.

    A model with `gives_only_a_bound` set has no exact value for a solution, as only the solver
    can work out its continuous part. None is then cut off for its value, and none is optimal.
    """
    bound_only = getattr(model, "gives_only_a_bound", False)
    if getattr(model, "has_soft_rules", False):
        # HiGHS's presolve can lose a whole value that only just meets a soft rule on a wide range.
        tuning = {"presolve": "off", **(tuning or {})}
    solver = chosen(options, tuning)
    if run.limits.expired():
        return Outcome("stopped")
    try:
        compiled = compile_model(model)
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    proof = _Proof(compiled, solver, judge, decisions, bound_only=bound_only)
    try:
        status = proof.carry_out(run)
    except RevisedModelError:
        status = "revised"
    if proof.distrust:
        return Outcome("revised" if status == "revised" else "stopped", None, proof.distrust)
    if status == "optimal":
        if not bound_only:
            return Outcome(status, compiled.sense * proof.best)
        status = "stopped"
    known = status != "infeasible" and math.isfinite(proof.bound)
    return Outcome(status, compiled.sense * proof.bound if known else None, proof.doubt)


class _Proof:
    """Holds the state of one proof. Its figures are minimised, whatever the model's sense."""

    def __init__(
        self,
        compiled: Compiled,
        solver: Solver,
        judge: Judge,
        decisions: Iterable[Component] | None,
        *,
        bound_only: bool,
    ) -> None:
        self.compiled, self.solver, self.judge = compiled, solver, judge
        self.bound_only = bound_only
        original = compiled.programme
        self.programme, self.units, reliable = conditioned(original)
        self.distrust = solver.distrust or (None if reliable else _UNRELIABLE)
        self.start = compiled.start()
        self.judges_all = decisions is None  # so the continuous variables must be right as well
        if decisions is None:
            self.decisions = np.flatnonzero(original.integer)
        else:
            wanted = set(map(id, decisions))
            self.decisions = np.flatnonzero([id(each) in wanted for each in compiled.variables])
        paid = (original.costs != 0) & (original.reach > 0)
        self.harmless = harmless_doubt(original.costs[paid])
        self.step = whole_step(original.costs[paid]) if original.integer[paid].all() else None
        self.best, self.bound = math.inf, -math.inf
        self.doubt: str | None = None
        self.near_ties = self.cuts_on_integers = 0

    def carry_out(self, run: Run) -> Ending:
        """Solve, judge the solution and cut it off, until the bound meets the best one."""
        while not run.limits.expired():
            costs = self._costs()
            if costs.floor + self.compiled.offset >= self.best:
                return "optimal"
            answer = self._ask_solver(costs, run)
            if answer.ending == "infeasible":
                return "infeasible" if self.best == math.inf else "optimal"
            claimed, margin = self._take_bound(answer, costs)
            if answer.ending == "failed":
                self.doubt = "The solver failed on the model's numbers. Try another solver."
            if answer.values is None:
                break
            values = self._cleaned(answer.values)
            columns = broken_part(self.compiled.programme, values)
            mended = self._mended(values, run) if columns is None else None
            if mended is None:
                culprits = self.decisions if columns is None else columns
                if run.limits.expired() or self.doubt or not self._exclude(culprits, values):
                    break
                continue
            values = mended
            in_model = self.compiled.offset + math.fsum(self.compiled.programme.costs * values)
            exact = self._judged(values, in_model)
            if self._is_proven(claimed, margin):
                return "optimal"
            if answer.ending != "optimal" or self.distrust or run.settled:
                break
            if self.bound_only:  # it pays to look again only if capped costs narrow a wide margin
                is_wide = margin > _WIDE_MARGIN * abs(claimed)
                if is_wide and self._costs().largest < costs.largest / 2:
                    continue
                break
            if exact is not None:
                at_a_gap = costs.scaled @ answer.values - answer.bound > 10 * margin * costs.scale
                largest = np.abs(self.programme.costs).max(initial=0)
                if at_a_gap or exact - in_model > 1e-5 * largest:  # tolerances are not the cause
                    break
                self.near_ties += 1
            if self.near_ties > _MOST_NEAR_TIES or not self._exclude(self.decisions, values):
                self.doubt = TOO_FINE
                break
        return "stopped"

    def _costs(self) -> Costs:
        return scaled_costs(self.programme, self.best - self.compiled.offset, self.harmless)

    def _ask_solver(self, costs: Costs, run: Run) -> Answer:
        programme = replace(self.programme, costs=costs.scaled)
        if len(programme.costs):
            return self.solver.solve(programme, self.start, run)
        feasible = (programme.limits >= 0).all()
        return Answer("optimal", np.zeros(0), 0.0) if feasible else Answer("infeasible")

    def _take_bound(self, answer: Answer, costs: Costs) -> tuple[float, float]:
        """Keep what is safe of the solver's bound. Return that bound, and its margin of error."""
        offset = self.compiled.offset
        claimed = offset + costs.offset + answer.bound / costs.scale
        if not math.isfinite(claimed):
            return -math.inf, math.inf
        reached = (
            0.0 if answer.values is None else np.abs(costs.scaled * answer.values).max(initial=0)
        )
        margin = RESOLUTION * max(costs.largest, reached / costs.scale) + 1e-15 * (
            abs(offset) + abs(costs.offset)
        )
        margin += self.solver.precision * abs(answer.bound) / costs.scale
        safe = claimed - margin
        if self.step is not None:
            safe = offset + self.step * math.ceil((safe - offset) / self.step)
        # Solutions that were cut off are no part of the solver's bound.
        self.bound = max(self.bound, min(self.best, safe))
        return claimed, margin

    def _cleaned(self, values: Vector) -> Vector:
        """Round the integer variables, and return to the model's own units."""
        own = np.where(self.programme.integer, np.rint(values), values)[: len(self.units)]
        return own * self.units

    def _mended(self, values: Vector, run: Run) -> Vector | None:
        """Solve for the continuous variables again, if rounding the others has broken a row.

        Return None if that fails. There is then a `doubt`, unless these integers have no solution.
        """
        original = self.compiled.programme
        if not self.judges_all or not original.integer.any() or not breaks_a_row(original, values):
            return values
        rest, units, reliable = conditioned(original.with_integers_at(values))
        if not len(rest.limits):
            return values
        scaled = scaled_costs(rest, math.inf, self.harmless).scaled
        answer = self.solver.solve(replace(rest, costs=scaled), {}, run)
        if answer.ending == "optimal" and answer.values is not None:
            return np.where(original.integer, values, answer.values * units)
        if not (answer.ending == "infeasible" and reliable) and not run.limits.expired():
            self.doubt = TOO_FINE
        return None

    def _judged(self, values: Vector, in_model: float) -> float | None:
        """Return a solution's exact objective, or None if the judge finds it infeasible."""
        self.compiled.load(values)
        objective = self.judge(self.compiled.sense * in_model)
        if objective is None:
            return None
        self.best = min(self.best, self.compiled.sense * objective)
        return self.compiled.sense * objective

    def _is_proven(self, claimed: float, margin: float) -> bool:
        """Say whether the bound meets the best solution, or misses by too little to hide one."""
        if self.best == math.inf or self.bound >= self.best:
            return self.best < math.inf
        shortfall = max(0.0, self.best - claimed)
        return shortfall <= margin and shortfall + margin < self.harmless

    def _exclude(self, columns: NDArray[np.int64], values: Vector) -> bool:
        """Cut off these values of some integers, and say whether that could be done."""
        self.cuts_on_integers += not self.programme.binary[columns].all()
        has_room = self.cuts_on_integers <= _MOST_CUTS_ON_INTEGERS
        if not (has_room and self.programme.can_forbid(columns, values)):
            self.doubt = TOO_FINE
            return False
        self.programme = self.programme.forbidding(columns, values)
        if all(self.start.get(column) == values[column] for column in columns.tolist()):
            self.start = {}
        return True
