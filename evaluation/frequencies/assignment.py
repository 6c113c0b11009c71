"""Frequency-share assignment: trips split by frequency, and frequencies follow the loads."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.frequencies.problem import FIRST_FREQUENCY, MOST_ROUNDS, SETTLED, Frequencies
from ..kernels import Flags, Floats, Ints, inlined, inner, int64
from ..routes.rows import length
from .boardings import (
    BACK,
    FIRST_RIDE,
    FLOW,
    MINUTES,
    NONE,
    OFF,
    ON,
    OUT,
    ROUTE,
    SOURCE,
    WEIGHT,
    Boardings,
    load_cell,
)


class Assignment(NamedTuple):
    """Loads are held by `load_cell`, as the change from one link of a route to the next.

    Trips are *captive* if their split does not depend on the frequencies.
    """

    capacity: float
    min_frequency: float
    max_frequency: float
    steps: Floats  # the frequencies that the headways allow, rising. Empty if any will do
    frequency: Floats  # [route]
    captive_loads: Floats
    loads: Floats
    choosing: Ints  # the boardings that are not captive
    is_captive: Flags  # [ride]


def assignment_for(problem: Frequencies, most_rides: int) -> Assignment:
    cells = 2 * problem.count * problem.most_stops
    return Assignment(
        capacity=float(problem.capacity),
        min_frequency=float(problem.min_frequency),
        max_frequency=float(problem.max_frequency or math.inf),
        steps=np.array(problem.steps, float),
        frequency=np.zeros(problem.count),
        captive_loads=np.zeros(cells),
        loads=np.zeros(cells),
        choosing=np.zeros(most_rides, np.int64),
        is_captive=np.zeros(most_rides, bool),
    )


@inner
def assign(b: Boardings, a: Assignment, routes: Ints) -> float:
    """Iterate loads and frequencies to a fixed point. Return the passengers' total time there."""
    for route in range(len(routes)):
        a.frequency[route] = FIRST_FREQUENCY
    choosing = _load_captives(b, a)
    for _ in range(MOST_ROUNDS):
        for cell in range(len(a.loads)):
            a.loads[cell] = a.captive_loads[cell]
        for boarding in a.choosing[:choosing]:
            _board(b, a.frequency, boarding, a.loads)
        moved = 0.0
        for route in range(len(routes)):
            frequency = frequency_for(a, peak_load(b, a.loads, route, length(routes[route])))
            moved, a.frequency[route] = max(moved, abs(frequency - a.frequency[route])), frequency
        if moved < SETTLED:
            break
    return time_spent(b, a, int64(0), b.listed[0])


@inlined
def time_spent(b: Boardings, a: Assignment, first: int, end: int) -> float:
    """Sum the waiting, penalties and riding of a range of boardings, at the present frequencies."""
    total = 0.0
    for boarding in range(first, end):
        trips, waiting = _board(b, a.frequency, boarding, a.loads)
        has_changed = b.boardings[boarding, SOURCE] != NONE
        total += trips * (waiting + (b.penalty if has_changed else 0.0))
    for ride in range(b.boardings[first, FIRST_RIDE], b.boardings[end, FIRST_RIDE]):
        total += b.figures[ride, FLOW] * b.figures[ride, MINUTES]
    return total


@inlined
def _load_captives(b: Boardings, a: Assignment) -> int:
    """Load the captive trips once and for all. List the other boardings, and count them."""
    for cell in range(len(a.captive_loads)):
        a.captive_loads[cell] = 0.0
    choosing = 0
    for boarding in range(b.listed[0]):
        first, end = b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]
        source = b.boardings[boarding, SOURCE]
        has_one_route = b.rides[first, ROUTE] == b.rides[end - 1, ROUTE]
        is_captive = has_one_route and (source < 0 or a.is_captive[source])
        for ride in range(first, end):
            a.is_captive[ride] = is_captive
        if is_captive:
            _board(b, a.frequency, boarding, a.captive_loads)
        else:
            a.choosing[choosing] = boarding
            choosing += 1
    return choosing


@inlined
def _board(b: Boardings, frequency: Floats, boarding: int, loads: Floats) -> tuple[float, float]:
    """Split a boarding's trips by frequency. Return them, and the minutes that each waits."""
    first, end = b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]
    source, combined = b.boardings[boarding, SOURCE], 0.0
    trips = b.starting[boarding] if source < 0 else b.figures[source, FLOW]
    for ride in range(first, end):
        combined += b.figures[ride, WEIGHT] * frequency[b.rides[ride, ROUTE]]
    for ride in range(first, end):
        flow = trips / combined * b.figures[ride, WEIGHT] * frequency[b.rides[ride, ROUTE]]
        b.figures[ride, FLOW] = flow
        loads[b.rides[ride, ON]] += flow
        loads[b.rides[ride, OFF]] -= flow
    return trips, 30 / combined  # half the combined headway


@inlined
def peak_load(b: Boardings, loads: Floats, route: int, stops: int) -> float:
    """Find the passengers on a route's busiest link, in its busier direction."""
    out, back, peak = 0.0, 0.0, 0.0
    for position in range(stops):
        out += loads[load_cell(b.clock, route, position, OUT)]
        back += loads[load_cell(b.clock, route, position, BACK)]
        peak = max(peak, out, back)
    return peak


@inlined
def frequency_for(a: Assignment, load: float) -> float:
    """The least allowed frequency that carries a load, or else the highest."""
    frequency = wanted = min(max(load / a.capacity, a.min_frequency), a.max_frequency)
    for step in range(len(a.steps)):
        frequency = a.steps[step]
        if frequency >= wanted - 1e-9:
            break
    return frequency
