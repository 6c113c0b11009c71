"""Bounds for plans that serve every trip. docs/frequencies.md gives the arguments."""

import math

import numpy as np

from ...core.limits import Limits
from ...core.run import Run
from ...evaluation.routes.evaluator import average
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.problem import Routes
from ..routes.lagrangian import lagrangian_bound


def bound_all_served(problem: Frequencies, run: Run) -> None:
    """Bound the fleet by the passenger minutes to carry, or the total time by rides and waits."""
    if problem.custom_objective is not None:  # penalties only raise the own one, so they may stay
        return
    if not np.isfinite(problem.shortest[problem.trips > 0]).all():
        return
    shared = {"network", "count", "min_stops", "max_stops", "max_time", "transfer_penalty"}
    unloaded = Routes(**{name: getattr(problem, name) for name in shared})
    trips, minutes = problem.trips.sum(), average(unloaded, problem.shortest)
    if problem.objective == "operator":
        capped = problem.max_frequency is not None or problem.headways
        carrying = 0 if capped else trips * minutes / (60 * problem.capacity)
        routes_take_time = problem.times.min() > 1e-3 or problem.layover > 1e-3
        one_each = problem.count if routes_take_time else 0
        run.bounded(max(one_each, math.ceil(carrying * (1 - 1e-9) - 1e-9 * problem.count)))
        return
    seconds = None if run.limits.time_limit is None else max(1e-9, run.limits.remaining())
    riding = Run(unloaded, Limits(seconds), seed=0)
    riding.bounded(minutes)
    lagrangian_bound(unloaded, riding)
    run.bounded((trips * (riding.bound or 0) + _least_waiting(problem)) * (1 - 1e-9))


def _least_waiting(problem: Frequencies) -> float:
    """Bound the waiting by `max_frequency`, and by `max_fleet` through Cauchy-Schwarz."""
    starting = problem.trips.sum(axis=1)
    by_frequency = 30 * starting.sum() / (problem.count * (problem.max_frequency or math.inf))
    if not problem.max_fleet:
        return float(by_frequency)
    # What each stop adds to the round trip of any route through it, at the least.
    shortest_link = (problem.times + problem.times.T).min(axis=1) / 2
    minutes = shortest_link + problem.layover / problem.most_stops
    roots = np.sqrt(starting[starting > 0] * minutes[starting > 0])
    by_fleet = roots.sum() ** 2 / (2 * problem.max_fleet)
    return float(max(by_frequency, by_fleet * (1 - 1e-6)))
