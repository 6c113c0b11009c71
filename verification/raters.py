"""Rates solutions by a problem's quick scorer, and by the checker wherever that gives none."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from threading import get_ident
from typing import Any

from ..core import clock
from ..core.errors import InputError
from ..core.problem import Problem, Solution
from ..core.quick_scorers import Figures
from ..core.ranking import DAMAGED, Score, score_of, severity
from ..core.registry import AnyDefinition
from ..core.rules import Predicate
from ..instances.loading import as_solution
from .checking import definition_of, judge
from .constraint_checks import misses, objective_of, penalty_of, with_user_terms


class Rater:
    """Rates the solutions of one instance, for one thread. It counts no evaluations."""

    def __init__(self, definition: AnyDefinition, problem: Problem) -> None:
        self.definition, self.problem = definition, problem
        with clock.paused():  # this imports the compiler
            scorer_for = definition.quick_scorer
        self.quick = None if scorer_for is None else scorer_for(problem)
        self._is_plain = not problem.constraints and not problem.changes_objective
        self._has_functions = bool(problem.user_terms) or any(
            isinstance(each, Predicate) for each in problem.constraints
        )

    def read(self, given: object) -> tuple[Solution, Any]:
        """Give a solution in a form that can be read again, and as the quick scorer's plan."""
        if self.quick is not None and (plan := self.quick.read(given)) is not None:
            return given, plan
        solution = as_solution(self.definition, self.problem, given)
        return solution, None if self.quick is None else self.quick.read(solution)

    def score(self, solution: object, plan: Any) -> Score:
        """Score what `read` gave, or a plan alone."""
        if self.quick is None or plan is None:
            return self._by_checker(solution)
        figures = self.quick.figures(plan)
        if figures is not None and self._is_plain:
            return score_of(self.problem, figures.objective, figures.standing, figures.violation)
        if solution is None and (figures is None or self._has_functions):
            solution = self.quick.solution(plan)
        return self._by_checker(solution) if figures is None else self._by_rules(solution, figures)

    def _by_rules(self, solution: Solution, figures: Figures) -> Score:
        """Apply the user's constraints and objective, with the checker's own code for them."""
        problem, objective, violation = self.problem, figures.objective, figures.violation
        if objective is None or objective == math.inf:
            return score_of(problem, None, figures.standing, violation)
        if self._has_functions:
            solution = as_solution(self.definition, problem, solution) | dict(figures.derived or {})
        measure: Callable[[Any], float] = figures.terms.__getitem__
        if problem.has_formula:
            measure = with_user_terms(problem, solution, objective, measure)
        missed = misses(problem, solution, measure)
        violation += sum(severity(m.amount) for m in missed if m.constraint.penalty is None)
        if problem.changes_objective:
            objective = objective_of(problem, measure, penalty_of(missed))
        return score_of(problem, objective, figures.standing, violation)

    def _by_checker(self, solution: object) -> Score:
        problem, verdict = self.problem, judge(self.definition, self.problem, solution)
        if verdict.objective is None:
            return score_of(problem, None, (0.0, 0.0), DAMAGED + len(verdict.violations))
        faults = len(verdict.violations) - len(verdict.broken)  # the checker gives them no size
        amounts = [1.0] * faults + [amount or 1.0 for amount in verdict.broken.values()]
        rank, tie_break = problem.standing(verdict.metrics)
        if problem.front_cost is not None:  # of two equal points, a front keeps the cheaper
            tie_break = verdict.metrics[problem.front_cost]
        standing, violation = (float(rank), float(tie_break)), math.fsum(map(severity, amounts))
        return score_of(problem, float(verdict.objective), standing, violation)

    def objective(self, solution: object, plan: Any) -> float:
        """Work out the objective of what `read` gave, or raise an `InputError` if it has none."""
        if self.problem.changes_objective:
            if (
                self.quick is not None
                and (signed := self.score(solution, plan).objective) < math.inf
            ):
                return signed if self.problem.sense == "min" else 0.0 - signed
        elif self.quick is not None and plan is not None:
            figures = self.quick.figures(plan)
            if figures is not None and figures.objective is not None:
                return figures.objective
        elif self._evaluator is not None:
            return self._evaluator(solution)
        verdict = judge(self.definition, self.problem, solution)
        if verdict.objective is None:
            raise InputError(f"this solution has no objective: {verdict.violations[0]}.")
        return verdict.objective

    @cached_property
    def _evaluator(self) -> Callable[[Solution], float] | None:
        """The quick function that the author of an outside problem may have supplied."""
        evaluator = self.definition.evaluator
        return None if evaluator is None else evaluator(self.problem)


def rater_for(problem: Problem, function: str) -> Rater:
    """Give this thread's rater for an instance that a user has passed to one of our functions."""
    return _rater(definition_of(problem, function), problem, get_ident())


@lru_cache(maxsize=16)
def _rater(definition: AnyDefinition, problem: Problem, _thread: int) -> Rater:
    return Rater(definition, problem)
