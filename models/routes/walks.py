"""The dynamic programme over walks, which bounds the best route in the Lagrangian relaxation."""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, kernel
from .paths import Paths

_FLOOR = 1e-290  # products start from here, which doubles the range that they can span


class Table(NamedTuple):
    """Entries are values, or in the smoothed programme exp(value / temperature)."""

    gain: Floats  # [path]: from all the pairs that its last stop completes
    whole: Floats  # [path]: as an entire walk, for those shorter than the memory
    walks: Floats  # [stops, path]: over those with up to so many stops that end with the path
    onward: Floats  # [stops % 2, path]: the backward pass's figures for two layers at a time


def table_for(paths: Paths, most_stops: int) -> Table:
    states = len(paths.suffix)
    return Table(
        gain=np.zeros(states),
        whole=np.zeros(paths.first[paths.memory]),
        walks=np.zeros((most_stops + 1, states)),
        onward=np.zeros((2, states)),
    )


@kernel
def best_walk(paths: Paths, table: Table, values: Floats) -> float:
    """The most that a walk of up to `max_stops` stops can gain, which no route exceeds.

    A walk that ends with a path also ends with that path's suffix, so each layer of the table
    passes its values down to the suffixes.
    """
    first, gain, whole = paths.first, table.gain, table.whole
    most_stops = len(table.walks) - 1
    singles = first[2]  # the paths before this are single stops
    for path in range(len(gain)):
        is_single = path < singles
        gain[path] = 0.0 if is_single else gain[paths.suffix[path]] + values[paths.kind[path]]
        if path < len(whole):
            whole[path] = 0.0 if is_single else whole[paths.prefix[path]] + gain[path]
    for stops in range(1, most_stops + 1):
        now, before, end = table.walks[stops], table.walks[stops - 1], first[stops + 1]
        for path in range(min(end, len(whole))):
            now[path] = whole[path]
        for path in range(len(whole), end):
            now[path] = before[paths.prefix[path]] + gain[path]
        for path in range(end - 1, singles - 1, -1):
            now[paths.suffix[path]] = max(now[paths.suffix[path]], now[path])
    best = 0.0
    for stop in range(singles):
        best = max(best, table.walks[most_stops, stop])
    return best


@kernel
def expected_rides(paths: Paths, table: Table, factors: Floats, expected: Floats) -> None:
    """Add to `expected` how often a random walk holds each kind of path.

    Walks are drawn in proportion to their product of factors. This is the forward-backward
    algorithm: the programme of `best_walk` with sums for maxima, and then the same in reverse.
    """
    first, gain, whole = paths.first, table.gain, table.whole
    most_stops = len(table.walks) - 1
    singles = first[2]  # the paths before this are single stops
    for path in range(len(gain)):
        is_single = path < singles
        gain[path] = 1.0 if is_single else gain[paths.suffix[path]] * factors[paths.kind[path]]
        if path < len(whole):
            whole[path] = _FLOOR if is_single else whole[paths.prefix[path]] * gain[path]
    for stops in range(1, most_stops + 1):
        now, before, end = table.walks[stops], table.walks[stops - 1], first[stops + 1]
        for path in range(min(end, len(whole))):
            now[path] = whole[path]
        for path in range(len(whole), end):
            now[path] = before[paths.prefix[path]] * gain[path]
        for path in range(end - 1, singles - 1, -1):
            now[paths.suffix[path]] += now[path]
    # Backwards. `used` becomes the chance that a walk holds a path, in a row that is spare.
    total, used = 0.0, table.walks[0]
    for stop in range(singles):
        total += table.walks[most_stops, stop]
    for path in range(len(gain)):
        used[path], table.onward[0, path], table.onward[1, path] = 0.0, 0.0, 0.0
    for stop in range(singles):
        table.onward[most_stops % 2, stop] = 1 / total
    for stops in range(most_stops, 0, -1):
        now, earlier = table.onward[stops % 2], table.onward[1 - stops % 2]
        before, end = table.walks[stops - 1], first[stops + 1]
        for path in range(singles, end):
            now[path] += now[paths.suffix[path]]
        for path in range(min(end, len(whole))):
            used[path] += now[path] * whole[path]
            now[path] = 0.0
        for path in range(len(whole), end):
            passed, now[path] = now[path] * gain[path], 0.0
            earlier[paths.prefix[path]] += passed
            used[path] += passed * before[paths.prefix[path]]
    for path in range(len(whole) - 1, singles - 1, -1):
        used[paths.prefix[path]] += used[path]
    for path in range(len(gain) - 1, singles - 1, -1):
        used[paths.suffix[path]] += used[path]
        expected[paths.kind[path]] += used[path]
