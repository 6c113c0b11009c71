"""Bounds and tests that need no search."""

import math

import numpy as np

from ...evaluation.routes.evaluator import average
from ...instances.routes.problem import Routes
from .roads import shape_of, sides_of


def simple_bound(problem: Routes) -> float:
    """Bound the problem's own objective by shortest paths, or by a tree."""
    if problem.objective == "operator":
        return least_total_time(problem)
    return average(problem, problem.shortest)


def least_total_time(problem: Routes) -> float:
    """Bound the total time by a tree through the stops, and the links that `min_stops` forces."""
    links = problem.count * (problem.min_stops - 1)
    spare = links - (len(problem.network.stops) - 1)  # beyond the most that a tree can have
    quickest = float((problem.times + problem.times.T).min()) / 2
    least = problem.tree_time + max(0, spare) * quickest
    return least if problem.must_serve.all() else max(least, links * quickest)


def allows_too_little_time(problem: Routes) -> bool:
    """Whether a rule on the total time alone is under what any connected set takes."""
    return any(
        shape_of(problem, term)[0] == "time"
        and weight > 0
        and weight * least_total_time(problem) * (1 - 1e-12) > limit
        for weights, limit in sides_of(problem)
        if len(weights) == 1
        for term, weight in weights
    )


def beyond_reach(problem: Routes) -> float:
    """A value of the problem's own objective that even the worst set stays under."""
    slowest = float(problem.times[problem.times < math.inf].max())
    if problem.objective == "operator":
        return problem.count * problem.most_stops * slowest
    return len(problem.times) * (slowest + problem.transfer_penalty)


def rounded_up(problem: Routes, total_time: float) -> float:
    """Raise a bound on the total time to a figure that links of whole minutes can sum to."""
    is_link = problem.times < math.inf
    times = problem.times[is_link]
    if not np.array_equal(times, np.rint(times)) or max(times.max(), total_time) > 2**50:
        return total_time
    round_trips = (problem.times + problem.times.T)[is_link].astype(np.int64)
    unit = int(np.gcd.reduce(round_trips)) / 2
    return math.ceil(total_time / unit) * unit if unit and total_time > 0 else total_time
