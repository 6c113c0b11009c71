"""Chooses how to prove a result a second time, independently of its first proof.

Another method is preferred to the same model on another solver. Every way starts without a
solution, and its run is `independent`, so that no bound that the methods share can close it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..core.problem import Problem
from ..core.result import Result
from .editing import prepare_edited
from .dispatch import Procedure, prepare
from .table import row_for

_SOLVERS = ("scip", "cbc", "glpk", "highs")  # in order of preference
_MOST_PLACES_FOR_DP = 20  # beyond this, a model is quicker and needs far less memory


class Way(NamedTuple):
    """A way to a second proof. While others wait, it gets only `share` of the time left."""

    procedure: Procedure
    solver: str | None = None
    share: float = 0.5


def second_ways(problem: Problem, first: Result, model: object = None) -> list[Way]:
    """List the ways to try, best first. `model` is the edited model that gave `first`, if any."""
    if model is not None:
        ways = _for_edited_model(problem, first, model)
    else:
        ways = _WAYS_BY_PROBLEM[problem.kind](problem, first)
    return [way._replace(procedure=replace(way.procedure, independent=True)) for way in ways]


def _method(problem: Problem, name: str, **options: object) -> Procedure:
    return prepare(row_for(problem.kind), name, options)


def _mip(problem: Problem, solver: str) -> Way:
    return Way(_method(problem, "mip", solver=solver, warm_start=False), solver)


def _other_solver(first: Result) -> str | None:
    """Name the best installed solver that the first run did not use."""
    from ..models.solvers.choice import installed  # Pyomo is slow to import

    used = str(first.options.get("solver", ""))  # Pyomo has longer names too, as in appsi_highs
    return next((name for name in _SOLVERS if name not in used and installed(name)), None)


def _on_another_solver(problem: Problem, first: Result) -> Iterator[Way]:
    if solver := _other_solver(first):
        yield _mip(problem, solver)


def _for_coverage(problem: Problem, first: Result) -> Iterator[Way]:
    if first.method == "enumerate":
        yield _mip(problem, "highs")
        return
    # The enumeration either ends soon or not at all, so it gets little time.
    yield Way(_method(problem, "enumerate", prune=True), share=0.05)
    yield from _on_another_solver(problem, first)


def _for_orders(problem: Any, first: Result) -> Iterator[Way]:
    """Yield the ways for a tsp or a tour."""
    used = first.method
    if used in ("auto", "exact"):
        is_dp = problem.kind == "tour" and row_for("tour").method("exact").module.uses_dp(problem)
        used = "dp" if is_dp else "cpsat"
    enumerated = used in ("dp", "brute-force")  # these two share their scoring
    if not enumerated and problem.size <= _MOST_PLACES_FOR_DP:
        yield Way(_method(problem, "dp"), share=0.25)
    if used != "cpsat":
        yield Way(_method(problem, "cpsat", warm_start=False), "cpsat")
    if used != "mip":
        yield _mip(problem, "highs")
    if enumerated and problem.predicates:  # no model obeys a predicate
        yield Way(_method(problem, "brute-force" if used == "dp" else "dp"))


def _for_capacity(problem: Problem, first: Result) -> Iterator[Way]:
    from ..models.capacity import pairwise

    solver = _other_solver(first) or "highs"
    work = partial(pairwise.solve, solver=solver, claimed=first.objective)
    yield Way(_internal("pairwise model", work), solver)


def _for_frequencies(problem: Problem, first: Result) -> Iterator[Way]:
    from . import plain_enumeration

    yield Way(_internal("plain enumeration", plain_enumeration.solve))


def _internal(name: str, work: Callable[..., None]) -> Procedure:
    """Wrap a method that exists only to confirm, and so is not in the table."""
    return Procedure(name, {}, work, random=False)


def _for_edited_model(problem: Problem, first: Result, model: object) -> Iterator[Way]:
    """Yield a Pyomo model on another solver. A copy is solved, so the user's keeps its values."""
    import pyomo.environ as pyo

    if isinstance(model, pyo.ConcreteModel) and (solver := _other_solver(first)):
        copy = model.clone()
        for variable in copy.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.value = None  # a value would be a warm start
        yield Way(prepare_edited(row_for(problem.kind), copy, {"solver": solver}), solver)


_WAYS_BY_PROBLEM: dict[str, Callable[[Problem, Result], Iterator[Way]]] = {
    "coverage": _for_coverage,
    "capacity": _for_capacity,
    "tsp": _for_orders,
    "tour": _for_orders,
    "routes": _on_another_solver,
    "frequencies": _for_frequencies,
}
