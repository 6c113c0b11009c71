"""Bounds the loads and the total time of one set of routes, over a box of frequencies.

More buses on a route can raise the total time, as they draw passengers off quicker routes. So
nothing here takes the time at a corner of the box for a bound. docs/frequencies.md has the
argument. A *group* is a set of routes that some passengers choose among.
"""

import math
from typing import NamedTuple

import numpy as np

from ...evaluation.frequencies.assignment import Assignment
from ...evaluation.frequencies.boardings import (
    FIRST_RIDE,
    FLOW,
    MINUTES,
    NONE,
    OFF,
    ON,
    ROUTE,
    SOURCE,
    WEIGHT,
    Boardings,
    changes,
)
from ...evaluation.frequencies.knapsack import HIGH, LOW, Knapsack, fleet_at, pick_levels
from ...evaluation.kernels import Flags, Floats, Ints, inlined, inner, int64

_PARENT, _LAST_ROUTE, _FIRST_CHILD, _SIBLING = range(4)  # the columns of `Groups.trie`
_MOST, _BOARDERS, _GUESSED, _SLOPE = range(4)  # the columns of `Groups.figures`
_OWN, _ONWARD = range(2)  # the columns of `Groups.of_boarding`
ALONE, SHARED = range(2)  # the columns of `Groups.waits`
_EMPTY = 0  # the group without a route

_TANGENTS = 8  # the guesses that are tried for one box
_MARGIN = 1e-9  # for rounding, as a share of the terms of a bound


class Groups(NamedTuple):
    """Each group is its parent and one later route, so that one pass sums over all of them."""

    trie: Ints  # [group]: _PARENT, _LAST_ROUTE, _FIRST_CHILD, _SIBLING
    figures: Floats  # [group]: the _MOST buses an hour in the box, and the trips that wait for it
    listed: Ints  # one cell: the number of groups
    of_boarding: Ints  # [boarding]: its _OWN group, and that of all its pair's _ONWARD routes
    is_onward: Flags  # [route]: scratch space
    waits: Floats  # [route]: at frequency f it adds ALONE / f - SHARED * f to the waiting


def groups_for(routes: int, most_rides: int) -> Groups:
    room = min(2**routes, 2 * most_rides + 1)
    return Groups(
        trie=np.zeros((room, 4), np.int64),
        figures=np.zeros((room, 4)),
        listed=np.zeros(1, np.int64),
        of_boarding=np.zeros((most_rides, 2), np.int64),
        is_onward=np.zeros(routes, bool),
        waits=np.zeros((routes, 2)),
    )


@inner
def list_groups(g: Groups, b: Boardings) -> None:
    """Find the groups of the listed boardings, each of which has its routes in rising order."""
    g.listed[0], g.trie[_EMPTY, _FIRST_CHILD], g.trie[_EMPTY, _LAST_ROUTE] = 1, NONE, NONE
    for boarding in range(b.listed[0] - 1, -1, -1):  # those after a change come first
        group, has_changed = int64(_EMPTY), b.boardings[boarding, SOURCE] != NONE
        for ride in range(b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]):
            group = _with_route(g, group, b.rides[ride, ROUTE])
            g.is_onward[b.rides[ride, ROUTE]] |= has_changed
        g.of_boarding[boarding, _OWN] = group
        if changes(b, boarding):
            group = int64(_EMPTY)
            for route in range(len(g.is_onward)):
                if g.is_onward[route]:
                    group, g.is_onward[route] = _with_route(g, group, route), False
            g.of_boarding[boarding, _ONWARD] = group


@inner
def _with_route(g: Groups, group: int, route: int) -> int:
    """Find or make the group that has one more route."""
    if g.trie[group, _LAST_ROUTE] == route:
        return group
    child = g.trie[group, _FIRST_CHILD]
    while child != NONE and g.trie[child, _LAST_ROUTE] != route:
        child = g.trie[child, _SIBLING]
    if child == NONE:
        child = g.listed[0]
        g.listed[0] += 1
        g.trie[child, _PARENT], g.trie[child, _LAST_ROUTE] = group, route
        g.trie[child, _FIRST_CHILD], g.trie[child, _SIBLING] = NONE, g.trie[group, _FIRST_CHILD]
        g.trie[group, _FIRST_CHILD] = child
    return int(child)


@inlined
def _least_share(g: Groups, steps: Floats, box: Ints, boarding: int, route: int) -> float:
    """A route's share is least at its lowest level, with the other routes at their highest."""
    most = g.figures[g.of_boarding[boarding, _OWN], _MOST] * (1 + 1e-12)
    least = steps[box[route, LOW]]
    return float(least / (least + (most - steps[box[route, HIGH]])))


