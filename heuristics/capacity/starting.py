"""Turns a timetable into an order of events that a search can begin from."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...instances.capacity.events import is_arrival, kind_of, movement, partner_of, visit_of
from ...instances.capacity.problem import Capacity, Timetable


class Start(NamedTuple):
    order: list[int]  # the events round the period
    platform: list[int]  # [visit]
    time: list[int]  # [event]
    period: int


def starting_timetable(problem: Capacity, run: Run) -> Timetable | None:
    """Return the run's starting point, if the user gave a start or a formula.

    Otherwise a second search of one run begins afresh.
    """
    return run.starting_point if run.start is not None or problem.has_formula else None


def start_from(problem: Capacity, timetable: Timetable) -> Start:
    """Order the events of a timetable that keeps the terminal's own limits."""
    rank = {train.name: number for number, train in enumerate(problem.trains)}
    calls = sorted(timetable["trains"], key=lambda call: rank[call["train"]])
    start = Start(
        order=[],
        platform=[problem.platforms.index(call["platform"]) for call in calls],
        time=[time for call in calls for time in (call["arrival"], call["departure"])],
        period=timetable["period"],
    )
    by_time = sorted(range(len(start.time)), key=start.time.__getitem__)
    for _, tied in groupby(by_time, start.time.__getitem__):
        start.order.extend(_within_second(problem, start, list(tied)))
    return start


def _within_second(problem: Capacity, start: Start, events: list[int]) -> list[int]:
    """Order events that share a second: one train to a platform, and by separations of 0."""

    def turn(event: int) -> tuple[int, int]:
        """A standing train leaves, then trains pass through, and then one arrives to stand."""
        passes = start.time[event] == start.time[partner_of(event)]
        return 1 if passes else 2 if is_arrival(event) else 0, event

    events = sorted(events, key=turn)
    moves = [movement(start.platform[visit_of(e)], kind_of(e)) for e in events]
    separation = problem.separation[np.ix_(moves, moves)]
    delay_to_rest = separation.sum(axis=1) - separation.diagonal()
    left, ordered = list(range(len(events))), []
    while left:
        next_on_platform = {start.platform[visit_of(events[i])]: i for i in reversed(left)}
        chosen = min(next_on_platform.values(), key=delay_to_rest.item)
        ordered.append(events[chosen])
        left.remove(chosen)
        delay_to_rest -= separation[:, chosen]
    return ordered
