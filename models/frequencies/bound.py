"""Picks the bounds that suit an instance, and holds the simple ones.

Each is for the plans that leave no more trips unserved than the run's best does.
docs/frequencies.md gives the arguments.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...core import progress
from ...core.limits import Limits
from ...core.run import Run
from ...evaluation.routes.evaluator import average
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.problem import Routes
from ..routes.lagrangian import lagrangian_bound
from .budgets import Budgets, budgets_of
from .ranges import BUS_ROUNDING, may_overload, most_combined_frequency
from .rides import model_routes, rides_in
from .served import least_served, most_unserved
from .toll_bound import has_toll_bound, toll_bound

if TYPE_CHECKING:
    from ..solvers.choice import MipOptions

SECONDS = 120.0  # without a time limit
_QUICK_RIDES = 20_000  # a model with fewer is solved at once, and needs no stand-in meanwhile


def bound_simply(problem: Frequencies, run: Run) -> None:
    """Bound the fleet by the passenger minutes to carry, or the total time by rides and waits."""
    budgets, unserved = budgets_of(problem), most_unserved(run)
    travelling = problem.trips > 0
    minutes = budgets.shortest[travelling]
    served = least_served(problem.trips[travelling], minutes, unserved)
    riding = float(served[served > 0] @ minutes[served > 0])  # infinite if there is no such plan
    if problem.objective == "passenger":
        bound = (riding + _least_waiting(problem, budgets, unserved)) * (1 - 1e-9)
    else:
        carrying = 0 if may_overload(problem) else riding / (60 * problem.capacity)
        routes_take_time = problem.times.min() > 1e-3 or problem.layover > 1e-3
        one_each = problem.count if routes_take_time else 0
        bound = max(one_each, budgets.least_fleet, np.ceil(carrying * (1 - 2 * BUS_ROUNDING)))
    run.bounded_up_to(bound, unserved)


def _least_waiting(problem: Frequencies, budgets: Budgets, unserved: float) -> float:
    """Bound the waiting by the highest frequency, and by the fleet through Cauchy-Schwarz."""
    starting = problem.trips.sum(axis=1)
    served = max(0.0, starting.sum() * (1 - 1e-12) - unserved)
    by_frequency = 30 * served / most_combined_frequency(problem)
    if unserved or not budgets.most_fleet:
        return float(by_frequency)
    # What each stop adds to the round trip of any route through it, at the least.
    shortest_link = (problem.times + problem.times.T).min(axis=1) / 2
    minutes = shortest_link + problem.layover / problem.most_stops
    roots = np.sqrt(starting[starting > 0] * minutes[starting > 0])
    by_fleet = float(roots.sum()) ** 2 / (2 * budgets.most_fleet)
    return float(max(by_frequency, by_fleet * (1 - 1e-6)))


def tighten(problem: Frequencies, run: Run, options: "MipOptions | None" = None) -> None:
    """Bound by the model if the routes can be listed, and else by Lagrangian relaxation.

    With a solver's `options`, the model is solved in whole numbers for all the time that is left.
    """
    budgets, unserved = budgets_of(problem), most_unserved(run)
    with run.stage(share=1, seconds=SECONDS if run.limits.time_limit is None else None):
        if not _bound_by_model(problem, budgets, run, options):
            _bound_without_model(problem, budgets, run)
    if most_unserved(run) != unserved:
        bound_simply(problem, run)


def _bound_by_model(
    problem: Frequencies, budgets: Budgets, run: Run, options: "MipOptions | None"
) -> bool:
    """Return whether there was a model. Beside a large one, the tolls may come out ahead."""
    if not (routes := model_routes(problem, run.should_stop)):
        return False
    if is_large := rides_in(routes) > _QUICK_RIDES:
        with run.stage(share=0.2, seconds=2):
            toll_bound(problem, budgets, run)
    if run.should_stop():
        return True
    from .model_bound import model_bound  # Pyomo takes long to import

    was_built = model_bound(problem, routes, run, options)
    if was_built and is_large:
        toll_bound(problem, budgets, run)
    return was_built


def _bound_without_model(problem: Frequencies, budgets: Budgets, run: Run) -> None:
    if problem.custom_objective is not None:
        run.note("There is no bound on this objective.")
        return
    has_short_routes = problem.max_stops is not None or problem.max_time is not None
    if has_short_routes:
        with run.stage(share=0.5 if has_toll_bound(problem, budgets) else 1):
            _bound_by_changes(problem, budgets, run)
    with progress.activity("tuning tolls"):
        toll_bound(problem, budgets, run)
    if not has_short_routes:  # few changes are forced, so this gets only the time that is left
        _bound_by_changes(problem, budgets, run)


def _bound_by_changes(problem: Frequencies, budgets: Budgets, run: Run) -> None:
    """Count the changes that short routes force, as `routes` does, if every trip is served."""
    is_joined = np.isfinite(problem.shortest[problem.trips > 0]).all()
    if problem.objective != "passenger" or most_unserved(run) or not is_joined or run.should_stop():
        return
    shared = {"network", "count", "min_stops", "max_stops", "max_time", "transfer_penalty"}
    unloaded = Routes(**{name: getattr(problem, name) for name in shared})
    riding = Run(unloaded, Limits(max(1e-9, run.limits.remaining())), seed=0)
    riding.bounded(average(unloaded, problem.shortest))
    lagrangian_bound(unloaded, riding)
    waiting = _least_waiting(problem, budgets, 0)
    run.bounded((problem.trips.sum() * (riding.bound or 0) + waiting) * (1 - 1e-9))
