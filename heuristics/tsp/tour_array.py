"""The array representation of a cycle, which changes only by reversing segments of it.

A journal lists the reversals, so that a trial can be taken back at the cost of making it.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Ints, inlined, inner

# The cells of `TourArray.state`
DIRECTION = 0  # of travel through `order`: 1 or -1
BEST_DIRECTION = 1  # the one in which the cycle kept the rules best, when they were last measured
ENTRIES = 2  # the number in the journal
OVERFLOWED = 3  # 1 if the journal has dropped entries since `settle`

START, LENGTH = range(2)  # the columns of the journal
_MOST_ENTRIES = 1000


class TourArray(NamedTuple):
    order: Ints
    position: Ints  # [city]
    state: Ints
    journal: Ints  # [entry]: the START and the LENGTH of a reversal
    settled: Ints  # the order as `settle` last left it


def tour_array(order: Ints) -> TourArray:
    """Hold a cycle for kernels, which change `order` in place."""
    state = np.zeros(OVERFLOWED + 1, np.int64)
    state[DIRECTION] = state[BEST_DIRECTION] = 1
    journal = np.zeros((_MOST_ENTRIES, 2), np.int64)
    return TourArray(order, np.argsort(order), state, journal, settled=order.copy())


@inlined
def adjacent(tour: TourArray, city: int, step: int) -> int:
    """Give the city after this one, or for a `step` of -1 the one before."""
    position, size = tour.position[city] + step * tour.state[DIRECTION], len(tour.order)
    return int(tour.order[0 if position == size else size - 1 if position < 0 else position])


@inlined
def steps_between(tour: TourArray, start: int, city: int) -> int:
    """Count the steps from `start` on to a city, in the direction of travel."""
    steps = (tour.position[city] - tour.position[start]) * tour.state[DIRECTION]
    return int(steps + len(tour.order) if steps < 0 else steps)


@inner
def reverse(tour: TourArray, first: int, last: int) -> None:
    """Reverse a segment. If the rest is shorter, reverse that and the direction of travel."""
    size, length = len(tour.order), steps_between(tour, first, last) + 1
    start = tour.position[first if tour.state[DIRECTION] > 0 else last]
    if 2 * length > size:
        start, length = (start + length) % size, size - length
        tour.state[DIRECTION] *= -1
    entry = tour.state[ENTRIES]
    tour.journal[entry, START], tour.journal[entry, LENGTH] = start, length
    tour.state[ENTRIES] = entry + 1
    mirror(tour, start, length)


@inner
def mirror(tour: TourArray, start: int, length: int) -> None:
    """Reverse part of the array. Doing so again undoes it."""
    order, size = tour.order, len(tour.order)
    low, high = start, (start + length - 1) % size
    for _ in range(length // 2):
        a, b = order[low], order[high]
        order[low], order[high] = b, a
        tour.position[a], tour.position[b] = high, low
        low = low + 1 if low + 1 < size else 0
        high = high - 1 if high else size - 1


@inner
def settle(tour: TourArray, keep: bool) -> None:
    """Keep the reversals since the last call, or take them back, and empty the journal.

    Only the segments that were reversed are visited, which on a large cycle are a small part.
    """
    size, entries, changed = len(tour.order), tour.state[ENTRIES], 0
    for entry in range(entries):
        changed += tour.journal[entry, LENGTH]
    if tour.state[OVERFLOWED] or changed > size:
        tour.journal[0, START], tour.journal[0, LENGTH], entries = 0, size, 1
    for entry in range(entries):
        start = tour.journal[entry, START]
        for unwrapped in range(start, start + tour.journal[entry, LENGTH]):
            position = unwrapped if unwrapped < size else unwrapped - size
            city = tour.settled[position]
            if keep:
                tour.settled[position] = tour.order[position]
            elif tour.order[position] != city:
                tour.order[position], tour.position[city] = city, position
    tour.state[ENTRIES] = tour.state[OVERFLOWED] = 0
