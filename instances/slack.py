"""How far a sum of times may miss a limit and still meet it, for checkers and evaluators alike.

The functions take numbers or arrays that are not negative, and compile for single numbers.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Figure = TypeVar("_Figure", float, NDArray[np.float64])


def rounding(total: _Figure) -> _Figure:
    """The most that adding in another order changes a sum. It never bridges two whole numbers."""
    most: _Figure = np.minimum(1e-13 * total, 0.25)
    return most


def slack(limit: _Figure) -> _Figure:
    """The miss that still meets a limit: a billionth, or that share of a limit under 1.

    The limit's `rounding` comes on top, which matters once it runs to many thousands.
    """
    most: _Figure = 1e-9 * np.minimum(limit, 1.0) + np.minimum(1e-13 * limit, 0.25)
    return most
