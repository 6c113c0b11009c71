"""Bounds on the period that need no solver."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ...instances.capacity.problem import Capacity


def least_separations(problem: Capacity) -> NDArray[np.int64]:
    """The separation from each event to each event, on the platforms that make it least."""
    ends = [[2 * p + kind for p in choices] for choices in problem.choices for kind in (0, 1)]
    leaving = np.array([problem.separation[own].min(axis=0) for own in ends])
    return np.array([leaving[:, own].min(axis=1) for own in ends]).T


def simple_bound(problem: Capacity) -> tuple[int, str]:
    """A least period, and its reason."""
    bounds = [(1, "a period lasts a second at least")]
    reuse = problem.separation[1::2, ::2].diagonal().tolist()
    holds = [
        (set(choices), visit.train.min_dwell + min(reuse[p] for p in choices))
        for visit, choices in zip(problem.visits, problem.choices, strict=True)
    ]
    for group in [*(choices for choices, _ in holds), set(range(len(reuse)))]:
        load = sum(seconds for choices, seconds in holds if choices <= group)
        names = ", ".join(problem.platforms[p] for p in sorted(group))
        bounds.append((-(-load // len(group)), f"that is how long the trains occupy {names}"))
    for train in problem.trains:
        bounds.append((train.count * train.min_interval, f"{train.name} keeps its min_interval"))
    least = least_separations(problem).astype(float)
    np.fill_diagonal(least, np.inf)
    cycles = {"arrivals": least[::2, ::2], "departures": least[1::2, 1::2]}
    for noun, table in cycles.items() if problem.binding == "all" else [("events", least)]:
        if len(table) > 1:
            total = table[linear_sum_assignment(table)].sum()
            bounds.append((int(total), f"the {noun} keep their separations"))
    return max(bounds)


def obstacle(problem: Capacity) -> str | None:
    """Why no timetable is possible, if that is plain."""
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
        needed = min(int(problem.separation[2 * p, 2 * p + 1]) for p in choices)
        limited = train.min_dwell > 0 and train.max_dwell is not None and train.max_dwell < needed
        if limited and problem.binding == "all":
            return (
                f"The separation from the arrival of {train.name} to its own departure is "
                f"{needed} s. Raise its max_dwell, which is {train.max_dwell}."
            )
    return None
