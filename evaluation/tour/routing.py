"""The quickest journeys between a tour's places, on either kind of railway."""

import math
from collections.abc import Sequence
from typing import Protocol

from ..tsp.evaluator import arrival
from ...instances.tsp.orders import Legs
from ...instances.tour.problem import Leg, Tour


class Router(Protocol):
    """Times count from the tour's departure, and place 0 as a destination is the end."""

    @property
    def legs(self) -> Legs:
        """Without stays or appointments."""

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        """The rides and walks that get from a to b soonest."""


def router_for(problem: Tour) -> Router:
    if problem.railway.schedule is None:
        from .line_routing import LineRouter

        return LineRouter(problem)
    from .timed_routing import TimedRouter

    return TimedRouter(problem, problem.railway.schedule)


def quickest_legs(problem: Tour, order: Sequence[int]) -> list[Leg]:
    """The legs of an order, as far as it can be travelled."""
    legs, time = [], 0.0
    for a, b in zip(order, [*order[1:], 0], strict=True):
        begins = arrival(problem.legs, a, b, time)
        if begins == math.inf:
            break
        legs += problem.router.journey(a, b, time)
        time = begins + problem.targets[b].stay
    return legs
