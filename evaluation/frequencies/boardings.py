"""Lists who may board which routes. That does not depend on the frequencies."""

import math
from typing import NamedTuple

import numpy as np

from ...core.tolerance import time_slack
from ...instances.frequencies.problem import Frequencies
from ..kernels import Floats, Ints, inlined, inner, int64

_MOST_RIDES = 20_000_000  # the arrays are reserved, and take memory only as they fill

FIRST, SOURCE = range(2)  # of a boarding: its first ride, and the ride it comes from or -1
ROUTE, ON, OFF = range(3)  # of a ride: its route, and the cells where it starts and ends
WEIGHT, MINUTES, FLOW = range(3)
_LINK = 2  # where a clock's own links begin

_slack = inlined(time_slack)


class Boardings(NamedTuple):
    """A boarding is some trips at a stop, and the rides among which they split.

    A cell is a stop of a route in one direction: 2 * (route * room + position) + direction.
    """

    pairs: Ints  # [pair]: origin, destination
    trips: Floats
    direct_tolerance: float
    transfer_tolerance: float
    penalty: float
    position: Ints  # [stop, route], or -1
    calling: Ints  # [stop]: the routes there; the last cell holds their number
    # [route, position, direction]: minutes from the first stop, or back to it. Two more columns
    # hold the minutes of the last link alone.
    clock: Floats
    boardings: Ints  # [boarding, column]
    starting: Floats  # [boarding]: its trips, if it comes from no ride
    rides: Ints  # [ride, column]
    figures: Floats  # [ride, column]
    paths: Ints  # room for one pair's: the first route, the change stop, the second route
    path_minutes: Floats
    listed: Ints  # the number of boardings; -1 if there is no room for them


def boardings_for(problem: Frequencies) -> Boardings:
    size, routes, stops = len(problem.times), problem.count, problem.most_stops
    pairs = np.argwhere(problem.trips)
    pairs = pairs[np.argsort(-problem.trips[tuple(pairs.T)], kind="stable")].copy()
    paths = min(routes * routes * stops, _MOST_RIDES)
    room = min(2 * len(pairs) * paths, _MOST_RIDES) + 2
    return Boardings(
        pairs,
        problem.trips[tuple(pairs.T)],
        float(problem.direct_tolerance),
        float(problem.transfer_tolerance),
        float(problem.transfer_penalty),
        np.zeros((size, routes), np.int64),
        np.zeros((size, routes + 1), np.int64),
        np.zeros((routes, stops, 4)),
        np.zeros((room, 2), np.int64),
        np.zeros(room),
        np.zeros((room, 3), np.int64),
        np.zeros((room, 3)),
        np.zeros((paths, 3), np.int64),
        np.zeros(paths),
        np.zeros(1, np.int64),
    )


@inlined
def _minutes(clock: Floats, route: int, start: int, end: int) -> float:
    """The time of a ride between two positions of a route."""
    way, first, last = int(end < start), min(start, end), max(start, end)
    minutes = clock[route, last, way] - clock[route, first, way]
    if 256 * minutes < clock[route, first, way]:  # a huge link before it has swallowed its digits
        minutes = 0.0
        while first < last:
            first += 1
            minutes += clock[route, first, _LINK + way]
    return float(minutes)


