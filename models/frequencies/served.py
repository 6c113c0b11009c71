"""Which plans a bound speaks of: those that serve as many trips as the best one so far."""

import numpy as np

from ...core.run import Run
from ...evaluation.kernels import Floats


def most_unserved(run: Run) -> float:
    """The trips that the run's best plan leaves unserved, or 0 while there is no plan."""
    unserved, _ = run.standing
    return unserved * (1 + 1e-9)


def least_served(trips: Floats, costs: Floats, unserved: float) -> Floats:
    """Give each pair's trips that remain once so many of the costliest are left unserved."""
    order = np.argsort(-costs, kind="stable")
    served = np.empty(len(trips))
    served[order] = np.clip(np.cumsum(trips[order]) * (1 - 1e-12) - unserved, 0, trips[order])
    return served if unserved else trips
