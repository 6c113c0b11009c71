"""Finds a minimal set of constraints that cannot hold together."""

from ..core import progress
from ..core.limits import Limits
from ..core.problem import Problem
from ..core.run import Run
from .procedures import Procedure


def explain(problem: Problem, procedure: Procedure, run: Run) -> None:
    """Drop each constraint in turn, and leave it out if the rest still conflict."""
    needed = list(problem.constraints)
    undecided = False
    for left, constraint in zip(range(len(needed), 0, -1), problem.constraints, strict=True):
        if run.limits.expired():
            undecided = True
            break
        rest = problem.replace(constraints=[c for c in needed if c is not constraint])
        seconds = run.limits.time_limit and max(1e-9, run.limits.remaining() / min(left, 2))
        trial = Run(rest, Limits(seconds), seed=0, first=True)
        with progress.activity("finding the rules that conflict"):
            procedure.work(rest, trial)
        if trial.infeasible:
            needed.remove(constraint)
        elif trial.solution is None:
            undecided = True
    run.conflict = [constraint.name for constraint in needed]
    if undecided:
        run.note("Not every rule could be tested, so fewer than those named may conflict.")
