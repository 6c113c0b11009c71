"""Bounds the total time by Lagrangian relaxation, without a list of routes.

Each bus minute and each minute of route has a price. A route's price is handed out to the segments
along it, and each segment's part is shared among the pairs as tolls. No plan's passengers then pay
more in tolls than the price of the budgets, so the pairs' cheapest trips, less that price, are a
bound. That holds for any prices and shares. Exponentiated gradient ascent tunes them, on ever
longer segments. docs/frequencies.md gives the argument.
"""

import math

import numpy as np

from ...core.run import Run
from ...instances.frequencies.problem import Frequencies
from .budgets import Budgets
from .rides import is_symmetric
from .segments import segments_of
from .served import least_served, most_unserved
from .tolls import FEWEST_TRIPS, Tuner

_MOST_TOLLS = 25_000_000  # pairs times segments, at 8 bytes each
_MOST_SEGMENTS = 100_000
_MOST_LINKS = 6  # in a segment
_STEPS = 200  # for each length of segment
_FIRST_STEP_SIZE, _LATER_STEP_SIZE, _LAST_STEP_SIZE = 0.5, 0.25, 0.03


def has_toll_bound(problem: Frequencies, budgets: Budgets) -> bool:
    """Whether there is a total time to bound, a budget to price, and room for the tolls."""
    if problem.objective != "passenger" or problem.custom_objective is not None:
        return False
    if min(budgets.most_fleet, budgets.most_time) == math.inf:
        return False
    tolled = (problem.trips > FEWEST_TRIPS) & np.isfinite(budgets.shortest)
    pairs = int((np.triu(tolled | tolled.T) if is_symmetric(problem) else tolled).sum())
    return 0 < pairs * int(np.isfinite(budgets.times).sum()) / 2 <= _MOST_TOLLS


def toll_bound(problem: Frequencies, budgets: Budgets, run: Run) -> None:
    """Raise the run's bound until its time is up, or the segments are as long as they can be."""
    if not has_toll_bound(problem, budgets) or run.should_stop():
        return
    tuner = Tuner(problem, budgets)
    most_segments = min(_MOST_SEGMENTS, _MOST_TOLLS / len(tuner.pairs.trips))
    most_degree = np.isfinite(budgets.times).sum(axis=1).max()
    # Only the tolls on frequency gain by longer segments.
    most_links = min(_MOST_LINKS, problem.most_stops - 1) if budgets.most_fleet < math.inf else 1
    for links in range(1, most_links + 1):
        if links > 1:
            if len(tuner.segments.stops) * most_degree > 4 * most_segments:
                return  # too many even to list
            longer = segments_of(budgets.times, links)
            if not len(tuner.segments.stops) < len(longer.stops) <= most_segments:
                return
            tuner.lengthen(longer)
        _ascend(tuner, run, _FIRST_STEP_SIZE if links == 1 else _LATER_STEP_SIZE)
        if run.should_stop():
            return


def _ascend(tuner: Tuner, run: Run, first_size: float) -> None:
    """Take steps of falling size, which falls faster if time is short."""
    seconds = max(run.limits.remaining(), 1e-9)
    for step in range(_STEPS):
        if not tuner.find_trips(run):
            return
        unserved = most_unserved(run)
        served = least_served(tuner.pairs.trips, tuner.pairs.cost, tuner.may_skip(unserved))
        run.bounded_up_to(tuner.bound(served), unserved)
        by_clock = 1 - run.limits.remaining() / seconds if seconds < math.inf else 0
        done = max(step / _STEPS, by_clock)
        tuner.step(served / tuner.pairs.trips, first_size * (_LAST_STEP_SIZE / first_size) ** done)
        if step % 20 == 19:
            tuner.rescale()
