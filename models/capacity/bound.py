"""Bounds on the period that need no solver."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ...instances.capacity.events import ARRIVAL, ARRIVALS, DEPARTURE, DEPARTURES, movement
from ...instances.capacity.problem import Capacity


class Bound(NamedTuple):
    period: int  # no timetable has a shorter one
    reason: str


def least_separations(problem: Capacity) -> NDArray[np.int64]:
    """Return the separation from each event to each event, on the platforms that make it least."""
    movements = [
        [movement(platform, kind) for platform in choices]
        for choices in problem.choices
        for kind in (ARRIVAL, DEPARTURE)
    ]
    leaving = np.array([problem.separation[own].min(axis=0) for own in movements])
    return np.array([leaving[:, own].min(axis=1) for own in movements]).T


def reuse_times(problem: Capacity) -> list[int]:
    """List each platform's separation from a departure to the next arrival."""
    return [int(seconds) for seconds in problem.separation[DEPARTURES, ARRIVALS].diagonal()]


def simple_bound(problem: Capacity) -> Bound:
    """Return the best of the bounds from platforms, intervals and separations."""
    intervals = (
        Bound(train.count * train.min_interval, f"{train.name} keeps its min_interval")
        for train in problem.trains
    )
    trivial = Bound(1, "a period lasts a second at least")
    return max(trivial, *_load_bounds(problem), *intervals, *_assignment_bounds(problem))


def _load_bounds(problem: Capacity) -> Iterator[Bound]:
    """The visits that are confined to a group of platforms must fit into that group's time."""
    reuse = reuse_times(problem)
    holds = [
        (set(choices), visit.train.min_dwell + min(reuse[p] for p in choices))
        for visit, choices in zip(problem.visits, problem.choices, strict=True)
    ]
    for group in [*(choices for choices, _ in holds), set(range(len(reuse)))]:
        load = sum(seconds for choices, seconds in holds if choices <= group)
        names = ", ".join(problem.platforms[p] for p in sorted(group))
        yield Bound(math.ceil(load / len(group)), f"that is how long the trains occupy {names}")


def _assignment_bounds(problem: Capacity) -> Iterator[Bound]:
    """Each event has one successor. This is the assignment relaxation of the tour through them."""
    least = least_separations(problem).astype(float)
    np.fill_diagonal(least, np.inf)
    if problem.binding == "all":
        tours = {"arrivals": least[ARRIVALS, ARRIVALS], "departures": least[DEPARTURES, DEPARTURES]}
    else:
        tours = {"events": least}
    for noun, table in tours.items():
        if len(table) > 1:
            total = table[linear_sum_assignment(table)].sum()
            yield Bound(int(total), f"the {noun} keep their separations")


def obstacle(problem: Capacity) -> str | None:
    """Say why no timetable is possible, if that is plain without a search."""
    shortest, reason = simple_bound(problem)
    if shortest > problem.max_period:
        return (
            f"The period is at least {shortest} s, because {reason}. "
            f"Raise max_period, which is {problem.max_period}."
        )
    for (_, train), choices in zip(problem.visits, problem.choices, strict=True):
        if train.max_interval is not None and train.count * train.max_interval < shortest:
            return (
                f"The period is at least {shortest} s, because {reason}. "
                f"Raise the max_interval of {train.name}, which is {train.max_interval}."
            )
        needed = min(
            int(problem.separation[movement(p, ARRIVAL), movement(p, DEPARTURE)]) for p in choices
        )
        limited = train.min_dwell > 0 and train.max_dwell is not None and train.max_dwell < needed
        if limited and problem.binding == "all":
            return (
                f"The separation from the arrival of {train.name} to its own departure is "
                f"{needed} s. Raise its max_dwell, which is {train.max_dwell}."
            )
    return None
