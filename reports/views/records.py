"""Instances and plans as rows of numbers and ids, and instances as pictures, for notebooks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

from ...core.protocols import P_contra, S_contra

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Records(NamedTuple):
    """A table whose cells are values, where those of a `Table` are text."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@runtime_checkable
class Recorded(Protocol[P_contra, S_contra]):
    """A view that lists the parts of an instance and of a plan, and draws an instance alone."""

    INSTANCE_LEGEND: str

    def instance_records(self, problem: P_contra) -> Records: ...

    def plan_records(self, problem: P_contra, solution: S_contra) -> Records: ...

    def draw_instance(self, figure: Figure, problem: P_contra) -> None: ...
