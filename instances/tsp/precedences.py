"""Reads off the hard rules on `before` which places must come before which others.

Such a rule is part of the formula. Its precedences are also rules on positions, which bounds,
chains and constructions take without any formula.
"""

import math
from typing import NamedTuple, Protocol

from ...core.rules import Constraint, Objective, Rule
from ...core.terms import Term

_CLEAR_MISS = 1e-6  # of a rule's weights: far more than the checker allows for rounding


class _Ordered(Protocol):
    """The part of an `OrderProblem` that is needed here."""

    @property
    def size(self) -> int: ...
    @property
    def custom_objective(self) -> Objective | None: ...
    @property
    def special_constraints(self) -> tuple[Constraint, ...]: ...
    def place_of(self, name: str) -> int: ...


class Precedences(NamedTuple):
    """What a constraint implies for the positions of places."""

    rules: list[Rule]  # every order that keeps the constraint keeps these
    say_it_all: bool  # whether the reverse is true as well


def fixed_before(problem: _Ordered, a: int, b: int) -> int | None:
    """Give the value of `before` for two places, if one is the start or the end of every order."""
    return int(a < b) if {a, b} & {0, problem.size} else None


def precedences_in(problem: _Ordered, constraint: Constraint) -> Precedences:
    """Find the terms of a rule that have only one possible value, whatever its others are."""
    if not (
        isinstance(constraint, Rule)
        and constraint.when is None
        and constraint.penalty is None
        and all(term.is_measured and term.name == "before" for term, _ in constraint.weights)
    ):
        return Precedences([], say_it_all=False)
    least, most = constraint.span
    free = {}
    for term, weight in constraint.weights:
        if (value := fixed_before(problem, *map(problem.place_of, term.ids))) is None:
            free[term] = weight
        else:
            least, most = least - weight * value, most - weight * value
    lowest = math.fsum(min(weight, 0) for weight in free.values())
    highest = math.fsum(max(weight, 0) for weight in free.values())
    margin = _CLEAR_MISS * math.fsum(abs(weight) for _, weight in constraint.weights)
    room_above, room_below = most - lowest + margin, highest - least + margin
    rules = []
    for term, weight in free.items():
        if abs(weight) > room_below:  # the term must add the most that it can
            lowest, holds = lowest + abs(weight), weight > 0
        elif abs(weight) > room_above:
            highest, holds = highest - abs(weight), weight < 0
        else:
            continue
        rules.append(_in_this_order(constraint.name, *term.ids[:: 1 if holds else -1]))
    return Precedences(rules, say_it_all=least <= lowest and highest <= most)


def formula_is_precedences(problem: _Ordered) -> bool:
    """Say whether `order_rules` holds all that the formula, if there is one, asks for."""
    return problem.custom_objective is None and all(
        precedences_in(problem, each).say_it_all for each in problem.special_constraints
    )


def _in_this_order(name: str, first: str, second: str) -> Rule:
    weights = (Term("position", (second,)), 1.0), (Term("position", (first,)), -1.0)
    return Rule(name, "", weights, ">=", 1.0)
