"""Solves the route model in rounds, or bounds an instance whose routes are too many to list."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...core.errors import TooLargeError
from ...core.fronts import Point
from ...core.run import Run
from ...instances.routes.evaluator import average, journey_times, offer
from ...instances.routes.listing import all_routes, unextendable
from ...instances.routes.problem import Routes, RouteSet
from ...instances.routes.route_sets import Route
from .. import pyomo_models
from ..mip_solver import require, solve_model
from ..outcome import Outcome
from .formulation import Pair, add_connection, build, list_rides
from .lagrangian import bound_by_prices

MOST_ROUTES, MOST_STOPS = 10_000, 40
_MOST_EXPORTED_FLOWS = 15_000


class Options(pyomo_models.Options):
    warm_start: bool = True


def build_model(problem: Routes) -> Any:
    """Exact for small instances. For others the passengers' part is the relaxation."""
    if (routes := _listed(problem, None)) is None:
        raise TooLargeError(
            f"the model holds up to {MOST_ROUTES:,} possible routes on {MOST_STOPS} stops. "
            "Lower max_stops, or use the method auto, which gives routes and a bound."
        )
    rides = list_rides(problem, routes)
    small = len(rides.trips) * len(rides.minutes) * (1 + rides.two_way) <= _MOST_EXPORTED_FLOWS
    model = build(
        problem, routes, rides, dict.fromkeys(rides.trips if small else (), math.inf), at_most=False
    )
    add_connection(model, problem)
    return model


def _listed(problem: Routes, run: Run | None) -> list[Route] | None:
    if len(problem.network.stops) > MOST_STOPS:
        return None
    return all_routes(problem, MOST_ROUTES, run.should_stop if run else lambda: False)


def _chosen(model: Any) -> list[Route]:
    return [
        route
        for route, x in zip(model.routes, model.chosen.values(), strict=True)
        if (x.value or 0) > 0.5
    ]


def read_solution(problem: Routes, model: Any) -> RouteSet:
    return problem.solution_for(_chosen(model))


def least_total_time(problem: Routes) -> float:
    """The routes hold a spanning tree, and any links beyond it are no shorter than the shortest."""
    spare = problem.count * (problem.min_stops - 1) - (len(problem.network.stops) - 1)
    return problem.tree_time + max(0, spare) * float((problem.times + problem.times.T).min()) / 2


def solve(problem: Routes, options: Options, run: Run) -> None:
    require(options.solver)
    for_operator = problem.objective == "operator"
    run.bounded(least_total_time(problem) if for_operator else average(problem, problem.shortest))
    if run.should_stop():
        return
    routes = _listed(problem, run)
    if routes is None and not run.should_stop():
        basis = "a spanning tree" if for_operator else "a Lagrangian relaxation"
        run.note(f"The routes are too many to list. The bound comes from {basis}.")
        if not for_operator:
            bound_by_prices(problem, run)
    elif routes is not None and len(routes) < problem.count:
        run.proved_infeasible(f"The limits allow only {len(routes)} different routes. Lower count.")
    elif routes is not None and problem.objective == "pareto":
        _trace_front(Rounds(problem, routes, options, run))
    elif routes is not None:
        outcome, objective = Rounds(problem, routes, options, run).solve(math.inf)
        if outcome.status == "infeasible":
            run.proved_infeasible()
        outcome.report_bound(run, objective and objective.objective)


class Rounds:
    """Solves the relaxation, and tightens it until its solution has the value that it claims."""

    def __init__(self, problem: Routes, every: list[Route], options: Options, run: Run) -> None:
        self.problem, self.every, self.options, self.run = problem, every, options, run
        # Extending a route never harms passengers, unless a rule says so.
        self.reduced = problem.objective == "passenger" and not problem.rules
        self.routes = unextendable(every) if self.reduced else every
        self.rides = list_rides(problem, self.routes)
        self.detailed: dict[Pair, float] = {}
        self.connected = problem.objective != "passenger"  # passengers mostly see to it themselves
        self.excluded: list[list[Route]] = []

    def solve(self, most_time: float) -> tuple[Outcome, Point | None]:
        """The best set within a total time. There is a point only if its value is the model's."""
        problem, run = self.problem, self.run
        while True:
            model = self._model(most_time)
            outcome = solve_model(model, run, self.options.solver)
            if outcome.value is None:
                return outcome, None
            chosen = _chosen(model)
            routes = (
                chosen + [r for r in self.every if r not in chosen][: problem.count - len(chosen)]
            )
            times, total = (
                journey_times(problem, chosen),
                math.fsum(map(problem.one_way_time, routes)),
            )
            if not np.isfinite(times).all():
                self.connected = True
            elif total > most_time or (objective := offer(problem, routes, run)) is None:
                self.excluded.append(chosen)  # a solver's tolerances let it pass by a hair
            elif undervalued := self._undervalued(model, times):
                self.detailed |= undervalued
            else:
                return outcome, Point(total, objective)
            if most_time == math.inf:
                outcome.report_bound(run, None)
            if outcome.status != "optimal" or run.should_stop():
                return outcome._replace(status="stopped"), None

    def _undervalued(self, model: Any, times: Any) -> dict[Pair, float]:
        """The pairs that pay less than their journey takes, with that time."""
        if self.problem.objective == "operator":
            return {}
        return {
            pair: float(times[pair])
            for pair in self.rides.trips
            if pyo.value(model.journey[pair]) < times[pair] * (1 - 1e-9)
            and self.detailed.get(pair, 0) < times[pair]
        }

    def _model(self, most_time: float) -> Any:
        model = build(self.problem, self.routes, self.rides, self.detailed, at_most=self.reduced)
        chosen = dict(zip(self.routes, model.chosen.values(), strict=True))
        if self.connected:
            add_connection(model, self.problem)
        if most_time < math.inf:
            model.cuts.add(model.total_time / (most_time or 1) <= int(most_time > 0))
        for routes in self.excluded:
            model.cuts.add(sum(chosen[route] for route in routes) <= len(routes) - 1)
        within = [point.solution for point in self.run.front if point.cost <= most_time]
        start = self.run.solution if most_time == math.inf else within[-1] if within else None
        if start is not None:
            wanted = {self._containing(route) for route in self.problem.numbered(start["routes"])}
            for route, variable in chosen.items():
                variable.value = route in wanted
        return model

    def _containing(self, stretch: Route) -> Route:
        """The shortest of the model's routes that has this one as a stretch."""
        ways, size = (stretch, stretch[::-1]), len(stretch)
        holders = (r for r in self.routes if any(r[i : i + size] in ways for i in range(len(r))))
        return min(holders, key=len)


def _trace_front(rounds: Rounds) -> None:
    """Find the best for passengers, ask for less total time, and repeat until there is none."""
    problem, run, most_time = rounds.problem, rounds.run, math.inf
    halves = (problem.times + problem.times.T)[np.isfinite(problem.times)]
    whole = np.array_equal(halves, np.rint(halves))
    while most_time >= least_total_time(problem):
        outcome, point = rounds.solve(most_time)
        if outcome.status == "infeasible":
            break
        if most_time == math.inf:
            outcome.report_bound(run, point and point.objective)
        if outcome.status != "optimal" or point is None:
            run.note("The front is not complete, so its points may be beaten.")
            return
        if not any(known.covers(point) for known in run.front):
            return  # a predicate refuses it, so what lies behind it is unknown
        cheapest = min(known.cost for known in run.front if known.covers(point))
        most_time = cheapest - (0.25 if whole else 1e-9 * cheapest + 1e-12)
    if run.front:
        run.front_complete = True
    else:
        run.proved_infeasible()
