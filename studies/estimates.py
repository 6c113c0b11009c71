"""What repeated runs show about one method on one instance. Intervals are at 95%."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import NamedTuple

from scipy import stats

from ..core.result import Improvement, Result
from ..core.tolerance import same
from ..verification.gaps import MethodGaps

LEVEL = 0.95


class Mean(NamedTuple):
    """With the sample's standard deviation, and Student's interval."""

    value: float | None = None
    deviation: float | None = None
    low: float | None = None
    high: float | None = None


def mean_of(values: Sequence[float | None]) -> Mean:
    """Of figures that cannot be negative. Those that are not known are left out."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return Mean(*known)
    mean, deviation = fmean(known), stdev(known)
    reach = float(stats.t.ppf((1 + LEVEL) / 2, len(known) - 1)) * deviation / math.sqrt(len(known))
    return Mean(mean, deviation, max(0.0, mean - reach), mean + reach)


@dataclass(frozen=True)
class Estimates:
    """Efforts to the optimum are medians over the runs that reach it. An expected effort also
    pays for the runs that miss, as restarting until the optimum is found would."""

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


def estimates_of(method: MethodGaps) -> Estimates:
    gaps, ranked = method.gaps, method.ranked
    gap = mean_of(gaps)
    hits = [_arrival(run) for run, each in zip(method.runs, gaps, strict=True) if each == 0]
    misses = [run for run, each in zip(method.runs, gaps, strict=True) if each != 0]
    low = high = None
    if method.bound is not None and method.runs[0].seed is not None:
        interval = stats.binomtest(len(hits), len(gaps)).proportion_ci(LEVEL, "wilson")
        low, high = map(float, interval)

    def effort(measure: str) -> tuple[float | None, float | None]:
        spent = [getattr(hit, measure) for hit in hits]
        if not spent or None in spent:
            return None, None
        wasted = sum(getattr(run, measure) or 0 for run in misses)
        return median(spent), (sum(spent) + wasted) / len(spent)

    seconds, evaluations = effort("seconds"), effort("evaluations")
    return Estimates(
        runs=len(gaps),
        solved=len(ranked),
        failed=sum(run.error is not None for run in method.runs),
        best=ranked[0].objective if ranked else None,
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
        seconds_to_optimum=seconds[0],
        evaluations_to_optimum=evaluations[0],
        expected_seconds=seconds[1],
        expected_evaluations=evaluations[1],
        mean_seconds=method.mean_seconds,
        mean_evaluations=method.mean_evaluations,
    )


def _arrival(run: Result) -> Improvement:
    """When a run first had its final value. A front counts as reached at the run's end."""
    end = Improvement(run.seconds or 0, run.evaluations, run.objective or 0)
    steps = [] if run.front else run.trace
    return next((step for step in steps if same(step.objective, end.objective)), end)
