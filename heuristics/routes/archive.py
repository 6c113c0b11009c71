"""The best route sets that a search has seen: a Pareto front of total time and travel time.

A search with one objective gives the other figure as 0, so its front is a single set. An
objective of the user's is held as the travel time.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Flags, Floats, Ints, inlined, inner
from ...evaluation.routes.rows import copy_all

TOTAL_TIME, TRAVEL_TIME = range(2)


class Archive(NamedTuple):
    """Sets are ranked by rising total time. Each lies in a slot, so ranking moves no routes."""

    filled: Ints  # one cell: the number of sets
    figures: Floats  # [rank]: TOTAL_TIME, TRAVEL_TIME
    slot: Ints  # [rank]: where its routes lie. The free slots follow those in use
    routes: Ints  # [slot, route]
    fresh: Flags  # [slot]: whether the run has yet to see it


def archive_for(points: int, count: int, stops: int) -> Archive:
    room = points + 1
    return Archive(
        filled=np.zeros(1, np.int64),
        figures=np.zeros((room, 2)),
        slot=np.arange(room),
        routes=np.zeros((room, count, stops + 1), np.int64),
        fresh=np.zeros(room, bool),
    )


@inlined
def size_of(archive: Archive) -> int:
    return int(archive.filled[0])


@inlined
def is_undominated(archive: Archive, total_time: float, travel_time: float) -> bool:
    """Whether no set in the archive is as good in both figures."""
    for rank in range(size_of(archive)):
        if archive.figures[rank, TOTAL_TIME] > total_time:
            break
        if archive.figures[rank, TRAVEL_TIME] <= travel_time:
            return False
    return True


@inner
def record(archive: Archive, total_time: float, travel_time: float, routes: Ints) -> None:
    """Add an undominated set. Drop those that it beats, and one more if the archive is full."""
    figures, rank = archive.figures, size_of(archive)
    figures[rank, TOTAL_TIME], figures[rank, TRAVEL_TIME] = total_time, travel_time
    archive.fresh[archive.slot[rank]] = True
    copy_all(routes, archive.routes[archive.slot[rank]])
    archive.filled[0] += 1
    while rank and figures[rank - 1, TOTAL_TIME] >= total_time:
        rank -= 1
        _swap_with_next(archive, rank)
    while rank + 1 < size_of(archive) and figures[rank + 1, TRAVEL_TIME] >= travel_time:
        _drop(archive, rank + 1)
    if size_of(archive) == len(figures):
        _drop(archive, _most_crowded(archive))


@inlined
def _most_crowded(archive: Archive) -> int:
    """The rank of the set that adds least to the hypervolume. The two ends always stay."""
    figures, least, chosen = archive.figures, np.inf, 1
    for rank in range(1, size_of(archive) - 1):
        width = figures[rank + 1, TOTAL_TIME] - figures[rank, TOTAL_TIME]
        height = figures[rank - 1, TRAVEL_TIME] - figures[rank, TRAVEL_TIME]
        if width * height < least:
            least, chosen = width * height, rank
    return chosen


@inlined
def _drop(archive: Archive, rank: int) -> None:
    for later in range(rank, size_of(archive) - 1):
        _swap_with_next(archive, later)
    archive.filled[0] -= 1


@inlined
def _swap_with_next(archive: Archive, rank: int) -> None:
    slot, figures = archive.slot, archive.figures
    slot[rank], slot[rank + 1] = slot[rank + 1], slot[rank]
    for axis in range(2):
        figures[rank, axis], figures[rank + 1, axis] = figures[rank + 1, axis], figures[rank, axis]
