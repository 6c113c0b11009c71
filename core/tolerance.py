"""The one policy on rounding. docs/tolerances.md states it for users.

Two figures are the same only if the order of a sum can explain their difference, and a limit is
met only if rounding can explain the miss. Neither ever covers a whole unit.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

ROUNDING = 1e-13  # relative: what summing in another order may change
_EXACT_WHOLE_NUMBERS = 2**53

_Figure = TypeVar("_Figure", float, NDArray[np.float64])


def same(a: float, b: float) -> bool:
    """Whether two figures differ by rounding alone. Whole numbers that differ never do."""
    if abs(a - b) >= 1 and max(abs(a), abs(b)) <= _EXACT_WHOLE_NUMBERS:
        return False
    return math.isclose(a, b, rel_tol=ROUNDING)


def slack(size: float) -> float:
    """How far a sum of about this size may pass its limit, and still meet it.

    It is a billionth of a small sum, a millionth of a unit from 1,000 up, and from 250 million
    the last few bits of a float. So a budget in any currency is kept to the cent.
    """
    return min(1e-9 * size, max(1e-6, 4e-15 * size), 0.25)


# The next two take numbers or arrays that are not negative, and compile for single numbers.


def rounding(total: _Figure) -> _Figure:
    """The most that adding in another order changes a sum. It never bridges two whole numbers."""
    most: _Figure = np.minimum(ROUNDING * total, 0.25)
    return most


def time_slack(limit: _Figure) -> _Figure:
    """How far a journey or a route may pass its limit: a billionth, or that share of one under 1.

    The limit's `rounding` comes on top, which matters once it runs to many thousands.
    """
    most: _Figure = 1e-9 * np.minimum(limit, 1.0) + np.minimum(ROUNDING * limit, 0.25)
    return most
