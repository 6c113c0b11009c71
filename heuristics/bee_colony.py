"""The backward pass that all bee colonies share (Nikolić and Teodorović 2014)."""

import math

import numpy as np

from ..evaluation.kernels import Floats, Ints, inner


@inner
def recruit(costs: Floats, rng: np.random.Generator, leader: Ints) -> None:
    """Set the bee whose solution each bee goes on with. `costs` become qualities from 0 to 1.

    A bee stays loyal with the chance exp(quality - 1). The others follow a loyal bee, drawn in
    proportion to its quality. A bee with an infinite cost has no solution, and always follows.
    """
    best, worst = math.inf, -math.inf
    for cost in costs:
        best, worst = min(best, cost), max(worst, cost) if cost < math.inf else worst
    total = 0.0
    for bee, cost in enumerate(costs):
        costs[bee] = (
            0.0 if cost == math.inf else (worst - cost) / (worst - best) if worst > best else 1.0
        )
        loyal = cost < math.inf and rng.random() < math.exp(costs[bee] - 1)
        leader[bee] = bee if loyal or best == math.inf else -1
        total += costs[bee] * loyal
    for bee in range(len(costs)):
        if leader[bee] < 0:
            left, chosen = rng.random() * total, bee
            for other in range(len(costs)):
                if leader[other] == other and costs[other] > 0 and left >= 0:
                    left, chosen = left - costs[other], other
            leader[bee] = chosen
