"""Scores sets of candidates, and hands the run each feasible one that is the best so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...instances.coverage.problem import Coverage, CoverageSolution
from ..callbacks import Callbacks, allowed, callbacks_to, report, spend
from ..kernels import Flags, Floats, inner
from .journeys import Extension, Labels, Service, copy_of, extend, merge, prepare, work
from .rule_arrays import RuleArrays, rule_arrays, violation

_EXISTING, _BASE, _BEST = range(3)  # the entries of `Evaluator.trips`
_NO_PLAN = -1.0  # fewer trips than any plan covers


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
    trips: Floats  # covered by the existing lines, by the base, and by the best feasible set


@contextmanager
def evaluating(problem: Coverage, run: Run) -> Iterator[Evaluator]:
    """Give an evaluator that reports to the run. Its base starts as the existing lines."""
    service, existing, new, trips = prepare(problem)
    base = copy_of(existing)

    def current() -> CoverageSolution:
        chosen = np.flatnonzero((base.lines | new.lines)[: service.candidates])
        return {"lines": [problem.candidates[line].id for line in chosen]}

    cost = np.array([line.cost for line in problem.candidates], dtype=float)
    covered = np.empty(3)
    covered[_EXISTING] = covered[_BASE] = trips
    covered[_BEST] = _NO_PLAN if run.objective is None else run.objective
    with callbacks_to(run, current) as callbacks:
        yield Evaluator(
            service=service,
            rules=rule_arrays(problem),
            callbacks=callbacks,
            cost=cost,
            budget=problem.spendable,
            existing=existing,
            base=base,
            new=new,
            trips=covered,
        )


@inner
def rebase(evaluator: Evaluator, chosen: Flags) -> None:
    """Make the chosen candidates the base, without checking it or counting an evaluation."""
    evaluator.trips[_BASE] = _extend_existing(evaluator, chosen)
    merge(evaluator.service, evaluator.existing, evaluator.new, evaluator.base)
    _clear_extension(evaluator)


@inner
def set_base(evaluator: Evaluator, chosen: Flags) -> tuple[float, float]:
    """Make the chosen candidates the base. Return its covered trips and its violation."""
    rebase(evaluator, chosen)
    spend(evaluator.callbacks, 1, 0)
    return evaluator.trips[_BASE], _check_and_report(evaluator, evaluator.trips[_BASE])


@inner
def with_line(evaluator: Evaluator, line: int) -> tuple[float, float]:
    """Return the covered trips and the violation of the base with one more line."""
    _clear_extension(evaluator)
    evaluator.new.lines[line] = True
    trips = evaluator.trips[_BASE] + extend(evaluator.service, evaluator.base, evaluator.new)
    spend(evaluator.callbacks, 1, work(evaluator.base))
    return trips, _check_and_report(evaluator, trips)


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
def best_trips(evaluator: Evaluator) -> float:
    """Return the trips of the best feasible set so far, or -1 if there is none."""
    return float(evaluator.trips[_BEST])


@inner
def _clear_extension(evaluator: Evaluator) -> None:
    for line in range(len(evaluator.new.lines)):
        evaluator.new.lines[line] = False
    for stop in range(len(evaluator.new.served)):
        evaluator.new.served[stop] = False


@inner
def _check_and_report(evaluator: Evaluator, trips: float) -> float:
    """Return the violation of the base with its extension, and report the set if it is the best.

    The caller keeps the set within the budget. A predicate that refuses it adds 1.
    """
    missed = violation(evaluator.rules, evaluator.service, evaluator.base, evaluator.new)
    if not allowed(evaluator.callbacks):
        missed += 1.0
    if missed == 0 and trips > evaluator.trips[_BEST]:
        evaluator.trips[_BEST] = trips
        report(evaluator.callbacks, trips)
    return missed


def objective_function(problem: Coverage) -> Callable[[CoverageSolution], float]:
    """Return a function that gives any solution's covered trips, for users' own heuristics."""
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
