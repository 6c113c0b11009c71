"""Scores solutions quickly, for users' own heuristics."""

from collections.abc import Callable
from functools import lru_cache
from threading import get_ident

from ..core import clock
from ..core.errors import InputError
from ..core.problem import Problem, Solution
from ..core.registry import AnyDefinition
from ..instances.loading import as_solution
from .checking import definition_of, judge
from .counting import charge


def evaluate(problem: Problem, solution: object) -> float:
    """Work out a solution's objective quickly, without judging whether it is feasible.

    Within a heuristic of your own, each call counts as one evaluation.

    Parameters
    ----------
    problem : Problem
        The instance.
    solution : dict, list or Result
        A solution in a form that `check` takes, but no path.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If the solution is too damaged to have an objective.
    """
    charge(1)
    definition = definition_of(problem, "evaluate")
    objective_of = _objective_function(definition, problem, get_ident())
    return objective_of(as_solution(definition, problem, solution))


@lru_cache(maxsize=4)
def _objective_function(
    definition: AnyDefinition, problem: Problem, _thread: int
) -> Callable[[Solution], float]:
    with clock.paused():
        evaluator = definition.evaluator
    if evaluator is not None and not problem.changes_objective:
        return evaluator(problem)

    def by_checker(solution: Solution) -> float:
        verdict = judge(definition, problem, solution)
        if verdict.objective is None:
            raise InputError(f"this solution has no objective: {verdict.violations[0]}.")
        return verdict.objective

    return by_checker
