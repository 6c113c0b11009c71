"""For every departure, the earliest arrival at several destinations, by one backward scan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bisection import first_at_least
from ..kernels import Ints, inner, int64, kernel
from .connections import Changes, Connections, Joints

NEVER = 2**30
_Times = NDArray[np.int32]


class Board(NamedTuple):
    """The departures that take on passengers, by berth and then by time."""

    first: Ints  # [berth + 1]
    leaves: Ints
    slot: Ints  # [connection]: its place here, or -1


def departure_board(connections: Connections, berths: int) -> Board:
    boardable = np.flatnonzero(connections.pickup)
    boardable = boardable[np.argsort(connections.start[boardable], kind="stable")]
    slot = np.full(len(connections.start), -1)
    slot[boardable] = np.arange(len(boardable))
    first = np.searchsorted(connections.start[boardable], np.arange(berths + 1))
    return Board(first, connections.leaves[boardable], slot)


def earliest_arrivals(
    connections: Connections, changes: Changes, joints: Joints, board: Board, tails: _Times
) -> _Times:
    """[slot, destination]: the arrival for one who takes that departure, or a later one there.

    `tails[berth, destination]` is the time from alighting there to being at the destination.
    """
    aboard = np.full((len(connections.start), tails.shape[1]), NEVER, np.int32)
    waiting = np.full((len(board.leaves), tails.shape[1]), NEVER, np.int32)
    first_change = np.searchsorted(changes.start, np.arange(len(board.first)))
    _scan(connections, changes, first_change, joints, board, tails, aboard, waiting)
    return waiting


@kernel
def _scan(
    connections: Connections,
    changes: Changes,
    first_change: Ints,
    joints: Joints,
    board: Board,
    tails: _Times,
    aboard: _Times,
    waiting: _Times,
) -> None:
    high, joints_left = len(aboard), len(joints.start)
    while high:
        # Hops that take no time can feed each other within one second, so repeat that second.
        low, joint, instant, changed = high, joints_left, False, False
        while low and connections.leaves[low - 1] == connections.leaves[high - 1]:
            low -= 1
            best, berth, time = aboard[low], connections.end[low], connections.arrives[low]
            instant |= time == connections.leaves[low]
            if connections.onward[low] >= 0:
                changed |= _lower(best, aboard[connections.onward[low]], int64(0))
            while joint and joints.start[joint - 1] == low:
                joint -= 1
                changed |= _lower(best, aboard[joints.end[joint]], int64(0))
            if connections.drop_off[low]:
                changed |= _lower(best, tails[berth], time)
                for change in range(first_change[berth], first_change[berth + 1]):
                    slot = _next_slot(board, changes.end[change], time + changes.seconds[change])
                    if slot >= 0:
                        changed |= _lower(best, waiting[slot], int64(0))
            slot = board.slot[low]
            if slot >= 0:
                changed |= _lower(waiting[slot], best, int64(0))
                if slot + 1 < board.first[connections.start[low] + 1]:
                    changed |= _lower(waiting[slot], waiting[slot + 1], int64(0))
        if not (instant and changed):
            high, joints_left = low, joint


@inner
def _lower(best: _Times, offered: _Times, extra: int) -> bool:
    changed = False
    for lane in range(len(best)):
        changed |= offered[lane] + extra < best[lane]
        best[lane] = min(best[lane], offered[lane] + extra)
    return changed


@inner
def _next_slot(board: Board, berth: int, time: int) -> int:
    return first_at_least(board.leaves, board.first[berth], board.first[berth + 1], time)
