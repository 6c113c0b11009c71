"""Scores sets of routes for every method, and hands each new best to the run.

`evaluate` takes the problem's formula as an argument of its own. That is None if it has none, and
numba then compiles nothing for it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, TooLargeError
from ...core.run import Run
from ...core.tolerance import rounding, time_slack
from ...instances.frequencies.problem import Frequencies, Service
from ..callbacks import Callbacks, allowed, callbacks_to, is_spent, report, spend
from ..formula import FIRST_SUM, formula_of
from ..kernels import Floats, Ints, inlined, inner, kernel
from ..routes.journey_terms import term_table
from ..routes.rows import as_routes, as_rows, empty_rows, last_stop, length
from ..routes.rule_arrays import Rules, add_fleet, add_route, rule_violation, rules_of
from ..routes.streets import Streets, streets_of
from ..steering import Steering, assess, first_measured, scrambled, steering
from .assignment import Assignment, assign, assignment_for
from .boardings import BACK, NONE, OUT, Boardings, boardings_for, list_boardings
from .journey_terms import measure

# The cells of `Scorer.score`. The objective is the total, the fleet, or what the formula makes it.
UNSERVED, TOTAL, FLEET, VIOLATION, UNROUNDED_FLEET, OBJECTIVE = range(6)
BEST_UNSERVED, BEST_OBJECTIVE, BEST_TIE_BREAK = range(3)  # the cells of `Scorer.best`

_rounding, _slack = inlined(rounding), inlined(time_slack)


class Scorer(NamedTuple):
    """A method puts a set in `routes`, calls `evaluate`, and reads `score`."""

    streets: Streets
    rules: Rules
    boardings: Boardings
    assignment: Assignment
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

    def take_runs_best() -> None:
        best.fill(math.inf)
        if run.objective is not None:
            best[BEST_OBJECTIVE] = run.objective
            best[BEST_UNSERVED], best[BEST_TIE_BREAK] = run.standing

    take_runs_best()
    after_report = take_runs_best if problem.has_formula else lambda: None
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


def settle_fixed(problem: Frequencies, run: Run) -> bool:
    """If the routes are fixed, there is one solution at most. Score it, and return True."""
    if problem.chooses_headways:
        raise InputError('no method takes policy = "chosen" yet. Plans can be checked under it.')
    if problem.routes is None:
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
    score, routes, boardings = scorer.score, scorer.routes, scorer.boardings
    spend(callbacks, 1, 300 * len(boardings.trips))
    unserved, least = list_boardings(boardings, scorer.streets.times, routes, cutoff.unserved)
    if unserved > cutoff.unserved or unserved == math.inf:
        return False
    if least + cutoff.minutes_per_unserved * unserved > cutoff.minutes:
        return False
    total, fleet, unrounded_fleet = assign(boardings, scorer.assignment, routes), 0.0, 0.0
    for rule in range(len(scorer.sums)):
        scorer.sums[rule] = 0.0
    for number, route in enumerate(routes):
        at_end = boardings.clock[number, length(route) - 1]
        both_ways = at_end[OUT] + at_end[BACK]
        buses = scorer.assignment.frequency[number] * (both_ways + scorer.layover) / 60
        scorer.buses[number] = np.ceil(buses - _slack(buses))
        fleet, unrounded_fleet = fleet + scorer.buses[number], unrounded_fleet + buses
        add_route(scorer.rules, scorer.streets.marks, route, both_ways / 2, scorer.sums)
    add_fleet(scorer.rules, fleet, scorer.sums)
    violation = max(0.0, fleet - scorer.max_fleet) + rule_violation(scorer.rules, scorer.sums)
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
def _apply_formula(
    scorer: Scorer, formula: FormulaArrays, own: float, fleet: float
) -> tuple[float, float, int]:
    """Return the objective and the violation that the formula gives the set, and the work done."""
    sums = formula.steering.values[FIRST_SUM : FIRST_SUM + len(formula.sums.totals)]
    for number in range(len(sums)):
        sums[number] = 0.0
    for number, route in enumerate(scorer.routes):
        at_end = scorer.boardings.clock[number, length(route) - 1]
        add_route(formula.sums, scorer.streets.marks, route, (at_end[OUT] + at_end[BACK]) / 2, sums)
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
