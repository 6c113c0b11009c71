"""Takes a bound from the model: from its linear relaxation first, and then in whole numbers."""

import math

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from ...core import progress
from ...core.errors import OutOfTimeError, TooLargeError
from ...core.limits import Limits
from ...core.outcome import BUILDING_SHARE
from ...core.run import Run
from ...evaluation.frequencies.evaluator import NO_CUTOFF, evaluate, scoring
from ...evaluation.routes.rows import as_rows
from ...instances.frequencies.problem import Frequencies, Service
from ...instances.routes.route_sets import Route
from ..solvers.choice import MipOptions
from ..solvers.programme import compile_model
from ..solvers.proving import solve_model
from .dual_bound import dual_bound
from .formulation import build
from .served import most_unserved

# Branching gains little unless it has this many times as long as the linear programme took.
_WORTH_BRANCHING = 5


def read_solution(problem: Frequencies, model: pyo.Model) -> Service:
    copies = (round(chosen.value or 0) for chosen in model.chosen.values())
    routes = [route for route, n in zip(model.routes, copies, strict=True) for _ in range(n)]
    if problem.chooses_headways and len(routes) == problem.count:
        return {"routes": problem.named(routes), "frequencies": _allocated(problem, routes)}
    return {"routes": problem.named(routes)}


def _allocated(problem: Frequencies, routes: list[Route]) -> list[float]:
    """Share the fleet among the model's routes, as its own frequencies are not on the list."""
    plain = problem.with_objective(None).replace(constraints=problem.rules)
    with scoring(plain, Run(plain, Limits(), seed=0)) as tools:
        tools.scorer.routes[:] = as_rows(routes, 2 * problem.most_stops)
        evaluate(*tools, NO_CUTOFF)
    return list(map(float, tools.scorer.assignment.frequency))


def model_bound(
    problem: Frequencies, routes: list[Route], run: Run, options: MipOptions | None
) -> bool:
    """Raise the run's bound, and return whether the model could be built.

    Without `options`, it branches only if a time limit leaves plenty of room for that.
    """
    began = run.limits.elapsed()
    try:
        with run.stage(share=BUILDING_SHARE), progress.activity("building the model"):
            model = build(problem, routes, most_unserved(run), run.limits)
    except (OutOfTimeError, TooLargeError):
        return False
    with progress.activity("solving its linear relaxation"):
        _bound_linearly(problem, model, run)
    is_timed = run.whole_limits.time_limit is not None
    has_room = run.limits.remaining() > _WORTH_BRANCHING * (run.limits.elapsed() - began)
    if not run.should_stop() and (options is not None or (is_timed and has_room)):
        _branch(problem, model, run, options or MipOptions())
        if model.unserved.ub != most_unserved(run):
            _bound_linearly(problem, model, run)
    return True


def _bound_linearly(problem: Frequencies, model: pyo.ConcreteModel, run: Run) -> None:
    """Solve again for as long as the run's best plan changes the trips that must be served."""
    while not run.should_stop():
        model.unserved.setub(unserved := most_unserved(run))
        try:
            compiled = compile_model(model)
        except InfeasibleConstraintException:
            return
        bound = dual_bound(compiled.programme, run) + compiled.offset - 1e-12 * abs(compiled.offset)
        _report(problem, run, bound, unserved)
        if most_unserved(run) == unserved:
            return


def _branch(problem: Frequencies, model: pyo.ConcreteModel, run: Run, options: MipOptions) -> None:
    def judge(in_model: float) -> float:
        """The model's own optimum is the bound, whatever the checker makes of its routes."""
        run.offer(read_solution(problem, model))
        return in_model

    outcome = solve_model(model, options, run, judge, decisions=model.chosen.values())
    if (bound := outcome.weakened_bound(run)) is not None:
        _report(problem, run, bound, model.unserved.ub)


def _report(problem: Frequencies, run: Run, bound: float, unserved: float) -> None:
    if problem.objective == "operator" and not problem.changes_objective and math.isfinite(bound):
        bound = math.ceil(bound)
    run.bounded_up_to(bound, unserved, overall=True)
