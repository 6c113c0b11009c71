"""Subgradient ascent with momentum, which tunes Lagrangian multipliers.

It only suggests multipliers. A bound never rests on how well it does that.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...evaluation.kernels import Floats

MEMORY = 10  # about how many subgradients the direction averages
_MOST_BOOST = 1e6


def ascend(
    misses_at: Callable[[Floats], Floats],
    multipliers: Floats,
    equations: int,
    steps: Floats,
    spread: Callable[[Floats], Floats] | None = None,
) -> Iterator[Floats]:
    """Take steps of the given lengths, and yield the multipliers after each.

    `misses_at` says by how much the relaxation's solution falls short of each constraint. The first
    multipliers belong to `equations`, and `spread` may reshape their move. The others belong to
    inequalities, and never fall below 0. A rule may cost far more than one step of an order does,
    so their moves grow for as long as they are missed on the same side.
    """
    average = np.zeros(len(multipliers))
    boost, before = np.ones(len(multipliers) - equations), np.zeros(len(multipliers) - equations)
    for step in steps:
        misses = misses_at(multipliers)
        signed = misses[equations:]
        signed[(multipliers[equations:] <= 0) & (signed < 0)] = 0
        boost = np.clip(boost * np.where(signed * before > 1e-12, 1.15, 0.5), 1, _MOST_BOOST)
        before = signed
        average += (misses - average) / MEMORY
        move = average + misses / MEMORY
        if spread is not None:
            move[:equations] = spread(move[:equations])
        move[equations:] *= boost
        multipliers = multipliers + step * move
        multipliers[equations:] = np.maximum(multipliers[equations:], 0)
        yield multipliers
