"""A linear programme that bounds the period of a terminal of any size, and obeys its rules.

It has no times. It shares the visits among the platforms, and counts how often an event on one
platform is followed by one on another. docs/capacity.md gives the argument.
"""

import math
from collections.abc import Hashable, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack

from ...core.run import Run
from ...instances.capacity.events import EVENTS
from ...instances.capacity.problem import Capacity
from ...instances.capacity.quantities import OnPlatform, Period, TimeBetween
from .bound import reuse_times
from .ranges import Ranges, dwell_of, open_platforms, ranges_of, weights_of, widened_span
from .steps import Steps, Table, steps_of

_MOST_CHOICES = 30_000  # of a visit and a platform
_MOST_NODES = 64  # in a table of steps
_COST_OF_A_MISS = 1e9  # above any period
_ROUNDING = 1e-11  # far more, as a share of a sum's parts, than its arithmetic can lose

_Sum = Mapping[Hashable, float]  # a weight for each variable


class _Programme:
    """Minimise the period. Each variable has a finite range, and each row an upper limit."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges: dict[Hashable, tuple[int, int]] = {}
        self.ranges.update(ranges.items())
        self.rows: list[_Sum] = []
        self.limits: list[float] = []

    def add(self, weights: _Sum, least: float = -math.inf, most: float = math.inf) -> None:
        for sign, limit in ((1, most), (-1, -least)):
            if math.isfinite(limit):
                self.rows.append({key: sign * weight for key, weight in weights.items()})
                self.limits.append(limit)

    def add_within_period(self, seconds: _Sum) -> None:
        self.add({**seconds, Period(): -1}, most=0)

    def bound(self, seconds: float) -> float:
        """Return the Lagrangian bound at the solver's duals, which holds whatever they are."""
        column = {key: number for number, key in enumerate(self.ranges)}
        rows = csr_array(
            (
                [float(weight) for row in self.rows for weight in row.values()],
                [column[key] for row in self.rows for key in row],
                np.cumsum([0, *map(len, self.rows)]),
            ),
            shape=(len(self.rows), len(column)),
        )
        limits, ends = np.array(self.limits), np.array(list(self.ranges.values()), float)
        costs = np.zeros(len(column))
        costs[column[Period()]] = 1
        # One more variable may loosen every row, so that rules in conflict still give duals.
        answer = linprog(
            np.append(costs, _COST_OF_A_MISS),
            hstack([rows, csr_array(-np.ones((len(limits), 1)))]),
            limits,
            bounds=np.vstack([ends, [0, np.inf]]),
            options={"time_limit": seconds},
        )
        if not answer.success:
            return 0
        duals = np.maximum(0, -answer.ineqlin.marginals)
        reduced = costs + duals @ rows
        bound = (reduced[:, None] * ends).min(axis=1).sum() - duals @ limits
        size = (costs + duals @ abs(rows)) @ ends[:, 1] + duals @ abs(limits)
        return float(bound - _ROUNDING * size)


class Relaxed(NamedTuple):
    """What holds for every timetable."""

    ranges: Ranges
    directions: list[Steps]  # forwards and mirrored, or none if only neighbours are separated

    @property
    def shortest(self) -> int:
        return self.ranges[Period()][0]


def relax(problem: Capacity, shortest: int, run: Run) -> Relaxed | None:
    """Raise a bound on the period. Return None if there is no timetable."""
    if (ranges := ranges_of(problem, shortest)) is None:
        return None
    directions = []
    if problem.binding == "all":
        directions = [steps_of(problem, ranges, run, mirrored=each) for each in (False, True)]
    shortest, longest = _linear_bound(problem, ranges, directions, run), ranges[Period()][1]
    if shortest > longest:
        return None
    return Relaxed(ranges | {Period(): (shortest, longest)}, directions)


def _linear_bound(problem: Capacity, ranges: Ranges, directions: list[Steps], run: Run) -> int:
    shortest, _ = ranges[Period()]
    if sum(map(len, problem.choices)) > _MOST_CHOICES or run.should_stop():
        return shortest
    programme = _Programme(ranges)
    _share_platforms(programme, problem, ranges)
    _keep_rules(programme, problem, ranges)
    platforms = list(range(len(problem.platforms)))
    if problem.binding == "neighbours":
        nodes = [p for p in platforms for _ in EVENTS]
        _count_steps(programme, "events", nodes, [problem.separation])
    for steps in directions:
        name = "departures" if steps.mirrored else "arrivals"
        _count_steps(programme, name, platforms, [steps.plain, steps.paid])
    return max(shortest, math.ceil(programme.bound(max(1e-3, run.limits.remaining()))))


def _share_platforms(programme: _Programme, problem: Capacity, ranges: Ranges) -> None:
    """Each visit has one platform, and a platform's dwells and reuse times fit into the period."""
    reuse = reuse_times(problem)
    in_rules = {quantity for rule in problem.rules for quantity in weights_of(problem, rule)}
    load: list[dict[Hashable, float]] = [{} for _ in reuse]
    calls: list[dict[Hashable, float]] = [{("calls", p): -1} for p in range(len(reuse))]
    for v, platforms in enumerate(open_platforms(problem, ranges)):
        programme.add({OnPlatform(v, p): 1 for p in platforms}, 1, 1)
        least, most = ranges[dwell_of(v)]
        for p in platforms:
            load[p][OnPlatform(v, p)] = least + reuse[p]
            calls[p][OnPlatform(v, p)] = 1
        if dwell_of(v) in in_rules:  # what it stands beyond its least loads its platform too
            for p in platforms:
                programme.ranges["longer", v, p] = 0, most - least
                programme.add({("longer", v, p): 1, OnPlatform(v, p): least - most}, most=0)
                load[p]["longer", v, p] = 1
            programme.add({dwell_of(v): 1, **{("longer", v, p): -1 for p in platforms}}, most=least)
    for p in range(len(reuse)):
        programme.ranges["calls", p] = 0, len(problem.visits)
        programme.add(calls[p], 0, 0)
        programme.add_within_period(load[p])


def _keep_rules(programme: _Programme, problem: Capacity, ranges: Ranges) -> None:
    """State each rule, and how the dwells and gaps in it are tied to the period."""
    for rule in problem.rules:
        weights = weights_of(problem, rule)
        # A power of two scales the row without rounding it.
        _, exponent = math.frexp(max(map(abs, weights.values()), default=0))
        scale = 2.0 ** -max(-500, exponent)
        least, most = widened_span(problem, rule, ranges)
        programme.add({each: scale * w for each, w in weights.items()}, scale * least, scale * most)
        for each in weights:
            if isinstance(each, TimeBetween):
                programme.add({each: 1, Period(): -1}, most=-1)
                if (back := TimeBetween(each.end, each.start)) in ranges:
                    programme.add_within_period({each: 1, back: 1})


def _count_steps(
    programme: _Programme, name: str, platforms: list[int], tables: list[Table]
) -> None:
    """A transportation problem: as many steps leave and enter each node as its platform has calls.

    By each of the `tables`, the steps together fit into the period.
    """
    nodes = range(len(platforms))
    if len(nodes) > _MOST_NODES:
        return
    pairs = list(product(nodes, repeat=2))
    programme.ranges |= {(name, a, b): programme.ranges["calls", platforms[a]] for a, b in pairs}
    for a in nodes:
        for steps in ([(name, a, b) for b in nodes], [(name, b, a) for b in nodes]):
            programme.add({**dict.fromkeys(steps, 1), ("calls", platforms[a]): -1}, 0, 0)
    for table in tables:
        programme.add_within_period({(name, a, b): table[a, b] for a, b in pairs})
