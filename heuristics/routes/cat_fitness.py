"""The cat swarm's fitness.

The names are those of equations 4 to 11 in Katsaragakis, Tassopoulos and Beligiannis (2020).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.terms import OWN_OBJECTIVE
from ...evaluation.callbacks import Callbacks
from ...evaluation.kernels import Floats, Ints, folded, inner
from ...evaluation.routes.own_objective import needs_journeys
from ...evaluation.routes.rows import length, same_route
from ...evaluation.routes.rule_arrays import Rules, add_route, rule_violation
from ...evaluation.routes.streets import Streets, join, streets_of, valid_time
from ...evaluation.simd import Table
from ...instances.routes.problem import Routes
from .guide import Guide, assess_set, can_assess, linear_part, rules_and_sums
from .journeys import Journeys, all_journeys, journeys_of, journeys_over, table_for, with_route

# Table 3. Its A, B, C and the weights of F1, F2 and F4 are all 1.
_XM, _K1, _B1 = 20.0, 10.0, -0.04
_K2, _B2 = 10.0, 1.0
_K3, _B3 = 10.0, -0.3
_K4, _B4 = 10.0, -0.05
_RIDES = 64  # a journey is stored as its time * _RIDES + its boardings, so that ties go to fewer
_UNASSESSED = 1e4  # the violation of a cat that the formula cannot judge, which is worse than any


class Judge(NamedTuple):
    """What it takes to score a cat, which is a set of routes."""

    streets: Streets
    rules: Rules
    journeys: Journeys
    times: Table  # [destination, origin]: the journeys of the cat that was last scored
    trips: NDArray[np.float32]  # [destination, origin], as shares
    shortest: NDArray[np.float32]  # [destination, origin]
    minute: float  # in the journeys' unit
    penalty: float
    omega3: float
    x4m: float  # inf to leave F4 out
    components: Ints  # [stop]: scratch space for a union-find forest
    sums: Floats  # [rule]: scratch space


class FormulaJudge(NamedTuple):
    """What it takes to hold a cat to a formula, whose travel time is not that of method A."""

    guide: Guide
    journeys: Journeys
    times: Table
    needs_journeys: bool


def formula_judge_for(problem: Routes, guide: Guide | None) -> FormulaJudge | None:
    if guide is None:
        return None
    journeys = journeys_of(problem)
    # Without another objective or a rule on this one, the paper's fitness is all that is needed.
    is_needed = needs_journeys(problem) and (
        problem.changes_objective or OWN_OBJECTIVE in problem.used_terms
    )
    return FormulaJudge(guide, journeys, table_for(journeys), is_needed)


def judge_for(problem: Routes, *, omega3: float, x4m: float) -> Judge:
    links = np.where(np.isfinite(problem.times), problem.times, 0)
    links = np.minimum(links, 8 * problem.shortest.max())  # a closed road must not set the unit
    longest = 8 * max(problem.shortest.max(), links.max()) or 1.0
    minute = 2.0 ** math.floor(math.log2(2**16 / longest))  # all sums stay exact in single floats
    coded_links = (np.rint(links * minute) * _RIDES).astype(np.float32)
    journeys = journeys_over(coded_links, penalty=1, never=2**23 - 1)
    demand, rules = problem.network.demand, rules_and_sums(problem)
    return Judge(
        streets=streets_of(problem),
        rules=rules,
        journeys=journeys,
        times=table_for(journeys),
        trips=np.ascontiguousarray(demand.T / demand.sum(), np.float32),
        shortest=np.ascontiguousarray(problem.shortest.T, np.float32),
        minute=minute,
        penalty=problem.transfer_penalty,
        omega3=omega3,
        x4m=x4m,
        components=np.zeros(len(links), np.int64),
        sums=np.zeros(len(rules.totals)),
    )


@inner
def inspect(judge: Judge, cat: Ints) -> tuple[float, float]:
    """Return a cat's violation and its total time. Both are inf if a route breaks its limits."""
    for stop in range(len(judge.components)):
        judge.components[stop] = stop
    for rule in range(len(judge.sums)):
        judge.sums[rule] = 0.0
    faults, total = len(judge.components) - 1, 0.0  # missing joins, and then repeated routes
    for number, route in enumerate(cat):
        minutes = valid_time(judge.streets, route)
        if minutes == math.inf:
            return math.inf, math.inf
        total += minutes
        faults -= join(judge.components, route)
        add_route(judge.rules, judge.streets.marks, route, minutes, judge.sums)
        for other in range(number):
            if length(cat[other]) == length(route):
                faults += same_route(route, cat[other])
    return faults + rule_violation(judge.rules, judge.sums), total


@inner
def by_formula(
    formula: FormulaJudge,
    callbacks: Callbacks,
    cat: Ints,
    sums: Floats,
    violation: float,
    total_time: float,
) -> tuple[float, float]:
    """Add the formula's violation to what `inspect` has found. Also return the user's objective."""
    if not can_assess(formula.guide, cat, violation == 0):
        return violation + _UNASSESSED, 0.0
    travel_time = 0.0
    if formula.needs_journeys:
        all_journeys(formula.journeys, cat, formula.times)
        # Adding a route that is there already changes nothing, and gives the average.
        travel_time = with_route(formula.journeys, formula.times, cat[0], formula.times, False)
    linear_part(formula.guide, travel_time, total_time, sums)
    objective, missed = assess_set(formula.guide, callbacks)
    return violation + missed, objective


@folded
def fitness(judge: Judge, cat: Ints, total_time: float) -> float:
    """Sum the paper's four scores.

    F1 rewards journeys near their shortest time, F2 trips with at most two changes, F3 few other
    trips, and F4 a short total time. As in the paper's method A, passengers choose by riding time
    alone, and then pay for their changes.
    """
    all_journeys(judge.journeys, cat, judge.times)
    single = np.float32
    satisfied, closeness = single(0), single(0)
    per_minute, penalty = single(1 / judge.minute), single(judge.penalty)
    bend = single(_B1 / _XM + _K1 / _XM**2)
    for stop in range(len(judge.trips)):
        times, trips, shortest = judge.times[stop], judge.trips[stop], judge.shortest[stop]
        for origin in range(len(trips)):
            riding = np.floor(times[origin] * single(1 / _RIDES))
            changes = times[origin] - riding * single(_RIDES) - single(1)
            x = riding * per_minute + changes * penalty - shortest[origin]
            share = trips[origin] if changes <= single(2) else single(0)
            satisfied += share
            closeness += share * max(single(_K1) + x * (single(_B1) - bend * x), single(0))
    unsatisfied = max(0.0, 1.0 - float(satisfied))
    f1 = closeness / satisfied if satisfied else 0.0
    f2 = (_K2 - _B2) * satisfied**2 + _B2 * satisfied
    f3 = _K3 + _B3 * unsatisfied - (_B3 + _K3) * unsatisfied**2
    excess = max(0.0, total_time - judge.x4m)
    f4 = _K4 + _B4 * excess - max(0.0, _B4 / judge.x4m + _K4 / judge.x4m**2) * excess**2
    return float(f1 + f2 + judge.omega3 * f3 + (f4 if judge.x4m < math.inf else 0.0))
