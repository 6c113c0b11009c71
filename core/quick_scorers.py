"""What our own problems supply so that users' solutions are scored without the checker."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol, TypeVar

from .problem import Problem, Solution, Standing
from .terms import OWN_OBJECTIVE, Term

Plan = TypeVar("Plan")  # a solution as a scorer's arrays


class Figures(NamedTuple):
    """What the checker would find, before any constraint of the user's."""

    objective: float | None  # the problem's own
    violation: float  # the `severity` of each of the problem's own limits that is broken
    terms: Mapping[Term, float]  # the `declared_terms`. Without an objective, they may be absent
    standing: Standing = (0.0, 0.0)
    derived: Mapping[str, object] | None = None  # what the checker adds to the solution


class QuickScorer(Protocol[Plan]):
    """Scores solutions in compiled code. Wherever it gives None, the checker takes over.

    It holds scratch space, so each thread has its own.
    """

    def read(self, given: object) -> Plan | None:
        """Convert a solution in a plain form. This raises nothing: the reader explains faults."""

    def read_batch(self, batch: object, frequencies: object) -> Iterable[Plan]:
        """Convert the arguments of `score_batch`, or raise an `InputError`."""

    def figures(self, plan: Plan) -> Figures | None: ...

    def solution(self, plan: Plan) -> Solution:
        """Write a plan with ids again."""


def declared_terms(problem: Problem) -> list[Term]:
    """List the problem's own terms that its constraints and its objective use."""
    return [term for term in problem.used_terms if term.source is None and term != OWN_OBJECTIVE]
