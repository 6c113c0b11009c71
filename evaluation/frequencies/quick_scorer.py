"""Scores users' routes with their frequencies."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.quick_scorers import Figures
from ...core.ranking import severity
from ...core.rules import Predicate
from ...core.tolerance import time_slack
from ...instances.frequencies.files import solution_from_data
from ...instances.frequencies.problem import (
    FIRST_FREQUENCY,
    MOST_ROUNDS,
    SETTLED,
    Frequencies,
    Service,
)
from ...instances.routes.route_sets import Route
from ..formula import formula_of
from ..kernels import Flags, Floats, Ints, inlined, inner, int64, kernel
from ..routes.given_routes import NO_PATHS, GivenRoutes, Limits, limit_violation
from ..routes.journey_terms import term_table
from ..routes.rows import as_routes, length
from .assignment import Assignment, assign, assignment_for, frequency_for, peak_load, time_spent
from .boardings import Boardings, boardings_for, list_boardings
from .journey_terms import measure

BY_LOAD = 0.0  # in place of a frequency that is to follow its route's load
# The rows of the table in which the kernel leaves its figures, with a column for each route.
_MINUTES, _BUSES, _NEEDED = range(3)

_slack = inlined(time_slack)


class Plan(NamedTuple):
    routes: Ints
    chosen: Floats  # [route]: a frequency, or BY_LOAD
    stated: tuple[object, object] = (None, None)  # the frequencies and buses that it says follow


class Outcome(NamedTuple):
    """What follows from a plan. The arrays are by route."""

    limit_violation: float
    unserved: float
    total: float
    minutes: Floats  # one way
    frequencies: Floats
    buses: Floats
    needed: Floats  # the frequency that would carry the load, if headways are chosen


class FrequenciesScorer:
    """A `QuickScorer` for `Frequencies`."""

    def __init__(self, problem: Frequencies) -> None:
        self._problem, self._given, self._steps = problem, GivenRoutes(problem), problem.steps
        self._boardings = boardings_for(problem)
        self._assignment = assignment_for(problem, most_rides=len(self._boardings.rides))
        self._journey_terms = term_table(problem)
        self._fixed = problem.routes and _tally(problem.numbered(problem.routes))
        self._has_functions = any(isinstance(each, Predicate) for each in problem.constraints)

    def read(self, given: object) -> Plan | None:
        if (routes := self._given.read(given)) is None:
            return None
        stated = given if isinstance(given, dict) else {}
        frequencies, buses = stated.get("frequencies"), stated.get("buses")
        if frequencies is None or not self._problem.chooses_headways:
            return Plan(routes, np.full(len(routes), BY_LOAD), (frequencies, buses))
        is_plain = isinstance(frequencies, list | tuple) and all(
            each is None or (type(each) in (int, float) and 1e-6 <= each <= 1e9)
            for each in frequencies
        )
        if not is_plain or len(frequencies) != len(routes):
            return None
        return Plan(routes, self._as_steps(frequencies), (None, buses))

    def read_batch(self, batch: object, frequencies: object) -> Iterable[Plan]:
        sets = self._given.read_batch(batch)
        if frequencies is None:
            return (Plan(routes, np.full(len(routes), BY_LOAD)) for routes in sets)
        form = f"an array of shape {sets.shape[:2]}, of buses an hour, or 0 to follow the load"
        try:
            table = np.array(frequencies, float)
        except (TypeError, ValueError):
            raise InputError(f"frequencies is no array of numbers. Give {form}.") from None
        if table.shape != sets.shape[:2]:
            raise InputError(f"frequencies has the shape {table.shape}. Give {form}.")
        for odd in table[~((table == BY_LOAD) | (table >= 1e-6) & (table <= 1e9))]:
            raise InputError(f"frequencies holds {odd:g}. Give {form}.")
        return map(Plan, sets, map(self._as_steps, table.tolist()))

    def _as_steps(self, frequencies: Sequence[float | None]) -> Floats:
        """Take a frequency that differs from an allowed one only by rounding for that one."""

        def as_step(given: float) -> float:
            if given in self._steps:
                return given
            return next((s for s in self._steps if math.isclose(s, given, rel_tol=1e-9)), given)

        return np.array([as_step(each) if each else BY_LOAD for each in frequencies], float)

    def _outcome(self, plan: Plan) -> Outcome | None:
        """Assign the passengers. Give None if a route is no path, or the arrays have no room."""
        problem, by_route = self._problem, np.zeros((3, len(plan.routes)))
        violation, unserved, total = _serve(
            self._given.limits,
            self._boardings,
            self._assignment,
            plan.routes,
            plan.chosen,
            problem.chooses_headways,
            float(problem.layover),
            by_route,
        )
        if unserved == math.inf:
            return None
        minutes, buses, needed = by_route
        frequencies = self._assignment.frequency[: len(plan.routes)]
        return Outcome(violation, unserved, total, minutes, frequencies, buses, needed)

    def figures(self, plan: Plan) -> Figures | None:
        if (outcome := self._outcome(plan)) is None or _is_misstated(plan, outcome):
            return None
        fleet, total = sum(outcome.buses.tolist()), outcome.total
        terms = self._given.sums(plan.routes, outcome.minutes, fleet)
        if len(self._journey_terms):
            values = np.empty(len(self._journey_terms))
            _measure(self._journey_terms, self._boardings, self._assignment, plan.routes, values)
            terms.update(zip(formula_of(self._problem).measured, values.tolist(), strict=True))
        derived = None
        if self._has_functions:
            buses = list(map(int, outcome.buses))
            derived = {"frequencies": outcome.frequencies.tolist(), "buses": buses}
        for_operator = self._problem.objective == "operator"
        objective, tie_break = (fleet, total) if for_operator else (total, fleet)
        violation = self._violation(plan, outcome, fleet)
        return Figures(objective, violation, terms, (outcome.unserved, tie_break), derived)

    def _violation(self, plan: Plan, outcome: Outcome, fleet: float) -> float:
        problem, violation = self._problem, outcome.limit_violation
        if self._fixed:  # the limits on a route do not apply
            given = _tally(as_routes(plan.routes))
            others = (given - self._fixed).total() + (self._fixed - given).total()
            violation = severity(others) if others else 0.0
        if problem.max_fleet is not None and fleet > problem.max_fleet:
            violation += severity(fleet - problem.max_fleet)
        if problem.chooses_headways:
            overloads = (outcome.needed - outcome.frequencies)[_is_overloaded(outcome)]
            violation += sum(map(severity, (overloads * problem.capacity).tolist()))
            violation += severity(1) * sum(f not in self._steps for f in plan.chosen.tolist() if f)
        return violation

    def solution(self, plan: Plan) -> Service:
        solution: dict[str, object] = {"routes": self._problem.named(as_routes(plan.routes))}
        if plan.chosen.any():
            solution["frequencies"] = [each or None for each in plan.chosen.tolist()]
        return solution_from_data(self._problem, solution)


def _is_overloaded(outcome: Outcome) -> Flags:
    """Mark the routes whose chosen headway has no room for their load."""
    return outcome.needed > outcome.frequencies + time_slack(outcome.frequencies)


def _tally(routes: Iterable[Route]) -> Counter[Route]:
    return Counter(min(route, route[::-1]) for route in routes)


def _is_misstated(plan: Plan, outcome: Outcome) -> bool:
    """Whether a solution may state other figures than those that follow. The checker then warns."""
    frequencies, buses = plan.stated
    if buses is not None and not (isinstance(buses, list) and buses == outcome.buses.tolist()):
        return True
    if frequencies is None:
        return False
    if not isinstance(frequencies, list | tuple) or len(frequencies) != len(plan.routes):
        return True
    pairs = zip(frequencies, outcome.frequencies.tolist(), strict=True)
    return not all(
        isinstance(a, int | float) and math.isclose(a, b, rel_tol=1e-3) for a, b in pairs
    )


@kernel
def _serve(
    limits: Limits,
    b: Boardings,
    a: Assignment,
    routes: Ints,
    chosen: Floats,
    chooses_headways: bool,
    layover: float,
    by_route: Floats,
) -> tuple[float, float, float]:
    """Return the violation of the limits on routes, the unserved trips, and the total time.

    The unserved trips are inf if the set cannot be scored here.
    """
    violation = limit_violation(limits, routes, by_route[_MINUTES])
    has_room = 0 < len(routes) <= b.clock.shape[0]
    for route in routes:
        has_room &= length(route) <= b.clock.shape[1]
    if violation == NO_PATHS or not has_room:
        return violation, math.inf, math.inf
    unserved, _ = list_boardings(b, limits.links, routes, math.inf)
    if unserved == math.inf:
        return violation, math.inf, math.inf
    if chooses_headways:
        total = _assign_at(b, a, routes, chosen, by_route[_NEEDED])
    else:
        total = assign(b, a, routes)
    for number in range(len(routes)):
        buses = a.frequency[number] * (2 * by_route[_MINUTES, number] + layover) / 60
        by_route[_BUSES, number] = np.ceil(buses - _slack(buses)) + 0.0
    return violation, unserved, total


@inner
def _assign_at(b: Boardings, a: Assignment, routes: Ints, chosen: Floats, needed: Floats) -> float:
    """Do as `assign` does, but keep the chosen frequencies. Fill in those that the loads need."""
    is_settled, rounds = True, 0
    for route in range(len(routes)):
        a.frequency[route] = FIRST_FREQUENCY if chosen[route] == BY_LOAD else chosen[route]
        is_settled &= chosen[route] != BY_LOAD
    while True:
        for cell in range(len(a.loads)):
            a.loads[cell] = 0.0
        total = time_spent(b, a, int64(0), b.listed[0])
        is_last, moved = is_settled or rounds == MOST_ROUNDS, 0.0
        for route in range(len(routes)):
            load = peak_load(b, a.loads, route, length(routes[route]))
            needed[route] = load / a.capacity
            if chosen[route] == BY_LOAD and not is_last:
                frequency = frequency_for(a, load)
                moved = max(moved, abs(frequency - a.frequency[route]))
                a.frequency[route] = frequency
        if is_last:
            return total
        is_settled, rounds = moved < SETTLED, rounds + 1


@kernel
def _measure(terms: Ints, b: Boardings, a: Assignment, routes: Ints, values: Floats) -> None:
    measure(terms, b, a, routes, values)