@inner
def list_boardings(
    b: Boardings, times: Floats, routes: Ints, most_unserved: float
) -> tuple[float, float]:
    """Return the unserved trips, and the least that the others can spend riding and changing.

    It stops once the unserved trips are too many.
    """
    position, calling, clock, paths = b.position, b.calling, b.clock, b.paths
    for stop in range(len(position)):
        calling[stop, -1] = 0
        for number in range(len(routes)):
            position[stop, number] = -1
    for number, route in enumerate(routes):
        for place in range(route[-1]):
            stop = route[place]
            position[stop, number], calling[stop, calling[stop, -1]] = place, number
            calling[stop, -1] += 1
            if place:
                out, back = times[route[place - 1], stop], times[stop, route[place - 1]]
                clock[number, place, 0] = clock[number, place - 1, 0] + out
                clock[number, place, 1] = clock[number, place - 1, 1] + back
                clock[number, place, _LINK], clock[number, place, _LINK + 1] = out, back
    unserved, least, boardings, rides = 0.0, 0.0, 0, 0
    for pair, trips in enumerate(b.trips):
        origin, goal = b.pairs[pair, 0], b.pairs[pair, 1]
        found, quickest, direct = 0, math.inf, False
        for first in calling[origin, : calling[origin, -1]]:
            if position[goal, first] >= 0:
                paths[found, 0], paths[found, 1], paths[found, 2] = first, goal, -1
                b.path_minutes[found] = _minutes(
                    clock, first, position[origin, first], position[goal, first]
                )
                quickest, found, direct = min(quickest, b.path_minutes[found]), found + 1, True
        for first in calling[origin, : 0 if direct else calling[origin, -1]]:
            for place, stop in enumerate(routes[first, : routes[first, -1]]):
                for second in calling[goal, : calling[goal, -1]]:
                    if position[stop, second] >= 0 and found < len(paths):
                        minutes = _minutes(clock, first, position[origin, first], place) + b.penalty
                        minutes += _minutes(
                            clock, second, position[stop, second], position[goal, second]
                        )
                        paths[found, 0], paths[found, 1], paths[found, 2] = first, stop, second
                        b.path_minutes[found] = minutes
                        quickest, found = min(quickest, minutes), found + 1
        if not found:
            unserved += trips
            if unserved > most_unserved:
                return unserved, least
            continue
        least += trips * quickest
        kept, longest = 0, quickest * (b.direct_tolerance if direct else b.transfer_tolerance)
        longest += _slack(longest)
        for path in range(found):
            for column in range(3):
                paths[kept, column] = paths[path, column]
            kept += b.path_minutes[path] <= longest
        if rides + 2 * kept + 1 >= len(b.rides):
            b.listed[0] = -1
            return math.inf, math.inf
        b.starting[boardings] = trips
        boardings, rides = _add_pair(b, origin, goal, kept, boardings, rides)
    b.listed[0], b.boardings[boardings, FIRST] = boardings, rides
    return unserved, least


@inner
def _add_pair(
    b: Boardings, origin: int, goal: int, kept: int, boardings: int, rides: int
) -> tuple[int, int]:
    """A boarding at the origin, with a ride for each first route and change stop. Then one at
    each of those stops, with a ride for each second route."""
    paths, source = b.paths, rides - 1
    b.boardings[boardings, FIRST], b.boardings[boardings, SOURCE] = rides, int64(-1)
    boardings += 1
    for stage in range(2 if paths[0, 2] >= 0 else 1):
        siblings = 0
        for path in range(kept):
            first, stop = paths[path, 0], paths[path, 1]
            new_route = path == 0 or first != paths[path - 1, 0]
            new_group = new_route or stop != paths[path - 1, 1]
            if stage and new_group:
                source += 1
                b.boardings[boardings, FIRST], b.boardings[boardings, SOURCE] = rides, source
                boardings += 1
            if new_route:
                siblings = 1
                while path + siblings < kept and paths[path + siblings, 0] == first:
                    siblings += 1
            if stage or new_group:
                route = paths[path, 2] if stage else first
                on, off = (
                    b.position[stop if stage else origin, route],
                    b.position[goal if stage else stop, route],
                )
                cell = 2 * route * b.clock.shape[1] + int(off < on)
                b.rides[rides, ROUTE] = route
                b.rides[rides, ON], b.rides[rides, OFF] = (
                    cell + 2 * min(on, off),
                    cell + 2 * max(on, off),
                )
                b.figures[rides, WEIGHT], b.figures[rides, MINUTES] = (
                    0.0,
                    _minutes(b.clock, route, on, off),
                )
                rides += 1
            b.figures[rides - 1, WEIGHT] += 1.0 if stage else 1 / siblings
    return boardings, rides
