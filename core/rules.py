"""Users' constraints, as records that know no solver."""

from __future__ import annotations

import copy
import json
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from .errors import InputError, VerificationError, describe, quoted, warn
from .json_data import Solution
from .part_terms import PartTerm, as_number, where_is
from .rule_parser import parse, parse_expression
from .terms import Comparison, Relation, Term, is_unsized
from .tolerance import slack


@dataclass(frozen=True)
class Rule:
    """A weighted sum of terms, compared with a limit."""

    name: str
    text: str
    weights: tuple[tuple[Term, float], ...]
    comparison: Comparison
    limit: float
    # The largest figure that is summed in comparing it. Rounding is relative to that.
    size: float = field(default=0.0, compare=False, repr=False)
    when: Rule | None = None  # it holds only if this does
    penalty: float | None = None  # for each unit of a miss, if it is soft

    @property
    def is_plain(self) -> bool:
        """Whether it always holds, and has only declared terms that are sums over parts."""
        special = any(is_unsized(term) for term, _ in self.weights)
        return not special and self.when is None and self.penalty is None

    @classmethod
    def parse(cls, text: str, name: str | None = None) -> Self:
        """Read a rule. Without a name it goes by its text."""
        text = text.strip()
        try:
            difference, comparison = parse(text)
        except InputError as error:
            raise InputError(f"rule {quoted(name or text)}, {error}") from None
        weights = tuple(difference.weights.items())
        limit = 0.0 - difference.constant
        return cls(name or text, text, weights, comparison, limit, difference.largest_constant)

    def sized(self, reach: Callable[[Term], float]) -> Self:
        """The rule on one instance, where each term lies between 0 and its `reach`.

        Near the limit, only weights of opposite signs can hide figures larger than the limit.
        """
        rising = sum(weight * reach(term) for term, weight in self.weights if weight > 0)
        falling = sum(-weight * reach(term) for term, weight in self.weights if weight < 0)
        return replace(self, size=max(self.size, min(rising, falling)))

    @property
    def tolerance(self) -> float:
        """The miss that counts as rounding, for the checker and every method alike."""
        return slack(max(abs(self.limit), self.size))

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most that the sum may be, tolerance included."""
        return (
            -math.inf if self.comparison == "<=" else self.limit - self.tolerance,
            math.inf if self.comparison == ">=" else self.limit + self.tolerance,
        )


@dataclass(frozen=True)
class Objective:
    """A weighted sum of terms and a constant, in place of a problem's own objective."""

    text: str
    weights: tuple[tuple[Term, float], ...]
    constant: float

    @classmethod
    def parse(cls, text: str) -> Self:
        text = text.strip()
        try:
            total = parse_expression(text)
        except InputError as error:
            raise InputError(f"the objective, {error}") from None
        return cls(text, tuple(total.weights.items()), total.constant)


Returns = Literal["verdict", "violation"]


@dataclass(frozen=True)
class Predicate:
    """A Python function that says whether a solution is allowed, or how far it is from that."""

    name: str
    function: Callable[[Solution], object]
    returns: Returns = "verdict"
    when: Rule | None = None
    penalty: float | None = None
    _warned: bool = field(default=False, init=False, compare=False, repr=False)

    @property
    def is_plain(self) -> bool:
        """Whether it always holds, and says only yes or no."""
        return self.returns == "verdict" and self.when is None and self.penalty is None

    def violation(self, solution: Solution) -> float:
        """How far a solution is from allowed: 0 if it is, and 1 for a plain no."""
        if self.returns == "verdict":
            return 0.0 if self.allows(solution) else 1.0
        answer = self._call(solution)
        is_verdict = type(answer).__name__ in ("bool", "bool_")
        if is_verdict or (amount := as_number(answer)) is None:
            raise InputError(
                f"the constraint {quoted(self.name)}{where_is(self.function)} returned "
                f"{answer!r:.60} on {solution!r:.300}. Return an amount from 0 up to 1e15."
            )
        return max(0.0, amount)

    def _call(self, solution: Solution) -> object:
        try:
            return self.function(copy.deepcopy(solution))
        except Exception as error:
            raise VerificationError(
                f"the predicate {quoted(self.name)} raised {describe(error)}, on {solution!r:.300}"
            ) from error

    def allows(self, solution: Solution) -> bool:
        """The function's verdict. The first that is no plain yes or no draws a warning."""
        verdict = self._call(solution)
        if verdict is None:
            raise InputError(
                f"the predicate {quoted(self.name)} returned None. Return True or False."
            )
        try:
            allowed = bool(verdict)
        except (TypeError, ValueError):
            raise InputError(
                f"the predicate {quoted(self.name)} returned {quoted(verdict)}, which is neither "
                "true nor false. Return one True or False, as all(...) does."
            ) from None
        if type(verdict) is not bool and not self._warned and _is_no_verdict(verdict):
            object.__setattr__(self, "_warned", True)
            warn(
                f"the predicate {quoted(self.name)} returned {quoted(verdict)}. Whatever is not 0 "
                "or empty allows the solution. Return True or False, such as amount <= limit. "
                'For an amount, add returns="violation".'
            )
        return allowed


