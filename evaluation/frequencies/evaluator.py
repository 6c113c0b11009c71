"""Scores sets of routes for every method, and hands each new best to the run.

`evaluate` takes the problem's formula as an argument of its own. That is None if it has none, and
numba then compiles nothing for it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...core.tolerance import rounding, time_slack
from ...instances.frequencies.problem import Frequencies, Service
from ..callbacks import Callbacks, allowed, callbacks_to, is_spent, report, spend
from ..formula import FIRST_SUM, formula_of
from ..kernels import Floats, Ints, inlined, inner, kernel
from ..routes.journey_terms import term_table
from ..routes.rows import LENGTH, as_routes, as_rows, copy_all, empty_rows, last_stop, length
from ..routes.rule_arrays import Rules, add_fleet, add_route, fleet_range, rule_violation, rules_of
from ..routes.streets import Streets, streets_of
from ..steering import Steering, assess, first_measured, scrambled, steering
from .allocation import Allocation, allocate, allocation_for
from .assignment import Assignment, assign, assignment_for
from .boardings import BACK, NONE, OUT, Boardings, boardings_for, list_boardings
from .journey_terms import measure

# The cells of `Scorer.score`. The objective is the total, the fleet, or what the formula makes it.
UNSERVED, TOTAL, FLEET, VIOLATION, UNROUNDED_FLEET, OBJECTIVE = range(6)
BEST_UNSERVED, BEST_OBJECTIVE, BEST_TIE_BREAK = range(3)  # the cells of `Scorer.best`

_rounding, _slack = inlined(rounding), inlined(time_slack)


class Scorer(NamedTuple):
    """A method puts a set in `routes`, calls `evaluate`, and reads `score`.

    Where headways are chosen, it may first ask for certain frequencies in `allocation`.
    """

    streets: Streets
    rules: Rules
    boardings: Boardings
    assignment: Assignment
    allocation: Allocation | None
    layover: float
    max_fleet: float
    for_operator: bool
    routes: Ints  # [route]
    buses: Floats  # [route]
    sums: Floats  # [rule]
    score: Floats
    best: Floats  # the figures of the best feasible set yet, in the order that ranks sets


class FormulaArrays(NamedTuple):
    """Holds the problem's formula. A route's key is a hash of its stops."""

    steering: Steering
    sums: Rules
    named: Rules  # the plain rules and the sums, whose stops a search may build new routes on
    has_tie_break: bool
    journey_terms: Ints | None  # their `term_table`, if there are any


class Scoring(NamedTuple):
    """The first three arguments of `evaluate`."""

    scorer: Scorer
    formula: FormulaArrays | None
    callbacks: Callbacks


class Cutoff(NamedTuple):
    """A set is of no interest beyond these, which shows before any passenger is assigned."""

    unserved: float = math.inf
    minutes: float = math.inf  # of total time, with the unserved trips counted in
    minutes_per_unserved: float = 0.0


NO_CUTOFF = Cutoff()


@contextmanager
def scoring(problem: Frequencies, run: Run) -> Iterator[Scoring]:
    """Make a scorer that reports to a run, and knows the best that the run has so far."""
    boardings, best = boardings_for(problem), np.empty(3)
    scorer = Scorer(
        streets=streets_of(problem),
        rules=rules_of(problem),
        boardings=boardings,
        assignment=assignment_for(problem, most_rides=len(boardings.rides)),
        allocation=allocation_for(problem, most_rides=len(boardings.rides)),
        layover=float(problem.layover),
        max_fleet=math.inf if problem.max_fleet is None else float(problem.max_fleet),
        for_operator=problem.objective == "operator",
        routes=empty_rows(problem.count, room=2 * problem.most_stops),
        buses=np.zeros(problem.count),
        sums=np.zeros(len(problem.rules)),
        score=np.zeros(6),
        best=best,
    )

    def current() -> Service:
        return {
            "routes": problem.named(as_routes(scorer.routes)),
            "frequencies": scorer.assignment.frequency.tolist(),
            "buses": list(map(int, scorer.buses)),
        }

    def standing() -> tuple[float, float]:
        return float(best[BEST_UNSERVED]), float(best[BEST_TIE_BREAK])

    def route_at(position: int, _key: int) -> tuple[str, ...]:
        (stops,) = problem.named(as_routes(scorer.routes[position : position + 1]))
        return problem.as_part(stops)

    take_runs_best(best, run)
    after_report = partial(take_runs_best, best, run) if problem.has_formula else lambda: None
    with callbacks_to(run, current, standing, after_report) as callbacks:
        if problem.has_formula:
            sums, journey_terms = formula_of(problem).sums, term_table(problem)
            with steering(problem, callbacks, current, route_at, problem.count) as arrays:
                formula = FormulaArrays(
                    steering=arrays,
                    sums=rules_of(problem, sums),
                    named=rules_of(problem, problem.rules + sums),
                    has_tie_break=not problem.changes_objective,
                    journey_terms=journey_terms if len(journey_terms) else None,
                )
                yield Scoring(scorer, formula, callbacks)
        else:
            yield Scoring(scorer, None, callbacks)
    if boardings.listed[0] == NONE:
        raise TooLargeError(
            "passengers have too many paths to hold. Lower count or the tolerances."
        )


def take_runs_best(best: Floats, run: Run) -> None:
    """Set `Scorer.best` to the figures of the run's best plan."""
    best.fill(math.inf)
    if run.objective is not None:
        best[BEST_OBJECTIVE] = run.objective
        best[BEST_UNSERVED], best[BEST_TIE_BREAK] = run.standing


