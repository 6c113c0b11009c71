"""The energy that the annealing minimises, in minutes of total time, and how its weights change."""

from typing import NamedTuple

import numpy as np

from ...evaluation.formula import FIRST_SUM, OWN, formula_of
from ...evaluation.kernels import Floats
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.journey_terms import NO_JOURNEY

_GROWTH, _MOST_GROWTH = 200, 1e9  # of an unserved trip's weight, over a cooling
_USUAL_MOVE = 0.1  # about what a move changes, as a share of the total time over the routes


class Weights(NamedTuple):
    """What one of each adds to the energy."""

    unserved: float
    minute: float
    bus: float
    objective: float  # a unit of an objective that the user has changed, or else 0


class Scale(NamedTuple):
    """The sizes that the temperatures and the weights of one cooling go by."""

    total: float  # about the energy of a good set
    first: Weights
    growth: float

    def weights_at(self, progress: float) -> Weights:
        """Give the weights at a share of the cooling. Serving trips matters more and more."""
        return self.first._replace(unserved=float(self.first.unserved * self.growth**progress))


def own_scale(problem: Frequencies, trip: float, longest_trip: float) -> Scale:
    """Temperatures go by the minutes of a `trip`, and an unserved one's weight by the longest."""
    total, per_minute, per_bus = trip * float(problem.trips.sum()), 1.0, 0.0
    if problem.objective == "operator":
        per_minute, per_bus = 0.02, 60.0 * problem.capacity
        total = max(total, per_bus * problem.count) * 3  # a bus that is hardly needed counts as one
    per_unserved = max(longest_trip, total / problem.trips.sum()) * 5
    first = Weights(unserved=per_unserved, minute=per_minute, bus=per_bus, objective=0.0)
    return Scale(total, first, _GROWTH)


def changed_scale(problem: Frequencies, own: Scale, walk: Floats) -> Scale:
    """Adapt a scale to the user's objective, from its values along a random walk.

    Penalties are in the unit of the problem's own objective. Another objective is weighted so that
    a usual move changes the energy as much as ever. By the end of a cooling, the trips of any pair
    outweigh every difference that the walk has seen.
    """
    per_unit = own.first.bus if problem.objective == "operator" else own.first.minute
    steps = abs(np.diff(walk))
    steps = steps[steps > 1e-9 * abs(walk[1:])]
    steps = steps[steps < _least_jump(problem) / 2]
    if problem.custom_objective is not None and len(steps):
        per_unit = _USUAL_MOVE * own.total / problem.count / float(np.median(steps))
    widest = per_unit * float(np.ptp(walk)) if len(walk) else 0.0
    growth = widest / (own.first.unserved * problem.trips[problem.trips > 0].min())
    first = own.first._replace(minute=0.0, bus=per_unit * _per_bus(problem), objective=per_unit)
    return Scale(own.total, first, min(max(growth, _GROWTH), _MOST_GROWTH))


def _least_jump(problem: Frequencies) -> float:
    """The least that the objective moves when a pair in it loses its journey: no usual move."""
    formula = formula_of(problem)
    pairs = (quantity for term, quantity in formula.number_of.items() if term.ids)
    weights = (abs(formula.objective[each]) for each in pairs if each in formula.objective)
    return NO_JOURNEY * min(weights, default=np.inf)


def _per_bus(problem: Frequencies) -> float:
    """Work out what one more bus adds to the user's objective, apart from any penalty."""
    formula = formula_of(problem)
    per_bus = {OWN: float(problem.objective == "operator")}
    for quantity, rule in enumerate(formula.sums, FIRST_SUM):
        per_bus[quantity] = sum(w * problem.contribution(term).per_bus for term, w in rule.weights)
    return float(sum(w * per_bus.get(quantity, 0) for quantity, w in formula.objective.items()))
