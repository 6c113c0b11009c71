"""Who gains and who loses between two plans, from the checkers' minutes for each pair of stops."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ..core.tolerance import time_slack
from ..instances.frequencies.problem import Frequencies, Service
from ..instances.metrics import Matrix
from ..instances.routes.problem import Routes
from .checkers import frequencies, routes


class Gain(NamedTuple):
    """What changes for some of the trips. The means cover those that both plans serve."""

    trips: float
    minutes_before: float | None
    minutes_after: float | None
    minutes_saved: float | None
    total_minutes_saved: float
    trips_gaining: float  # they are quicker, or have a journey only after the change
    trips_losing: float  # they are slower, or have a journey only before it
    trips_newly_served: float
    trips_no_longer_served: float


@dataclass(frozen=True, eq=False)
class Gains:
    """The trips from each stop to each, and their minutes, which are inf without a journey."""

    index: Mapping[str, int]
    trips: Matrix
    before: Matrix
    after: Matrix

    @cached_property
    def saved(self) -> Matrix:
        """Each pair's minutes saved. They are infinite if only one of the plans serves it."""
        with np.errstate(invalid="ignore"):
            saved = self.before - self.after
        rounding = time_slack(np.minimum(self.before, self.after))
        return np.where(np.abs(saved) > rounding, saved, 0.0)

    @cached_property
    def overall(self) -> Gain:
        return self.of_trips_from(self.index)

    @cached_property
    def by_stop(self) -> dict[str, Gain]:
        """The gain of the trips that start at each stop."""
        return {stop: self.of_trips_from([stop]) for stop in self.index}

    def of_trips_from(self, stops: Iterable[str]) -> Gain:
        rows = [self.index[stop] for stop in stops]
        trips, saved = self.trips[rows], self.saved[rows]
        both = np.isfinite(self.before[rows] + self.after[rows]) & (trips > 0)
        served = math.fsum(trips[both])

        def total(minutes: Matrix) -> float:
            return math.fsum(minutes[both] * trips[both])

        return Gain(
            trips=float(trips.sum()),
            minutes_before=total(self.before[rows]) / served if served else None,
            minutes_after=total(self.after[rows]) / served if served else None,
            minutes_saved=total(saved) / served if served else None,
            total_minutes_saved=total(saved),
            trips_gaining=float(trips[saved > 0].sum()),
            trips_losing=float(trips[saved < 0].sum()),
            trips_newly_served=float(trips[saved == math.inf].sum()),
            trips_no_longer_served=float(trips[saved == -math.inf].sum()),
        )


def gains_between(
    problem: Routes | Frequencies, before: Mapping[str, object], after: Mapping[str, object]
) -> Gains:
    """Compare two solutions, all of whose routes run along links."""
    trips = problem.trips if isinstance(problem, Frequencies) else problem.network.demand
    minutes = (minutes_of(problem, solution) for solution in (before, after))
    return Gains(problem.network.index, trips, *minutes)


def minutes_of(problem: Routes | Frequencies, checked: Mapping[str, object]) -> Matrix:
    """Give each pair's minutes under a solution. They are inf where it has no journey."""
    solution = cast("Service", checked)
    if isinstance(problem, Routes):
        times, _ = routes.journeys(problem, solution["routes"])
        return times
    given = frequencies.given_frequencies(problem, solution)
    plan = frequencies.work_out(problem, solution["routes"], given)
    return plan.passengers.travel_times(plan.frequencies)
