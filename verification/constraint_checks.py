"""Holds a solution to the user's constraints, and works out the objective that they have set."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations
from typing import NamedTuple

from ..core.errors import quoted
from ..core.part_terms import PartTerm, value_of
from ..core.problem import Problem, Solution
from ..core.rules import Constraint, Predicate, Rule
from ..core.terms import OWN_OBJECTIVE, Term, is_unsized
from ..core.text import number
from ..core.tolerance import rounding, slack

Measure = Callable[[Term], float]


class Miss(NamedTuple):
    """A constraint that a solution does not keep."""

    constraint: Constraint
    amount: float
    side: str  # over or short

    def __str__(self) -> str:
        name, how_far = self.constraint.name, f"{number(self.amount)} {self.side}"
        if isinstance(self.constraint, Rule):
            text = "" if name.startswith(self.constraint.text) else f" ({self.constraint.text})"
            return f'rule "{name}"{text} is broken: {how_far}'
        if self.constraint.returns == "violation":
            return f"constraint {quoted(name)} is missed by {number(self.amount)}"
        return f"predicate {quoted(name)} rejects the solution"


def with_user_terms(problem: Problem, solution: Solution, own: float, measure: Measure) -> Measure:
    """Extend a checker's measure to `objective()`, and to sums, maxima and minima over parts."""

    @cache
    def values(source: PartTerm) -> list[float]:
        chosen = combinations(problem.parts_of(solution), 2 if source.pairs else 1)
        return [value_of(source, problem, *parts) for parts in chosen]

    def measure_any(term: Term) -> float:
        if term.source is None:
            return own if term == OWN_OBJECTIVE else measure(term)
        if term.name == "sum":
            total = math.fsum(values(term.source))
            largest = max(map(abs, values(term.source)), default=0.0)
            return 0.0 if abs(total) <= rounding(largest) else total  # as for 0.1 + 0.2 - 0.3
        return (max if term.name == "max" else min)(values(term.source), default=0.0)

    return measure_any


def misses(problem: Problem, solution: Solution, measure: Measure) -> list[Miss]:
    """The constraints that apply to a solution and are not kept, rules before functions."""
    found = []
    for each in sorted(problem.resolved_constraints, key=lambda c: isinstance(c, Predicate)):
        if each.when is not None and _excess(each.when, measure):
            continue
        if isinstance(each, Rule):
            excess = _excess(each, measure)
        else:
            excess = each.violation(problem.standard_form(solution))
        if excess:
            found.append(Miss(each, abs(excess), "over" if excess > 0 else "short"))
    return found


def _excess(rule: Rule, measure: Measure) -> float:
    """How far a rule's sum is above its limit, or below it, or 0 if the rule holds."""
    figures = [weight * measure(term) for term, weight in rule.weights]
    total, (least, most) = math.fsum(figures), rule.span
    unsized = [abs(x) for x, (t, _) in zip(figures, rule.weights, strict=True) if is_unsized(t)]
    more = max(0.0, slack(max(unsized, default=0.0)) - rule.tolerance)
    return 0.0 if least - more <= total <= most + more else total - rule.limit


def penalty_of(missed: Iterable[Miss]) -> float:
    return math.fsum(miss.amount * (miss.constraint.penalty or 0) for miss in missed)


def objective_of(problem: Problem, measure: Measure, penalty: float) -> float:
    """The user's objective, or else the problem's own, made worse by the penalties."""
    custom = problem.custom_objective
    figures = [measure(OWN_OBJECTIVE)]
    if custom is not None:
        figures = [custom.constant, *(weight * measure(term) for term, weight in custom.weights)]
    return math.fsum([*figures, penalty if problem.sense == "min" else -penalty])
