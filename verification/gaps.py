"""Gap statistics: runs set against a reference's bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ..core.fronts import Point, hypervolume
from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result, Status, gap
from ..core.text import counted, number, percent
from ..core.tolerance import same


def _over(summary: Callable[[list[float]], float], values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return summary(known) if known else None


def rank(result: Result) -> float:
    """The figure that outranks the objective. Only results of equal rank have a gap."""
    return float(result.metrics.get(definition_for(result.problem).rank_metric or "", 0))


def points(result: Result) -> list[Point]:
    cost = definition_for(result.problem).front_metric
    return [Point(point.metrics[cost or ""], point.objective or 0) for point in result.front or ()]


@dataclass(frozen=True)
class MethodGaps:
    """One method's runs. Gaps are fractions, taken over the runs that found a solution."""

    method: str
    runs: tuple[Result, ...]
    reference: Result

    @property
    def bound(self) -> float | None:
        """For a front, the hypervolume of the proven one."""
        if not self.reference.front:
            return self.reference.bound
        return self.score(self.reference) if self.reference.status == Status.OPTIMAL else None

    def score(self, run: Result) -> float | None:
        """What is set against the bound, if anything can be."""
        if self.reference.front and run.front:
            return hypervolume(points(run), points(self.reference))
        return run.objective if same(rank(run), rank(self.reference)) else None

    @property
    def hypervolume(self) -> float | None:
        """The mean over the runs, where there is a front."""
        return _over(fmean, list(map(self.score, self.runs))) if self.reference.front else None

    @property
    def gaps(self) -> list[float | None]:
        return [gap(self.score(run), self.bound) for run in self.runs]

    @property
    def best_gap(self) -> float | None:
        return _over(min, self.gaps)

    @property
    def mean_gap(self) -> float | None:
        return _over(fmean, self.gaps)

    @property
    def worst_gap(self) -> float | None:
        return _over(max, self.gaps)

    @property
    def hit_rate(self) -> float | None:
        """The share of all runs that reach the bound."""
        return None if self.bound is None else self.gaps.count(0.0) / len(self.runs)

    @property
    def mean_seconds(self) -> float | None:
        return _over(fmean, [run.seconds for run in self.runs])

    @property
    def mean_evaluations(self) -> float | None:
        return _over(fmean, [run.evaluations for run in self.runs])

    @property
    def ranked(self) -> list[Result]:
        """The runs that found a solution, best first."""
        solved = [run for run in self.runs if run.objective is not None]
        if self.reference.front:
            return sorted(solved, key=lambda run: -(self.score(run) or 0))
        sign = -1 if self.reference.sense == "max" else 1
        return sorted(solved, key=lambda run: (rank(run), sign * (run.objective or 0)))

    def to_dict(self) -> dict[str, Any]:
        figures = "best_gap mean_gap worst_gap hit_rate hypervolume mean_seconds mean_evaluations"
        return {
            "method": self.method,
            **{name: getattr(self, name) for name in figures.split()},
            "runs": [run.to_dict() for run in self.runs],
        }


@dataclass(frozen=True)
class InstanceGaps:
    """An instance, the exact method's result on it, and the methods measured against that."""

    problem: Problem
    reference: Result
    methods: tuple[MethodGaps, ...]

    @property
    def refutations(self) -> list[str]:
        """Checked solutions that the reference says cannot exist."""
        bound, sign = self.reference.bound, 1 if self.problem.sense == "max" else -1
        found = []
        for method in self.methods:
            best = method.ranked[0].objective if method.ranked else None
            if best is None:
                continue
            if self.reference.status == Status.INFEASIBLE:
                found.append(f"{method.method} solves an instance that was proven infeasible.")
            elif self.reference.front and self.reference.status == Status.OPTIMAL:
                proven = points(self.reference)
                if not all(
                    any(p.covers(q) for p in proven) for run in method.runs for q in points(run)
                ):
                    found.append(f"{method.method} has a plan beyond the proven front.")
            elif not same(rank(method.ranked[0]), rank(self.reference)):
                if bound is not None and rank(method.ranked[0]) < rank(self.reference):
                    found.append(f"{method.method} outranks a solution that was proven the best.")
            elif bound is not None and sign * (best - bound) > 0 and not same(best, bound):
                found.append(
                    f"{method.method} reaches {number(best)}, beyond the bound of {number(bound)}."
                )
        return found

    @property
    def proven(self) -> bool:
        """Whether the bound is a proven optimum that no run contradicts."""
        return self.reference.status == Status.OPTIMAL and not self.refutations

    @property
    def has_solution(self) -> bool:
        return self.reference.solution is not None or any(m.ranked for m in self.methods)

    @property
    def notes(self) -> list[str]:
        results = [self.reference, *(run for method in self.methods for run in method.runs)]
        return list(dict.fromkeys(f"{r.method}: {note}" for r in results for note in r.notes))

    def failures(self, max_gap: float | None) -> list[str]:
        found = self.refutations
        if self.reference.error:
            found.append(self.reference.error)
        for method in self.methods:
            if errors := [run.error for run in method.runs if run.error]:
                times = f" in {len(errors)} of {len(method.runs)} runs" * (len(method.runs) > 1)
                found.append(f"{method.method} failed{times}: {errors[0]}")
            elif max_gap is None or self.reference.status == Status.INFEASIBLE:
                continue
            elif unknown := method.gaps.count(None):
                found.append(
                    f"{method.method} cannot be held to the largest gap allowed: "
                    f"a solution or a bound is lacking in {counted(unknown, 'run')}."
                )
            elif (method.worst_gap or 0) > max_gap + 1e-12:
                found.append(
                    f"{method.method} has a gap of {percent(method.worst_gap)}, "
                    f"and at most {percent(max_gap)} is allowed."
                )
        return found

    def to_dict(self) -> dict[str, Any]:
        return {
            "instance": self.problem.name,
            "problem": self.problem.kind,
            "proven": self.proven,
            "reference": self.reference.to_dict(),
            "methods": [method.to_dict() for method in self.methods],
        }
