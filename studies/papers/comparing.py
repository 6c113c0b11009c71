"""A paper's experiment, and its figures beside ours."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, Literal, NamedTuple

from ...core.result import Result
from ...verification.gaps import MethodGaps
from ..figures import Measured
from ..planning import Variant
from ..report import StudyReport

STAND_IN, SAME = "stand-in", "the paper's"


class Effort(NamedTuple):
    quick: bool
    runs: int | None  # the user's choice
    data: Path | None

    def seeds(self, full: int, quick: int) -> int:
        return self.runs or (quick if self.quick else full)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """On a stand-in, objectives do not compare. The gaps do, each to its own instance's best."""

    case: str
    figure: str
    printed: float | None
    ours: float | None
    reference: float | None = None  # the optimum or the bound of our instance
    proven: bool = False
    runs: int
    printed_gap: float | None = None
    our_gap: float | None = None
    instance: str = SAME
    better: Literal["lower", "higher", "gap"] | None = "lower"  # None for a figure of no merit
    decimals: int = 0  # to which the paper gives it

    @property
    def verdict(self) -> str:
        if self.better == "gap":
            theirs, ours, decimals = self.printed_gap, self.our_gap, 5
        else:
            theirs, ours, decimals = self.printed, self.ours, self.decimals
        if theirs is None or self.better is None:
            return ""
        if ours is None:
            return "falls short"
        lead = (round(theirs, decimals) - round(ours, decimals)) * (
            -1 if self.better == "higher" else 1
        )
        return "matches" if lead == 0 else "better" if lead > 0 else "falls short"


@dataclass(frozen=True)
class Experiment:
    key: str
    title: str
    study: Mapping[str, Any]  # the keys of a study file
    compare: Callable[[StudyReport], Iterable[Comparison]]


def cells(report: StudyReport) -> Iterator[tuple[Measured, Variant, MethodGaps]]:
    for each in report.measured:
        for variant, method in zip(each.variants, each.gaps.methods, strict=True):
            yield each, variant, method


def against(each: Measured, method: MethodGaps) -> dict[str, Any]:
    """The fields of a comparison of objectives."""
    return {"reference": method.bound, "proven": each.gaps.proven, "runs": len(method.runs)}


def best(method: MethodGaps, figure: Callable[[Result], Any] = lambda run: run.objective) -> Any:
    return figure(method.ranked[0]) if method.ranked else None


def mean(method: MethodGaps, figure: Callable[[Result], Any] = lambda run: run.objective) -> Any:
    return fmean(map(figure, method.ranked)) if method.ranked else None
