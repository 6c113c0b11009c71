"""A paper's experiment, and its figures beside ours."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Literal, NamedTuple, Protocol

from ...verification.gaps import MethodGaps
from ..planning import Case, Variant
from ..report import StudyReport

STAND_IN, SAME = "stand-in", "the paper's"


class Effort(NamedTuple):
    """These flags of `reproduce` decide how much of each experiment is run."""

    quick: bool
    runs: int | None  # the user's choice
    data: Path | None  # a folder with Mumford's networks

    def seeds(self, full: int, quick: int) -> int:
        """Return the number of runs: the user's choice, or else the full or the quick number."""
        return self.runs or (quick if self.quick else full)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One printed figure beside ours.

    On a stand-in instance the objectives do not compare, so the gaps are compared, each to the best
    value of its own instance.
    """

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
    better: Literal["lower", "higher", "gap"] | None = "lower"  # None if neither way is better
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
        lead = round(theirs, decimals) - round(ours, decimals)
        if self.better == "higher":
            lead = -lead
        return "matches" if lead == 0 else "better" if lead > 0 else "falls short"


@dataclass(frozen=True)
class Experiment:
    key: str
    title: str
    study: Mapping[str, object]  # the keys of a study file
    compare: Callable[[StudyReport], Iterable[Comparison]]


class Paper(Protocol):
    """Each paper's module has these names."""

    @property
    def CITATION(self) -> str: ...
    @property
    def NOTES(self) -> tuple[str, ...]: ...
    def experiments(self, effort: Effort) -> list[Experiment]: ...


Statistic = Literal["best", "mean"]


@dataclass(frozen=True)
class Cell:
    """One cell of a study's grid holds the runs of one variant on one case."""

    case: Case
    variant: Variant
    gaps: MethodGaps
    proven: bool

    @property
    def runs(self) -> int:
        return len(self.gaps.runs)

    def swept(self, name: str) -> int:
        """Return the value that a swept override or option has in this cell."""
        value = (self.case.swept | self.variant.swept)[name]
        assert isinstance(value, int)
        return value

    def objective(self, statistic: Statistic) -> float | None:
        """Return the best or the mean objective of the runs that found a solution."""
        values = [run.objective for run in self.gaps.ranked if run.objective is not None]
        if not values:
            return None
        return values[0] if statistic == "best" else fmean(values)

    def metric(self, name: str) -> float | None:
        """Return a metric of the best run's solution."""
        return self.gaps.ranked[0].metrics[name] if self.gaps.ranked else None

    def compare(
        self,
        *,
        case: str,
        figure: str,
        printed: float | None,
        ours: float | None,
        decimals: int = 0,
    ) -> Comparison:
        """Set our objective beside the printed one, and beside our optimum or bound."""
        return Comparison(
            case=case,
            figure=figure,
            printed=printed,
            ours=ours,
            reference=self.gaps.bound,
            proven=self.proven,
            runs=self.runs,
            decimals=decimals,
        )

    def compare_gaps(
        self,
        statistic: Statistic,
        *,
        case: str,
        figure: str,
        printed: float | None,
        printed_gap: float | None,
        decimals: int = 0,
    ) -> Comparison:
        """Set our best or mean gap on a stand-in instance beside the paper's gap on its own."""
        objectives = self.compare(
            case=case,
            figure=f"{figure}, {statistic}",
            printed=printed,
            ours=self.objective(statistic),
            decimals=decimals,
        )
        our_gap = self.gaps.best_gap if statistic == "best" else self.gaps.mean_gap
        return replace(
            objectives, printed_gap=printed_gap, our_gap=our_gap, instance=STAND_IN, better="gap"
        )


def cells(report: StudyReport) -> Iterator[Cell]:
    for each in report.measured:
        for variant, gaps in zip(each.variants, each.gaps.methods, strict=True):
            yield Cell(each.case, variant, gaps, proven=each.gaps.proven)
