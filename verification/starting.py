"""Hands a run the plan that the user wants it to begin from."""

from collections.abc import Sequence
from pathlib import Path

from ..core.json_data import JsonObject
from ..core.problem import Problem
from ..core.registry import AnyDefinition, definition_for
from ..core.run import Checked, Run
from ..instances.loading import read_solution
from .checking import Check, judge


def verdicts(definition: AnyDefinition, problem: Problem, start: object) -> list[Check]:
    """The checker's verdict on a solution, a result or a file, and on each point of its front."""
    if isinstance(start, str | Path):
        file = read_solution(definition, problem, Path(start))
        plans = [file.solution, *file.front]
    else:
        plans = [start, *(getattr(start, "front", None) or ())]
    return [judge(definition, problem, plan) for plan in plans]


def begin(problem: Problem, run: Run, starts: Sequence[Check]) -> JsonObject | None:
    """Give the run the feasible plans to keep, and return what a result records of the start."""
    if not starts:
        return None
    for each in reversed(starts):
        if each.feasible and each.objective is not None:
            run.begin_from(Checked(each.solution, each.objective, each.metrics))
    first = starts[0]
    if not first.feasible:
        is_usable = can_start_from(problem, first)
        run.start = first.solution if is_usable else None
        use = "A search may begin there" if is_usable else "It is not used"
        run.note(f"The start is not feasible: {'; '.join(first.violations[:3])}. {use}.")
    return {"feasible": first.feasible, "objective": first.objective}


def can_start_from(problem: Problem, plan: Check) -> bool:
    """A search can move on from a plan that breaks only the user's rules, or that it can mend."""
    breaks_only_rules = len(plan.broken) == len(plan.violations)
    return breaks_only_rules or definition_for(problem.kind).can_mend(problem, plan.solution)
