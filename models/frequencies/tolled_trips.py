"""Finds each pair's cheapest trip when segments have tolls.

A trip along a path at a combined frequency F costs its minutes and its links' fixed tolls, F times
its segments' frequency tolls, and a wait of 30 / F. For one F that is a shortest path problem,
which A* solves. Its value is concave in F, so chords bound it between the F that are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints, inlined, inner, kernel
from .segments import NONE, Stretches

_MOST_SAMPLES = 14  # values of F for one pair
_PRECISION = 3e-4  # the share by which a pair's bound may stay under its cheapest trip


class Pairs(NamedTuple):
    """The pairs of stops, all of them connected, and what their cheapest trips come to."""

    origin: Ints
    destination: Ints
    trips: Floats
    cost: Floats  # no trip of the pair is cheaper
    frequency: Floats  # that of the cheapest trip found
    path: Ints  # [pair, step]: that trip's stretches, from the last, and then NONE


class Tolls(NamedTuple):
    """The toll for all the trips of a pair is its weight on a segment times the segment's rate."""

    weights: Floats  # [pair, segment]
    rates: Floats  # [segment]


class Setting(NamedTuple):
    to_go: Floats  # [destination, stop]: the shortest path's minutes
    change: float  # the least minutes that a change adds
    least_frequency: float
    most_frequency: float


class Search(NamedTuple):
    """All that the kernel reads and writes."""

    stretches: Stretches
    setting: Setting
    pairs: Pairs
    per_frequency: Tolls
    fixed: Tolls  # on single links only
    reached: Floats  # [stretch]: the cost up to its head
    previous: Ints  # [stretch]
    is_visited: Ints  # [stop]
    heap: Ints  # the stretches that are reached and not yet left, as a binary heap
    place: Ints  # [stretch]: in that heap, or NONE
    estimate: Floats  # [stretch]: the cost so far, plus the minutes to go
    sampled: Floats  # rising values of F
    values: Floats  # the shortest path's cost at each


def search_for(
    stretches: Stretches, setting: Setting, pairs: Pairs, per_frequency: Tolls, fixed: Tolls
) -> Search:
    size = len(stretches.head)
    return Search(
        stretches,
        setting,
        pairs,
        per_frequency,
        fixed,
        reached=np.zeros(size),
        previous=np.zeros(size, np.int64),
        is_visited=np.zeros(len(setting.to_go), np.int64),
        heap=np.zeros(size, np.int64),
        place=np.zeros(size, np.int64),
        estimate=np.zeros(size),
        sampled=np.zeros(_MOST_SAMPLES),
        values=np.zeros(_MOST_SAMPLES),
    )


@kernel
def find_cheapest_trips(search: Search, first: int, end: int) -> None:
    """Fill in `cost`, `frequency` and `path` for a range of pairs."""
    sampled, values, setting = search.sampled, search.values, search.setting
    for pair in range(first, end):
        cheapest, frequency, place, bound = math.inf, setting.least_frequency, 0, 0.0
        for count in range(1, _MOST_SAMPLES + 1):
            last = _shortest_path(search, pair, frequency)
            for moved in range(count - 1, place, -1):
                sampled[moved], values[moved] = sampled[moved - 1], values[moved - 1]
            sampled[place], values[place] = frequency, search.reached[last]
            cheapest = _keep_if_cheaper(search, pair, last, frequency, cheapest)
            if count == 1:
                frequency, place = setting.most_frequency, 1
                continue
            bound = math.inf
            for gap in range(1, count):
                low, high, rise = sampled[gap - 1], sampled[gap], values[gap] - values[gap - 1]
                slope = rise / (high - low) if high > low and rise > 0 else 0.0
                best = _best_frequency(slope, low, high)
                under = values[gap - 1] + slope * (best - low) + 30 / best
                if under < bound:
                    bound, frequency, place = under, best, gap
            if bound >= cheapest * (1 - _PRECISION):
                break
        search.pairs.cost[pair] = bound


@inlined
def _best_frequency(toll: float, least: float, most: float) -> float:
    """The F within a range that minimises toll * F + 30 / F."""
    return most if toll <= 0 else min(max(math.sqrt(30 / toll), least), most)


