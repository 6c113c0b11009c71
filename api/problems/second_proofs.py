"""Ways to a second proof that several problems share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

from ..core.methods import Method, Way

if TYPE_CHECKING:
    from ..core.result import Result

_Problem = TypeVar("_Problem")


def cold(mip: Method[_Problem], solver: str) -> Way[_Problem]:
    return Way(mip, {"solver": solver, "warm_start": False}, solver)


def unused_solver(first: Result) -> str | None:
    """The best installed solver that the first run did not use."""
    from ..models.solvers.choice import other_solver

    return other_solver(str(first.options.get("solver", "")))


def on_another_solver(mip: Method[_Problem], first: Result) -> Iterator[Way[_Problem]]:
    if solver := unused_solver(first):
        yield cold(mip, solver)
