"""Works out `before` and `arrival` for an order, in compiled code."""

from typing import NamedTuple

import numpy as np

from ...instances.tsp.orders import Legs, OrderProblem
from ..bisection import first_at_least
from ..formula import formula_of
from ..kernels import Floats, Ints, inlined

_ARRIVAL = -1  # stands for the second place of a term that has only one


class Measures(NamedTuple):
    """The formula's measured terms. An end that is not the start is the place `size`."""

    places: Ints  # [term]: the two places of a `before`, or a place and _ARRIVAL
    arrivals: Floats  # [position], up to the end. It is empty if no term needs them


def measures_of(problem: OrderProblem) -> Measures | None:
    """Write the measured terms as arrays. Without any, kernels compile no code for them."""
    if not (terms := formula_of(problem).measured):
        return None
    places = np.full((len(terms), 2), _ARRIVAL, np.int64)
    for row, term in zip(places, terms, strict=True):
        if term.name not in ("before", "arrival"):
            raise NotImplementedError(term)
        row[: len(term.ids)] = list(map(problem.place_of, term.ids))
    return Measures(places, np.zeros(problem.size + 1 if _ARRIVAL in places else 0))


@inlined
def end_of_journey(legs: Legs, a: int, b: int, time: float) -> float:
    """Find when b is reached at the soonest, for one who is ready to leave a at `time`."""
    soonest = time + legs.direct[a, b]
    if len(legs.leaves):
        leg = a * len(legs.direct) + b
        taken = first_at_least(legs.leaves, legs.first[leg], legs.first[leg + 1], time)
        if taken >= 0:
            soonest = min(soonest, legs.arrives[taken])
    return float(soonest)


@inlined
def measure(
    measures: Measures | None, legs: Legs, order: Ints, position: Ints, values: Floats, first: int
) -> int:
    """Write each term's value into `values`, from the cell `first` on. Return the work done."""
    if measures is None:
        return 0
    size, arrivals, time = len(order), measures.arrivals, 0.0
    for step in range(1, len(arrivals)):
        b = order[step] if step < size else 0
        arrivals[step] = end_of_journey(legs, order[step - 1], b, time)
        time = max(arrivals[step], legs.earliest[b]) + legs.stay[b]
    for term in range(len(measures.places)):
        a, b = measures.places[term, 0], measures.places[term, 1]
        of_a = position[a] if a < size else size
        if b == _ARRIVAL:
            values[first + term] = arrivals[of_a]
        else:
            values[first + term] = of_a < (position[b] if b < size else size)
    return 8 * len(arrivals) + 4 * len(measures.places)
