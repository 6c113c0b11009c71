"""Scores users' orders of visits. A plan is the places in order, without the end.

An itinerary with legs of its own is left to the checker, which replays them.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...core.errors import InputError
from ...core.quick_scorers import Figures
from ...core.ranking import DAMAGED, severity
from ...instances.formats.solution_text import id_list
from ...instances.tour.itinerary import Itinerary
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import Legs
from ..ids import UNKNOWN, Ids, listed_under
from ..kernels import Floats, Ints, inlined, kernel
from ..tsp.measured import end_of_journey
from ..tsp.quick_scorer import OrderTerms, find_positions, orders_in

_NO_ORDER = -1.0  # in place of a time

_severity = inlined(severity)


class TourScorer:
    """A `QuickScorer` for `Tour`."""

    def __init__(self, problem: Tour) -> None:
        self._problem, self._legs, self._terms = problem, problem.legs, OrderTerms(problem)
        self._end = 0 if problem.returns else problem.size
        self._ids = Ids(map(problem.place_name, range(problem.size + (not problem.returns))))
        self._position = np.empty(problem.size, np.int64)
        self._arrivals = np.zeros(problem.size + 1)

    def read(self, given: object) -> Ints | None:
        if isinstance(given, dict) and given.get("legs") is not None:
            return None
        names = listed_under(given, "order")
        if (order := self._ids.places(names)) is None:
            return None
        if UNKNOWN in order.tolist():  # a station may go by another of its names
            try:
                order = np.array(list(map(self._problem.place_of, id_list(names, "order"))))
            except InputError:
                return None
        return order[:-1] if len(order) > len(self._position) and order[-1] == self._end else order

    def read_batch(self, batch: object, _frequencies: object) -> Iterable[Ints]:
        return orders_in(batch, self._problem.size, "stations")

    def figures(self, plan: Ints) -> Figures | None:
        time, violation = _travel(self._legs, plan, self._position, self._arrivals)
        if time == _NO_ORDER:
            return None
        if time == math.inf:
            return Figures(None, violation, {})
        return Figures(time, violation, self._terms.values(self._position, self._arrivals))

    def solution(self, plan: Ints) -> Itinerary:
        end = [] if self._problem.returns else [self._end]
        return {"order": list(map(self._problem.place_name, [*plan.tolist(), *end]))}


@kernel
def _travel(legs: Legs, order: Ints, position: Ints, arrivals: Floats) -> tuple[float, float]:
    """Return the time at the end and the violation. One who is stranded ranks by the legs left."""
    if not find_positions(order, position) or order[0] != 0:
        return _NO_ORDER, 0.0
    time, violation = 0.0, 0.0
    for step in range(len(order)):
        place = order[step + 1] if step + 1 < len(order) else 0
        arrivals[step + 1] = end_of_journey(legs, order[step], place, time)
        if arrivals[step + 1] == math.inf:
            return math.inf, DAMAGED + len(order) - step
        time = max(arrivals[step + 1], legs.earliest[place])
        if place != 0:
            if time > legs.latest[place]:
                violation += _severity(time - legs.latest[place])
            time += legs.stay[place]
    return time, violation
