"""Two exact steps over the shares of lines that fit the budget."""

import numpy as np

from ...evaluation.kernels import Floats


def critical_ratio(value: Floats, cost: Floats, budget: float) -> float:
    """Find the value per cost at which Dantzig's greedy rule runs out of budget, or else 0."""
    useful = np.flatnonzero((value > 0) & (cost > 0))
    ratio = value[useful] / cost[useful]
    order = np.argsort(-ratio)
    bought = np.searchsorted(np.cumsum(cost[useful[order]]), budget, side="right")
    return float(ratio[order[bought]]) if bought < len(order) else 0.0


def within_budget(shares: Floats, pace: Floats, cost: Floats, budget: float) -> Floats:
    """Project shares onto [0, 1] and the budget, where a line of higher `pace` moves more easily.

    All shares fall together, each at its pace times its cost, until they fit. What they cost is
    linear in that fall, but for a bend wherever one leaves 1 or reaches 0.
    """
    clipped = np.clip(shares, 0, 1)
    if (excess := (cost * clipped).sum() - budget) <= 0:
        return clipped
    speed = pace * cost
    falls = (shares > 0) & (speed > 0)
    bends = np.concatenate([np.maximum(shares[falls] - 1, 0), shares[falls]])
    bends /= np.tile(speed[falls], 2)
    order, saving = np.argsort(bends), (speed * cost)[falls]
    bends, slopes = bends[order], np.cumsum(np.concatenate([saving, -saving])[order])
    saved = np.concatenate([[0], np.cumsum(slopes[:-1] * np.diff(bends))])
    projected: Floats = np.clip(shares - speed * np.interp(excess, saved, bends), 0, 1)
    return projected
