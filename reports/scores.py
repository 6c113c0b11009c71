"""Which method did best on an instance. Tables mark it, and plots draw it boldest."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from ..core.fronts import hypervolume
from ..core.result import Result
from ..core.tolerance import same
from ..verification.best_known import points, rank
from ..verification.gaps import InstanceGaps, MethodGaps


@dataclass(frozen=True, eq=False)
class Scores:
    """The runs of a method that can be compared, and their objectives or hypervolumes.

    A run is left out if it has no plan, or if the best plan known outranks its plan. A plan that
    leaves trips unserved, say, has a low total time which means nothing beside the others.
    """

    method: str
    runs: list[Result]
    values: list[float]
    attempts: int  # the number of runs, with those left out
    higher_is_better: bool

    @property
    def mean(self) -> float | None:
        return fmean(self.values) if self.values else None

    @property
    def best(self) -> float | None:
        return (max if self.higher_is_better else min)(self.values, default=None)

    @property
    def order(self) -> tuple[float, float]:
        """A key that sorts the best first: by the share of runs left out, and then by the mean."""
        sign = -1 if self.higher_is_better else 1
        return 1 - len(self.runs) / self.attempts, sign * (self.mean or 0)


def scores_of(entry: InstanceGaps) -> list[Scores]:
    """Score each of an instance's methods, in their order."""
    return [_scores(entry, method) for method in entry.methods]


def _scores(entry: InstanceGaps, method: MethodGaps) -> Scores:
    known = entry.best_known
    runs = [run for run in method.ranked if known and same(rank(run), rank(known))]
    values = [value_of(entry, run) for run in runs]
    return Scores(method.method, runs, values, len(method.runs), higher_is_better(entry))


def value_of(entry: InstanceGaps, result: Result) -> float:
    """Give a plan's objective, or a front's hypervolume in the frame that the gaps use."""
    if result.front and entry.best_known:
        return hypervolume(points(result), points(entry.reference) or points(entry.best_known))
    return result.objective or 0


def higher_is_better(entry: InstanceGaps) -> bool:
    return entry.problem.sense == "max" or entry.problem.front_cost is not None


def bound_of(entry: InstanceGaps) -> float | None:
    """Give the bound on the scores, unless it is refuted or holds only for plans of other rank."""
    reference, known = entry.reference, entry.best_known
    if entry.refutations or (known and not same(rank(known), rank(reference))):
        return None
    if entry.problem.front_cost is not None:
        return value_of(entry, reference) if entry.proven else None
    return reference.bound


def leaders(scores: Sequence[Scores]) -> list[Scores]:
    """List the best method, with any that tie with it. A method without a plan is never best."""
    scored = [each for each in scores if each.runs]
    least = min((each.order for each in scored), default=(0, 0))
    return [each for each in scored if all(map(same, each.order, least))]
