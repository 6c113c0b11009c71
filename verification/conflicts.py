"""Finds a minimal set of constraints that cannot hold together."""

from ..core import progress
from ..core.limits import Limits
from ..core.problem import Problem
from ..core.run import Run
from .dispatch import Procedure


def explain(problem: Problem, procedure: Procedure, run: Run) -> None:
    """Run the deletion filter: leave out each constraint without which the rest conflict."""
    names = [each.name for each in problem.constraints if each.penalty is None]
    names += problem.own_limits()
    needed = names.copy()
    undecided = False
    for left, name in zip(range(len(names), 0, -1), names, strict=True):
        if run.limits.expired():
            undecided = True
            break
        rest = problem.keeping(set(needed) - {name})
        seconds = run.limits.time_limit and max(1e-9, run.limits.remaining() / min(left, 2))
        trial = procedure.new_run(rest, Limits(seconds), seed=0, first=True)
        with progress.activity("finding the rules that conflict"):
            procedure.apply(rest, trial)
        if trial.infeasible:
            needed.remove(name)
        elif trial.solution is None:
            undecided = True
    run.conflict = needed
    if undecided:
        run.note("Not every rule could be tested, so fewer than those named may conflict.")