def settle_fixed(problem: Frequencies, run: Run) -> bool:
    """If fixed routes and their loads leave one solution at most, score it and return True."""
    if problem.routes is None or problem.chooses_headways:
        return False
    if not run.evaluations_left():  # routes that were never scored prove nothing
        return True
    with scoring(problem, run) as (scorer, _, callbacks):
        scorer.routes[:] = as_rows(problem.numbered(problem.routes), 2 * problem.most_stops)
        evaluate(scorer, None, callbacks, NO_CUTOFF)  # the run's checker applies any formula
    fleet = scorer.score[FLEET]
    if run.objective is None and fleet > scorer.max_fleet:
        run.proved_infeasible(
            f"These routes need {fleet:.0f} buses, and max_fleet is {problem.max_fleet}."
        )
    else:
        run.exhausted()
    return True


@kernel
def evaluate(
    scorer: Scorer, formula: FormulaArrays | None, callbacks: Callbacks, cutoff: Cutoff
) -> bool:
    """Fill in the score, and hand a new best to the run.

    Return False, with no score, for a set that is beyond the cutoff or the budget.
    """
    if is_spent(callbacks):
        return False
    score = scorer.score
    spend(callbacks, 1, 300 * len(scorer.boardings.trips))
    unserved = lay_out(scorer, cutoff)
    if unserved == math.inf:
        return False
    total, overload = _set_frequencies(scorer, scorer.allocation, callbacks)
    fleet, unrounded_fleet = 0.0, 0.0
    for number, frequency in enumerate(scorer.assignment.frequency):
        buses = _unrounded_buses(scorer, number, frequency)
        scorer.buses[number] = _whole(buses)
        fleet, unrounded_fleet = fleet + scorer.buses[number], unrounded_fleet + buses
    add_fleet(scorer.rules, fleet, scorer.sums)
    violation = max(0.0, fleet - scorer.max_fleet) + rule_violation(scorer.rules, scorer.sums)
    violation += overload
    objective, tie_break = (fleet, total) if scorer.for_operator else (total, fleet)
    if formula is not None:
        objective, missed, work = _apply_formula(scorer, formula, objective, fleet)
        violation += missed
        tie_break = tie_break if formula.has_tie_break else 0.0
        spend(callbacks, 0, work)
    if not violation and not allowed(callbacks):
        violation = 1.0
    score[UNSERVED], score[TOTAL], score[FLEET] = unserved, total, fleet
    score[VIOLATION], score[UNROUNDED_FLEET] = violation, unrounded_fleet
    score[OBJECTIVE] = objective
    figures = (unserved, objective, tie_break)
    if not violation and _ranks_before(figures, scorer.best):
        best = scorer.best
        best[BEST_UNSERVED], best[BEST_OBJECTIVE], best[BEST_TIE_BREAK] = figures
        report(callbacks, best[BEST_OBJECTIVE])
    return True


@inner
def lay_out(scorer: Scorer, cutoff: Cutoff) -> float:
    """Work out all that does not depend on the frequencies, and return the unserved trips.

    That is the boardings, and what the routes add to the rules. Return inf beyond the cutoff.
    """
    unserved, least = _listed(scorer, scorer.allocation, cutoff.unserved)
    if unserved > cutoff.unserved or unserved == math.inf:
        return math.inf
    if least + cutoff.minutes_per_unserved * unserved > cutoff.minutes:
        return math.inf
    for rule in range(len(scorer.sums)):
        scorer.sums[rule] = 0.0
    for number, route in enumerate(scorer.routes):
        one_way = _both_ways(scorer, number) / 2
        add_route(scorer.rules, scorer.streets.marks, route, one_way, scorer.sums)
    return unserved


