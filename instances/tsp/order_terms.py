"""What a term of a cycle or of a rail tour must declare, so that every method can obey it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...core.terms import MeasuredTerm, TermType

Step = tuple[int, int]  # a place, and the place that comes straight after it
Fault = tuple[int, str]  # the part of a term that is wrong (1 for its first id), and the cause


@dataclass(frozen=True)
class LinearForm:
    """A term's value as a constant, plus weighted positions, plus weighted steps.

    A step counts as 1 if the order takes it, and else as 0. So "how many places after place 2 does
    place 5 come?" is `LinearForm(positions={5: 1, 2: -1})`, and a toll of 3 on the way from 2 to 5
    is `LinearForm(steps={(2, 5): 3})`.
    """

    positions: Mapping[int, float] = field(default_factory=dict)
    steps: Mapping[Step, float] = field(default_factory=dict)
    constant: int = 0


def _no_fault(problem: object, *ids: str) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class OrderTermType(TermType):
    """A term that is linear in the positions and the steps of an order.

    Models and kernels know a term only by its form. The checker measures it in its own way.

    Attributes
    ----------
    form : callable
        `form(problem, *ids)` is its `LinearForm`.
    reach : callable
        `reach(problem)` is about the most that it can be. It sizes the rounding that a rule allows.
    fault : callable, optional
        `fault(problem, *ids)` says why ids that each exist do not fit together, or is None.
    """

    form: Callable[..., LinearForm] = field(repr=False)
    reach: Callable[..., float] = field(repr=False)
    fault: Callable[..., Fault | None] = field(default=_no_fault, repr=False)


@dataclass(frozen=True, kw_only=True)
class MeasuredOrderTerm(MeasuredTerm):
    """A term that has no such form. Kernels and models each have a `measured.py` for these."""

    fault: Callable[..., Fault | None] = field(default=_no_fault, repr=False)
