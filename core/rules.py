"""Users' constraints, as records that know no solver."""

import math
import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from .errors import InputError, VerificationError, quoted, warn
from .json_data import Solution
from .rule_parser import parse
from .terms import Comparison, Term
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
class Predicate:
    """A Python function that says whether a solution is allowed."""

    name: str
    function: Callable[[Solution], object]
    _warned: bool = field(default=False, init=False, compare=False, repr=False)

    def allows(self, solution: Solution) -> bool:
        """The function's verdict. The first that is no plain yes or no draws a warning."""
        try:
            verdict = self.function(solution)
        except Exception as error:
            raise VerificationError(
                f"the predicate {quoted(self.name)} raised {type(error).__name__}: {error}"
            ) from error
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
                "or empty allows the solution. Return True or False, such as amount <= limit."
            )
        return allowed


def _is_no_verdict(value: object) -> bool:
    """Whether a value is an amount, a reason or a generator, whose truth is seldom meant."""
    if isinstance(value, numbers.Integral):
        return int(value) not in (0, 1)
    return isinstance(value, numbers.Number | str | tuple | Iterator)
