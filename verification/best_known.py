"""The best plan that anything has found, which gives a gap its lower end."""

from collections.abc import Iterable
from dataclasses import replace

from ..core.fronts import Point, with_point
from ..core.ranking import Score
from ..core.registry import definition_for
from ..core.result import Result


def rank(result: Result) -> float:
    """Return the metric that is minimised before the objective, or 0 if the problem has none.

    Unserved trips are such a metric. A gap exists only between results that agree in it.
    """
    return float(result.metrics.get(definition_for(result.problem).rank_metric or "", 0))


def points(result: Result) -> list[Point]:
    """Return a result's Pareto front as points of cost and objective."""
    cost = definition_for(result.problem).front_metric
    return [Point(point.metrics[cost or ""], point.objective or 0) for point in result.front or ()]


def best_of(results: Iterable[Result]) -> Result | None:
    """Return the result with the best plan, and the first of equals.

    Where there are fronts, its `front` holds the undominated points of them all.
    """
    best: Result | None = None
    front: list[Point] = []
    for result in results:
        if result.objective is not None and (best is None or _is_better(result, best)):
            best = result
        for point, plan in zip(points(result), result.front or (), strict=True):
            front = with_point(front, point._replace(solution=plan))
    if best is None or not front:
        return best
    return replace(best, front=[point.solution for point in front])


def objective_of(result: Result | None) -> float | None:
    return None if result is None else result.objective


def score_of_result(result: Result) -> Score:
    """Rank a result that has a solution. Gaps take no notice of a tie-break, so nor does this."""
    objective = result.objective or 0
    return Score(0.0, rank(result), -objective if result.sense == "max" else objective, 0.0)


def _is_better(result: Result, other: Result) -> bool:
    return score_of_result(result) < score_of_result(other)
