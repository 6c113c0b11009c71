"""The variables of the pairwise model, with the rows that define the derived ones."""

from itertools import combinations
from typing import NamedTuple, assert_never

import pyomo.environ as pyo

from ...instances.capacity.events import arrival_of, departure_of
from ...instances.capacity.problem import Capacity, Timetable
from ...instances.capacity.quantities import OnPlatform, Period, Quantity, TimeBetween
from ..algebra import Linear


class Order(NamedTuple):
    """The order of two events e and f. In one second they may take either order."""

    first: Linear  # a binary: whether e comes first in the period
    forward: Linear  # the seconds forward from e to f, which at a tie are 0 or the period


class Timetables:
    """Holds a Pyomo model `m` with the variables of a timetable whose period is up to `longest`.

    Attributes
    ----------
    before, forward : dict
        For each two events, whether the first comes first, and the seconds forward to the second.
    dwell : list
        The seconds that each visit stands at its platform.
    """

    def __init__(self, problem: Capacity, longest: int) -> None:
        self.problem, self.longest = problem, longest
        self.visits = range(len(problem.visits))
        self.events = range(2 * len(problem.visits))
        self.m = m = pyo.ConcreteModel(problem.kind)
        m.period = pyo.Var(within=pyo.Integers, bounds=(1, longest))
        m.time = pyo.Var(self.events, within=pyo.Integers, bounds=(0, longest - 1))
        m.uses = pyo.Var(
            [(v, p) for v in self.visits for p in self.platforms(v)], within=pyo.Binary
        )
        m.switches = pyo.VarList(within=pyo.Binary)
        m.spans = pyo.VarList(bounds=(0, longest))
        m.shortest = pyo.Objective(expr=m.period)
        m.within_period = pyo.ConstraintList()
        m.order = pyo.ConstraintList()

        for e in self.events:
            m.within_period.add(m.time[e] <= m.period - 1)
        self.before: dict[tuple[int, int], Linear] = {}
        self.forward: dict[tuple[int, int], Linear] = {}
        for e, f in combinations(self.events, 2):
            first, forward = self.new_order(e, f)
            self.before[e, f], self.before[f, e] = first, 1 - first
            self.forward[e, f], self.forward[f, e] = forward, m.period - forward
        self.dwell = [self._dwell(v) for v in self.visits]

    def platforms(self, visit: int) -> tuple[str, ...]:
        return self.problem.visits[visit].train.platforms

    def new_order(self, e: int, f: int) -> Order:
        """Add an order of two events, whose ties are independent of those of any other."""
        m = self.m
        first, forward = m.switches.add(), m.spans.add()
        # These big-M rows make `lap` equal to period * (1 - first).
        lap = forward - (m.time[f] - m.time[e])
        m.order.add(forward <= m.period)
        m.order.add(lap >= 0)
        m.order.add(lap <= m.period)
        m.order.add(lap <= self.longest * (1 - first))
        m.order.add(lap >= m.period - self.longest * first)
        return Order(first, forward)

    def new_gap(self, e: int, f: int) -> Linear:
        """Add a variable for (time[f] - time[e]) mod period, and return it."""
        gap = self.new_order(e, f).forward
        self.m.within_period.add(gap <= self.m.period - 1)
        return gap

    def new_digits(self) -> list[Linear]:
        """Add the binary digits of the period and of each time, since a cut takes only binaries."""
        m = self.m
        m.digit = pyo.VarList(within=pyo.Binary)
        m.in_binary = pyo.ConstraintList()
        for seconds in (m.period, *m.time.values()):
            places = range(self.longest.bit_length())
            m.in_binary.add(seconds == sum(2**place * m.digit.add() for place in places))
        return list(m.digit.values())

    def _dwell(self, visit: int) -> Linear:
        ends = arrival_of(visit), departure_of(visit)
        never_tied = self.problem.visits[visit].train.min_dwell > 0
        return self.forward[ends] if never_tied else self.new_gap(*ends)

    def quantity(self, quantity: Quantity) -> Linear:
        """Return the variable for a quantity in a rule, adding it if need be."""
        match quantity:
            case Period():
                return self.m.period
            case OnPlatform(visit, platform):
                name = self.problem.platforms[platform]
                return self.m.uses[visit, name] if name in self.platforms(visit) else 0
            case TimeBetween(start, end):
                return self.new_gap(start, end)
        assert_never(quantity)

    def solution(self) -> Timetable:
        """Read the timetable that a solver has left in the variables."""
        m, names = self.m, self.problem.platforms
        platforms = [names.index(p) for (_, p), used in m.uses.items() if used.value > 0.5]
        times = [round(m.time[e].value) for e in self.events]
        return self.problem.timetable(round(m.period.value), platforms, times)
