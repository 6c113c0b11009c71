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

_EXISTING, _BASE, _BEST = range(3)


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
    service, existing, new, trips = prepare(problem)
    base = copy_of(existing)

    def current() -> CoverageSolution:
        chosen = np.flatnonzero((base.lines | new.lines)[: service.candidates])
        return {"lines": [problem.candidates[line].id for line in chosen]}

    cost = np.array([line.cost for line in problem.candidates], dtype=float)
    figures = np.array([trips, trips, -1.0 if run.objective is None else run.objective])
    with callbacks_to(run, current) as callbacks:
        rules = rule_arrays(problem)
        yield Evaluator(
            service, rules, callbacks, cost, problem.spendable, existing, base, new, figures
        )


@inner
def rebase(e: Evaluator, chosen: Flags) -> None:
    """Make the chosen candidates the base. A set that is known already is no new evaluation."""
    e.trips[_BASE] = _covered_by(e, chosen)
    merge(e.service, e.existing, e.new, e.base)
    _choose_none(e)


@inner
def set_base(e: Evaluator, chosen: Flags) -> tuple[float, float]:
    """Make the chosen candidates the base. Return its covered trips and its violation."""
    rebase(e, chosen)
    spend(e.callbacks, 1, 0)
    return e.trips[_BASE], _judge(e, e.trips[_BASE])


@inner
def with_line(e: Evaluator, line: int) -> tuple[float, float]:
    """The covered trips and the violation of the base with one more line."""
    _choose_none(e)
    e.new.lines[line] = True
    trips = e.trips[_BASE] + extend(e.service, e.base, e.new)
    spend(e.callbacks, 1, work(e.base))
    return trips, _judge(e, trips)


@inner
def reach(e: Evaluator, chosen: Flags) -> float:
    """The trips that the chosen candidates cover, whatever they cost. The base stays."""
    spend(e.callbacks, 1, 0)
    return _covered_by(e, chosen)


@inner
def _covered_by(e: Evaluator, chosen: Flags) -> float:
    for line in range(len(chosen)):
        e.new.lines[line] = chosen[line]
    spend(e.callbacks, 0, 4 * work(e.base))
    return float(e.trips[_EXISTING] + extend(e.service, e.existing, e.new))


@inner
def best_trips(e: Evaluator) -> float:
    """The trips of the best feasible set so far, or -1."""
    return float(e.trips[_BEST])


@inner
def _choose_none(e: Evaluator) -> None:
    for line in range(len(e.new.lines)):
        e.new.lines[line] = False
    for stop in range(len(e.new.served)):
        e.new.served[stop] = False


@inner
def _judge(e: Evaluator, trips: float) -> float:
    """The violation of the set in hand, which its caller keeps within the budget."""
    missed = violation(e.rules, e.service, e.base, e.new)
    if not allowed(e.callbacks):
        missed += 1.0
    if missed == 0 and trips > e.trips[_BEST]:
        e.trips[_BEST] = trips
        report(e.callbacks, trips)
    return missed


def objective_function(problem: Coverage) -> Callable[[CoverageSolution], float]:
    """The covered trips of any solution, for users' own heuristics."""
    service, existing, new, trips = prepare(problem)
    ids = [line.id for line in problem.candidates]

    def objective(solution: CoverageSolution) -> float:
        chosen = set(solution["lines"])
        new.lines[: len(ids)] = [id in chosen for id in ids]
        return trips + extend(service, existing, new)

    return objective


def trips_if_feasible(problem: Coverage, solution: CoverageSolution) -> float | None:
    """The covered trips of one solution, or None if it breaks the budget or a rule."""
    if sum(problem.line_by_id[id].cost for id in solution["lines"]) > problem.spendable:
        return None
    service, existing, new, trips = prepare(problem)
    new.lines[: service.candidates] = [line.id in solution["lines"] for line in problem.candidates]
    trips += extend(service, existing, new)
    return None if violation(rule_arrays(problem), service, existing, new) else trips