@inlined
def _listed(
    scorer: Scorer, allocation: Allocation | None, most_unserved: float
) -> tuple[float, float]:
    """Call `list_boardings`, unless only the headways have changed since the last time.

    Where headways are chosen, also count the buses that each route needs at each level.
    """
    routes, steps = scorer.routes, scorer.assignment.steps
    if allocation is not None:
        if _are_equal(routes, allocation.listed_routes):
            return allocation.listed_figures[0], allocation.listed_figures[1]
        allocation.listed_routes[0, LENGTH] = 0
    unserved, least = list_boardings(scorer.boardings, scorer.streets.times, routes, most_unserved)
    if allocation is not None:  # noqa: SIM102, as numba drops only a plain test for None
        if unserved <= most_unserved:  # or else the list is cut short
            copy_all(routes, allocation.listed_routes)
            allocation.listed_figures[0], allocation.listed_figures[1] = unserved, least
            for number in range(len(routes)):
                for level, frequency in enumerate(steps):
                    buses = _whole(_unrounded_buses(scorer, number, frequency))
                    allocation.knapsack.buses[number, level] = buses
    return unserved, least


@inlined
def _are_equal(routes: Ints, others: Ints) -> bool:
    for number, route in enumerate(routes):
        if length(route) != length(others[number]):
            return False
        for position in range(length(route)):
            if route[position] != others[number, position]:
                return False
    return True


@inlined
def _set_frequencies(
    scorer: Scorer, allocation: Allocation | None, callbacks: Callbacks
) -> tuple[float, float]:
    """Apply the policy. Return the total time, and the violation for overloaded routes."""
    if allocation is None:
        return assign(scorer.boardings, scorer.assignment, scorer.routes), 0.0
    else:  # noqa: RET505, as numba compiles only one branch of a test for None
        most_fleet = min(scorer.max_fleet, fleet_range(scorer.rules, scorer.sums)[1])
        b, a = scorer.boardings, scorer.assignment
        return allocate(allocation, b, a, callbacks, scorer.routes, most_fleet)


@inlined
def _both_ways(scorer: Scorer, number: int) -> float:
    """The minutes of a listed route, there and back."""
    at_end = scorer.boardings.clock[number, length(scorer.routes[number]) - 1]
    return float(at_end[OUT] + at_end[BACK])


@inlined
def _unrounded_buses(scorer: Scorer, number: int, frequency: float) -> float:
    return frequency * (_both_ways(scorer, number) + scorer.layover) / 60


@inlined
def _whole(buses: float) -> float:
    return float(np.ceil(buses - _slack(buses)))


@inner
def _apply_formula(
    scorer: Scorer, formula: FormulaArrays, own: float, fleet: float
) -> tuple[float, float, int]:
    """Return the objective and the violation that the formula gives the set, and the work done."""
    sums = formula.steering.values[FIRST_SUM : FIRST_SUM + len(formula.sums.totals)]
    for number in range(len(sums)):
        sums[number] = 0.0
    for number, route in enumerate(scorer.routes):
        add_route(formula.sums, scorer.streets.marks, route, _both_ways(scorer, number) / 2, sums)
        formula.steering.keys[number] = _key_of(route)
    add_fleet(formula.sums, fleet, sums)
    values, routes = formula.steering.values[first_measured(formula.steering) :], scorer.routes
    measuring = measure(formula.journey_terms, scorer.boardings, scorer.assignment, routes, values)
    objective, violation, work = assess(formula.steering, own, len(routes))
    return objective, violation, work + measuring


@inlined
def _key_of(route: Ints) -> int:
    """Hash a route's stops from its lower end, so that both directions have one key."""
    last, is_rising = length(route) - 1, route[0] < last_stop(route)
    key = scrambled(length(route))
    for position in range(last + 1):
        key = scrambled(key + route[position if is_rising else last - position])
    return key


@inlined
def _ranks_before(figures: tuple[float, float, float], best: Floats) -> bool:
    """Compare lexicographically. Figures that differ only by rounding are tied."""
    for place, figure in enumerate(figures):
        if figure < best[place] - _rounding(abs(figure)):
            return True
        if figure > best[place] + _rounding(abs(figure)):
            return False
    return False
