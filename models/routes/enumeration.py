"""Branch and bound over sets of routes, for networks with many stops and few routes.

It takes passengers without constraints, for whom extending a route never does harm.
"""

import math

import numpy as np

from ...core.errors import OutOfTimeError
from ...core.limits import keep_to
from ...core.run import Run
from ...evaluation.kernels import Flags, Floats, Ints
from ...evaluation.routes.evaluator import offer, ride_times
from ...instances.routes.listing import all_routes, unextendable
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from .candidates import filled_up, is_network, joinable

_MOST_ROUTES = 30_000
_MOST_SETS = 10**10  # of routes that cannot be extended
_MOST_CELLS = 20_000_000  # of the table of minutes by route and pair


def few_routes(problem: Routes, run: Run) -> list[Route] | None:
    """List every route, if the problem suits the enumeration."""
    if problem.objective != "passenger" or problem.constraints or problem.has_formula:
        return None
    routes = all_routes(problem, _MOST_ROUTES, run.should_stop)
    return routes if routes is not None and len(routes) >= problem.fewest_different else None


def enumerate_sets(problem: Routes, every: list[Route], run: Run) -> None:
    """Find the best set and prove it, unless the sets are too many or the time runs out."""
    if len(every := joinable(problem, every)) < problem.fewest_different:
        run.proved_infeasible()
        return
    routes = unextendable(every)
    sets = math.comb(len(routes), min(problem.count, len(routes) // 2))
    if sets > _MOST_SETS or len(routes) * np.count_nonzero(problem.network.demand) > _MOST_CELLS:
        return
    try:
        tree = _Tree(problem, every, routes, run)
        tree.branch([], np.arange(len(routes)), tree.with_a_change, problem.must_serve)
    except OutOfTimeError:
        return
    run.exhausted()


class _Tree:
    """A pair pays at least its quickest direct ride, or its shortest time plus one penalty."""

    def __init__(self, problem: Routes, every: list[Route], routes: list[Route], run: Run) -> None:
        self.problem, self.every, self.routes, self.run = problem, every, routes, run
        demand = problem.network.demand
        self.trips = demand[demand > 0] / demand.sum()
        self.with_a_change = problem.shortest[demand > 0] + problem.transfer_penalty
        self.direct = np.empty((len(routes), len(self.trips)))
        self.calls = np.zeros((len(routes), len(demand)), bool)
        for number, route in enumerate(routes):
            keep_to(run.limits)
            minutes = np.full(demand.shape, math.inf)
            minutes[np.ix_(route, route)] = ride_times(problem, route)
            self.direct[number], self.calls[number, list(route)] = minutes[demand > 0], True

    def branch(self, chosen: list[int], candidates: Ints, paid: Floats, unserved: Flags) -> None:
        """Complete a set from the candidates in every way. `paid` is by pair, so far."""
        if self.run.should_stop():
            raise OutOfTimeError
        left = min(self.problem.count - len(chosen), len(candidates))
        serves = self.calls[candidates][:, unserved]
        if _largest(serves.sum(axis=1), left) < unserved.sum():
            return
        # Routes together save no more than they would each alone.
        savings = np.maximum(paid - self.direct[candidates], 0) @ self.trips
        bound = (1 - 1e-9) * (paid @ self.trips) - _largest(savings, left)
        if self.run.objective is not None and bound > self.run.objective:
            return
        if not left:
            self._score([self.routes[number] for number in chosen])
            return
        if left == 1:
            options = np.flatnonzero(serves.all(axis=1))
        elif unserved.any():  # one of the routes must serve the stop that the fewest do
            options = np.flatnonzero(serves[:, serves.sum(axis=0).argmin()])
        else:
            options = np.arange(len(candidates))
        untried = np.ones(len(candidates), bool)
        for option in options[np.argsort(-savings[options])]:
            untried[option], route = False, int(candidates[option])
            if untried.sum() < left - 1:
                break
            self.branch(
                [*chosen, route],
                candidates[untried] if left > 1 else candidates[:0],
                np.minimum(paid, self.direct[route]),
                unserved & ~self.calls[route],
            )

    def _score(self, chosen: list[Route]) -> None:
        if is_network(self.problem, chosen):
            offer(self.problem, filled_up(self.problem, chosen, self.every), self.run)


def _largest(values: Floats | Ints, count: int) -> float:
    """The sum of the `count` largest values."""
    return float(np.sort(values)[len(values) - count :].sum())
