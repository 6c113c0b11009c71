"""What a checker finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.terms import Term


@dataclass(frozen=True)
class Findings:
    """A solution judged by its problem's definition, before any rule of the user's."""

    objective: float | None  # None where the solution is too damaged to have one
    metrics: dict[str, Any]
    faults: list[str]
    measure: Callable[[Term], float] | None
    solution: Any = None  # with what the checker has worked out, if that is part of it
    notes: Sequence[str] = ()
