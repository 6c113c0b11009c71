"""Gives each route a frequency within a fleet, when each has a cost of its own.

That is a multiple-choice knapsack problem, which dynamic programming solves over the spare buses.
A *level* is a place in the rising list of allowed frequencies. A *box* gives each route a range of
levels, from LOW to HIGH.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernels import Floats, Ints, inlined, inner

LOW, HIGH = range(2)

_MOST_CELLS = 1024  # with more spare buses, they are counted in lots


class Knapsack(NamedTuple):
    """A caller fills in `buses` and `costs`, calls `pick_levels`, and reads `picked`."""

    buses: Floats  # [route, level]
    costs: Floats  # [route, level]
    picked: Ints  # [route]: a level
    least: Floats  # [spare lots]: the least cost of the routes so far
    picks: Ints  # [route, spare lots]: the route's level at that cost


def knapsack_for(routes: int, levels: int) -> Knapsack:
    return Knapsack(
        buses=np.zeros((routes, levels)),
        costs=np.zeros((routes, levels)),
        picked=np.zeros(routes, np.int64),
        least=np.zeros(_MOST_CELLS + 1),
        picks=np.zeros((routes, _MOST_CELLS + 1), np.int64),
    )


@inlined
def fleet_at(k: Knapsack, box: Ints, end: int) -> float:
    """Sum the buses with every route at one end of its range."""
    fleet = 0.0
    for route in range(len(box)):
        fleet += k.buses[route, box[route, end]]
    return fleet


@inner
def pick_levels(k: Knapsack, box: Ints, spare: float, is_bound: np.bool_) -> float:
    """Pick the cheapest levels that need at most `spare` more buses than the lowest do.

    Return their cost. Where buses are counted in lots, the pick keeps to the limit and may not be
    the cheapest. With `is_bound` it may pass the limit, and none within the limit is cheaper.
    """
    cost, extra = 0.0, 0.0
    for route in range(len(box)):
        best = lowest = box[route, LOW]
        for level in range(lowest, box[route, HIGH] + 1):
            best = level if k.costs[route, level] < k.costs[route, best] else best
        k.picked[route] = best
        cost += k.costs[route, best]
        extra += k.buses[route, best] - k.buses[route, lowest]
    if extra <= spare:
        return cost
    lot = max(1.0, np.ceil(spare / _MOST_CELLS))
    lots = int(spare / lot)
    for cell in range(lots + 1):
        k.least[cell] = 0.0
    for route in range(len(box)):
        for cell in range(lots, -1, -1):  # downwards, so that it reads the routes before this one
            least = math.inf
            for level in range(box[route, LOW], k.picked[route] + 1):
                needed = _lots_for(k, box, route, level, lot, is_bound)
                if needed > cell:
                    break
                cost = k.costs[route, level] + k.least[cell - int(needed)]
                if cost < least or level == box[route, LOW]:
                    least, k.picks[route, cell] = cost, level
            k.least[cell] = least
    cell = lots
    for route in range(len(box) - 1, -1, -1):
        k.picked[route] = k.picks[route, cell]
        cell -= int(_lots_for(k, box, route, k.picked[route], lot, is_bound))
    return float(k.least[lots])


@inlined
def _lots_for(
    k: Knapsack, box: Ints, route: int, level: int, lot: float, is_bound: np.bool_
) -> float:
    extra = k.buses[route, level] - k.buses[route, box[route, LOW]]
    if lot > 1:
        extra = np.floor(extra / lot) if is_bound else np.ceil(extra / lot)
    return float(extra)
