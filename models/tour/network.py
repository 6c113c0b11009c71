"""The time-expanded network of a tour, in which every order is a path from the start to the end."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...core.limits import Limits, keep_to
from ...evaluation.kernels import Ints
from ...instances.tsp.orders import Legs
from .departures import least_times

Numbers = NDArray[np.int32]

_GRID = 30  # seconds: no walk sets out earlier than this before it really does


class Network(NamedTuple):
    """A graph whose arcs lead from lower nodes to higher ones, starting at node 0.

    A node is a moment at which one is ready to leave a place. The end is the place `size`. An arc
    within a place waits, and any other arc is a leg with the stay after it.
    """

    place: Numbers  # [node]
    time: Numbers  # [node]
    position: Numbers  # [node]: the legs travelled so far, or 0 if the network does not count them
    first: Ints  # [node + 1]: where the arcs from each node begin
    head: Numbers  # [arc]

    @property
    def tail(self) -> Numbers:
        """The node that each arc leaves."""
        return np.repeat(np.arange(len(self.place), dtype=np.int32), np.diff(self.first))

    def with_arcs(
        self, tail: Numbers, head: Numbers, copies: int = 1, counts_legs: bool = False
    ) -> "Network":
        """Make a network of other arcs, in the order of their tails, between copies of the nodes.

        Copy k of a node is numbered `node * copies + k`. If it `counts_legs`, k is its position.
        """
        is_used = np.zeros(copies * len(self.place), bool)
        is_used[0] = is_used[tail] = is_used[head] = True
        number = np.cumsum(is_used, dtype=np.int32) - np.int32(1)
        node, copy = np.divmod(np.flatnonzero(is_used), copies)
        position = copy.astype(np.int32) if counts_legs else self.position[node]
        first = np.append(0, np.cumsum(np.bincount(number[tail], minlength=len(node))))
        return Network(self.place[node], self.time[node], position, first, number[head])


class _Ways(NamedTuple):
    """The ways from one place to another."""

    start: int
    end: int
    leaves: Ints  # the last second at which one may be ready for it
    ready: Ints  # when the stay at its end is over


class _Timetable:
    """The legs in whole seconds, rounded so that nothing takes longer than it really does."""

    def __init__(self, legs: Legs, horizon: float, limits: Limits | None) -> None:
        self.legs, self.size, self.limits = legs, len(legs.stay), limits
        _, until_end = least_times(legs)
        self.last_ready = np.minimum(horizon - until_end, legs.latest + legs.stay) + 1
        self.walks = np.where(np.eye(self.size, dtype=bool), math.inf, np.floor(legs.direct))

    def ways(self, a: int, b: int, leaves: Ints, arrives: Ints) -> _Ways:
        """Keep the ways that keep any appointment, and let the tour end in time."""
        keep_to(self.limits)
        legs = self.legs
        ready = np.maximum(arrives, int(legs.earliest[b])) + int(legs.stay[b])
        useful = (ready <= self.last_ready[b]) & (arrives <= legs.latest[b])
        own = np.flatnonzero(useful)[: None if a else 1]  # from the start, the first is the best
        return _Ways(a, b or self.size, leaves[own], ready[own])

    def rides(self) -> list[_Ways]:
        """List the timed connections. Their times are whole."""
        return [
            self.ways(a, b, *(times.astype(np.int64) for times in self.legs.connections(a, b)))
            for a in range(self.size)
            for b in range(self.size)
            if a != b
        ]

    def walks_from(self, times: list[Ints]) -> list[_Ways]:
        """List a walk for each of the times at which one can be ready at each place."""
        return [
            self.ways(a, b, times[a], times[a] + int(self.walks[a, b]))
            for a, b in np.argwhere(np.isfinite(self.walks)).tolist()
        ]

    def times_of(self, ways: list[_Ways]) -> list[Ints]:
        """List the moments at which some way leaves one ready at each place, and at the end."""
        found = [[np.zeros(int(place == 0), np.int64)] for place in range(self.size + 1)]
        for way in ways:
            found[way.end].append(way.ready)
        return [np.unique(np.concatenate(each)) for each in found]

    def times_with_walks(self, rides: list[_Ways]) -> list[Ints]:
        """List the moments of the network. A walk that follows a walk ends at one of them too.

        It is rounded down for that. A grid limits the loss, and places that are under one step of
        it apart share their moments, so that no walk leads back in time.
        """
        times = self.times_of(rides + self.walks_from(self.times_of(rides)))
        times[0] = np.zeros(1, np.int64)
        walks = self.walks[:, 1:] + np.floor(self.legs.stay[1:])
        for place in 1 + np.flatnonzero(np.isfinite(walks[1:]).any(axis=0)):
            grid = np.arange(0, int(max(self.last_ready[place], 0)) + 1, _GRID)
            times[place] = np.union1d(times[place], grid)
        if len(close := np.unique(1 + np.argwhere(walks[1:] < _GRID))):
            shared = np.unique(np.concatenate([times[place] for place in close]))
            for place in close:
                times[place] = shared
        to_end = [way.ready for way in self.walks_from(times) if way.end == self.size]
        times[-1] = np.unique(np.concatenate([times[-1], *to_end]))
        return times


def most_arcs(legs: Legs, horizon: float) -> float:
    """Estimate the size of the network from above, without building it."""
    rides, size = int(np.count_nonzero(legs.arrives <= horizon)), len(legs.stay)
    walks = int(np.isfinite(legs.direct).sum() - np.isfinite(legs.direct.diagonal()).sum())
    return rides + walks * min(horizon, horizon / _GRID + 2 * rides / size)


def network_of(legs: Legs, horizon: float, limits: Limits | None = None) -> Network:
    """Build a network in which each order that ends by the `horizon` has a path as quick."""
    timetable = _Timetable(legs, horizon, limits)
    rides = timetable.rides()
    times = timetable.times_with_walks(rides)
    begins = np.cumsum([0, *map(len, times)]).tolist()
    tails, heads = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
    for way in rides + timetable.walks_from(times):
        keep_to(limits)
        tail = times[way.start].searchsorted(way.leaves, "right") - 1
        head = times[way.end].searchsorted(way.ready, "right") - 1
        is_first = tail > np.append(-1, tail[:-1])  # a later way from the same node gains nothing
        tails.append((begins[way.start] + tail[is_first]).astype(np.int32))
        heads.append((begins[way.end] + head[is_first]).astype(np.int32))
    place = np.repeat(np.arange(len(times)), np.diff(begins))
    return _in_order(place, np.concatenate(times), np.concatenate(tails), np.concatenate(heads))


def _in_order(place: Ints, time: Ints, tail: Numbers, head: Numbers) -> Network:
    """Add the waits, and number the nodes so that each arc leads to a higher one.

    Legs that take no time could form a cycle. So their nodes get a copy for each such leg that a
    tour can take in a row, and each of these legs leads from one copy to the next.
    """
    is_instant = time[tail] == time[head]
    starts, ends, places = tail[is_instant], head[is_instant], place.max() + 1
    instant = csr_array((np.ones(len(starts)), (place[starts], place[ends])), (places, places))
    _, group = connected_components(instant, directed=False)
    copies = np.ones(len(place), np.int64)
    for nodes in (starts, ends):
        copies[nodes] = np.bincount(group)[group[place[nodes]]]
    copies[0] = 1  # nothing comes before the start, and it sorts first
    node, level = _counted(copies)
    arc, arc_level = _counted(np.maximum(copies[starts] - 1, 1))
    order = np.lexsort((level, time[node]))
    number, first = np.argsort(order).astype(np.int32), np.cumsum(copies) - copies
    waits = np.flatnonzero(np.diff(place[node]) == 0)
    tails = [
        number[first + copies - 1][tail[~is_instant]],
        number[first[starts[arc]] + arc_level],
        number[waits],
    ]
    heads = [
        number[first][head[~is_instant]],
        number[first[ends[arc]] + arc_level + 1],
        number[waits + 1],
    ]
    tail, head, node = np.concatenate(tails), np.concatenate(heads), node[order]
    arcs = csr_array((np.ones(len(tail), bool), (tail, head)), (len(node), len(node)))
    return Network(
        place=place[node].astype(np.int32),
        time=time[node].astype(np.int32),
        position=np.zeros(len(node), np.int32),
        first=arcs.indptr.astype(np.int64),
        head=arcs.indices.astype(np.int32),
    )


def _counted(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat each index so many times, and number its repeats from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
