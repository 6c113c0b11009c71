"""Scores users' cycles. A plan is the places of the cities in order, from any of them."""

import math
from collections.abc import Iterable

import numpy as np

from ...core.quick_scorers import Figures, declared_terms
from ...core.ranking import DAMAGED
from ...core.terms import Term
from ...instances import metrics
from ...instances.tsp.orders import OrderProblem
from ...instances.tsp.problem import Cycle, Tsp
from ..ids import Ids, check_range, listed_under, whole_numbers
from ..kernels import Floats, Ints, inlined, kernel

_GIVEN = -1  # in place of a metric's code: the table holds distances, and not points
_NO_ORDER = -1.0  # in place of a length

_distance = inlined(metrics.distance)


class OrderTerms:
    """Measures `position`, `follows`, `before` and `arrival`.

    An end that is not the start is the place `size`, and has that position too.
    """

    def __init__(self, problem: OrderProblem) -> None:
        self._size, self._returns = problem.size, problem.returns
        self.places = {
            term: tuple(map(problem.place_of, term.ids)) for term in declared_terms(problem)
        }
        for term in self.places:
            if term.name not in ("position", "follows", "before", "arrival"):
                raise NotImplementedError(term)

    def values(self, position: Ints, arrivals: Floats | None = None) -> dict[Term, float]:
        """`position` is by place, and may count from any. `arrivals` is by position."""
        values: dict[Term, float] = {}
        size, start = self._size, position.item(0)
        for term, places in self.places.items():
            at = [size if p == size else (position.item(p) - start) % size for p in places]
            if term.name == "position":
                values[term] = at[0]
            elif term.name == "before":
                values[term] = at[0] < at[1]
            elif term.name == "follows":
                values[term] = at[1] == ((at[0] + 1) % size if self._returns else at[0] + 1)
            elif arrivals is not None:
                values[term] = arrivals.item(at[0])
        return values


def orders_in(batch: object, size: int, things: str) -> Ints:
    """Read a batch of orders."""
    form = f"an array of shape (solutions, {size}), of the {things}' places from 0 to {size - 1}"
    orders = whole_numbers(batch, (size,), form)
    check_range(orders, 0, size - 1, form)
    return orders


class TspScorer:
    """A `QuickScorer` for `Tsp`."""

    def __init__(self, problem: Tsp) -> None:
        self._problem, self._ids, self._terms = problem, Ids(problem.cities), OrderTerms(problem)
        has_distances = problem.distances is not None
        self._metric = _GIVEN if has_distances else metrics.CODES[problem.metric]
        self._table = (problem.distances if has_distances else problem.points).view()
        self._table.flags.writeable = False  # numba would compile again for one that can be written
        self._position = np.empty(problem.size, np.int64)

    def read(self, given: object) -> Ints | None:
        return self._ids.places(listed_under(given, "order"))

    def read_batch(self, batch: object, _frequencies: object) -> Iterable[Ints]:
        return orders_in(batch, self._problem.size, "cities")

    def figures(self, plan: Ints) -> Figures | None:
        length = _length(self._table, self._metric, plan, self._position)
        if length == _NO_ORDER:
            return None
        if length == math.inf:
            closed = np.isinf(self._table[plan, np.roll(plan, -1)])
            return Figures(None, DAMAGED + int(closed.sum()), {})
        return Figures(
            length, 0.0, self._terms.values(self._position) if self._terms.places else {}
        )

    def solution(self, plan: Ints) -> Cycle:
        return self._problem.solution_for(plan.tolist())


@inlined
def find_positions(order: Ints, position: Ints) -> bool:
    """Fill in each place's position. Return False unless the order has every place once."""
    if len(order) != len(position):
        return False
    for place in range(len(position)):
        position[place] = -1
    for step in range(len(order)):
        if order[step] < 0 or order[step] >= len(position) or position[order[step]] >= 0:
            return False
        position[order[step]] = step
    return True


@kernel
def _length(table: Floats, metric: int, order: Ints, position: Ints) -> float:
    if not find_positions(order, position):
        return _NO_ORDER
    length, a = 0.0, order[len(order) - 1]
    for b in order:
        if metric == _GIVEN:
            length += table[a, b]
        else:
            length += float(_distance(metric, table[a, 0], table[a, 1], table[b, 0], table[b, 1]))
        a = b
    return length
