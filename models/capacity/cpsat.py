"""Solves the capacity model, or bounds a terminal that is too large for it."""

from pydantic import Field

from ...core.errors import OutOfTimeError, TooLargeError
from ...core.outcome import BUILDING_SHARE
from ...core.run import Run
from ...instances.capacity.problem import Capacity, Timetable
from .. import cpsat_models
from ..cpsat_models import Solved, check_settings, solve_model
from .bound import obstacle, simple_bound
from .formulation import build
from .variables import TerminalModel

MOST_CHOICES = 150  # of a train and a platform; the model grows with their square


class Options(cpsat_models.Options):
    warm_start: bool = Field(
        default=True, description="Run search first, and look only for a shorter period."
    )


def build_model(problem: Capacity) -> TerminalModel:
    if _too_large(problem):
        raise TooLargeError(
            f"the model holds up to {MOST_CHOICES} pairs of a train and a platform. "
            "Use the method auto, which gives a timetable and a bound."
        )
    return build(problem, (1, problem.max_period), None, editable=True)


def _too_large(problem: Capacity) -> bool:
    return sum(map(len, problem.choices)) > MOST_CHOICES


def read_solution(problem: Capacity, solved: Solved) -> Timetable:
    model, solver = solved
    platforms = [
        next(p for p in choices if solver.value(model.on(v, p)))
        for v, choices in enumerate(problem.choices)
    ]
    times = list(map(solver.value, model.time))
    return problem.timetable(solver.value(model.period), platforms, times)


def solve(problem: Capacity, options: Options, run: Run) -> None:
    check_settings(options)
    if reason := obstacle(problem):
        run.proved_infeasible(reason)
        return
    shortest = simple_bound(problem).period
    run.bounded(shortest)
    if run.should_stop():
        return
    if _too_large(problem):
        run.note("The terminal is too large for the model. The bound comes from a relaxation.")
        return
    # Only a shorter period is of interest, and that there is none is the proof.
    longest = problem.max_period if run.objective is None else int(run.objective) - 1
    try:
        with run.stage(share=BUILDING_SHARE):
            model = build(problem, (shortest, longest), run.limits, editable=False)
    except OutOfTimeError:
        run.note("The model is too large for the time. The bound comes from a relaxation.")
        return

    def judge(solved: Solved, period: float) -> float:
        if run.allows(timetable := read_solution(problem, solved)):
            run.found(timetable, period)
        return period

    outcome = solve_model(model, options, run, judge)
    if outcome.bound is not None:  # the model knows nothing of longer periods
        outcome = outcome._replace(bound=min(outcome.bound, longest + 1))
    if outcome.status != "infeasible":
        outcome.report(run)
    elif run.objective is None:
        run.proved_infeasible(f"No timetable has a period up to the max_period of {longest} s.")
    else:
        run.bounded(longest + 1)
