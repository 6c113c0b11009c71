"""Exact scores of route sets, for methods to report."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.run import Run
from ...instances.metrics import Matrix
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route, RouteSetProblem
from ..kernels import kernel


def ride_times(problem: RouteSetProblem, route: Route) -> Matrix:
    """The minutes from each of a route's stops to each, indexed by position along it."""
    stops = np.array(route)
    links_out, links_back = (
        problem.times[stops[:-1], stops[1:]],
        problem.times[stops[1:], stops[:-1]],
    )
    # Each row is summed from its own stop, so that a huge link elsewhere costs no precision.
    ahead = np.cumsum(np.triu(np.tile([0, *links_out], (len(stops), 1)), 1), axis=1)
    back = np.cumsum(np.tril(np.tile([*links_back, 0], (len(stops), 1)), -1)[:, ::-1], axis=1)
    return np.asarray(ahead + back[:, ::-1])


def journey_times(problem: Routes, routes: Sequence[Route]) -> Matrix:
    """The quickest journey between each two stops, with its penalties. It is inf without one."""
    direct = np.full(problem.times.shape, math.inf)
    for route in routes:
        block = np.ix_(route, route)
        direct[block] = np.minimum(direct[block], ride_times(problem, route))
    penalty = problem.transfer_penalty
    times = direct + penalty
    _join_rides(times)
    # Every ride pays the penalty here, and taking a huge one off again would lose a short ride's
    # decimals. But no journey with a change can beat a ride that is shorter than the penalty.
    return np.where(direct <= penalty, direct, times - penalty)


@kernel
def _join_rides(times: Matrix) -> None:
    """Turn the times of single rides into those of journeys, by Floyd-Warshall."""
    for change in range(len(times)):
        onward = times[change]
        for origin in range(len(times)):
            best, so_far = times[origin], times[origin, change]
            if so_far == math.inf:
                continue
            for stop in range(len(times)):
                through = so_far + onward[stop]
                best[stop] = through if through < best[stop] else best[stop]


def average(problem: Routes, times: Matrix) -> float:
    """The mean of the times between stops, weighted by their trips."""
    demand = problem.network.demand
    return float(np.sum(times[demand > 0] * demand[demand > 0]) / demand.sum())


def keeps_rules(problem: RouteSetProblem, routes: Sequence[Route]) -> bool:
    for rule in problem.rules:
        total = math.fsum(w * problem.share(term, r) for term, w in rule.weights for r in routes)
        if not rule.span[0] <= total <= rule.span[1]:
            return False
    return True


def offer(
    problem: Routes, routes: Sequence[Route], run: Run, *, final: bool = False
) -> float | None:
    """Hand a connected set to the run if it is allowed.

    Return its objective, or None if it breaks a rule or the formula. A `final` set replaces the
    run's, even if that is better.
    """
    if problem.has_formula:
        return run.offer(problem.solution_for(routes), final=final)
    if not keeps_rules(problem, routes):
        return None
    objective = total = math.fsum(map(problem.one_way_time, routes))
    if problem.objective != "operator":
        objective = average(problem, journey_times(problem, routes))
    if run.allows(solution := problem.solution_for(routes)):
        run.found(solution, objective, total, final=final)
    return objective
