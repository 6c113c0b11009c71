"""What repeated runs show about one method on one instance. Intervals are at 95%."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import NamedTuple

from scipy import stats

from ..core.result import Improvement, Result
from ..core.tolerance import same
from ..verification.best_known import objective_of
from ..verification.gaps import MethodGaps

LEVEL = 0.95


class Mean(NamedTuple):
    """A mean comes with the sample's standard deviation and Student's confidence interval."""

    value: float | None = None
    deviation: float | None = None
    low: float | None = None
    high: float | None = None


def mean_of(values: Sequence[float | None]) -> Mean:
    """Estimate the mean of values that cannot be negative, leaving out those that are None."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return Mean(*known)
    mean, deviation = fmean(known), stdev(known)
    half_width = (
        float(stats.t.ppf((1 + LEVEL) / 2, len(known) - 1)) * deviation / math.sqrt(len(known))
    )
    return Mean(mean, deviation, max(0.0, mean - half_width), mean + half_width)


@dataclass(frozen=True)
class Estimates:
    """The statistics of one method on one instance. Its fields are the columns of summary.csv.

    A hit is a run that reaches the bound, and the hit rate has Wilson's interval. The seconds and
    evaluations to the optimum are medians over the hits. The expected ones are the expected running
    time (ERT), which also pays for the misses, as restarting until the first hit would.

    A gap "to known" is measured to the best plan known, and is the least that a run can be from the
    optimum.
    """

    runs: int
    solved: int
    failed: int
    best: float | None
    mean_objective: float | None
    bound: float | None
    best_gap: float | None
    mean_gap: float | None
    gap_sd: float | None
    gap_low: float | None
    gap_high: float | None
    worst_gap: float | None
    hit_rate: float | None
    hit_low: float | None
    hit_high: float | None
    seconds_to_optimum: float | None
    evaluations_to_optimum: float | None
    expected_seconds: float | None
    expected_evaluations: float | None
    mean_seconds: float | None
    mean_evaluations: float | None
    best_known: float | None
    best_gap_to_known: float | None
    mean_gap_to_known: float | None
    gap_to_known_low: float | None
    gap_to_known_high: float | None
    worst_gap_to_known: float | None


class _Effort(NamedTuple):
    median: float | None = None
    expected: float | None = None


def _effort(of_hits: Sequence[float | None], of_misses: Sequence[float | None]) -> _Effort:
    """Summarise the seconds, or the evaluations, that it takes to reach the bound."""
    spent = [value for value in of_hits if value is not None]
    if not spent or len(spent) < len(of_hits):
        return _Effort()
    wasted = sum(value or 0 for value in of_misses)
    return _Effort(median(spent), (sum(spent) + wasted) / len(spent))


def estimates_of(method: MethodGaps) -> Estimates:
    gaps, ranked = method.gaps, method.ranked
    gap, gap_to_known = mean_of(gaps), mean_of(method.gaps_to_known)
    hits = [_first_hit(run) for run, each in zip(method.runs, gaps, strict=True) if each == 0]
    misses = [run for run, each in zip(method.runs, gaps, strict=True) if each != 0]
    low = high = None
    if method.bound is not None and method.runs[0].seed is not None:
        interval = stats.binomtest(len(hits), len(gaps)).proportion_ci(LEVEL, "wilson")
        low, high = map(float, interval)
    seconds = _effort([hit.seconds for hit in hits], [run.seconds for run in misses])
    evaluations = _effort([hit.evaluations for hit in hits], [run.evaluations for run in misses])
    return Estimates(
        runs=len(gaps),
        solved=len(ranked),
        failed=sum(run.error is not None for run in method.runs),
        best=method.best_objective,
        mean_objective=mean_of([run.objective for run in ranked]).value,
        bound=method.bound,
        best_gap=method.best_gap,
        mean_gap=gap.value,
        gap_sd=gap.deviation,
        gap_low=gap.low,
        gap_high=gap.high,
        worst_gap=method.worst_gap,
        hit_rate=method.hit_rate,
        hit_low=low,
        hit_high=high,
        seconds_to_optimum=seconds.median,
        evaluations_to_optimum=evaluations.median,
        expected_seconds=seconds.expected,
        expected_evaluations=evaluations.expected,
        mean_seconds=method.mean_seconds,
        mean_evaluations=method.mean_evaluations,
        best_known=objective_of(method.best_known),
        best_gap_to_known=method.best_gap_to_known,
        mean_gap_to_known=gap_to_known.value,
        gap_to_known_low=gap_to_known.low,
        gap_to_known_high=gap_to_known.high,
        worst_gap_to_known=method.worst_gap_to_known,
    )


def _first_hit(run: Result) -> Improvement:
    """Find when a run first had its final value. A front counts as reached at the run's end."""
    end = Improvement(run.seconds or 0, run.evaluations, run.objective or 0)
    steps = [] if run.front else run.trace
    return next((step for step in steps if same(step.objective, end.objective)), end)
