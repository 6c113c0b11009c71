"""Shows an order to the compiled form of its problem's formula."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.problem import Solution
from ...instances import metrics
from ...instances.tsp.orders import POSITION, Legs, OrderProblem, OrderRules
from ...instances.tsp.problem import Tsp
from ..callbacks import Callbacks, spend
from ..formula import FIRST_SUM, formula_of
from ..kernels import Floats, Ints, inner
from ..steering import Steering, assess, first_measured, steering
from .measured import Measures, measure, measures_of

_OBJECTIVE, _VIOLATION = range(2)  # the cells of `Steered.last`

_distance = inner(metrics.distance)


class Steered(NamedTuple):
    """What a kernel needs to assess orders. Without a formula, it gets None in its place."""

    steering: Steering
    legs: Legs  # the problem's own, where the scorer's are a guide
    points: Floats  # in place of the legs, for too many cities. Otherwise it is empty
    metric: int
    sums: OrderRules
    constants: Floats  # [sum]
    measures: Measures | None
    last: Floats  # the figures of the last order that was assessed


def no_legs() -> Legs:
    """Make a placeholder for the legs of a problem that has no matrix."""
    return Legs.fixed(np.zeros((0, 0)))


@contextmanager
def steered_by_formula(
    problem: OrderProblem, callbacks: Callbacks, current: Callable[[], Solution]
) -> Iterator[Steered | None]:
    """Prepare the formula for kernels. `current` decodes the order that is being assessed."""
    if not problem.has_formula:
        yield None
        return
    sums = formula_of(problem).sums
    constants = [
        sum(weight * problem.form_of(term).constant for term, weight in each.weights)
        for each in sums
    ]
    if isinstance(problem, Tsp) and not problem.has_matrix:
        legs, points, metric = no_legs(), np.array(problem.points), metrics.CODES[problem.metric]
    else:
        legs, points, metric = problem.legs, np.zeros((0, 2)), metrics.EUCLIDEAN

    def step_with(_position: int, key: int) -> tuple[str, str]:
        return problem.step_between(*divmod(key, problem.size))

    with steering(problem, callbacks, current, step_with, problem.size) as arrays:
        yield Steered(
            steering=arrays,
            legs=legs,
            points=points,
            metric=metric,
            sums=problem.as_arrays(sums),
            constants=np.array(constants, float),
            measures=measures_of(problem),
            last=np.zeros(2),
        )


@inner
def length_between_points(steered: Steered, order: Ints) -> float:
    """Measure a cycle by its cities' coordinates."""
    points, length, a = steered.points, 0.0, order[len(order) - 1]
    for b in order:
        step = _distance(steered.metric, points[a, 0], points[a, 1], points[b, 0], points[b, 1])
        length += float(step)
        a = b
    return length


@inner
def assess_order(
    steered: Steered, callbacks: Callbacks, order: Ints, position: Ints, length: float, late: float
) -> tuple[float, float]:
    """Give the objective of an order as the user has set it, and its violation of the formula.

    The user's functions never see an order that cannot be travelled in time. The figures of the
    last one that could stand in for it, so that only its lateness sets it apart.
    """
    if not late:
        arrays, sums, size = steered.steering, steered.sums, len(order)
        for step in range(size):
            arrays.keys[step] = order[step] * size + order[step + 1 if step + 1 < size else 0]
        for number in range(len(steered.constants)):
            total = steered.constants[number]
            for entry in range(sums.first[number], sums.first[number + 1]):
                a, b = sums.places[entry]
                if b == POSITION:
                    total += sums.weights[entry] * position[a]
                elif (position[b] - position[a]) % size == 1:
                    total += sums.weights[entry]
            arrays.values[FIRST_SUM + number] = total
        first = first_measured(arrays)
        measuring = measure(steered.measures, steered.legs, order, position, arrays.values, first)
        steered.last[_OBJECTIVE], steered.last[_VIOLATION], work = assess(arrays, length, size)
        spend(callbacks, 0, work + measuring + 4 * len(sums.weights))
    return steered.last[_OBJECTIVE], steered.last[_VIOLATION]
