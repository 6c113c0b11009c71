"""A mixed-integer model of a repeating timetable, which gives `--confirm` its second proof.

It is written from the definition, and shares no row and no bound with the CP-SAT model. Each pair
of events has a binary for which comes first, and so a time forward from each to the other.
Visit v has the events 2v (its arrival) and 2v + 1 (its departure).
"""

from itertools import combinations, pairwise, permutations, product

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue as Expression

from ...core.errors import TooLargeError
from ...core.run import Run
from ...core.terms import Term
from ...instances.capacity.problem import EVENTS, Capacity, Timetable
from ..pyomo_models import rule_row
from ..solvers.choice import MipOptions
from ..solvers.proving import solve_model

MOST_VISITS = 16


class Timetables:
    """The Pyomo model `m` of all timetables with a period up to `longest`."""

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
        m.rows = pyo.ConstraintList()
        m.shortest = pyo.Objective(expr=m.period)

        m.rows.add(m.time[0] == 0)  # any timetable can be turned so
        for e in self.events:
            m.rows.add(m.time[e] <= m.period - 1)
        self.before: dict[tuple[int, int], Expression] = {}
        self.forward: dict[tuple[int, int], Expression] = {}
        for e, f in combinations(self.events, 2):
            first, span = self._order(e, f)
            self.before[e, f], self.before[f, e] = first, 1 - first
            self.forward[e, f], self.forward[f, e] = span, m.period - span
        self.dwell = [self._add_dwell(v) for v in self.visits]
        self._separate_events()
        self._hold_platforms()
        self._keep_intervals()
        for rule in problem.rules:
            total = sum(weight * self._term(term) for term, weight in rule.weights)
            m.rows.add(rule_row(rule, total + m.time[0]))  # the 0 keeps it a row

    def platforms(self, visit: int) -> tuple[str, ...]:
        return self.problem.visits[visit].train.platforms

    def _order(self, e: int, f: int) -> tuple[Expression, Expression]:
        """Return a new binary for "e comes first in the period", and the time forward from e to f.

        Events in the same second may take either order, so the time is then 0 or the period.
        """
        m = self.m
        first, span = m.switches.add(), m.spans.add()
        lap = span - (m.time[f] - m.time[e])  # this is 0 if e comes first, and else the period
        m.rows.add(span <= m.period)
        m.rows.add(lap >= 0)
        m.rows.add(lap <= m.period)
        m.rows.add(lap <= self.longest * (1 - first))
        m.rows.add(lap >= m.period - self.longest * first)
        return first, span

    def _gap(self, e: int, f: int) -> Expression:
        """Return the time forward from e to f, which is 0 if they share a second."""
        _, span = self._order(e, f)
        self.m.rows.add(span <= self.m.period - 1)
        return span

    def _add_dwell(self, v: int) -> Expression:
        """Put a visit on one platform for a time within its limits, and return that time."""
        m, train = self.m, self.problem.visits[v].train
        dwell = self.forward[2 * v, 2 * v + 1] if train.min_dwell else self._gap(2 * v, 2 * v + 1)
        m.rows.add(sum(m.uses[v, p] for p in train.platforms) == 1)
        m.rows.add(dwell >= train.min_dwell)
        m.rows.add(dwell <= m.period - 1)
        if train.max_dwell is not None:
            m.rows.add(dwell <= train.max_dwell)
        return dwell

    def _separate_events(self) -> None:
        """Keep each separation. Between neighbours only, an event in between lifts it."""
        m, before = self.m, self.before
        only_neighbours = self.problem.binding == "neighbours"
        if only_neighbours:  # the events within a second must then have one order
            for e, f, g in combinations(self.events, 3):
                m.rows.add((1, before[e, f] + before[f, g] + before[g, e], 2))
        for e, f in product(self.events, repeat=2):
            if only_neighbours and e == f:
                continue
            span = m.period if e == f else self.forward[e, f]
            others = [g for g in self.events if g not in (e, f)] if only_neighbours else []
            between = sum(before[e, g] + before[g, f] + before[f, e] - 1 for g in others)
            v, w = e // 2, f // 2
            for p in self.platforms(v):
                seconds = {
                    q: self.problem.separations.get((EVENTS[e % 2], p, EVENTS[f % 2], q), 0)
                    for q in self.platforms(w)
                }
                if most := max(seconds.values()):
                    needed = sum(seconds[q] * m.uses[w, q] for q in seconds)
                    m.rows.add(span >= needed - most * (1 - m.uses[v, p] + between))

    def _hold_platforms(self) -> None:
        """A train holds its platform from its arrival until the platform is clear again."""
        m, visits = self.m, self.problem.visits
        for p in self.problem.platforms:
            reuse = self.problem.separations.get(("departure", p, "arrival", p), 0)
            users = [v for v in self.visits if p in self.platforms(v)]
            for v in users:
                m.rows.add(m.period >= self.dwell[v] + reuse * m.uses[v, p])
            for v, w in combinations(users, 2):
                span = self.forward[2 * v, 2 * w]
                if not reuse + min(visits[v].train.min_dwell, visits[w].train.min_dwell):
                    _, span = self._order(2 * v, 2 * w)  # in a tie, the platform has its own order
                apart = (self.longest + reuse) * (2 - m.uses[v, p] - m.uses[w, p])
                m.rows.add(span >= self.dwell[v] + reuse - apart)
                m.rows.add(m.period - span >= self.dwell[w] + reuse - apart)

    def _keep_intervals(self) -> None:
        """A train's arrivals are not too close, and each has a later one that is close enough."""
        m = self.m
        for train in self.problem.trains:
            own = [2 * v for v in self.visits if self.problem.visits[v].train is train]
            if not self.problem.rules:  # nothing tells the calls apart, so list them by arrival
                for e, f in pairwise(own):
                    m.rows.add(m.time[e] <= m.time[f])
            m.rows.add(m.period >= train.min_interval)
            for e, f in permutations(own, 2):
                m.rows.add(self.forward[e, f] >= train.min_interval)
            if train.max_interval is None:
                continue
            for e in own:
                waits = [m.period - (0 if f == e else self._gap(f, e)) for f in own]
                is_next = [m.switches.add() for _ in waits]
                m.rows.add(sum(is_next) == 1)
                for wait, chosen in zip(waits, is_next, strict=True):
                    m.rows.add(wait <= train.max_interval + self.longest * (1 - chosen))

    def _term(self, term: Term) -> Expression:
        if term.name == "period":
            return self.m.period
        if term.name == "uses":
            visit, platform = self.problem.visit_index[term.ids[0]], term.ids[1]
            return self.m.uses[visit, platform] if platform in self.platforms(visit) else 0
        return self._gap(*self.problem.events_of(term))

    def solution(self) -> Timetable:
        """Read the timetable that a solver has left in the variables."""
        m, names = self.m, self.problem.platforms
        platforms = [names.index(p) for (_, p), used in m.uses.items() if used.value > 0.5]
        times = [round(m.time[e].value) for e in self.events]
        return self.problem.timetable(round(m.period.value), platforms, times)


class Options(MipOptions):
    claimed: float | None = None  # the period of the first proof


def solve(problem: Capacity, options: Options, run: Run) -> None:
    """Find the shortest period, looking no further than the claimed one if there is one."""
    if len(problem.visits) > MOST_VISITS:
        raise TooLargeError(f"it takes up to {MOST_VISITS} trains a period.")
    longest = int(options.claimed or problem.max_period)
    timetables = Timetables(problem, longest)

    def judge(_: float) -> float | None:
        timetable = timetables.solution()
        if run.allows(timetable):
            run.found(timetable, timetable["period"])
        return timetable["period"]

    outcome = solve_model(timetables.m, options, run, judge)
    if outcome.status == "infeasible" and longest < problem.max_period:
        run.bounded(longest + 1)
    else:
        outcome.report(run)
