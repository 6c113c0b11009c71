"""The compiled assignment, and scoring of route sets for every method."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...core.tolerance import rounding, time_slack
from ...instances.frequencies.problem import (
    FIRST_FREQUENCY,
    MOST_ROUNDS,
    SETTLED,
    Frequencies,
    Service,
)
from ..callbacks import Callbacks, allowed, callbacks_to, report, spend
from ..kernels import Flags, Floats, Ints, inlined, inner, kernel
from ..routes.streets import (
    Rules,
    Streets,
    add_shares,
    as_routes,
    as_rows,
    missed,
    rules_of,
    streets_of,
)
from .boardings import (
    FIRST,
    FLOW,
    MINUTES,
    OFF,
    ON,
    ROUTE,
    SOURCE,
    WEIGHT,
    Boardings,
    boardings_for,
    list_boardings,
)

UNSERVED, TOTAL, FLEET, VIOLATION, NEED = range(5)  # NEED is the fleet before rounding up

_rounding, _slack = inlined(rounding), inlined(time_slack)


class Assignment(NamedTuple):
    capacity: float
    least: float  # of a frequency
    most: float
    steps: Floats
    layover: float
    frequency: Floats  # [route]
    buses: Floats
    loads: Floats  # [2, cell]: boardings less alightings, of the fixed trips and of all
    varying: Ints  # the boardings whose split depends on the frequencies
    is_fixed: Flags  # [ride]


class Scorer(NamedTuple):
    streets: Streets
    rules: Rules
    boardings: Boardings
    assignment: Assignment
    fleet_weights: Floats  # [rule]
    max_fleet: float
    for_operator: bool
    sums: Floats  # [rule]
    routes: Ints  # the set to score
    score: Floats  # its figures, by the names above
    best: Floats  # unserved, then the objective, then the tie-breaker


@contextmanager
def scoring(problem: Frequencies, run: Run) -> Iterator[tuple[Scorer, Callbacks]]:
    count, stops, boardings = problem.count, problem.most_stops, boardings_for(problem)
    assignment = Assignment(
        float(problem.capacity),
        float(problem.min_frequency),
        float(problem.max_frequency or math.inf),
        np.array(problem.steps, float),
        float(problem.layover),
        np.zeros(count),
        np.zeros(count),
        np.zeros((2, 2 * count * stops)),
        np.zeros(len(boardings.rides), np.int64),
        np.zeros(len(boardings.rides), bool),
    )
    known = (
        (math.inf,) * 3
        if run.objective is None
        else (run.standing[0], run.objective, run.standing[1])
    )
    scorer = Scorer(
        streets_of(problem),
        rules_of(problem, apart_from="fleet"),
        boardings,
        assignment,
        np.array(
            [sum(w for t, w in rule.weights if t.name == "fleet") for rule in problem.rules], float
        ),
        math.inf if problem.max_fleet is None else float(problem.max_fleet),
        problem.objective == "operator",
        np.zeros(len(problem.rules)),
        np.zeros((count, 2 * stops + 1), np.int64),
        np.zeros(5),
        np.array(known),
    )

    def current() -> Service:
        return {
            "routes": problem.named(as_routes(scorer.routes)),
            "frequencies": assignment.frequency.tolist(),
            "buses": list(map(int, assignment.buses)),
        }

    with callbacks_to(
        run, current, lambda: (float(scorer.best[0]), float(scorer.best[2]))
    ) as callbacks:
        yield scorer, callbacks
    if boardings.listed[0] < 0:
        raise TooLargeError(
            "passengers have too many paths to hold. Lower count or the tolerances."
        )


def settle_fixed(problem: Frequencies, run: Run) -> bool:
    """If the routes are fixed, there is one solution at most. Score it, and return True."""
    if problem.routes is None:
        return False
    with scoring(problem, run) as (scorer, callbacks):
        scorer.routes[:] = as_rows(problem.numbered(problem.routes), 2 * problem.most_stops)
        evaluate(scorer, callbacks, math.inf, math.inf, 0.0)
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
    scorer: Scorer, callbacks: Callbacks, most_unserved: float, most_minutes: float, price: float
) -> bool:
    """Fill in the score, and hand a new best to the run.

    Return False, with no score, once it is clear that the unserved trips are too many, or that
    the minutes are, with each unserved trip at a price.
    """
    score, routes, assignment, clock = (
        scorer.score,
        scorer.routes,
        scorer.assignment,
        scorer.boardings.clock,
    )
    spend(callbacks, 1, 300 * len(scorer.boardings.trips))
    unserved, least = list_boardings(scorer.boardings, scorer.streets.times, routes, most_unserved)
    if unserved > most_unserved or unserved == math.inf or least + price * unserved > most_minutes:
        return False
    total, fleet, need = _settle(scorer.boardings, assignment, routes), 0.0, 0.0
    for rule in range(len(scorer.sums)):
        scorer.sums[rule] = 0.0
    for number, route in enumerate(routes):
        both_ways = clock[number, route[-1] - 1, 0] + clock[number, route[-1] - 1, 1]
        buses = assignment.frequency[number] * (both_ways + assignment.layover) / 60
        assignment.buses[number] = np.ceil(buses - _slack(buses))
        fleet, need = fleet + assignment.buses[number], need + buses
        add_shares(scorer.streets, scorer.rules, route, both_ways / 2, scorer.sums)
    for rule, weight in enumerate(scorer.fleet_weights):
        scorer.sums[rule] += weight * fleet
    violation = max(0.0, fleet - scorer.max_fleet) + missed(scorer.rules, scorer.sums)
    if not violation and not allowed(callbacks):
        violation = 1.0
    score[UNSERVED], score[TOTAL], score[FLEET] = unserved, total, fleet
    score[VIOLATION], score[NEED] = violation, need
    figures = (unserved, fleet, total) if scorer.for_operator else (unserved, total, fleet)
    for place in range(0 if violation else 3):
        if figures[place] < scorer.best[place] - _rounding(figures[place]):
            scorer.best[0], scorer.best[1], scorer.best[2] = figures
            report(callbacks, figures[1])
            break
        if figures[place] > scorer.best[place] + _rounding(figures[place]):
            break
    return True


@inner
def _settle(b: Boardings, a: Assignment, routes: Ints) -> float:
    """Assign and set frequencies in turn. Return the total time of one more assignment."""
    for cell in range(a.loads.shape[1]):
        a.loads[0, cell] = 0.0
    for route in range(len(routes)):
        a.frequency[route] = FIRST_FREQUENCY
    varying = 0
    for boarding in range(b.listed[0]):  # those with one route to take load it once and for all
        first, end = b.boardings[boarding, FIRST], b.boardings[boarding + 1, FIRST]
        source = b.boardings[boarding, SOURCE]
        fixed = b.rides[first, ROUTE] == b.rides[end - 1, ROUTE] and (
            source < 0 or a.is_fixed[source]
        )
        for ride in range(first, end):
            a.is_fixed[ride] = fixed
        if fixed:
            _board(b, a.frequency, boarding, a.loads[0])
        a.varying[varying] = boarding
        varying += not fixed
    for _ in range(MOST_ROUNDS):
        loads, moved = a.loads[1], 0.0
        for cell in range(len(loads)):
            loads[cell] = a.loads[0, cell]
        for position in range(varying):
            _board(b, a.frequency, a.varying[position], loads)
        for route in range(len(routes)):
            out, back, peak, cell = 0.0, 0.0, 0.0, 2 * route * b.clock.shape[1]
            for place in range(routes[route, -1]):
                out, back = out + loads[cell + 2 * place], back + loads[cell + 2 * place + 1]
                peak = max(peak, out, back)
            wanted = min(max(peak / a.capacity, a.least), a.most)
            frequency = wanted
            for step in range(len(a.steps)):
                frequency = a.steps[step]
                if frequency >= wanted - 1e-9:
                    break
            moved, a.frequency[route] = max(moved, abs(frequency - a.frequency[route])), frequency
        if moved < SETTLED:
            break
    total = 0.0
    for boarding in range(b.listed[0]):
        trips, waiting = _board(b, a.frequency, boarding, a.loads[1])
        total += trips * (waiting + b.penalty * (b.boardings[boarding, SOURCE] >= 0))
    for ride in range(b.boardings[b.listed[0], FIRST]):
        total += b.figures[ride, FLOW] * b.figures[ride, MINUTES]
    return total


@inlined
def _board(b: Boardings, frequency: Floats, boarding: int, loads: Floats) -> tuple[float, float]:
    """Split a boarding's trips by frequency. Return them, and the minutes that each waits."""
    first, end = b.boardings[boarding, FIRST], b.boardings[boarding + 1, FIRST]
    source, combined = b.boardings[boarding, SOURCE], 0.0
    trips = b.starting[boarding] if source < 0 else b.figures[source, FLOW]
    for ride in range(first, end):
        combined += b.figures[ride, WEIGHT] * frequency[b.rides[ride, ROUTE]]
    for ride in range(first, end):
        flow = trips / combined * b.figures[ride, WEIGHT] * frequency[b.rides[ride, ROUTE]]
        b.figures[ride, FLOW] = flow
        loads[b.rides[ride, ON]] += flow
        loads[b.rides[ride, OFF]] -= flow
    return trips, 30 / combined
