"""The best route sets that a search has seen: one, or a front of them."""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Flags, Floats, Ints, inlined, inner
from ...evaluation.routes.streets import copy


class Archive(NamedTuple):
    size: Ints  # [0]
    figures: Floats  # [rank]: total time, rising, and average travel time, falling
    slot: Ints  # [rank]: where its routes lie; beyond `size`, the free slots
    routes: Ints  # [slot, route]
    fresh: Flags  # [slot]: not yet handed to the run


def archive_for(points: int, count: int, stops: int) -> Archive:
    room = points + 1
    routes = np.zeros((room, count, stops + 1), np.int64)
    return Archive(
        np.zeros(1, np.int64), np.zeros((room, 2)), np.arange(room), routes, np.zeros(room, bool)
    )


@inlined
def is_new(archive: Archive, minutes: float, average: float) -> bool:
    for rank in range(archive.size[0]):
        if archive.figures[rank, 0] > minutes:
            break
        if archive.figures[rank, 1] <= average:
            return False
    return True


@inner
def record(archive: Archive, minutes: float, average: float, routes: Ints) -> None:
    """Drop the sets that the new one beats, and if there is still no room, the most crowded."""
    figures = archive.figures
    rank = archive.size[0]
    figures[rank, 0], figures[rank, 1], archive.fresh[archive.slot[rank]] = minutes, average, True
    for number, route in enumerate(routes):
        copy(route, archive.routes[archive.slot[rank], number])
    archive.size[0] += 1
    while rank and figures[rank - 1, 0] >= minutes:
        rank -= 1
        _exchange(archive, rank)
    while True:
        size, dropped = archive.size[0], rank + 1
        if dropped == size or figures[dropped, 1] < average:
            if size < len(figures):
                return
            least = np.inf
            for other in range(1, size - 1):
                area = (figures[other + 1, 0] - figures[other, 0]) * (
                    figures[other - 1, 1] - figures[other, 1]
                )
                if area < least:
                    least, dropped = area, other
            rank = size - 2
        for other in range(dropped, size - 1):
            _exchange(archive, other)
        archive.size[0] -= 1


@inlined
def _exchange(archive: Archive, rank: int) -> None:
    """With the next."""
    slot, figures = archive.slot, archive.figures
    slot[rank], slot[rank + 1] = slot[rank + 1], slot[rank]
    for axis in range(2):
        figures[rank, axis], figures[rank + 1, axis] = figures[rank + 1, axis], figures[rank, axis]
