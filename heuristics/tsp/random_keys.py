"""Decodes a vector into a cycle. Each city but the first has one key."""

import numpy as np

from ...core.protocols import Decoding, Vector
from ...evaluation.kernels import Flags
from ...instances.tsp.problem import Cycle, Tsp


def decoder(problem: Tsp) -> Decoding[Cycle]:
    """Visit the cities by rising keys. One to which there is no way waits until there is."""
    is_open = None if problem.distances is None else np.isfinite(problem.distances)
    if is_open is not None and is_open.all():
        is_open = None

    def decode(keys: Vector) -> Cycle:
        order = order_by(keys)
        return problem.solution_for(order if is_open is None else _by_open_ways(order, is_open))

    return problem.size - 1, decode


def order_by(keys: Vector) -> list[int]:
    """List place 0, and then the others by rising keys."""
    return [0, *(np.argsort(keys, kind="stable") + 1).tolist()]


def _by_open_ways(wanted: list[int], is_open: Flags) -> list[int]:
    order, waiting = wanted[:1], wanted[1:]
    while waiting:
        order.append(next((city for city in waiting if is_open[order[-1], city]), waiting[0]))
        waiting.remove(order[-1])
    return order
