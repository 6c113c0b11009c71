"""The quickest journeys between a tour's places, on either kind of railway."""

import math
from collections.abc import Sequence

from ...instances.tour.itinerary import Leg
from ...instances.tour.planning import Router
from ...instances.tour.problem import Tour
from ..tsp.evaluator import arrival


def router_for(problem: Tour) -> Router:
    if problem.railway.schedule is None:
        from .line_routing import LineRouter

        return LineRouter(problem)
    from .timed_routing import TimedRouter

    return TimedRouter(problem, problem.railway.schedule)


def quickest_legs(problem: Tour, order: Sequence[int]) -> list[Leg]:
    """Find the legs of an order, as far as it can be travelled."""
    legs, time = [], 0.0
    for a, b in zip(order, [*order[1:], 0], strict=True):
        begins = arrival(problem.legs, a, b, time)
        if begins == math.inf:
            break
        legs += problem.router.journey(a, b, time)
        time = begins + problem.targets[b].stay
    return legs
