"""The methods that cycles and rail tours share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

from ..core.methods import Method, Routine, Way, method, routine
from .second_proofs import cold

if TYPE_CHECKING:
    from ..instances.tsp.orders import OrderProblem

_Problem = TypeVar("_Problem", bound="OrderProblem")
_MOST_PLACES_FOR_DP = 20  # beyond this, a model is quicker and needs far less memory


@method("dp", "enumeration", "Held and Karp's dynamic programme")
def _dp() -> Routine[OrderProblem]:
    from ..models.tsp import dp

    return routine(dp)


@method("brute-force", "enumeration", "every order")
def _brute_force() -> Routine[OrderProblem]:
    from ..models.tsp import brute_force

    return routine(brute_force)


@method("greedy", "construction", "always the nearest next")
def _greedy() -> Routine[OrderProblem]:
    from ..heuristics.tsp import greedy

    return routine(greedy)


@method("bco", "heuristic", "the constructive bee colony")
def _bco() -> Routine[OrderProblem]:
    from ..heuristics.tsp import bco

    return routine(bco)


METHODS = _dp, _brute_force, _greedy, _bco


def second_ways(
    problem: _Problem, used: str, cpsat: Method[_Problem], mip: Method[_Problem]
) -> Iterator[Way[_Problem]]:
    """List the ways to prove again what the method `used` has proven."""
    enumerated = used in ("dp", "brute-force")  # these two share their scoring
    if not enumerated and problem.size <= _MOST_PLACES_FOR_DP:
        yield Way(_dp, share=0.25)
    if used != "cpsat":
        yield Way(cpsat, {"warm_start": False}, "cpsat")
    if used != "mip":
        yield cold(mip, "highs")
    from ..core.rules import Predicate

    # A model meets a function only by excluding orders one by one, which may not finish.
    if enumerated and any(isinstance(each, Predicate) for each in problem.constraints):
        yield Way(_brute_force if used == "dp" else _dp)
