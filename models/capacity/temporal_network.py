"""A simple temporal network whose events repeat.

`ahead[e, f]` is the least that the time of f less the time of e can be, and is kept closed under
longest paths. `changed` flags the rows that have risen since they were last propagated.
"""

import numpy as np
from numpy.typing import NDArray

from ...evaluation.kernels import Ints, inlined, inner, int64

Seconds = NDArray[np.int32]  # the casts below keep sums at 32 bits, which doubles a vector's cells


@inner
def require(ahead: Seconds, changed: Ints, e: int, f: int, seconds: int) -> bool:
    """Put f at least so many seconds after e. Say whether that is possible."""
    if seconds <= ahead[e, f]:
        return True
    if seconds + ahead[f, e] > 0:
        return False
    onward = ahead[f]
    for g in range(len(ahead)):
        to_f = np.int32(ahead[g, e] + seconds)
        if to_f > ahead[g, f]:
            changed[g], row = 1, ahead[g]
            for h in range(len(row)):
                row[h] = max(row[h], np.int32(to_f + onward[h]))
    return True


@inner
def propagate(
    ahead: Seconds, changed: Ints, separation: Seconds, reverse: Seconds, periods: tuple[int, int]
) -> bool:
    """Separate each two events that have only one order left. Say whether that is possible."""
    shortest, longest = np.int32(periods[0]), np.int32(periods[1])
    busy = True
    while busy:
        busy = False
        for e in range(len(ahead)):
            if not changed[e]:
                continue
            changed[e] = 0
            row, before, after = ahead[e], reverse[e], separation[e]
            rises = np.int32(0)  # most rows have none, and this loop is vectorised
            for f in range(len(row)):
                least = _separated(row[f], before[f], after[f], shortest, longest)
                rises = np.int32(rises | (least ^ row[f]))
            if rises:
                busy = True
                for f in range(len(row)):
                    least = _separated(row[f], before[f], after[f], shortest, longest)
                    if least > row[f] and not require(ahead, changed, e, f, int64(int(least))):
                        return False
    return True


@inlined
def _separated(
    seconds: np.int32, before: np.int32, after: np.int32, shortest: np.int32, longest: np.int32
) -> np.int32:
    """Raise the least time from e to f, where f is too late to come `before` e or a repeat of e."""
    least = seconds
    if seconds > np.int32(-shortest - before):
        least = max(least, np.int32(after - longest))
    if seconds > np.int32(-before):
        least = max(least, after)
    if seconds > np.int32(longest - before):
        least = max(least, np.int32(shortest + after))
    return least
