"""The rows of the pairwise model that define each platform's free time exactly.

Count the seconds from one arrival on a platform until all its visits have come and gone. The free
time is the period less the shortest such count, over the arrivals that it may begin with.
"""

from collections.abc import Iterator
from itertools import product

import pyomo.environ as pyo

from ...evaluation.formula import formula_of
from ...instances.capacity.events import arrival_of
from ...instances.capacity.quantities import freed_platform
from ..algebra import Linear, Row
from .pairwise_variables import Timetables


def free_time(t: Timetables) -> Iterator[Row]:
    """Add the variable `free` for each platform whose free time is used, and yield its rows."""
    platforms = [freed_platform(t.problem, term) for term in formula_of(t.problem).measured]
    t.m.free = pyo.Var(platforms, within=pyo.Integers, bounds=(0, t.longest))
    for number in platforms:
        yield from _define(t, t.problem.platforms[number], t.m.free[number])


def _define(t: Timetables, p: str, free: Linear) -> Iterator[Row]:
    m, big_m = t.m, 2 * t.longest
    on = {v: m.uses[v, p] for v in t.visits if p in t.platforms(v)}
    # What is left of a period that begins with the arrival of v, once w has departed.
    left = {(v, w): m.period - _between(t, p, v, w) - t.dwell[w] for v, w in product(on, repeat=2)}
    yield free <= m.period
    yield free >= m.period - t.longest * sum(on.values())
    # At most: some visit reopens the platform, and every visit leaves the free time before that.
    reopens = {v: m.switches.add() for v in on}
    for v in on:
        yield reopens[v] <= on[v]
        yield sum(reopens.values()) >= on[v]
        for w in on:
            yield free <= left[v, w] + big_m * (2 - reopens[v] - on[w])
    # At least: whichever visit comes first, the one that comes last leaves no more than that.
    for v in on:
        is_last = {w: m.switches.add() for w in on}
        yield sum(is_last.values()) == on[v]
        for w in on:
            yield is_last[w] <= on[w]
            yield free >= left[v, w] - t.longest * (1 - is_last[w])


def _between(t: Timetables, p: str, v: int, w: int) -> Linear:
    """Give the seconds forward from the arrival of v to that of w on p, which are 0 at a tie."""
    if v == w:
        return 0
    reuse = t.problem.separations.get(("departure", p, "arrival", p), 0)
    never_tied = reuse or min(t.problem.visits[each].train.min_dwell for each in (v, w))
    ends = arrival_of(v), arrival_of(w)
    return t.forward[ends] if never_tied else t.new_gap(*ends)
