"""The backward pass that all bee colonies share (Nikolić and Teodorović 2014)."""

import math

import numpy as np

from ..evaluation.kernels import Floats, Ints, inner

_UNDECIDED = -1


@inner
def recruit(costs: Floats, rng: np.random.Generator, leader: Ints) -> None:
    """Set the bee whose solution each bee goes on with. `costs` become qualities from 0 to 1.

    A bee stays loyal with the chance exp(quality - 1). The others follow a loyal bee, drawn in
    proportion to its quality. A bee with an infinite cost has no solution, and always follows.
    """
    best, worst = math.inf, -math.inf
    for cost in costs:
        if cost < math.inf:
            best, worst = min(best, cost), max(worst, cost)
    quality, loyal_quality = costs, 0.0
    for bee, cost in enumerate(costs):
        if cost == math.inf:
            quality[bee] = 0.0
            leader[bee] = bee if best == math.inf else _UNDECIDED
            continue
        quality[bee] = (worst - cost) / (worst - best) if worst > best else 1.0
        if rng.random() < math.exp(quality[bee] - 1):
            leader[bee] = bee
            loyal_quality += quality[bee]
        else:
            leader[bee] = _UNDECIDED
    for bee in range(len(leader)):
        if leader[bee] == _UNDECIDED:  # roulette-wheel selection among the loyal
            left, chosen = rng.random() * loyal_quality, bee
            for other in range(len(leader)):
                if leader[other] == other and quality[other] > 0 and left >= 0:
                    left, chosen = left - quality[other], other
            leader[bee] = chosen
