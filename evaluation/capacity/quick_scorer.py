"""Scores users' timetables.

A plan is one row: the period, and then each visit's platform, arrival and departure.
"""

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.quick_scorers import Figures, declared_terms
from ...core.ranking import severity
from ...instances.capacity import events
from ...instances.capacity.events import ARRIVAL, DEPARTURE
from ...instances.capacity.problem import Capacity, Timetable
from ...instances.capacity.quantities import (
    OnPlatform,
    Quantity,
    TimeBetween,
    freed_platform,
    term_quantities,
)
from ..ids import check_range, whole_numbers
from ..kernels import Flags, Floats, Ints, inlined, inner, kernel

_PERIOD = 0  # its cell in a plan
_UNDECIDED = -1.0  # in place of a violation that only the checker can tell
_MIN_DWELL, _MAX_DWELL, _MIN_INTERVAL, _MAX_INTERVAL = range(4)

_severity = inlined(severity)
_movement = inlined(events.movement)
_visit_of, _kind_of = inlined(events.visit_of), inlined(events.kind_of)


class Terminal(NamedTuple):
    separation: Ints  # [movement, movement]
    usable: Flags  # [visit, platform]
    train: Ints  # [visit]
    limits: Floats  # [visit]: _MIN_DWELL, _MAX_DWELL, _MIN_INTERVAL, _MAX_INTERVAL
    max_period: int
    all_pairs: bool
    standing_start: bool
    order: Ints  # scratch space for the events by time
    has_train: Flags  # [platform]: scratch space


