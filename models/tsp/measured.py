"""Writes `before` and `arrival` in the variables of either circuit model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...core.terms import Term
from ...evaluation.formula import formula_of
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.precedences import fixed_before
from ..algebra import Linear


def ordered_pairs(problem: OrderProblem) -> list[tuple[int, int]]:
    """List the pairs of places that need a variable for which comes first, the lower first."""
    terms = [term for term in formula_of(problem).measured if term.name == "before"]
    pairs = (sorted(map(problem.place_of, term.ids)) for term in terms)
    return sorted({(a, b) for a, b in pairs if fixed_before(problem, a, b) is None})


def timed_visits(problem: OrderProblem) -> list[int]:
    """List the visits whose arrival the formula speaks of."""
    terms = [term for term in formula_of(problem).measured if term.name == "arrival"]
    return sorted({problem.place_of(term.ids[0]) for term in terms} - {0, problem.size})


@dataclass(frozen=True)
class MeasuredTerms:
    """What a model has for the measured terms."""

    problem: OrderProblem
    before: Mapping[tuple[int, int], Linear]  # a binary for each of the `ordered_pairs`
    arrival: Callable[[int], Linear]  # at each of the `timed_visits`
    length: Linear

    def expression(self, term: Term) -> Linear:
        """Write one of them."""
        problem, places = self.problem, list(map(self.problem.place_of, term.ids))
        if term.name == "before":
            a, b = places
            if (value := fixed_before(problem, a, b)) is not None:
                return value
            return self.before[a, b] if a < b else 1 - self.before[b, a]
        if term.name == "arrival":
            (place,) = places
            if place == problem.size:
                return self.length
            return self.arrival(place) if place else 0
        raise NotImplementedError(term)
