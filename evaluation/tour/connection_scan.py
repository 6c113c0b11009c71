"""The profile variant of the Connection Scan Algorithm, for several destinations at once.

One pass over the connections, from the last departure to the first, finds the earliest arrival at
each destination for every departure.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bisection import first_at_least
from ..kernels import Ints, inner, int64, kernel
from .connections import Changes, Connections, Joints

NEVER = 2**30
Times = NDArray[np.int32]


class Board(NamedTuple):
    """The departures that take on passengers, by berth and then by time."""

    first: Ints  # [berth + 1]
    leaves: Ints
    slot: Ints  # [connection]: its place here, or -1


class _Timetable(NamedTuple):
    connections: Connections
    changes: Changes
    first_change: Ints  # [berth + 1]: where the changes from each berth begin
    joints: Joints
    board: Board


class _Arrivals(NamedTuple):
    """The earliest arrival at each destination (column), from three kinds of situation."""

    egress: Times  # [berth]: having alighted there, in seconds from then
    aboard: Times  # [connection]: riding it
    waiting: Times  # [slot]: ready for that departure, or a later one from its berth


def departure_board(connections: Connections, berths: int) -> Board:
    boardable = np.flatnonzero(connections.pickup)
    boardable = boardable[np.argsort(connections.start[boardable], kind="stable")]
    slot = np.full(len(connections.start), -1)
    slot[boardable] = np.arange(len(boardable))
    first = np.searchsorted(connections.start[boardable], np.arange(berths + 1))
    return Board(first, connections.leaves[boardable], slot)


def earliest_arrivals(
    connections: Connections, changes: Changes, joints: Joints, board: Board, egress: Times
) -> Times:
    """Find the earliest arrival from each slot of the board (row) at each destination (column).

    `egress[berth, destination]` is the time from alighting there to being at the destination.
    """
    destinations = egress.shape[1]
    arrivals = _Arrivals(
        egress=egress,
        aboard=np.full((len(connections.start), destinations), NEVER, np.int32),
        waiting=np.full((len(board.leaves), destinations), NEVER, np.int32),
    )
    first_change = np.searchsorted(changes.start, np.arange(len(board.first)))
    _scan(_Timetable(connections, changes, first_change, joints, board), arrivals)
    return arrivals.waiting


@kernel
def _scan(timetable: _Timetable, arrivals: _Arrivals) -> None:
    """Fill in the arrivals, for one second's connections (`low` up to `high`) at a time."""
    connections, changes, first_change, joints, board = timetable
    egress, aboard, waiting = arrivals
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
                changed |= _lower(best, egress[berth], time)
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
def _lower(best: Times, offered: Times, extra: int) -> bool:
    """Lower each best arrival to the one offered plus `extra`, and say whether any fell."""
    changed = False
    for destination in range(len(best)):
        changed |= offered[destination] + extra < best[destination]
        best[destination] = min(best[destination], offered[destination] + extra)
    return changed


@inner
def _next_slot(board: Board, berth: int, time: int) -> int:
    """Find the first departure from a berth at `time` or later. It is -1 if there is none."""
    return first_at_least(board.leaves, board.first[berth], board.first[berth + 1], time)
