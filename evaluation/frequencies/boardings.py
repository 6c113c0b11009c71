"""Lists who may board which routes. That does not depend on the frequencies.

A *path* is a way for a pair's trips: one ride, or two with a change. A *boarding* is some trips at
a stop, and the rides among which they split. A pair has one boarding at its origin, and one after
each first ride that ends in a change.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.tolerance import time_slack
from ...instances.frequencies.problem import Frequencies
from ..kernels import Floats, Ints, inlined, inner, int64
from ..routes.rows import LENGTH, append, empty_rows, length

_MOST_RIDES = 20_000_000  # the arrays are reserved, and take memory only as they fill

NONE = -1  # in place of a position, a route or a ride
OUT, BACK = range(2)  # the directions of a route

# The columns of the tables in `Boardings`.
FIRST_RIDE, SOURCE = range(2)  # the source is the ride that brings its trips, or NONE
ROUTE, ON, OFF = range(3)  # the cells of `load_cell` between which a ride adds to the load
WEIGHT, MINUTES, FLOW = range(3)  # trips split in proportion to weight * frequency
_ORIGIN, _DESTINATION = range(2)
_FIRST_ROUTE, _ALIGHT, _SECOND_ROUTE = range(3)  # a direct path has NONE as its second route
_LAST_LINK = 2  # added to a direction, the column of `clock` with one link's minutes

_slack = inlined(time_slack)


class Boardings(NamedTuple):
    """The demand, and room for the boardings on one set of routes."""

    pairs: Ints  # [pair]: _ORIGIN, _DESTINATION. The busiest come first
    trips: Floats  # [pair]
    direct_tolerance: float
    transfer_tolerance: float
    penalty: float
    position: Ints  # [stop, route]: where the route calls there, or NONE
    calling: Ints  # [stop]: the routes that call there, laid out like a route's stops
    clock: Floats  # [route, position]: minutes OUT from the first stop, and BACK to it
    boardings: Ints  # [boarding]: FIRST_RIDE, SOURCE. Its rides end where the next one's begin
    starting: Floats  # [boarding]: its trips, if it has no source
    rides: Ints  # [ride]: ROUTE, ON, OFF
    figures: Floats  # [ride]: WEIGHT, MINUTES, FLOW
    paths: Ints  # [path of one pair]: _FIRST_ROUTE, _ALIGHT, _SECOND_ROUTE
    path_minutes: Floats  # [path of one pair]
    most_rides: int  # that the demand may take up
    listed: Ints  # one cell: the number of boardings, or NONE if there is no room for them


def boardings_for(problem: Frequencies) -> Boardings:
    size, routes, stops = len(problem.times), problem.count, problem.most_stops
    pairs = np.argwhere(problem.trips)
    pairs = pairs[np.argsort(-problem.trips[tuple(pairs.T)], kind="stable")].copy()
    paths = min(routes * routes * stops, _MOST_RIDES)
    room = most_rides = min(2 * len(pairs) * paths, _MOST_RIDES) + 2
    if any(term.is_measured for term in problem.used_terms):
        room += 2 * paths + 1  # for `list_one_trip`
    return Boardings(
        pairs=pairs,
        trips=problem.trips[tuple(pairs.T)],
        direct_tolerance=float(problem.direct_tolerance),
        transfer_tolerance=float(problem.transfer_tolerance),
        penalty=float(problem.transfer_penalty),
        position=np.zeros((size, routes), np.int64),
        calling=empty_rows(size, room=routes),
        clock=np.zeros((routes, stops, 4)),
        boardings=np.zeros((room, 2), np.int64),
        starting=np.zeros(room),
        rides=np.zeros((room, 3), np.int64),
        figures=np.zeros((room, 3)),
        paths=np.zeros((paths, 3), np.int64),
        path_minutes=np.zeros(paths),
        most_rides=most_rides,
        listed=np.zeros(1, np.int64),
    )


@inlined
def load_cell(clock: Floats, route: int, position: int, direction: int) -> int:
    """Number each stop of each route in each direction, as an index into a flat array of loads."""
    return int(2 * (route * clock.shape[1] + position) + direction)


@inlined
def changes(b: Boardings, boarding: int) -> bool:
    """Whether a listed boarding is at an origin, and its rides end in a change."""
    is_last = boarding + 1 == b.listed[0]
    if is_last or b.boardings[boarding, SOURCE] != NONE:
        return False
    return bool(b.boardings[boarding + 1, SOURCE] != NONE)


@inlined
def _minutes(clock: Floats, route: int, start: int, end: int) -> float:
    """The time of a ride between two positions of a route."""
    direction, first, last = BACK if end < start else OUT, min(start, end), max(start, end)
    minutes = clock[route, last, direction] - clock[route, first, direction]
    if 256 * minutes < clock[route, first, direction]:  # a huge earlier link swallowed its digits
        minutes = 0.0
        while first < last:
            first += 1
            minutes += clock[route, first, _LAST_LINK + direction]
    return float(minutes)


@inner
def list_boardings(
    b: Boardings, times: Floats, routes: Ints, most_unserved: float
) -> tuple[float, float]:
    """Return the unserved trips, and the least that the others can spend riding and changing.

    It stops once the unserved trips are too many.
    """
    _index_routes(b, times, routes)
    unserved, least, boardings, rides = 0.0, 0.0, 0, 0
    for pair, trips in enumerate(b.trips):
        origin, destination = b.pairs[pair, _ORIGIN], b.pairs[pair, _DESTINATION]
        found, quickest = _direct_paths(b, origin, destination)
        tolerance = b.direct_tolerance
        if not found:
            found, quickest = _paths_with_a_change(b, routes, origin, destination)
            tolerance = b.transfer_tolerance
        if not found:
            unserved += trips
            if unserved > most_unserved:
                return unserved, least
            continue
        least += trips * quickest
        kept = _keep_paths_within(b, found, quickest * tolerance)
        if rides + 2 * kept + 1 >= b.most_rides:
            b.listed[0] = NONE
            return math.inf, math.inf
        b.starting[boardings] = trips
        boardings, rides = _add_pair(b, origin, destination, kept, boardings, rides)
    b.listed[0], b.boardings[boardings, FIRST_RIDE] = boardings, rides
    return unserved, least


@inlined
def list_one_trip(b: Boardings, routes: Ints, origin: int, destination: int) -> int:
    """Put the boardings of one more trip after those that are listed, and return their number."""
    found, quickest = _direct_paths(b, origin, destination)
    longest = quickest * b.direct_tolerance
    if not found:
        found, quickest = _paths_with_a_change(b, routes, origin, destination)
        longest = quickest * b.transfer_tolerance
    if not found:
        return 0
    first, kept = b.listed[0], _keep_paths_within(b, found, longest)
    end, rides = _add_pair(b, origin, destination, kept, first, b.boardings[first, FIRST_RIDE])
    b.starting[first], b.boardings[end, FIRST_RIDE] = 1.0, rides
    return int(end - first)


@inlined
def _index_routes(b: Boardings, times: Floats, routes: Ints) -> None:
    """Fill in `position`, `calling` and `clock`."""
    for stop in range(len(b.position)):
        b.calling[stop, LENGTH] = 0
        for number in range(len(routes)):
            b.position[stop, number] = NONE
    for number, route in enumerate(routes):
        clock = b.clock[number]
        for position in range(length(route)):
            stop = route[position]
            b.position[stop, number] = position
            append(b.calling[stop], number)
            if position:
                out, back = times[route[position - 1], stop], times[stop, route[position - 1]]
                clock[position, OUT] = clock[position - 1, OUT] + out
                clock[position, BACK] = clock[position - 1, BACK] + back
                clock[position, _LAST_LINK + OUT], clock[position, _LAST_LINK + BACK] = out, back


@inlined
def _direct_paths(b: Boardings, origin: int, destination: int) -> tuple[int, float]:
    """List a pair's direct rides in `paths`. Return their number and the quickest one's time."""
    found, quickest = 0, math.inf
    for route in b.calling[origin, : length(b.calling[origin])]:
        on, off = b.position[origin, route], b.position[destination, route]
        if off >= 0:
            b.paths[found, _FIRST_ROUTE], b.paths[found, _SECOND_ROUTE] = route, NONE
            b.paths[found, _ALIGHT] = destination
            minutes = b.path_minutes[found] = _minutes(b.clock, route, on, off)
            found, quickest = found + 1, min(quickest, minutes)
    return found, quickest


@inlined
def _paths_with_a_change(
    b: Boardings, routes: Ints, origin: int, destination: int
) -> tuple[int, float]:
    """List a pair's paths with one change, by first route and then by the stop of the change.

    Return their number and the quickest one's time.
    """
    position, found, quickest = b.position, 0, math.inf
    for first in b.calling[origin, : length(b.calling[origin])]:
        for alight, stop in enumerate(routes[first, : length(routes[first])]):
            for second in b.calling[destination, : length(b.calling[destination])]:
                if position[stop, second] >= 0 and found < len(b.paths):
                    on, off = position[stop, second], position[destination, second]
                    minutes = _minutes(b.clock, first, position[origin, first], alight) + b.penalty
                    minutes += _minutes(b.clock, second, on, off)
                    b.paths[found, _FIRST_ROUTE], b.paths[found, _SECOND_ROUTE] = first, second
                    b.paths[found, _ALIGHT], b.path_minutes[found] = stop, minutes
                    found, quickest = found + 1, min(quickest, minutes)
    return found, quickest


@inlined
def _keep_paths_within(b: Boardings, found: int, minutes: float) -> int:
    """Move the paths that take at most so long to the front, and return their number."""
    kept, longest = 0, minutes + _slack(minutes)
    for path in range(found):
        for column in range(3):
            b.paths[kept, column] = b.paths[path, column]
        kept += b.path_minutes[path] <= longest
    return kept


@inlined
def _add_pair(
    b: Boardings, origin: int, destination: int, kept: int, boardings: int, rides: int
) -> tuple[int, int]:
    """Turn a pair's paths into boardings. Return the new numbers of boardings and of rides.

    The boarding at the origin has a ride for each first route and stop to alight at. A route's
    trips split equally over its paths, so a ride weighs its share of those. Each such ride that
    ends in a change is the source of a boarding, with a ride for each second route.
    """
    paths, source, on_route = b.paths, rides, 0
    b.boardings[boardings, FIRST_RIDE], b.boardings[boardings, SOURCE] = rides, int64(NONE)
    boardings += 1
    for path in range(kept):
        route = paths[path, _FIRST_ROUTE]
        if path == 0 or route != paths[path - 1, _FIRST_ROUTE]:
            on_route = 1
            while path + on_route < kept and paths[path + on_route, _FIRST_ROUTE] == route:
                on_route += 1
        if _has_new_first_ride(paths, path):
            _set_ride(b, rides, route, origin, paths[path, _ALIGHT])
            b.figures[rides, WEIGHT] = 0.0
            rides += 1
        b.figures[rides - 1, WEIGHT] += 1 / on_route
    if paths[0, _SECOND_ROUTE] == NONE:
        return boardings, rides
    for path in range(kept):
        if _has_new_first_ride(paths, path):
            b.boardings[boardings, FIRST_RIDE], b.boardings[boardings, SOURCE] = rides, source
            boardings, source = boardings + 1, source + 1
        _set_ride(b, rides, paths[path, _SECOND_ROUTE], paths[path, _ALIGHT], destination)
        b.figures[rides, WEIGHT] = 1.0
        rides += 1
    return boardings, rides


@inlined
def _has_new_first_ride(paths: Ints, path: int) -> bool:
    return bool(
        path == 0
        or paths[path, _FIRST_ROUTE] != paths[path - 1, _FIRST_ROUTE]
        or paths[path, _ALIGHT] != paths[path - 1, _ALIGHT]
    )


@inlined
def _set_ride(b: Boardings, ride: int, route: int, start: int, end: int) -> None:
    """Loads are summed from a route's first stop in both directions, so ON is the lower cell."""
    on, off = b.position[start, route], b.position[end, route]
    direction = BACK if off < on else OUT
    b.rides[ride, ROUTE] = route
    b.rides[ride, ON] = load_cell(b.clock, route, min(on, off), direction)
    b.rides[ride, OFF] = load_cell(b.clock, route, max(on, off), direction)
    b.figures[ride, MINUTES] = _minutes(b.clock, route, on, off)
