"""Shares a fleet among a set of routes, where headways are chosen.

Each round assigns the passengers, and takes from that the load of each route and the minutes that
more buses on it would save. A knapsack then picks all the frequencies at once. This is a heuristic:
models/frequencies/headway_tree.py finds the best headways.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.terms import OWN_OBJECTIVE
from ...core.tolerance import time_slack
from ...instances.frequencies.problem import FIRST_FREQUENCY, Frequencies
from ..callbacks import Callbacks, is_spent, spend
from ..kernels import Flags, Floats, Ints, inlined, inner, int64
from ..routes.rows import empty_rows, length
from .assignment import Assignment, peak_load, time_spent
from .boardings import FIRST_RIDE, FLOW, MINUTES, NONE, ROUTE, SOURCE, WEIGHT, Boardings, changes
from .knapsack import HIGH, LOW, Knapsack, fleet_at, knapsack_for, pick_levels

_ROUNDS = 3  # after these it goes on only to relieve overloaded routes
_MOST_ROUNDS = 12
_LEAST_OVERLOAD = 0.3  # of a route's violation, so that even a near miss is worth mending

_slack = inlined(time_slack)


class Worth(NamedTuple):
    """An objective as far as it depends on the total time and the fleet."""

    per_minute: float
    per_bus: float
    constant: float
    is_whole: bool  # whether it has no other terms, and no weight below 0


class Allocation(NamedTuple):
    """What a method asks of the next evaluation, and room to work that out.

    At first every route is free, so that the frequencies depend on the routes alone.
    """

    wanted: Floats  # [route]: its frequency, or where a free one starts from
    is_free: Flags  # [route]
    most_fleet: Floats  # one cell: a limit on top of the problem's
    bus_minutes: float  # the minutes that a bus must save to be worth running
    knapsack: Knapsack
    box: Ints  # [route]: the levels that the knapsack may pick
    savings: Floats  # [route]: see `_measure_savings`
    onward: Floats  # [ride]: a trip's minutes after it, if it ends in a change
    listed_routes: Ints  # those whose boardings are listed, which need not be listed again
    listed_figures: Floats  # what `list_boardings` returned for them


def worth_of(problem: Frequencies) -> Worth:
    """Read the problem's objective, without the penalties of soft rules."""
    custom = problem.custom_objective
    weights = ((OWN_OBJECTIVE, 1.0),) if custom is None else custom.weights
    per_minute, per_bus, has_others = 0.0, 0.0, False
    for term, weight in weights:
        if term == OWN_OBJECTIVE and problem.objective == "passenger":
            per_minute += weight
        elif term == OWN_OBJECTIVE or (term.name == "fleet" and term.source is None):
            per_bus += weight
        else:
            has_others = True
    constant = 0.0 if custom is None else float(custom.constant)
    return Worth(per_minute, per_bus, constant, not has_others and min(per_minute, per_bus) >= 0)


def allocation_for(problem: Frequencies, most_rides: int) -> Allocation | None:
    """Return None under the load policy, for which numba then compiles none of this."""
    if not problem.chooses_headways:
        return None
    worth, count = worth_of(problem), problem.count
    if worth.per_minute > 0:
        bus_minutes = worth.per_bus / worth.per_minute
    else:
        bus_minutes = math.inf if worth.per_bus > 0 else 0.0
    return Allocation(
        wanted=np.full(count, nearest_step(problem, FIRST_FREQUENCY)),
        is_free=np.ones(count, bool),
        most_fleet=np.full(1, math.inf),
        bus_minutes=bus_minutes,
        knapsack=knapsack_for(count, len(problem.steps)),
        box=np.zeros((count, 2), np.int64),
        savings=np.zeros(count),
        onward=np.zeros(most_rides),
        listed_routes=empty_rows(count, room=2 * problem.most_stops),
        listed_figures=np.zeros(2),
    )


def nearest_step(problem: Frequencies, frequency: float) -> float:
    """Give the allowed frequency that is nearest to another, by their ratio."""
    return min(problem.steps, key=lambda step: abs(math.log(step / frequency)))


@inlined
def level_for(steps: Floats, frequency: float) -> int:
    """Find the lowest level that has at least a frequency, or else the highest."""
    level = 0
    while level < len(steps) - 1 and frequency > steps[level] + _slack(steps[level]):
        level += 1
    return level