@inlined
def _frequency_toll(search: Search, pair: int, stretch: int) -> float:
    """What a pair pays for each bus an hour, on all the segments that end as a stretch does."""
    toll, tolls = 0.0, search.per_frequency
    while stretch != NONE:
        segment = search.stretches.segment[stretch]
        toll += tolls.weights[pair, segment] * tolls.rates[segment]
        stretch = search.stretches.shorter[stretch]
    return toll


@inner
def _keep_if_cheaper(search: Search, pair: int, last: int, tried: float, cheapest: float) -> float:
    """Run the path just found at its best frequency, and record it if it beats the `cheapest`."""
    pairs, setting = search.pairs, search.setting
    toll, stretch = 0.0, last
    while stretch != NONE:
        toll += _frequency_toll(search, pair, stretch) / pairs.trips[pair]
        stretch = search.previous[stretch]
    frequency = _best_frequency(toll, setting.least_frequency, setting.most_frequency)
    cost = search.reached[last] + toll * (frequency - tried) + 30 / frequency
    if cost >= cheapest:
        return cheapest
    pairs.frequency[pair], stretch = frequency, last
    for step in range(pairs.path.shape[1]):  # the path only steers the tolls, so it may be cut
        pairs.path[pair, step] = stretch
        if stretch != NONE:
            stretch = search.previous[stretch]
    return float(cost)


@inner
def _shortest_path(search: Search, pair: int, frequency: float) -> int:
    """Search by A* at one frequency, and return the last stretch of the path."""
    stretches, pairs, reached = search.stretches, search.pairs, search.reached
    to_go, per_trip = search.setting.to_go[pairs.destination[pair]], 1 / pairs.trips[pair]
    for each in range(len(reached)):
        reached[each], search.place[each] = math.inf, NONE
    for each in range(len(to_go)):
        search.is_visited[each] = 0
    size, stretch, stop = 0, NONE, pairs.origin[pair]
    while stop != pairs.destination[pair]:
        for boards in range(2):
            if boards:
                if search.is_visited[stop]:  # the first arrival was the cheapest to change from
                    continue
                begin, end = stretches.first_from[stop], stretches.first_from[stop + 1]
                so_far = 0.0 if stretch == NONE else reached[stretch] + search.setting.change
            elif stretch == NONE:
                continue
            else:
                begin, end = stretches.onward[stretch, 0], stretches.onward[stretch, 1]
                so_far = reached[stretch]
            for onward in range(begin, end):
                if reached[onward] < math.inf and search.place[onward] == NONE:
                    continue  # it has been left already
                link = stretches.link[onward]
                tolls = search.fixed.weights[pair, link] * search.fixed.rates[link]
                tolls += frequency * _frequency_toll(search, pair, onward)
                cost = so_far + stretches.minutes[onward] + tolls * per_trip
                if cost < reached[onward]:
                    reached[onward], search.previous[onward] = cost, stretch
                    search.estimate[onward] = cost + to_go[stretches.head[onward]]
                    if search.place[onward] == NONE:
                        search.place[onward] = size
                        size += 1
                    _sift_up(search, onward)
        search.is_visited[stop] = 1
        size -= 1
        stretch = _pop(search, size)
        stop = stretches.head[stretch]
    return stretch


@inlined
def _sift_up(search: Search, stretch: int) -> None:
    heap, place, hole = search.heap, search.place, search.place[stretch]
    while hole and search.estimate[heap[(hole - 1) // 2]] > search.estimate[stretch]:
        heap[hole] = heap[(hole - 1) // 2]
        place[heap[hole]] = hole
        hole = (hole - 1) // 2
    heap[hole], place[stretch] = stretch, hole


@inlined
def _pop(search: Search, size: int) -> int:
    """Take the best stretch from the heap, which leaves `size` of them."""
    heap, place, estimate = search.heap, search.place, search.estimate
    best, moved, hole = heap[0], heap[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and estimate[heap[child + 1]] < estimate[heap[child]]:
            child += 1
        if estimate[heap[child]] >= estimate[moved]:
            break
        heap[hole] = heap[child]
        place[heap[hole]] = hole
        hole = child
    heap[hole], place[moved] = moved, hole
    place[best] = NONE
    return int(best)
