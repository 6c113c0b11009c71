"""A problem's special constraints and its objective, in the one form that every method takes.

All are weighted sums of a few quantities of a solution: the problem's own objective, sums of its
declared terms, aggregates of Python terms over the parts, violations that functions return, and
declared terms that are measured on the whole solution.
A model gives each quantity a linear expression, and a kernel works out its value.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..core.part_terms import PartTerm, value_of
from ..core.problem import Problem
from ..core.rules import Constraint, Predicate, Rule
from ..core.terms import OWN_OBJECTIVE, Term, is_unsized
from ..core.vocabulary import Weights

OWN = 0  # the number of the quantity that is the problem's own objective
FIRST_SUM = 1

Mix = dict[int, float]  # weights by the number of their quantity


class Aggregate(NamedTuple):
    how: str  # sum, max or min
    term: PartTerm


class Comparison(NamedTuple):
    """A mix of quantities must lie in the span, which is the limit with room for rounding."""

    mix: Mix
    least: float
    most: float
    limit: float


class Requirement(NamedTuple):
    name: str
    comparison: Comparison
    when: Comparison | None
    penalty: float | None


class Cap(NamedTuple):
    """A hard rule such as max(detour) <= 1.4, which bars single parts or pairs of them.

    A value is barred if `sign * value > most`. The sign is -1 for a rule such as min(f) >= 2.
    """

    quantity: int
    term: PartTerm
    sign: int
    most: float


class Formula:
    """Quantities are numbered: `OWN`, then `sums`, `aggregates`, `functions` and `measured`.

    Each of the `sums` is a rule that always holds, so that the code which adds up the terms of
    plain rules can add up these too.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        constraints, custom = problem.special_constraints, problem.custom_objective
        written = [*constraints, *(each.when for each in constraints)]
        weights = [each.weights for each in written if isinstance(each, Rule)]
        weights += [] if custom is None else [custom.weights]
        self._sums = list(dict.fromkeys(filter(None, map(_declared_part, weights))))
        self._aggregates = list(dict.fromkeys(t for w in weights for t, _ in w if t.source))
        self.sums = tuple(Rule("", "", each, "<=", math.inf) for each in self._sums)
        self.aggregates = [Aggregate(t.name, t.source) for t in self._aggregates if t.source]
        self.functions = [each for each in constraints if isinstance(each, Predicate)]
        self.first_aggregate = FIRST_SUM + len(self.sums)
        self.first_function = self.first_aggregate + len(self.aggregates)
        self.first_measured = self.first_function + len(self.functions)
        self.measured = list(dict.fromkeys(t for w in weights for t, _ in w if t.is_measured))
        self.number_of = {term: q for q, term in enumerate(self.measured, self.first_measured)}
        self.size = self.first_measured + len(self.measured)
        self.objective = {OWN: 1.0} if custom is None else self._mix(custom.weights)
        self.constant = 0.0 if custom is None else custom.constant
        self.requirements = [self._requirement(each) for each in constraints]

    def _mix(self, weights: Weights) -> Mix:
        mix = {OWN: dict(weights).get(OWN_OBJECTIVE, 0.0)}
        if declared := _declared_part(weights):
            mix[FIRST_SUM + self._sums.index(declared)] = 1.0
        for term, weight in weights:
            if term.source:
                mix[self.first_aggregate + self._aggregates.index(term)] = weight
            elif term.is_measured:
                mix[self.number_of[term]] = weight
        return {quantity: weight for quantity, weight in mix.items() if weight}

    def _comparison(self, rule: Rule) -> Comparison:
        return Comparison(self._mix(rule.weights), *rule.span, rule.limit)

    def _requirement(self, constraint: Constraint) -> Requirement:
        if isinstance(constraint, Rule):
            comparison = self._comparison(constraint)
        else:
            quantity = self.first_function + self.functions.index(constraint)
            comparison = Comparison({quantity: 1.0}, -math.inf, 0.0, 0.0)
        when = None if constraint.when is None else self._comparison(constraint.when)
        return Requirement(constraint.name, comparison, when, constraint.penalty)

    def aggregate_at(self, quantity: int) -> Aggregate | None:
        is_one = self.first_aggregate <= quantity < self.first_function
        return self.aggregates[quantity - self.first_aggregate] if is_one else None

    def may_reward(self, quantity: int, sign: int) -> bool:
        """Whether more of a quantity can help a solution, or with a sign of -1, less of it."""
        better = 1 if self.problem.sense == "max" else -1
        rewards = better * sign * self.objective.get(quantity, 0.0) > 0
        for each in self.requirements:
            mix, least, most, _ = each.comparison
            rewards |= quantity in mix and math.isfinite(
                least if sign * mix[quantity] > 0 else most
            )
            rewards |= each.when is not None and quantity in each.when.mix
        return rewards

    def cap_in(self, requirement: Requirement) -> Cap | None:
        """The cap that a requirement implies, if it always holds and limits one max or min."""
        mix, least, most, _ = requirement.comparison
        if requirement.when or requirement.penalty is not None or len(mix) != 1:
            return None
        ((quantity, weight),) = mix.items()
        if (aggregate := self.aggregate_at(quantity)) is None or aggregate.how == "sum":
            return None
        sign = 1 if aggregate.how == "max" else -1
        highest = max(sign * least / weight, sign * most / weight)
        highest += 1e-15 * abs(highest)  # for the division's rounding
        return Cap(quantity, aggregate.term, sign, highest) if highest < math.inf else None

    def bars(self, *parts: object) -> bool:
        """Whether no feasible solution has this part, or has both of these two."""
        caps = filter(None, map(self.cap_in, self.requirements))
        return any(
            cap.sign * value_of(cap.term, self.problem, *parts) > cap.most
            for cap in caps
            if len(parts) == (2 if cap.term.pairs else 1)
        )


def _declared_part(weights: Sequence[tuple[Term, float]]) -> Weights:
    return tuple((t, w) for t, w in weights if w and not is_unsized(t))


@lru_cache(maxsize=8)
def formula_of(problem: Problem) -> Formula:
    """That of a problem without special constraints asks for nothing but its own objective."""
    return Formula(problem)
