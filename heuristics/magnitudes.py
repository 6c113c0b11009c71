"""Tells ordinary figures from those of quite another size, such as a closed road coded as 1e12.

An annealing's temperature suits figures of one size. Where there are several, it visits each.
"""

import numpy as np

from ..evaluation.kernels import Floats

GAP = 1000.0  # the ratio between two neighbouring figures at which a new group begins


def groups(figures: Floats) -> list[Floats]:
    """The finite figures above 0, in groups of like size, the smallest first.

    For 3, 0, 1e12 and 5, they are [3, 5] and [1e12]. Without such figures, 1 stands in.
    """
    rising = np.sort(figures[(figures > 0) & (figures < np.inf)])
    if not len(rising):
        return [np.ones(1)]
    return np.split(rising, np.flatnonzero(rising[1:] > GAP * rising[:-1]) + 1)


def scales(figures: Floats) -> list[float]:
    """The median of each group, the smallest first."""
    return [float(np.median(group)) for group in groups(figures)]