class CapacityScorer:
    """A `QuickScorer` for `Capacity`."""

    def __init__(self, problem: Capacity) -> None:
        self._problem, self._terminal = problem, _terminal_of(problem)
        self._platforms = {name: place for place, name in enumerate(problem.platforms)}
        self._counts = [train.count for train in problem.trains]
        terms = declared_terms(problem)
        self._terms = {t: list(term_quantities(problem, t)) for t in terms if not t.is_measured}
        self._free_times = {t: freed_platform(problem, t) for t in terms if t.is_measured}

    def read(self, given: object) -> Ints | None:
        if not isinstance(given, dict) or not isinstance(given.get("trains"), list | tuple):
            return None
        calls: dict[str, list[int]] = {train.name: [] for train in self._problem.trains}
        try:
            for call in given["trains"]:
                platform = self._platforms[call["platform"]]
                calls[call["train"]] += platform, call["arrival"], call["departure"]
            row = [given["period"], *chain.from_iterable(calls.values())]
            if [len(own) // 3 for own in calls.values()] != self._counts:
                return None
            return np.array(row, np.int64) if set(map(type, row)) == {int} else None
        except (LookupError, TypeError, OverflowError):
            return None

    def read_batch(self, batch: object, _frequencies: object) -> Iterable[Ints]:
        width, last = 1 + 3 * len(self._problem.visits), len(self._platforms) - 1
        form = (
            f"an array of shape (solutions, {width}): the period, and then for each visit its "
            f"platform's place from 0 to {last}, its arrival and its departure"
        )
        plans = whole_numbers(batch, (width,), form)
        check_range(plans[:, 1::3], 0, last, form)
        return plans

    def figures(self, plan: Ints) -> Figures | None:
        if (violation := _violation(self._terminal, plan)) == _UNDECIDED:
            return None
        terms = {
            term: math.fsum(weight * _size_of(quantity, plan) for quantity, weight in quantities)
            for term, quantities in self._terms.items()
        }
        for term, platform in self._free_times.items():
            terms[term] = _free_time(plan, platform)
        return Figures(int(plan[_PERIOD]), violation, terms)

    def solution(self, plan: Ints) -> Timetable:
        calls = zip(self._problem.visits, plan[1:].reshape(-1, 3).tolist(), strict=True)
        platforms = self._problem.platforms
        return {
            "period": plan.item(_PERIOD),
            "trains": [
                {"train": train.name, "platform": platforms[p], "arrival": a, "departure": d}
                for (_, train), (p, a, d) in calls
            ],
        }


def _terminal_of(problem: Capacity) -> Terminal:
    usable = np.zeros((len(problem.visits), len(problem.platforms)), bool)
    for visit, platforms in enumerate(problem.choices):
        usable[visit, platforms] = True
    limits = [
        (train.min_dwell, train.max_dwell, train.min_interval, train.max_interval)
        for _, train in problem.visits
    ]
    return Terminal(
        separation=problem.separation,
        usable=usable,
        train=np.repeat(np.arange(len(problem.trains)), [t.count for t in problem.trains]),
        limits=np.array([[math.inf if x is None else x for x in row] for row in limits], float),
        max_period=problem.max_period,
        all_pairs=problem.binding == "all",
        standing_start=problem.standing_start,
        order=np.empty(2 * len(problem.visits), np.int64),
        has_train=np.empty(len(problem.platforms), bool),
    )


def _size_of(quantity: Quantity, plan: Ints) -> int:
    match quantity:
        case OnPlatform(visit, platform):
            return _platform(plan, visit) == platform
        case TimeBetween(start, end):
            return int((_time(plan, end) - _time(plan, start)) % plan[_PERIOD])
    return int(plan[_PERIOD])


@inlined
def _platform(plan: Ints, visit: int) -> int:
    return int(plan[1 + 3 * visit])


@inlined
def _time(plan: Ints, event: int) -> int:
    return int(plan[2 + 3 * _visit_of(event) + _kind_of(event)])


@inlined
def _arrival(plan: Ints, visit: int) -> int:
    return int(plan[2 + 3 * visit + ARRIVAL])


@inlined
def _dwell(plan: Ints, visit: int) -> int:
    return int((plan[2 + 3 * visit + DEPARTURE] - _arrival(plan, visit)) % plan[_PERIOD])


@inlined
def _separation(terminal: Terminal, plan: Ints, e: int, f: int) -> int:
    start = _movement(_platform(plan, _visit_of(e)), _kind_of(e))
    return int(terminal.separation[start, _movement(_platform(plan, _visit_of(f)), _kind_of(f))])


@inlined
def _missed_by(seconds: float) -> float:
    return _severity(seconds) if seconds > 0 else 0.0


@kernel
def _violation(terminal: Terminal, plan: Ints) -> float:
    period = plan[_PERIOD]
    for event in range(len(terminal.order)):
        if not 0 <= _time(plan, event) < period < 10**15:
            return _UNDECIDED
    violation = _missed_by(period - terminal.max_period) + _visit_violation(terminal, plan)
    if terminal.standing_start:
        violation += _missed_by(_fewest_empty_platforms(terminal, plan))
    if terminal.all_pairs:
        return violation + _pair_violation(terminal, plan)
    _sort_events(terminal.order, plan)
    violation += _neighbour_violation(terminal, plan)
    return violation if violation or _finds_order(terminal, plan) else _UNDECIDED


@kernel
def _free_time(plan: Ints, platform: int) -> int:
    """Find the longest time for which a platform has been empty when a train arrives there."""
    period, visits, longest = plan[_PERIOD], len(plan) // 3, -1
    for visit in range(visits):
        if _platform(plan, visit) == platform:
            empty_for = period
            for other in range(visits):
                if _platform(plan, other) == platform:
                    since = (_arrival(plan, visit) - _arrival(plan, other)) % period
                    empty_for = min(empty_for, (since if since else period) - _dwell(plan, other))
            longest = max(longest, empty_for, 0)
    return int(period if longest < 0 else longest)


@inner
def _visit_violation(terminal: Terminal, plan: Ints) -> float:
    """Check each visit's platform and dwell, and the next arrivals of its train and platform."""
    violation, period = 0.0, plan[_PERIOD]
    for visit, limits in enumerate(terminal.limits):
        platform, dwell = _platform(plan, visit), _dwell(plan, visit)
        interval = free_for = period
        for other in range(len(terminal.limits)):
            later = (_arrival(plan, other) - _arrival(plan, visit)) % period
            if later == 0 and (_dwell(plan, other), other) <= (dwell, visit):
                continue  # of those that arrive together, the one that stays least comes first
            if terminal.train[other] == terminal.train[visit]:
                interval = min(interval, later)
            if _platform(plan, other) == platform:
                free_for = min(free_for, later)
        reuse = terminal.separation[_movement(platform, DEPARTURE), _movement(platform, ARRIVAL)]
        violation += _missed_by(0 if terminal.usable[visit, platform] else 1)
        violation += _missed_by(max(limits[_MIN_DWELL] - dwell, dwell - limits[_MAX_DWELL]))
        too_soon, too_late = limits[_MIN_INTERVAL] - interval, interval - limits[_MAX_INTERVAL]
        violation += _missed_by(max(too_soon, too_late)) + _missed_by(dwell + reuse - free_for)
    return violation


@inner
def _fewest_empty_platforms(terminal: Terminal, plan: Ints) -> int:
    """Count the platforms in use that have no train, at the arrival at which most have one."""
    visits, has_train = len(terminal.train), terminal.has_train
    fewest = visits
    for arriving in range(visits):
        for platform in range(len(has_train)):
            has_train[platform] = False
        for visit in range(visits):
            since = (_arrival(plan, arriving) - _arrival(plan, visit)) % plan[_PERIOD]
            has_train[_platform(plan, visit)] |= since <= _dwell(plan, visit)
        empty = 0
        for visit in range(visits):
            empty += not has_train[_platform(plan, visit)]
            has_train[_platform(plan, visit)] = True  # so that each platform counts once
        fewest = min(fewest, empty)
    return fewest


@inner
def _pair_violation(terminal: Terminal, plan: Ints) -> float:
    """Check the separations between every two events, both ways round the period."""
    violation, period = 0.0, plan[_PERIOD]
    for e in range(len(terminal.order)):
        violation += _missed_by(_separation(terminal, plan, e, e) - period)
        for f in range(e):
            forward, back = _separation(terminal, plan, e, f), _separation(terminal, plan, f, e)
            apart = (_time(plan, f) - _time(plan, e)) % period
            if apart == 0 and forward > back:  # those that share a second take the better order
                apart = period
            violation += _missed_by(forward - apart) + _missed_by(back - (period - apart))
    return violation


@inner
def _sort_events(order: Ints, plan: Ints) -> None:
    """Order the events by time, with an insertion sort."""
    for event in range(len(order)):
        position = event
        while position and _time(plan, order[position - 1]) > _time(plan, event):
            order[position] = order[position - 1]
            position -= 1
        order[position] = event


@inlined
def _end_of_second(order: Ints, plan: Ints, start: int) -> int:
    """Find the position after the events that share the second of the one at `start`."""
    end = start + 1
    while end < len(order) and _time(plan, order[end]) == _time(plan, order[start]):
        end += 1
    return end


@inner
def _neighbour_violation(terminal: Terminal, plan: Ints) -> float:
    """Check each second that has events against the next, by the least separation between them."""
    order, period = terminal.order, plan[_PERIOD]
    violation, start = 0.0, 0
    while start < len(order):
        end = _end_of_second(order, plan, start)
        following, needed = end % len(order), math.inf
        for e in order[start:end]:
            for f in order[following : _end_of_second(order, plan, following)]:
                needed = min(needed, _separation(terminal, plan, e, f))
        apart = (_time(plan, order[following]) - _time(plan, order[start])) % period
        violation += _missed_by(needed - (apart if apart else period))
        start = end
    return violation


@inner
def _finds_order(terminal: Terminal, plan: Ints) -> bool:
    """Order each second's events greedily, so that successive ones keep their separations.

    That can fail where another order would do, which only the checker's search can tell.
    """
    order = terminal.order
    for position in range(1, len(order)):
        before, pick = order[position - 1], position
        apart = _time(plan, order[position]) - _time(plan, before)
        while _separation(terminal, plan, before, order[pick]) > apart:
            pick += 1
            if pick == _end_of_second(order, plan, position):
                return False
        order[position], order[pick] = order[pick], order[position]
    first, last = order[0], order[len(order) - 1]
    apart = plan[_PERIOD] + _time(plan, first) - _time(plan, last)
    return bool(_separation(terminal, plan, last, first) <= apart)
