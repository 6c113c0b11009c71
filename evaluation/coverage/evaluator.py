"""Scores sets of candidates, and hands the run each feasible one that is the best so far.

The steps take the problem's formula as an argument of its own. That is None if it has none, and
numba then compiles nothing for it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.tolerance import ROUNDING
from ...instances.coverage.problem import Coverage, CoverageSolution, Line
from ..callbacks import Callbacks, allowed, callbacks_to, is_spent, report, spend
from ..formula import FIRST_SUM, formula_of
from ..kernels import Flags, Floats, inner
from ..steering import Steering, assess, steering
from .journeys import Extension, Labels, Service, copy_of, extend, merge, prepare, work
from .rule_arrays import RuleArrays, rule_arrays, sum_of, violation

_EXISTING, _BASE, _BEST = range(3)  # the entries of `Evaluator.trips`


class Evaluator(NamedTuple):
    """Holds a base set of lines, and scores that set with one line more or as it is."""

    service: Service
    rules: RuleArrays
    callbacks: Callbacks
    cost: Floats  # [candidate]
    budget: float
    existing: Labels
    base: Labels
    new: Extension
    trips: Floats  # covered by the existing lines and by the base, then the run's best objective


class FormulaArrays(NamedTuple):
    """Holds the problem's formula. A line's key is its position among the candidates."""

    steering: Steering
    sums: RuleArrays


@contextmanager
def evaluating(problem: Coverage, run: Run) -> Iterator[tuple[Evaluator, FormulaArrays | None]]:
    """Give an evaluator that reports to the run. Its base starts as the existing lines."""
    service, existing, new, trips = prepare(problem)
    base = copy_of(existing)

    def current() -> CoverageSolution:
        chosen = np.flatnonzero((base.lines | new.lines)[: service.candidates])
        return {"lines": [problem.candidates[line].id for line in chosen]}

    def candidate(_position: int, key: int) -> Line:
        return problem.candidates[key]

    def take_runs_best() -> None:
        covered[_BEST] = -math.inf if run.objective is None else run.objective

    covered = np.full(3, trips)
    take_runs_best()
    after_report = take_runs_best if problem.has_formula else lambda: None
    with callbacks_to(run, current, after_report=after_report) as callbacks:
        evaluator = Evaluator(
            service=service,
            rules=rule_arrays(problem),
            callbacks=callbacks,
            cost=_costs(problem, run),
            budget=problem.spendable,
            existing=existing,
            base=base,
            new=new,
            trips=covered,
        )
        if not problem.has_formula:
            yield evaluator, None
            return
        sums = rule_arrays(problem, formula_of(problem).sums)
        with steering(problem, callbacks, current, candidate, service.candidates) as arrays:
            yield evaluator, FormulaArrays(arrays, sums)


def _costs(problem: Coverage, run: Run) -> Floats:
    """List the costs. A line that the formula bars costs too much, so that no method adds it."""
    cost = np.array([line.cost for line in problem.candidates], dtype=float)
    if problem.has_formula:
        for position in np.flatnonzero(cost <= problem.spendable):
            if not run.should_stop() and formula_of(problem).bars(problem.candidates[position]):
                cost[position] = 2 * problem.spendable + 1
    return cost


@inner
def rebase(evaluator: Evaluator, chosen: Flags) -> None:
    """Make the chosen candidates the base, without checking it or counting an evaluation."""
    evaluator.trips[_BASE] = _extend_existing(evaluator, chosen)
    merge(evaluator.service, evaluator.existing, evaluator.new, evaluator.base)
    _clear_extension(evaluator)


@inner
def set_base(
    evaluator: Evaluator, formula: FormulaArrays | None, chosen: Flags
) -> tuple[float, float]:
    """Make the chosen candidates the base. Return its objective and its violation."""
    if is_spent(evaluator.callbacks):
        return -math.inf, math.inf
    rebase(evaluator, chosen)
    spend(evaluator.callbacks, 1, 0)
    return _check_and_report(evaluator, formula, evaluator.trips[_BASE])


@inner
def with_line(
    evaluator: Evaluator, formula: FormulaArrays | None, line: int
) -> tuple[float, float]:
    """Return the objective and the violation of the base with one more line."""
    if is_spent(evaluator.callbacks):
        return -math.inf, math.inf
    _clear_extension(evaluator)
    evaluator.new.lines[line] = True
    trips = evaluator.trips[_BASE] + extend(evaluator.service, evaluator.base, evaluator.new)
    spend(evaluator.callbacks, 1, work(evaluator.base))
    return _check_and_report(evaluator, formula, trips)


@inner
def trips_covered_by(evaluator: Evaluator, chosen: Flags) -> float:
    """Return the trips that the chosen candidates cover, at any cost. The base is kept."""
    spend(evaluator.callbacks, 1, 0)
    return _extend_existing(evaluator, chosen)


@inner
def _extend_existing(evaluator: Evaluator, chosen: Flags) -> float:
    for line in range(len(chosen)):
        evaluator.new.lines[line] = chosen[line]
    spend(evaluator.callbacks, 0, 4 * work(evaluator.base))
    return float(
        evaluator.trips[_EXISTING] + extend(evaluator.service, evaluator.existing, evaluator.new)
    )


@inner
def best_objective(evaluator: Evaluator) -> float:
    """Return the objective of the best feasible set so far, or -inf if there is none."""
    return float(evaluator.trips[_BEST])


@inner
def _clear_extension(evaluator: Evaluator) -> None:
    for line in range(len(evaluator.new.lines)):
        evaluator.new.lines[line] = False
    for stop in range(len(evaluator.new.served)):
        evaluator.new.served[stop] = False


@inner
def _check_and_report(
    evaluator: Evaluator, formula: FormulaArrays | None, trips: float
) -> tuple[float, float]:
    """Return the objective and the violation of the extended base, and report it if it is the best.

    The caller keeps the set within the budget. A predicate that refuses it adds 1.
    """
    missed = violation(evaluator.rules, evaluator.service, evaluator.base, evaluator.new)
    if not allowed(evaluator.callbacks):
        missed += 1.0
    objective, to_beat = trips, evaluator.trips[_BEST]
    if formula is not None:
        objective, also_missed = _apply_formula(evaluator, formula, trips)
        missed += also_missed
        to_beat += min(ROUNDING * abs(objective), 0.25)  # the checker is too slow to see each tie
    if missed == 0 and objective > to_beat:
        evaluator.trips[_BEST] = objective
        report(evaluator.callbacks, objective)
    return objective, missed


@inner
def _apply_formula(
    evaluator: Evaluator, formula: FormulaArrays, trips: float
) -> tuple[float, float]:
    """Return the objective and the violation that the formula gives the extended base."""
    service, base, new, sums = evaluator.service, evaluator.base, evaluator.new, formula.sums
    for number, existing in enumerate(sums.existing):
        added = sum_of(sums, number, service, base, new)
        formula.steering.values[FIRST_SUM + number] = existing + added
    parts = 0
    for line in range(service.candidates):
        if base.lines[line] or new.lines[line]:
            formula.steering.keys[parts] = line
            parts += 1
    objective, missed, effort = assess(formula.steering, trips, parts)
    spend(evaluator.callbacks, 0, effort)
    return objective, missed


def objective_function(problem: Coverage) -> Callable[[CoverageSolution], float]:
    """Return a function that gives any solution's covered trips."""
    service, existing, new, trips = prepare(problem)
    ids = [line.id for line in problem.candidates]

    def objective(solution: CoverageSolution) -> float:
        chosen = set(solution["lines"])
        new.lines[: len(ids)] = [id in chosen for id in ids]
        return trips + extend(service, existing, new)

    return objective


def trips_if_feasible(problem: Coverage, solution: CoverageSolution) -> float | None:
    """Return the covered trips of one solution, or None if it breaks the budget or a rule."""
    if sum(problem.line_by_id[id].cost for id in solution["lines"]) > problem.spendable:
        return None
    service, existing, new, trips = prepare(problem)
    new.lines[: service.candidates] = [line.id in solution["lines"] for line in problem.candidates]
    trips += extend(service, existing, new)
    return None if violation(rule_arrays(problem), service, existing, new) else trips
