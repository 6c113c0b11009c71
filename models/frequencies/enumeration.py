"""Scores every set of routes that might be the best, or bounds an instance with too many."""

import math

import numpy as np

from ...core.run import Run
from ...core.schema import Schema
from ...evaluation.callbacks import Callbacks, spend, stopped
from ...evaluation.frequencies.evaluator import Scorer, evaluate, scoring, settle_fixed
from ...evaluation.kernels import Floats, Ints, inner, kernel
from ...evaluation.routes.streets import as_rows, copy
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.listing import all_routes
from .bound import bound_all_served

MOST_ROUTES, MOST_SETS = 50_000, 200_000_000
_SETS_A_SECOND = 2_000_000  # where most are pruned


class Options(Schema):
    warm_start: bool = True


def solve(problem: Frequencies, options: Options, run: Run) -> None:
    if settle_fixed(problem, run):
        return
    routes = all_routes(problem, MOST_ROUTES, run.should_stop)
    sets = math.inf if routes is None else math.comb(len(routes) + problem.count - 1, problem.count)
    if routes is None or sets > min(MOST_SETS, _SETS_A_SECOND * (1 + run.limits.remaining())):
        run.note(
            "The sets of routes are too many to try. The bound holds for plans that serve all."
        )
        bound_all_served(problem, run)
        return
    if sets > _SETS_A_SECOND / 10:  # in case time runs out
        with run.stage(share=0.1):
            bound_all_served(problem, run)
    routes.sort(key=lambda route: -problem.trips[np.ix_(route, route)].sum())  # good sets first
    activity = problem.trips.sum(axis=0) + problem.trips.sum(axis=1)
    with scoring(problem, run) as (scorer, callbacks):
        chosen, visits = np.zeros(problem.count, np.int64), np.zeros(len(activity), np.int64)
        listed = as_rows(routes, problem.most_stops)
        complete = _try_sets(
            scorer, callbacks, listed, chosen, visits, np.argsort(activity), activity
        )
    if complete:
        run.exhausted()


@kernel
def _try_sets(
    scorer: Scorer,
    callbacks: Callbacks,
    listed: Ints,
    chosen: Ints,
    visits: Ints,
    quietest: Ints,
    activity: Floats,
) -> bool:
    """Depth first, over routes in the order of the list, with repeats. Return whether it
    finished."""
    depth, last, best = 0, len(chosen) - 1, scorer.best
    while depth or chosen[0] < len(listed):
        if chosen[depth] < len(listed):
            copy(listed[chosen[depth]], scorer.routes[depth])
            _visit(scorer.routes[depth], visits, 1)
            tolerated = best[0] * (1 + 1e-9)
            room = (last - depth) * scorer.streets.max_stops
            if _least_unserved(visits, room, quietest, activity) <= tolerated:
                if depth < last:
                    depth += 1
                    chosen[depth] = chosen[depth - 1]
                    continue
                # Only among sets that serve all does less time settle it, whatever is unserved.
                by_time = best[0] == 0 and not scorer.for_operator
                evaluate(
                    scorer, callbacks, tolerated, best[1] * (1 + 1e-9) if by_time else math.inf, 0.0
                )
            spend(callbacks, 0, 20 * len(visits))
            if stopped(callbacks):
                return False
        else:
            depth -= 1
        _visit(scorer.routes[depth], visits, -1)
        chosen[depth] += 1
    return True


@inner
def _visit(route: Ints, visits: Ints, change: int) -> None:
    for position in range(route[-1]):
        visits[route[position]] += change


@inner
def _least_unserved(visits: Ints, room: int, quietest: Ints, activity: Floats) -> float:
    """If the routes to come have `room` for so many stops, and take the busiest that lack one."""
    total = busiest = 0.0
    for position in range(len(quietest) - 1, -1, -1):
        if not visits[quietest[position]]:
            room -= 1
            if room < 0:
                total += activity[quietest[position]]
                busiest = max(busiest, activity[quietest[position]])
    return max(total / 2, busiest)
