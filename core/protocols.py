"""The parts that a problem's definition is made of. Our own problems fill them with modules."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar, runtime_checkable

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from .findings import Findings

P = TypeVar("P")  # a problem type
S = TypeVar("S")  # its solutions
P_contra = TypeVar("P_contra", contravariant=True)
S_contra = TypeVar("S_contra", contravariant=True)
S_co = TypeVar("S_co", covariant=True)

Vector: TypeAlias = "NDArray[np.float64]"  # of keys from 0 to 1
Decoding: TypeAlias = tuple[int, Callable[[Vector], S]]  # a vector's size, and its solution


@runtime_checkable
class Reader(Protocol[P, S_co]):
    """Reads instances, and solutions into their usual shape. It judges neither."""

    def read_instance(self, keys: Mapping[str, object], path: Path, label: str) -> P:
        """The instance that a file at `path` describes. Messages call that file `label`."""

    def solution_from_data(self, problem: P, data: object) -> S_co: ...

    def solution_from_text(self, problem: P, text: str, path: Path) -> S_co: ...


@runtime_checkable
class ZeroBasedReader(Protocol[P_contra, S_co]):
    """A reader that also takes solutions whose stops are numbered from 0."""

    NUMBERS_STOPS: bool

    def solution_from_data(self, problem: P_contra, data: object, zero_based: bool) -> S_co: ...

    def solution_from_text(
        self, problem: P_contra, text: str, path: Path, zero_based: bool
    ) -> S_co: ...


@runtime_checkable
class WorkbookReader(Protocol):
    """A reader whose `solution_from_text` also opens a workbook, for which it gets no text."""

    READS_WORKBOOKS: bool


@runtime_checkable
class ForeignReader(Protocol):
    """A reader of a format that needs no instance file, such as TSPLIB."""

    def foreign_instance(self, path: Path, text: str) -> Mapping[str, object] | None:
        """The keys that stand for this file, if it has that format."""


class Checker(Protocol[P_contra, S_contra]):
    """Scores a solution from the problem's definition, sharing no arithmetic with any method."""

    def __call__(self, problem: P_contra, solution: S_contra, /) -> Findings: ...


class Evaluator(Protocol[P_contra, S_contra]):
    """Prepares a function that gives objectives more quickly than the checker does."""

    def __call__(self, problem: P_contra, /) -> Callable[[S_contra], float]: ...


class Decoder(Protocol[P_contra, S_co]):
    """Prepares a function that turns any vector of some size into a solution."""

    def __call__(self, problem: P_contra, /) -> Decoding[S_co]: ...


@runtime_checkable
class Generator(Protocol):
    """Makes random instances."""

    USUAL_SIZE: int
    SIZES: range

    def generate(self, name: str, size: int, seed: int) -> Mapping[str, str]:
        """The text of each of the instance's files, by its name."""


@runtime_checkable
class Drawing(Protocol[P_contra, S_contra]):
    """A view that also draws solutions. It may have a caption for them, in `LEGEND`."""

    def draw(
        self, figure: Figure, problem: P_contra, solution: S_contra, beside: Sequence[S_contra]
    ) -> None:
        """`beside` holds all the solutions that are shown together."""


@runtime_checkable
class Exporting(Protocol[P_contra, S_contra]):
    """A view that also writes solutions in other formats."""

    def exports(self, problem: P_contra, solution: S_contra) -> Mapping[str, bytes]: ...
