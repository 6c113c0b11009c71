"""Finds needs that a relaxed solution does not meet, one pair at a time.

If a set of *given* lines does not cover a pair, all the other candidates form a need. The given
set is grown until any further line would cover the pair, which makes the need minimal.

The need should also hold little of the relaxed solution. That is a hitting set problem, which the
local ratio method of Bar-Yehuda and Even approximates: send flow along timely journeys, with each
line's share as its capacity, until the lines with capacity left no longer cover the pair. Those
are given first. Only the strength of a need rests on this choice, and never its validity.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...evaluation.coverage.journeys import NEVER, Service
from ...evaluation.kernels import Flags, Floats, Ints, inlined, inner, int64, kernel

Bits = NDArray[np.uint8]  # [need, byte]: candidate c is bit c % 8 of byte c // 8

_NO_LINE = -1
_EMPTY = 1e-4  # a line with less capacity left carries no more flow


class Timings(NamedTuple):
    """Holds the lines by stop, and least times on all lines, which rule out hopeless journeys."""

    service: Service
    first_call: Ints  # [stop]: where its calls start in the next array
    calls: Ints  # positions in `Service.stop`
    line_at: Ints  # [position]
    start: Floats  # [origin, stop]: the time to be aboard a first line there
    alighted: Floats  # [destination, further rides, stop]: the least time left after alighting
    aboard: Floats  # the same for one who may also stay on the line


class Search(NamedTuple):
    """Holds one pair's journeys on the given lines, as in RAPTOR, and can undo the last change."""

    given: Flags  # [line]
    capacity: Floats  # [line]
    ready: Floats  # [rides so far, stop]: the least time to be aboard there
    before: Floats  # what `ready` was, where `is_changed`
    is_changed: Flags  # [rides so far, stop]
    changed: Ints  # [rides so far]: a list of those stops
    changes: Ints  # [rides so far]: the length of that list
    boarded: Ints  # [rides so far, stop]: the position at which the last of those rides began


class Pairs(NamedTuple):
    """Holds the pairs to find needs for."""

    origin: Ints
    destination: Ints
    to_beat: Floats  # a need is wanted only if it holds less of the relaxed solution


class _Goal(NamedTuple):
    destination: int
    target: float


def new_search(timings: Timings) -> Search:
    lines, shape = len(timings.service.first) - 1, timings.alighted.shape[1:]
    return Search(
        given=np.zeros(lines, bool),
        capacity=np.zeros(lines),
        ready=np.zeros(shape),
        before=np.zeros(shape),
        is_changed=np.zeros(shape, bool),
        changed=np.zeros(shape, np.int64),
        changes=np.zeros(shape[0], np.int64),
        boarded=np.zeros(shape, np.int64),
    )


