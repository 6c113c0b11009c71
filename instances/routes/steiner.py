"""Bounds the shortest tree that joins some of the stops, by Wong's (1984) dual ascent.

Direct such a Steiner tree away from one of those stops, the root. It then enters every set of
stops that holds another of them and not the root. Give each such cut a value, so that the values
of the cuts that an arc enters sum to at most its time. No tree is shorter than all the values.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..metrics import Matrix

Arc = tuple[int, int]

_MOST_VISITS = 3_000_000  # of stops. An ascent that ends early gives a weaker bound that holds


class Cut(NamedTuple):
    arcs: list[Arc]  # every tree has one of these
    value: float


def steiner_cuts(times: Matrix, wanted: Sequence[int]) -> list[Cut]:
    """Raise the value of the cut with the fewest arcs, until the root reaches each wanted stop.

    `times` are the same both ways, and inf where there is no link.
    """
    arcs = np.argwhere(np.isfinite(times)).tolist()
    spare = {(start, end): times.item(start, end) for start, end in arcs}
    entering: list[list[Arc]] = [[] for _ in times]
    for arc in spare:
        entering[arc[1]].append(arc)
    waiting, cuts, visits = set(wanted), [], 0
    queue = [(0, stop) for stop in sorted(wanted)[1:]]  # the root waits for ever
    while queue and visits < _MOST_VISITS:
        _, stop = heapq.heappop(queue)
        inside = _reaching(stop, entering, spare, waiting)
        visits += len(inside or ())
        if inside is None:  # it is reached once that other stop is
            waiting.remove(stop)
        elif cut := [arc for end in inside for arc in entering[end] if arc[0] not in inside]:
            value = min(spare[arc] for arc in cut)
            for arc in cut:
                spare[arc] -= value
            cuts.append(Cut(cut, value))
            heapq.heappush(queue, (len(cut), stop))
    return cuts


def _reaching(
    stop: int, entering: list[list[Arc]], spare: dict[Arc, float], waiting: set[int]
) -> set[int] | None:
    """The stops that reach this one by arcs with no time to spare, or None if one is waiting."""
    inside, stack = {stop}, [stop]
    while stack:
        for arc in entering[stack.pop()]:
            if not spare[arc] and arc[0] not in inside:
                if arc[0] in waiting:
                    return None
                inside.add(arc[0])
                stack.append(arc[0])
    return inside


def steiner_bound(times: Matrix, wanted: Sequence[int]) -> float:
    """A time that no tree through the wanted stops is under."""
    total = math.fsum(cut.value for cut in steiner_cuts(times, wanted))
    halves = 2 * times[np.isfinite(times)]
    is_exact = np.array_equal(halves, np.rint(halves)) and halves.max(initial=0) < 2**52
    return total if is_exact else total * (1 - 1e-11)
