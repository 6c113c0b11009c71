"""Works out which pairs a set of lines covers. The exact methods and the heuristics share it.

Journeys grow one ride a round, as in RAPTOR but without a timetable. All origins are handled at
once, and the loops over them have no branches, so that they vectorise.

Evaluation is incremental: `extend` takes the labels of a set of lines and follows only the
journeys that use a further line.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.tolerance import time_slack
from ...instances.coverage.problem import Coverage, Line
from ..kernels import Flags, Floats, Ints, inlined, inner, kernel

NEVER = 1e30  # a finite stand-in for infinity, which sums cannot turn into nan
_SIMD_WIDTH = 16  # rows of origins are padded to a multiple of this


class Service(NamedTuple):
    """Holds an instance as arrays. Lines are numbered with the candidates first."""

    candidates: int
    first: Ints  # [line]: where the line starts in the next three arrays
    stop: Ints
    onward: Floats  # the ride to the line's next stop
    back: Floats  # the ride to its previous stop
    first_walk: Ints  # [stop]: where its walks start in the next two arrays
    walk_to: Ints
    walk_time: Floats
    change: float  # the wait and the penalty together
    target: Floats  # [destination, origin]
    trips: Floats  # [destination, origin]
    longest_offset: float  # adding and taking off more would blur the shortest target


class Labels(NamedTuple):
    """Holds the least journey times on a set of lines, and the pairs that they cover."""

    lines: Flags  # [line]
    ready: Floats  # [rides so far, stop, origin]: the least time to be aboard there
    covered: Flags  # [destination, origin]


class Extension(NamedTuple):
    """Holds the journeys that further lines add to some labels."""

    lines: Flags  # [line]: the further lines
    arrival: Floats  # [earlier rides, stop, origin], valid where `reached`
    reached: Flags  # [earlier rides, stop]
    finish: Floats  # [destination, origin], valid where `served`
    served: Flags  # [destination]
    aboard: Floats  # [origin]: scratch, the least time to be on the line that is being scanned


class _Scan(NamedTuple):
    """One line is scanned in one direction, as one ride of the journeys."""

    earlier_rides: int
    is_new: bool  # whether the line is one of the further lines
    start: int  # positions in `Service.stop`
    end: int


def prepare(problem: Coverage) -> tuple[Service, Labels, Extension, float]:
    """Return the arrays, the existing lines' labels, an empty extension and the trips covered."""
    service = _service(problem)
    road = problem.network.road
    stops, padded = service.trips.shape
    rides = min(problem.max_transfers + 1, stops)
    if service.change > 0:  # more changes than fit into the longest target are of no use
        rides = min(rides, int(min(max(0, service.target.max()) / service.change, rides)) + 1)
    ready = np.full((rides, stops, padded), NEVER)
    ready[0, :, :stops] = np.minimum(_walks(problem, road).T + problem.wait, NEVER)
    lines = np.zeros(len(problem.lines), dtype=bool)
    labels = Labels(lines, ready, np.zeros((stops, padded), dtype=bool))
    extension = Extension(
        lines=np.arange(len(lines)) >= service.candidates,
        arrival=np.empty_like(ready),
        reached=np.zeros((rides, stops), dtype=bool),
        finish=np.empty((stops, padded)),
        served=np.zeros(stops, dtype=bool),
        aboard=np.empty(padded),
    )
    trips = extend(service, labels, extension)
    merge(service, labels, extension, labels)
    extension.lines[:] = False
    return service, labels, extension, trips


def copy_of(labels: Labels) -> Labels:
    return Labels(labels.lines.copy(), labels.ready.copy(), labels.covered.copy())


def _walks(problem: Coverage, road: Floats) -> Floats:
    """Return the time to walk from each stop to each, or NEVER beyond the access radius."""
    near = road <= problem.access_radius + time_slack(problem.access_radius)
    return np.where(near, problem.access_factor * np.where(near, road, 0), NEVER)


def _service(problem: Coverage) -> Service:
    network = problem.network
    lines = problem.candidates + problem.existing

    def rides(line: Line, step: int) -> list[float]:
        """List the ride from each stop to the next (`step` 1) or to the previous (`step` -1)."""
        links = [network.link_between[pair] for pair in pairwise(line.stops[::step])]
        if problem.speed is not None and network.has_lengths:
            return [*(60 * (link.length or 0) / problem.speed for link in links), 0.0][::step]
        return [*(problem.ride_factor * link.time for link in links), 0.0][::step]

    connected = np.isfinite(network.road)
    target = problem.target_factor * np.where(connected, network.road, 0) + problem.target_slack
    if problem.targets is not None:
        target = np.where(np.isnan(problem.targets), target, problem.targets)
    target = np.where(connected, np.minimum(target + time_slack(target), NEVER / 2), -1)
    np.fill_diagonal(target, -1)
    padding = ((0, 0), (0, -len(target) % _SIMD_WIDTH))
    walks = _walks(problem, network.road)
    walk_from, walk_to = np.nonzero(walks < NEVER)
    return Service(
        candidates=len(problem.candidates),
        first=np.cumsum([0, *(len(line.stops) for line in lines)]),
        stop=np.array([network.index[s] for line in lines for s in line.stops], dtype=np.int64),
        onward=np.array([time for line in lines for time in rides(line, 1)], dtype=float),
        back=np.array([time for line in lines for time in rides(line, -1)], dtype=float),
        first_walk=np.searchsorted(walk_from, np.arange(len(target) + 1)),
        walk_to=np.ascontiguousarray(walk_to),
        walk_time=walks[walk_from, walk_to],
        change=float(problem.wait + problem.transfer_penalty),
        target=np.ascontiguousarray(np.pad(target.T, padding, constant_values=-1)),
        trips=np.ascontiguousarray(np.pad(network.demand.T, padding)),
        longest_offset=1e13 * float(time_slack(target.min(initial=NEVER, where=target > 0))),
    )


