"""Scales a programme's costs for a solver, and says what its bound is worth."""

import math
from typing import NamedTuple

import numpy as np

from ...core.tolerance import ROUNDING
from .programme import WIDEST, Programme, Vector

RESOLUTION = 1e-9  # of the largest cost: smaller differences are lost in a solver's tolerances
_USUAL_LARGEST, _MOST_LARGEST = 2.0**14, 2.0**19  # once scaled, as the tolerances are absolute


def whole_step(costs: Vector) -> float | None:
    """Return the costs' greatest common divisor, or None unless all are whole numbers."""
    if not np.array_equal(costs, np.rint(costs)) or np.abs(costs).max(initial=0) > 2**53:
        return None
    return float(np.gcd.reduce(costs.astype(np.int64))) or 1.0


def harmless_doubt(costs: Vector) -> float:
    """Return the doubt about an optimum that is too small to hide a better solution.

    Sums of whole numbers differ by their common divisor at least. Sums of fractions can differ by
    any amount, so there it is a hundredth of the smallest cost, or of a small step between costs.
    """
    if (step := whole_step(costs)) is not None:
        return step
    sizes = np.unique(np.abs(costs[costs != 0]))
    steps = np.diff(sizes)
    steps = steps[steps > 10 * ROUNDING * sizes[1:]]
    return float(min(sizes[0], np.quantile(steps, 0.25) if len(steps) else math.inf)) / 100


class Costs(NamedTuple):
    """Holds a solver's costs. A solution x truly costs at least offset + scaled @ x / scale."""

    scaled: Vector
    scale: float
    offset: float
    floor: float  # the cost with every variable at its cheaper end
    largest: float  # the most that one variable adds to the floor, before scaling


def scaled_costs(p: Programme, incumbent: float, finest: float) -> Costs:
    """Scale the costs so that a difference of `finest` stands out from a solver's tolerances.

    A cost far above the incumbent's, such as a closed road's, is first capped at twice the
    incumbent's. No better solution pays it in full, and it would dwarf the other costs.
    """
    cheaper_end = np.where(p.costs > 0, p.lower, np.where(p.costs < 0, p.upper, 0))
    floor = math.fsum(p.costs * cheaper_end)
    width = p.upper - p.lower
    cap = 2 * (incumbent - floor) if incumbent > floor > -math.inf else math.inf
    costs = np.where(p.integer | (width <= 1), np.clip(p.costs, -cap, cap), p.costs)
    costs[width == 0] = 0
    changed = costs != p.costs
    offset = math.fsum(p.costs[changed] * cheaper_end[changed]) - math.fsum(
        costs[changed] * cheaper_end[changed]
    )
    heaviest = float(np.abs(costs).max(initial=0)) or 1.0
    wanted = min(max(_USUAL_LARGEST, 1e-3 * heaviest / finest), _MOST_LARGEST)
    scale = 2.0 ** math.floor(math.log2(wanted / heaviest))
    # A very loose bound says no more of a variable's size than none does.
    is_bounded = np.where(p.integer, width <= WIDEST, np.isfinite(width))
    largest = np.abs(costs) * np.where(is_bounded, np.maximum(width, 1), 1)
    return Costs(costs * scale, scale, offset, floor, float(largest.max(initial=0)))
