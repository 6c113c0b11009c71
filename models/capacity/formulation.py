"""The CP-SAT model of a repeating timetable."""

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise, permutations, product
from typing import Any

from ...core.limits import Limits
from ...core.terms import Term
from ...instances.capacity.problem import EVENTS, Capacity
from ..cpsat_models import Model
from .bound import least_separations


class TerminalModel(Model):
    """Its variables go by the names of trains in rules: `period`, `arrival[train]`,
    `departure[train]`, `dwell[train]` and `uses[train, platform]`."""

    subsolvers = ("no_lp", "default_lp", "quick_restart_no_lp", "max_lp")

    def __init__(
        self, problem: Capacity, shortest: int, longest: int, limits: Limits | None
    ) -> None:
        super().__init__(limits)
        self.problem, self.longest = problem, longest
        self.least = least_separations(problem).tolist()
        # Times of hours or days would otherwise be improved one second at a time.
        dwells = [train.min_dwell for train in problem.trains]
        self.bisects = max(int(problem.separation.max()), *dwells) > 3600
        ids = [visit.id for visit in problem.visits]
        self.period = self.new_int_var(shortest, longest, "period")
        self.time = [self._within_period(f"{event}[{id}]") for id in ids for event in EVENTS]
        self.arrival = dict(zip(ids, self.time[::2], strict=True))
        self.departure = dict(zip(ids, self.time[1::2], strict=True))
        self.uses = {
            (id, platform): self.new_bool_var(f"uses[{id},{platform}]")
            for id, train in problem.visits
            for platform in train.platforms
        }
        self.before: dict[tuple[int, int], Any] = {}
        self.dwell = {id: self.gap(2 * v, 2 * v + 1) for v, id in enumerate(ids)}
        self.minimize(self.period)

    def _within_period(self, name: str) -> Any:
        variable = self.new_int_var(0, self.longest - 1, name)
        self.add(variable < self.period)
        return variable

    def first_of(self, e: int, f: int) -> Any:
        """The literal that e comes before f within the period. At a tie it is free."""
        if (e, f) not in self.before:
            self.before[e, f] = literal = self.new_bool_var(f"before[{e},{f}]")
            self.before[f, e] = ~literal
            self.add(self.time[e] <= self.time[f]).only_enforce_if(literal)
            self.add(self.time[f] <= self.time[e]).only_enforce_if(~literal)
        return self.before[e, f]

    def gap(self, e: int, f: int) -> Any:
        """The time forward from e to f, which is 0 at a tie."""
        gap = self._within_period(f"gap[{e},{f}]")
        apart = self.time[f] - self.time[e]
        is_dwell = e % 2 == 0 and f == e + 1
        never_tied = is_dwell and self.problem.visits[e // 2].train.min_dwell > 0
        direct = self.first_of(e, f) if never_tied else self.new_bool_var(f"direct[{e},{f}]")
        self.add(gap == apart).only_enforce_if(direct)
        self.add(gap == apart + self.period).only_enforce_if(~direct)
        return gap

    def on(self, visit: int, platform: int) -> Any:
        return self.uses[self.problem.visits[visit].id, self.problem.platforms[platform]]

    def separations(self, e: int, f: int) -> Iterable[tuple[int, list[Any]]]:
        """The least separation from e to f, then each longer one with the platforms it needs."""
        self.keep_to_limits()
        yield self.least[e][f], []
        v, w, choices = e // 2, f // 2, self.problem.choices
        for p, q in product(choices[v], choices[w]):
            seconds = int(self.problem.separation[2 * p + e % 2, 2 * q + f % 2])
            if seconds > self.least[e][f] and (v != w or p == q):
                yield seconds, [self.on(v, p), self.on(w, q)]

    def cycle(self, events: Sequence[int]) -> tuple[dict[tuple[int, int], Any], dict[int, Any]]:
        """A circuit through two or more events in order of time. Return the literals of its arcs,
        and the time from each event to the next."""
        arcs = {pair: self.new_bool_var(f"next{list(pair)}") for pair in permutations(events, 2)}
        node = {event: position for position, event in enumerate(events)}
        self.add_circuit([(node[e], node[f], arc) for (e, f), arc in arcs.items()])
        first = {e: self.new_bool_var(f"first[{e}]") for e in events}
        self.add_exactly_one(first.values())
        until_next = {e: self.new_int_var(0, self.longest, f"until_next[{e}]") for e in events}
        self.add(sum(until_next.values()) == self.period)
        for (e, f), arc in arcs.items():
            self.keep_to_limits()
            apart = self.time[f] - self.time[e]
            self.add(until_next[e] == apart).only_enforce_if(arc, ~first[f])
            self.add(until_next[e] == apart + self.period).only_enforce_if(arc, first[f])
        return arcs, until_next

    def term(self, term: Term) -> Any:
        if term.name == "period":
            return self.period
        if term.name in ("uses", "dwell"):
            id = self.problem.visits[self.problem.visit_index[term.ids[0]]].id
            return self.dwell[id] if term.name == "dwell" else self.uses.get((id, term.ids[1]), 0)
        if term.name == "gap":
            return self.gap(*self.problem.events_of(term))
        raise NotImplementedError(f"the capacity model has no form for {term}")


def build(
    problem: Capacity, periods: tuple[int, int], limits: Limits | None, editable: bool
) -> TerminalModel:
    """An `editable` model keeps the copies of a train unordered, for rows that tell them apart."""
    m = TerminalModel(problem, *periods, limits)
    events = range(len(m.time))
    if not editable:
        m.add(m.time[0] == 0)  # any timetable can be turned so
        _order_copies(m)
    _dwell_limits(m)
    _intervals(m)
    _one_train_a_platform(m)
    if problem.binding == "all":
        _separate_pairs(m)
        # These two are redundant, and are what proves the bound.
        _separate_successive(m, events[::2])
        _separate_successive(m, events[1::2])
    else:
        _separate_successive(m, events)
    for rule in problem.rules:
        m.add_rule(rule, m.term, largest=m.longest)
    return m


def _order_copies(m: TerminalModel) -> None:
    """Copies that no rule tells apart may be listed by arrival."""
    problem = m.problem
    ids = (id for rule in problem.rules for term, _ in rule.weights for id in term.ids[::2])
    named = {problem.visits[problem.visit_index[id]].train for id in ids}
    for a, b in pairwise(problem.visits):
        if a.train is b.train and a.train not in named:
            m.add(m.arrival[a.id] <= m.arrival[b.id])


def _dwell_limits(m: TerminalModel) -> None:
    for id, train in m.problem.visits:
        m.add_exactly_one(m.uses[id, platform] for platform in train.platforms)
        m.add(m.dwell[id] >= train.min_dwell)
        if train.max_dwell is not None:
            m.add(m.dwell[id] <= train.max_dwell)


def _intervals(m: TerminalModel) -> None:
    for train in m.problem.trains:
        if train.min_interval or train.max_interval is not None:
            own = [2 * v for v, visit in enumerate(m.problem.visits) if visit.train is train]
            for interval in m.cycle(own)[1].values() if len(own) > 1 else [m.period]:
                m.add(interval >= train.min_interval)
                if train.max_interval is not None:
                    m.add(interval <= train.max_interval)


def _one_train_a_platform(m: TerminalModel) -> None:
    visits = m.problem.visits
    for p in range(len(m.problem.platforms)):
        reuse = int(m.problem.separation[2 * p + 1, 2 * p])
        users = [v for v, choices in enumerate(m.problem.choices) if p in choices]
        held = {v: m.dwell[visits[v].id] + reuse for v in users}
        m.add(sum((visits[v].train.min_dwell + reuse) * m.on(v, p) for v in users) <= m.period)
        for v in users:
            m.add(held[v] <= m.period).only_enforce_if(m.on(v, p))
        for v, w in combinations(users, 2):
            m.keep_to_limits()
            # Trains that hold a platform for no time may tie, and then need an order of their own.
            may_tie = not reuse and not min(visits[u].train.min_dwell for u in (v, w))
            order = m.new_bool_var(f"ahead[{v},{w}]") if may_tie else m.first_of(2 * v, 2 * w)
            for a, b, ahead in ((v, w, order), (w, v, ~order)):
                apart, both = m.time[2 * b] - m.time[2 * a], [ahead, m.on(a, p), m.on(b, p)]
                m.add(apart >= held[a]).only_enforce_if(both)
                m.add(m.period - apart >= held[b]).only_enforce_if(both)


def _separate_pairs(m: TerminalModel) -> None:
    for e, f in product(range(len(m.time)), repeat=2):
        apart = m.time[f] - m.time[e]
        for seconds, platforms in m.separations(e, f):
            if e == f:
                m.add(m.period >= seconds).only_enforce_if(platforms)
            elif seconds:
                m.add(apart >= seconds).only_enforce_if(m.first_of(e, f), *platforms)
                m.add(apart + m.period >= seconds).only_enforce_if(m.first_of(f, e), *platforms)


def _separate_successive(m: TerminalModel, events: Sequence[int]) -> None:
    if len(events) < 2:
        return
    arcs, until_next = m.cycle(events)
    for (e, f), arc in arcs.items():
        for seconds, platforms in m.separations(e, f):
            if platforms:
                m.add(until_next[e] >= seconds).only_enforce_if(arc, *platforms)
    for e in events:
        m.add(until_next[e] >= sum(m.least[e][f] * arcs[e, f] for f in events if f != e))
