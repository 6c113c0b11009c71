"""Decodes a vector into an order of visits. Each visit has one key."""

import math

import numpy as np

from ...core.protocols import Decoding, Vector
from ...evaluation.kernels import Ints, kernel
from ...evaluation.tsp.evaluator import ready_to_leave
from ...instances.tour.itinerary import Itinerary
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import Legs
from ..tsp.random_keys import order_by


def decoder(problem: Tour) -> Decoding[Itinerary]:
    """Visit the stations by rising keys, but move up a visit that would come too late."""
    end = [] if problem.returns else [problem.size]

    def decode(keys: Vector) -> Itinerary:
        order = np.array(order_by(keys))
        if problem.legs.timed:
            _move_up_late_visits(problem.legs, order)
        return {"order": list(map(problem.place_name, [*order.tolist(), *end]))}

    return problem.size - 1, decode


@kernel
def _move_up_late_visits(legs: Legs, order: Ints) -> None:
    """While a visit is missed, put off the last one before it that is due later, if any is."""
    for _ in range(len(order) ** 2):
        time, step = 0.0, 0
        while time < math.inf and step + 1 < len(order):
            time, step = ready_to_leave(legs, order[step], order[step + 1], time), step + 1
        if time < math.inf:
            return
        other = step - 1
        while other > 0 and legs.latest[order[other]] <= legs.latest[order[step]]:
            other -= 1
        if other == 0:
            return
        for position in range(other, step):
            order[position], order[position + 1] = order[position + 1], order[position]
