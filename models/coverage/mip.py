"""Solves the coverage model, or bounds an instance that is too large for it."""

from typing import Any

import pyomo.environ as pyo

from ...core.errors import TooLargeError
from ...core.limits import Limits
from ...core.run import Run
from ...instances.coverage.evaluator import trips_if_feasible
from ...instances.coverage.problem import Coverage, CoverageSolution
from .. import pyomo_models
from ..mip_solver import require, solve_model
from .bound import bound_by_relaxation
from .formulation import build
from .ways import list_ways

_ROUNDS, _MOST_ROUNDS = 30, 300  # of the relaxation, without a time limit and with one


class Options(pyomo_models.Options):
    warm_start: bool = True


def build_model(problem: Coverage) -> pyo.ConcreteModel:
    ways = list_ways(problem, Limits())
    if ways is None:  # with no time limit, only Ctrl-C does this
        raise KeyboardInterrupt
    return build(problem, ways)


def read_solution(problem: Coverage, model: Any) -> CoverageSolution:
    return {"lines": [id for id, built in model.built.items() if (built.value or 0) > 0.5]}


def solve(problem: Coverage, options: Options, run: Run) -> None:
    require(options.solver)
    with run.stage(share=0.1):
        bound_by_relaxation(problem, run, rounds=1)
    if run.should_stop():
        return
    try:
        with run.stage(share=0.6):
            ways = list_ways(problem, run.limits)
        model = None if ways is None else build(problem, ways)
    except TooLargeError:
        run.note("The instance is too large for the model. The bound comes from a relaxation.")
        model = None
    if model is None:
        timed = run.limits.time_limit is not None
        with run.stage(share=0.8):
            bound_by_relaxation(problem, run, rounds=_MOST_ROUNDS if timed else _ROUNDS)
        return
    model.excluded = pyo.ConstraintList()
    while _solve_once(problem, model, options, run):
        pass


def _solve_once(problem: Coverage, model: Any, options: Options, run: Run) -> bool:
    """Return True if the solver's answer had to be cut off, and another solve is needed."""
    for id, built in model.built.items():
        built.value = None if run.solution is None else id in run.solution["lines"]
    # The model has little to presolve, and its cuts slow the search more than they shorten it.
    outcome = solve_model(model, run, options.solver, presolve="off", mip_pool_soft_limit=1)
    if outcome.status == "infeasible":
        run.proved_infeasible()
    if outcome.value is None:
        outcome.report_bound(run, None)
        return False
    solution = read_solution(problem, model)
    lines = solution["lines"]
    trips = trips_if_feasible(problem, solution)
    if trips is not None and run.allows(solution):
        run.found(solution, trips)
    outcome.report_bound(run, trips)
    if trips is not None or not problem.candidates:
        return False
    # A solver's tolerances let it pass the budget or a rule by a hair. The checker's do not.
    changes = (1 - built if id in lines else built for id, built in model.built.items())
    model.excluded.add(sum(changes) >= 1)
    return True
