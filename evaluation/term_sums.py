"""Lets the arrays that hold rules measure single terms."""

from collections.abc import Iterable

from ..core.rules import Rule
from ..core.terms import Term


def one_rule_each(terms: Iterable[Term]) -> list[Rule]:
    """Make a rule of each term alone, whose sum is then the term's value. Its limit is idle."""
    return [Rule(str(term), str(term), ((term, 1.0),), "<=", 0.0) for term in terms]
