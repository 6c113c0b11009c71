"""Chooses between a cycle's model and a timed one, in the same way for every solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...core.run import Run
from ...instances.tour.problem import Tour
from ..tsp.arcs import Arcs, all_arcs
from ..tsp.measured import timed_visits
from .departures import Departures, list_departures, within_reach

_Model = TypeVar("_Model")


def _needs_times(problem: Tour) -> bool:
    return problem.legs.timed or bool(timed_visits(problem))


@dataclass(frozen=True)
class Formulation(Generic[_Model]):
    """One solver's models. A tour is a plain cycle, unless its legs or its formula need times.

    A timed model may wait anywhere, so its tour time is only at least that of its order. That makes
    it a relaxation where a formula rewards a delay, and cuts make up for it.
    """

    whole_cycle: Callable[[Tour], _Model]
    cycle: Callable[[Tour, Arcs], _Model]
    timed: Callable[[Tour, Arcs, Departures], _Model]
    add_formula: Callable[[Tour, _Model], None]
    departures_a_second: int  # what a model can take in before its solver hears the clock

    def build_model(self, problem: Tour) -> _Model:
        """Build the model over every arc and departure, for a user to edit or export."""
        if not _needs_times(problem):
            return self.whole_cycle(problem)
        arcs = all_arcs(problem)
        model = self.timed(problem, arcs, list_departures(problem, arcs, best=None))
        self.add_formula(problem, model)
        return model

    def build_for_run(self, problem: Tour, arcs: Arcs, run: Run) -> _Model | None:
        """Build the model over some arcs, without the formula, if there is time for it."""
        if not _needs_times(problem):
            return self.cycle(problem, arcs)
        departures = within_reach(problem, arcs, run, self.departures_a_second)
        return None if departures is None else self.timed(problem, arcs, departures)
