"""Solves the dual of the assignment problem, whose reduced costs show which arcs are good."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

_Floats = NDArray[np.float64]
_MOST_SOLVED = 700  # places


def assignment_duals(costs: _Floats) -> tuple[_Floats, _Floats]:
    """Find a dual for leaving and for entering each place, so that no reduced cost is negative.

    The reduced cost of an arc is `costs[a, b] - leaving[a] - entering[b]`. For a large matrix,
    the duals are only its row and column minima. Every place needs a way in and a way out.
    """
    entering = np.zeros(len(costs))
    if len(costs) <= _MOST_SOLVED:
        longest = costs[np.isfinite(costs)].max()
        finite = np.minimum(costs, len(costs) * longest + (min(longest, 1) or 1))
        rows, columns = linear_sum_assignment(finite)
        for _ in range(100):  # Bellman-Ford finds the duals that fit the assignment
            leaving = finite[rows, columns] - entering[columns]
            lowered = (finite - leaving[:, None]).min(axis=0)
            if np.allclose(lowered, entering, rtol=0, atol=1e-9 * min(longest, 1)):
                break
            entering = lowered
    leaving = (costs - entering).min(axis=1)
    return leaving, (costs - leaving[:, None]).min(axis=0)