@inner
def load_surely(g: Groups, b: Boardings, a: Assignment, box: Ints) -> None:
    """Load the trips that take each ride anywhere in the box, and count who waits for each group.

    Those whose first ride is left open wait again, for at best all their pair's onward routes.
    """
    for cell in range(len(a.loads)):
        a.loads[cell] = 0.0
    for group in range(1, g.listed[0]):
        top = a.steps[box[g.trie[group, _LAST_ROUTE], HIGH]]
        g.figures[group, _MOST] = g.figures[g.trie[group, _PARENT], _MOST] + top
        g.figures[group, _BOARDERS] = 0.0
    for boarding in range(b.listed[0]):
        source = b.boardings[boarding, SOURCE]
        trips = left_open = b.starting[boarding] if source == NONE else b.figures[source, FLOW]
        g.figures[g.of_boarding[boarding, _OWN], _BOARDERS] += trips
        for ride in range(b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]):
            share = _least_share(g, a.steps, box, boarding, b.rides[ride, ROUTE])
            flow = b.figures[ride, FLOW] = trips * share * b.figures[ride, WEIGHT]
            a.loads[b.rides[ride, ON]] += flow
            a.loads[b.rides[ride, OFF]] -= flow
            left_open -= flow
        if changes(b, boarding):
            g.figures[g.of_boarding[boarding, _ONWARD], _BOARDERS] += max(left_open, 0.0)


@inner
def least_riding(g: Groups, b: Boardings, steps: Floats, box: Ints, onward: Floats) -> float:
    """Bound the minutes on board and the penalties, after `load_surely` for the same box.

    Each route takes its least share of a boarding's trips, and the quickest takes the rest.
    """
    total = 0.0
    for boarding in range(b.listed[0] - 1, -1, -1):  # those after a change come first
        first, end = b.boardings[boarding, FIRST_RIDE], b.boardings[boarding + 1, FIRST_RIDE]
        goes_on, source = changes(b, boarding), b.boardings[boarding, SOURCE]
        mean, left_open, quickest, minutes = 0.0, 1.0, math.inf, 0.0
        for ride in range(first, end):
            route = b.rides[ride, ROUTE]
            whole = b.figures[ride, MINUTES] + (onward[ride] if goes_on else 0.0)
            minutes += b.figures[ride, WEIGHT] * whole
            if ride + 1 == end or b.rides[ride + 1, ROUTE] != route:
                share = _least_share(g, steps, box, boarding, route)
                mean, left_open = mean + share * minutes, left_open - share
                quickest, minutes = min(quickest, minutes), 0.0
        mean += max(left_open, 0.0) * quickest
        if source == NONE:
            total += b.starting[boarding] * mean
        else:
            onward[source] = b.penalty + mean
    return total * (1 - _MARGIN)


@inner
def least_waiting(
    g: Groups,
    k: Knapsack,
    steps: Floats,
    box: Ints,
    guess: Floats,
    spare: float,
    bus_minutes: float,
    enough: float,
) -> float:
    """Bound the waiting, plus so many minutes for each bus, after `load_surely` for the same box.

    Any `guess` at the frequencies gives a bound. The Frank-Wolfe method moves it towards the one
    that gives the highest, and stops at a bound above `enough`.
    """
    bound = bus_minutes * fleet_at(k, box, LOW) * (1 - _MARGIN)
    for attempt in range(_TANGENTS):
        constant = _take_tangents(g, guess)
        for route in range(len(box)):
            for level in range(box[route, LOW], box[route, HIGH] + 1):
                waits = g.waits[route, ALONE] / steps[level] - g.waits[route, SHARED] * steps[level]
                k.costs[route, level] = waits + bus_minutes * k.buses[route, level]
        cost = pick_levels(k, box, spare, np.bool_(True))
        bound = max(bound, constant + cost - _MARGIN * (2 * constant + abs(cost)))
        if bound > enough or not constant:
            break
        for route, level in enumerate(k.picked):
            guess[route] += (steps[level] - guess[route]) / (attempt + 4)
    return bound


@inlined
def _take_tangents(g: Groups, guess: Floats) -> float:
    """Split the waiting into a part for each route in `waits`, and a constant, which it returns.

    The wait for a single route is exact. That for several, 30 / F, is convex in their summed
    frequency F. So it is at least its tangent at the guess G, which is 60 / G - 30 F / G².
    """
    constant = 0.0
    for route in range(len(guess)):
        g.waits[route, ALONE] = g.waits[route, SHARED] = 0.0
    for group in range(1, g.listed[0]):
        parent, route = g.trie[group, _PARENT], g.trie[group, _LAST_ROUTE]
        guessed = g.figures[group, _GUESSED] = g.figures[parent, _GUESSED] + guess[route]
        waiting = 30 * g.figures[group, _BOARDERS]
        if parent == _EMPTY:
            g.waits[route, ALONE], g.figures[group, _SLOPE] = waiting, 0.0
        else:
            g.figures[group, _SLOPE] = waiting / guessed**2
            constant += 2 * waiting / guessed
    for group in range(g.listed[0] - 1, 0, -1):  # a group's routes are in all its descendants too
        g.waits[g.trie[group, _LAST_ROUTE], SHARED] += g.figures[group, _SLOPE]
        g.figures[g.trie[group, _PARENT], _SLOPE] += g.figures[group, _SLOPE]
    return constant