@kernel
def separate(
    timings: Timings,
    search: Search,
    pairs: Pairs,
    shares: Floats,
    order: Ints,
    needs: Bits,
    found: Flags,
) -> None:
    """Set `found` for each pair that gets a need, and the need's bits in its row of `needs`.

    `shares` has every line's share, which is infinite for an existing one. `order` lists all
    affordable candidates, with those first that should stay out of the needs.
    """
    for pair in range(len(found)):
        origin, destination = pairs.origin[pair], pairs.destination[pair]
        goal = _Goal(destination, timings.service.target[destination, origin])
        for line in range(len(shares)):
            search.capacity[line] = shares[line]
            search.given[line] = shares[line] > _EMPTY
        flow = 0.0
        while flow < pairs.to_beat[pair]:
            _restart(timings, search, origin, goal)
            rides, position = _spread(timings, search, goal, int64(_NO_LINE))
            if not rides:
                break
            flow += _send_flow(timings, search, rides, position)
        if flow >= pairs.to_beat[pair]:
            found[pair] = False
            continue
        _settle(search, undo=False)
        held = 0.0
        for line in order:
            if not search.given[line] and held < pairs.to_beat[pair]:
                search.given[line] = True
                covers = _spread(timings, search, goal, line)[0] > 0
                _settle(search, undo=covers)
                if covers:
                    search.given[line] = False
                    needs[pair, line // 8] |= 1 << line % 8
                    held += shares[line]
        found[pair] = held < pairs.to_beat[pair]


@inner
def _restart(timings: Timings, search: Search, origin: int, goal: _Goal) -> None:
    """Forget all journeys, and walk from the origin to the stops that can be a first."""
    _settle(search, undo=False)
    for rides in range(len(search.ready)):
        ready = search.ready[rides]
        for stop in range(len(ready)):
            ready[stop] = NEVER
    service = timings.service
    for walk in range(service.first_walk[origin], service.first_walk[origin + 1]):
        stop = service.walk_to[walk]
        _set_ready(search, int64(0), stop, timings.start[origin, stop])


@inner
def _spread(timings: Timings, search: Search, goal: _Goal, new_line: int) -> tuple[int, int]:
    """Follow the journeys from the changed stops, and those on a line that has just been given.

    Return the rides of a timely journey and where it last boards, or 0 rides if there is none.
    """
    service = timings.service
    for rides in range(len(search.ready)):
        if new_line != _NO_LINE:
            for position in range(service.first[new_line], service.first[new_line + 1]):
                is_reached = search.ready[rides, service.stop[position]] < NEVER
                if is_reached and _ride(timings, search, goal, rides, position):
                    return rides + 1, position
        for entry in range(search.changes[rides]):
            stop = search.changed[rides, entry]
            for call in range(timings.first_call[stop], timings.first_call[stop + 1]):
                position = timings.calls[call]
                is_given = search.given[timings.line_at[position]]
                if is_given and _ride(timings, search, goal, rides, position):
                    return rides + 1, position
    return 0, 0


@inlined
def _ride(timings: Timings, search: Search, goal: _Goal, rides: int, boarding: int) -> bool:
    """Board at a position and ride each way. Say whether that ends a timely journey."""
    service, line = timings.service, timings.line_at[boarding]
    destination, target = goal
    further = len(search.ready) - 1 - rides
    for step in (1, -1):
        end = service.first[line + 1] - 1 if step == 1 else service.first[line]
        time, position = search.ready[rides, service.stop[boarding]], boarding
        while position != end:
            time += service.onward[position] if step == 1 else service.back[position]
            position += step
            stop = service.stop[position]
            if time + timings.aboard[destination, further, stop] > target:
                break
            if time + timings.alighted[destination, further, stop] > target:
                continue
            if time + timings.alighted[destination, 0, stop] <= target:
                return True
            # The last ride never gets here, as the two tests above are then opposites.
            ready = time + service.change
            if ready < min(search.ready[rides, stop], search.ready[rides + 1, stop]):
                _set_ready(search, rides + 1, stop, ready)
                search.boarded[rides + 1, stop] = boarding
    return False


@inlined
def _set_ready(search: Search, rides: int, stop: int, time: float) -> None:
    if not search.is_changed[rides, stop]:
        search.is_changed[rides, stop] = True
        search.before[rides, stop] = search.ready[rides, stop]
        search.changed[rides, search.changes[rides]] = stop
        search.changes[rides] += 1
    search.ready[rides, stop] = time


@inlined
def _settle(search: Search, undo: bool) -> None:
    """Keep the changes to the journeys, or undo them."""
    for rides in range(len(search.ready)):
        for entry in range(search.changes[rides]):
            stop = search.changed[rides, entry]
            search.is_changed[rides, stop] = False
            if undo:
                search.ready[rides, stop] = search.before[rides, stop]
        search.changes[rides] = 0


@inner
def _send_flow(timings: Timings, search: Search, rides: int, last_boarding: int) -> float:
    """Send as much along a journey as its lines can carry, and take back those that are full."""
    flow, position = 1.0, last_boarding
    for earlier in range(rides - 1, -1, -1):
        flow = min(flow, search.capacity[timings.line_at[position]])
        position = search.boarded[earlier, timings.service.stop[position]]
    position = last_boarding
    for earlier in range(rides - 1, -1, -1):
        line = timings.line_at[position]
        search.capacity[line] -= flow
        search.given[line] = search.capacity[line] > _EMPTY
        position = search.boarded[earlier, timings.service.stop[position]]
    return flow
