"""Finds the places at which a tour could gain by being late."""

from collections.abc import Iterator

from ...core.rules import Rule
from ...core.terms import OWN_OBJECTIVE, Term
from ..tsp.orders import OrderProblem


def where_delay_pays(problem: OrderProblem) -> list[int]:
    """List the places where a later arrival could improve the objective or help with a constraint.

    As in `Legs`, place 0 is the end.
    """
    custom = problem.custom_objective
    terms = [] if custom is None else [term for term, weight in custom.weights if weight < 0]
    for each in problem.special_constraints:
        if isinstance(each, Rule):
            terms += _limited(each, ">=")
        if each.when is not None:  # one could be late enough to escape the condition
            terms += _limited(each.when, "<=")
    places = {0} if OWN_OBJECTIVE in terms else set()
    for term in terms:
        if term.is_measured and term.name == "arrival" and (place := problem.place_of(term.ids[0])):
            places.add(place % problem.size)
    return sorted(places)


def _limited(rule: Rule, side: str) -> Iterator[Term]:
    """Give the terms that a rule bounds from below (">=") or from above ("<=")."""
    for term, weight in rule.weights:
        if weight and (rule.comparison == "==" or (rule.comparison == side) == (weight > 0)):
            yield term
