"""Turns rules into weighted sums of the quantities that the models and the searches know.

This is the only path from a term's declaration to a method. For example, the left side of
`2 * dwell("A") - period() <= 0` becomes [(TimeBetween(0, 1), 2), (Period(), -1)] if A is visit 0.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ...core.rules import Constraint, Predicate, Rule
from ...core.terms import Term, TermType, is_unsized
from .events import EVENTS, event_of, visit_of
from .terms import CapacityTerm, NamedEvent, free_time


@dataclass(frozen=True)
class Period:
    """The seconds after which the timetable repeats."""


@dataclass(frozen=True)
class OnPlatform:
    """1 if a visit is on a platform, and otherwise 0. The visit need not be allowed there."""

    visit: int
    platform: int


@dataclass(frozen=True)
class TimeBetween:
    """The seconds forward from one event to another, which are 0 if they share a second."""

    start: int
    end: int


Quantity = Period | OnPlatform | TimeBetween


class Instance(Protocol):
    """The part of a `Capacity` that holds its constraints, and numbers the ids in their terms."""

    @property
    def constraints(self) -> Sequence[Constraint]: ...
    @property
    def used_terms(self) -> Sequence[Term]: ...
    @property
    def platforms(self) -> tuple[str, ...]: ...
    @property
    def visit_index(self) -> Mapping[str, int]: ...
    def term_type(self, term: Term) -> TermType: ...


def functions_of(problem: Instance) -> list[Predicate]:
    """List the user's functions of a whole timetable. They may look at any time in it."""
    return [each for each in problem.constraints if isinstance(each, Predicate)]


def used_quantities(problem: Instance) -> list[Quantity]:
    """List each quantity behind a declared term of a rule, a condition or the objective."""
    declared = (term for term in problem.used_terms if not is_unsized(term))
    return list(dict.fromkeys(q for term in declared for q, _ in term_quantities(problem, term)))


def visits_in(quantities: Iterable[Quantity]) -> set[int]:
    """Return the visits that some quantities speak of."""
    visits: set[int] = set()
    for quantity in quantities:
        match quantity:
            case OnPlatform(visit, _):
                visits.add(visit)
            case TimeBetween(start, end):
                visits |= {visit_of(start), visit_of(end)}
    return visits


def freed_platform(problem: Instance, term: Term) -> int:
    """Return the number of the platform in `free_time`, which is the only measured term."""
    if term.name != free_time.name:
        raise NotImplementedError(term)
    return problem.platforms.index(term.ids[0])


def rule_quantities(problem: Instance, rule: Rule) -> list[tuple[Quantity, float]]:
    """List the quantities that a rule sums, with their weights. One may come more than once."""
    return [
        (quantity, weight * amount)
        for term, weight in rule.weights
        for quantity, amount in term_quantities(problem, term)
    ]


def term_quantities(problem: Instance, term: Term) -> Iterator[tuple[Quantity, float]]:
    """Yield the quantities that one term sums, with their weights."""
    declared = problem.term_type(term)
    if not isinstance(declared, CapacityTerm) or not (
        declared.per_period or declared.per_platform or declared.per_time
    ):
        raise NotImplementedError(term)

    def number(event: NamedEvent) -> int:
        return event_of(problem.visit_index[event.train], EVENTS.index(event.kind))

    if declared.per_period:
        yield Period(), declared.per_period
    if declared.per_platform:
        for (train, platform), weight in declared.per_platform(problem, *term.ids).items():
            yield OnPlatform(problem.visit_index[train], problem.platforms.index(platform)), weight
    if declared.per_time:
        for (start, end), weight in declared.per_time(problem, *term.ids).items():
            yield TimeBetween(number(start), number(end)), weight
