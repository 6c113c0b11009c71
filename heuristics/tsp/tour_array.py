"""A cycle held in an array, which changes only by reversing stretches of it."""

from typing import NamedTuple

from ...evaluation.kernels import Ints, inlined, inner

DIRECTION = 0  # of travel through `order`: 1 or -1
FACING = 1  # the direction in which the rules were last best kept
ENTRIES = 2  # of the journal
OVERFLOWED = 3  # 1 if the journal has dropped entries since `settle`


class Ring(NamedTuple):
    order: Ints
    position: Ints  # [city]
    state: Ints
    journal: Ints  # [entry]: the first position and the length of a reversal
    settled: Ints  # the order as `settle` last left it


@inlined
def neighbour(ring: Ring, city: int, step: int) -> int:
    """The city after this one, or for a `step` of -1 the one before."""
    position, size = ring.position[city] + step * ring.state[DIRECTION], len(ring.order)
    return int(ring.order[0 if position == size else size - 1 if position < 0 else position])


@inlined
def ahead(ring: Ring, start: int, city: int) -> int:
    """The steps from `start` on to a city."""
    steps = (ring.position[city] - ring.position[start]) * ring.state[DIRECTION]
    return int(steps + len(ring.order) if steps < 0 else steps)


@inner
def reverse(ring: Ring, first: int, last: int) -> None:
    """Reverse a stretch. If the rest is shorter, reverse that and the direction of travel."""
    size, length = len(ring.order), ahead(ring, first, last) + 1
    start = ring.position[first if ring.state[DIRECTION] > 0 else last]
    if 2 * length > size:
        start, length = (start + length) % size, size - length
        ring.state[DIRECTION] *= -1
    entry = ring.state[ENTRIES]
    ring.journal[entry, 0], ring.journal[entry, 1], ring.state[ENTRIES] = start, length, entry + 1
    mirror(ring, start, length)


@inner
def mirror(ring: Ring, start: int, length: int) -> None:
    """Reverse part of the array. Doing so again undoes it."""
    order, size = ring.order, len(ring.order)
    low, high = start, (start + length - 1) % size
    for _ in range(length // 2):
        a, b = order[low], order[high]
        order[low], order[high] = b, a
        ring.position[a], ring.position[b] = high, low
        low = low + 1 if low + 1 < size else 0
        high = high - 1 if high else size - 1


@inner
def settle(ring: Ring, keep: bool) -> None:
    """Keep the reversals since the last call, or take them back, and empty the journal.

    Only the stretches that were reversed are visited, which on a large cycle are a small part.
    """
    size, entries, changed = len(ring.order), ring.state[ENTRIES], 0
    for entry in range(entries):
        changed += ring.journal[entry, 1]
    if ring.state[OVERFLOWED] or changed > size:
        ring.journal[0, 0], ring.journal[0, 1], entries = 0, size, 1
    for entry in range(entries):
        start = ring.journal[entry, 0]
        for unwrapped in range(start, start + ring.journal[entry, 1]):
            position = unwrapped if unwrapped < size else unwrapped - size
            city = ring.settled[position]
            if keep:
                ring.settled[position] = ring.order[position]
            elif ring.order[position] != city:
                ring.order[position], ring.position[city] = city, position
    ring.state[ENTRIES] = ring.state[OVERFLOWED] = 0