@inner
def work(labels: Labels) -> int:
    """Estimate the operations in one evaluation, which sets how often the clock is read."""
    return labels.ready.size


@kernel
def extend(service: Service, labels: Labels, new: Extension) -> float:
    """Follow the journeys that use one of `new.lines`. Return the trips that they newly cover."""
    for rides in range(len(new.reached)):
        for stop in range(len(new.served)):
            new.reached[rides, stop] = False
        for line in range(len(new.lines)):
            if new.lines[line] or (labels.lines[line] and rides > 0):
                first, last = service.first[line], service.first[line + 1] - 1
                _ride(service, labels, new, _Scan(rides, new.lines[line], first, last))
                _ride(service, labels, new, _Scan(rides, new.lines[line], last, first))
    _walk_to_destinations(service, new)
    gain = 0.0
    for destination in range(len(new.served)):
        if new.served[destination]:
            finish, target = new.finish[destination], service.target[destination]
            trips, covered = service.trips[destination], labels.covered[destination]
            subtotal = 0.0  # a sum of sums loses fewer digits than one long sum
            for origin in range(len(finish)):
                timely = finish[origin] <= target[origin]
                subtotal += trips[origin] * (timely & (not covered[origin]))
            gain += subtotal
    return gain


@inner
def _ride(service: Service, labels: Labels, new: Extension, scan: _Scan) -> None:
    """Run one line in one direction. An old line carries only those who have used a new one."""
    rides, is_new, start, end = scan
    step = 1 if start < end else -1
    times = service.onward if start < end else service.back
    empty = True  # whether nobody has boarded yet
    ridden = 0.0  # the true times are `aboard` plus this, which saves a pass over it at each link
    for position in range(start, end, step):
        stop = service.stop[position]
        if is_new:
            lower(new.aboard, labels.ready[rides, stop], -ridden, empty)
            empty = False
        if rides > 0 and new.reached[rides - 1, stop]:
            lower(new.aboard, new.arrival[rides - 1, stop], service.change - ridden, empty)
            empty = False
        if not empty:
            stop = service.stop[position + step]
            ridden += times[position]
            lower(new.arrival[rides, stop], new.aboard, ridden, not new.reached[rides, stop])
            new.reached[rides, stop] = True
            if ridden > service.longest_offset:
                for origin in range(len(new.aboard)):
                    new.aboard[origin] += ridden
                ridden = 0.0


@inner
def _walk_to_destinations(service: Service, new: Extension) -> None:
    """Set `finish` to the least time to each destination, over all last stops and rides."""
    for stop in range(len(new.served)):
        new.served[stop] = False
    for stop in range(len(new.served)):
        empty = True
        for rides in range(len(new.reached)):
            if new.reached[rides, stop]:
                lower(new.aboard, new.arrival[rides, stop], 0.0, empty)
                empty = False
        if not empty:
            for walk in range(service.first_walk[stop], service.first_walk[stop + 1]):
                end = service.walk_to[walk]
                lower(new.finish[end], new.aboard, service.walk_time[walk], not new.served[end])
                new.served[end] = True


@inlined
def lower(times: Floats, others: Floats, delay: float, overwrite: bool) -> None:
    """Set times = min(times, others + delay). With `overwrite`, the old times are ignored."""
    if overwrite:
        for i in range(len(times)):
            times[i] = others[i] + delay
    else:
        for i in range(len(times)):
            other = others[i] + delay
            times[i] = other if other < times[i] else times[i]


@inner
def is_covered(service: Service, labels: Labels, new: Extension, origin: int, end: int) -> bool:
    """Say whether a pair is covered once the labels are extended."""
    return bool(
        labels.covered[end, origin]
        or (new.served[end] and new.finish[end, origin] <= service.target[end, origin])
    )


@kernel
def merge(service: Service, labels: Labels, new: Extension, merged: Labels) -> None:
    """Write the labels of the old and new lines together. `merged` may be `labels` itself."""
    for line in range(len(labels.lines)):
        merged.lines[line] = labels.lines[line] or new.lines[line]
    for stop in range(len(new.served)):
        for rides in range(1, len(new.reached)):
            lower(merged.ready[rides, stop], labels.ready[rides, stop], 0.0, True)
            if new.reached[rides - 1, stop]:
                lower(
                    merged.ready[rides, stop], new.arrival[rides - 1, stop], service.change, False
                )
        finish, target, served = new.finish[stop], service.target[stop], new.served[stop]
        before, after = labels.covered[stop], merged.covered[stop]
        for origin in range(len(after)):
            after[origin] = before[origin] | (served & (finish[origin] <= target[origin]))