Constraint = Rule | Predicate


def as_record(constraint: Constraint) -> dict[str, object]:
    """A constraint as a result lists it. A Python function has no text."""
    record: dict[str, object] = {
        "name": constraint.name,
        "rule": constraint.text if isinstance(constraint, Rule) else None,
    }
    if constraint.when is not None:
        record["when"] = constraint.when.text
    if constraint.penalty is not None:
        record["penalty"] = constraint.penalty
    if isinstance(constraint, Predicate) and constraint.returns != "verdict":
        record["returns"] = constraint.returns
    return record


def _is_no_verdict(value: object) -> bool:
    """Whether a value is an amount, a reason or a generator, whose truth is seldom meant."""
    if isinstance(value, numbers.Integral):
        return int(value) not in (0, 1)
    return isinstance(value, numbers.Number | str | tuple | Iterator)


def make_constraint(
    rule: object, name: str | None, when: object, penalty: object, returns: Returns
) -> Constraint:
    """Check the arguments of `with_constraint`."""
    if not isinstance(when, str | Relation | None):
        raise InputError(f"when is {quoted(when)}. Give a rule, with one of <=, >= and ==.")
    condition = None if when is None else Rule.parse(str(when))
    weight = None if isinstance(penalty, bool) else as_number(penalty)
    if penalty is not None and (weight is None or weight < 0):
        raise InputError(f"the penalty is {penalty!r:.60}. Give a number, 0 or more.")
    if returns not in ("verdict", "violation"):
        raise InputError(f'returns is {quoted(returns)}. Give "verdict" or "violation".')
    if isinstance(rule, str | Relation):
        if returns != "verdict":
            raise InputError("returns is for a function, and this is a rule. Leave it out.")
        if name is None and condition is not None:
            name = f"{str(rule).strip()} when {condition.text}"
        return replace(Rule.parse(str(rule), name), when=condition, penalty=weight)
    if isinstance(rule, PartTerm):
        raise InputError(
            f"{rule.name} is a term. Make a rule of it, such as {rule.name}.max() <= 1."
        )
    if not callable(rule):
        raise InputError(f"{quoted(rule)} is not a rule. Compare it by <=, >= or ==.")
    own_name = name or str(getattr(rule, "__name__", "predicate"))
    return Predicate(own_name, rule, returns, condition, weight)


def sum_content(weights: Iterable[tuple[Term, float]]) -> list[tuple[str, float]]:
    """This and the next two functions give the forms that go into a fingerprint."""
    return sorted((str(term), weight) for term, weight in weights)


def rule_content(rule: Rule) -> tuple[list[tuple[str, float]], str, float]:
    return sum_content(rule.weights), rule.comparison, rule.limit


def special_content(constraint: Constraint) -> str:
    if isinstance(constraint, Rule):
        own: object = rule_content(constraint)
    else:
        own = constraint.name, constraint.returns
    return json.dumps([own, constraint.when and rule_content(constraint.when), constraint.penalty])