@inner
def allocate(
    c: Allocation,
    b: Boardings,
    a: Assignment,
    callbacks: Callbacks,
    routes: Ints,
    most_fleet: float,
) -> tuple[float, float]:
    """Set the frequencies. Return the total time, and a measure of how far routes are overloaded.

    The knapsack's buses must be filled in. If the loads need more than `most_fleet`, they get them.
    Each round after the first scores another plan, and so counts as a further evaluation.
    """
    any_is_free = False
    for route in range(len(routes)):
        a.frequency[route] = c.wanted[route]
        any_is_free |= c.is_free[route]
    rounds = 0
    while True:
        for cell in range(len(a.loads)):
            a.loads[cell] = 0.0
        total, overload = time_spent(b, a, int64(0), b.listed[0]), 0.0
        for route, frequency in enumerate(a.frequency):
            needed = peak_load(b, a.loads, route, length(routes[route])) / a.capacity
            if needed > frequency + _slack(frequency):
                overload += _LEAST_OVERLOAD + 1 - frequency / needed
            lowest = level_for(a.steps, needed if c.is_free[route] else frequency)
            if rounds >= _ROUNDS:  # a route that has needed a level keeps it, so this cannot cycle
                lowest = max(lowest, c.box[route, LOW])
            c.box[route, LOW] = lowest
            c.box[route, HIGH] = len(a.steps) - 1 if c.is_free[route] else lowest
        is_last = rounds >= (_MOST_ROUNDS if overload else _ROUNDS)
        if is_last or not any_is_free or is_spent(callbacks):
            return total, overload
        _measure_savings(c, b, a.frequency)
        if not _pick_frequencies(c, a, min(most_fleet, c.most_fleet[0])):
            return total, overload
        rounds += 1
        spend(callbacks, 1, 30 * b.listed[0])


@inlined
def _measure_savings(c: Allocation, b: Boardings, frequency: Floats) -> None:
    """Find for each route the S for which S / f has the slope of the total time at its frequency f.

    For a route that runs alone, S / f is its passengers' waiting. Beside others, more buses also
    draw passengers onto it, who may then travel for longer. So S can be below 0.
    """
    for route in range(len(c.savings)):
        c.savings[route] = 0.0
    for boarding in range(b.listed[0] - 1, -1, -1):  # those after a change come first
        first, end = b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]
        goes_on, combined, weighted = changes(b, boarding), 0.0, 30.0
        for ride in range(first, end):
            buses = b.figures[ride, WEIGHT] * frequency[b.rides[ride, ROUTE]]
            combined += buses
            weighted += buses * (b.figures[ride, MINUTES] + (c.onward[ride] if goes_on else 0.0))
        mean = weighted / combined
        for ride in range(first, end):
            route = b.rides[ride, ROUTE]
            saved = mean - b.figures[ride, MINUTES] - (c.onward[ride] if goes_on else 0.0)
            c.savings[route] += b.figures[ride, FLOW] * frequency[route] * saved
        if b.boardings[boarding, SOURCE] != NONE:
            c.onward[b.boardings[boarding, SOURCE]] = b.penalty + mean


@inlined
def _pick_frequencies(c: Allocation, a: Assignment, most_fleet: float) -> bool:
    """Solve the knapsack for the present savings. Return whether any frequency has changed."""
    k, bus_minutes = c.knapsack, c.bus_minutes
    spare = max(0.0, most_fleet - fleet_at(k, c.box, LOW))
    if bus_minutes == math.inf:  # a shorter headway is taken only if it needs no further bus
        bus_minutes = spare = 0.0
    for route, saving in enumerate(c.savings):
        for level in range(c.box[route, LOW], c.box[route, HIGH] + 1):
            k.costs[route, level] = saving / a.steps[level] + bus_minutes * k.buses[route, level]
    pick_levels(k, c.box, spare, np.bool_(False))
    has_changed = False
    for route, level in enumerate(k.picked):
        if c.is_free[route]:
            has_changed |= a.frequency[route] != a.steps[level]
            a.frequency[route] = a.steps[level]
    return has_changed
