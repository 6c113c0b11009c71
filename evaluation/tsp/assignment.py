"""Prices that make an asymmetric matrix's good arcs look cheap."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

_Floats = NDArray[np.float64]


def assignment_prices(costs: _Floats) -> tuple[_Floats, _Floats]:
    """A price to leave and a price to enter each place, whose sum is at most any arc's cost.

    They are the assignment problem's duals, or for a large matrix its row and column minima.
    Every place needs a way in and a way out.
    """
    entering = np.zeros(len(costs))
    if len(costs) <= 700:
        longest = costs[np.isfinite(costs)].max()
        finite = np.minimum(costs, len(costs) * longest + (min(longest, 1) or 1))
        rows, columns = linear_sum_assignment(finite)
        for _ in range(100):  # Bellman and Ford
            leaving = finite[rows, columns] - entering[columns]
            lowered = (finite - leaving[:, None]).min(axis=0)
            if np.allclose(lowered, entering, rtol=0, atol=1e-9 * min(longest, 1)):
                break
            entering = lowered
    leaving = (costs - entering).min(axis=1)
    return leaving, (costs - leaving[:, None]).min(axis=0)
