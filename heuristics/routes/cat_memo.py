"""A direct-mapped cache of scores. Cats copy from the best one, so the same sets keep recurring."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...evaluation.kernels import Floats, Ints, inlined
from ...evaluation.routes.rows import length

_SLOTS = 2**15
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # that of Fibonacci hashing


class Memo(NamedTuple):
    keys: NDArray[np.uint64]  # [slot]: the hash of the cat that was last stored there, or 0
    scores: Floats  # [slot]: its fitness and its violation


def empty_memo() -> Memo:
    return Memo(keys=np.zeros(_SLOTS, np.uint64), scores=np.zeros((_SLOTS, 2)))


@inlined
def _mixed(key: np.uint64, number: int) -> np.uint64:
    product = (key ^ np.uint64(number)) * _MULTIPLIER
    return product ^ (product >> np.uint64(32))


@inlined
def key_of(cat: Ints) -> np.uint64:
    """Hash a cat's routes to 64 bits. A look-up mistakes one cat for another once in about 1e19."""
    key = _MULTIPLIER
    for route in cat:
        key = _mixed(key, length(route))
        for position in range(length(route)):
            key = _mixed(key, route[position])
    return key


@inlined
def slot_of(key: np.uint64) -> int:
    return int(key % np.uint64(_SLOTS))
