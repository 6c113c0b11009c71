"""The CP-SAT model of a repeating timetable: periodic event scheduling with a variable period.

Each function below adds one family of rows, and the rows carry its name. docs/capacity.md gives
each family as an equation. Here e and f are events, v and w are visits, and p is a platform.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import cache
from itertools import combinations, pairwise, product

from ...core.limits import Limits
from ...core.terms import Term
from ...instances.capacity.events import ARRIVALS, DEPARTURES, arrival_of
from ...instances.capacity.problem import Capacity, Train
from ...instances.capacity.quantities import (
    freed_platform,
    functions_of,
    rule_quantities,
    term_quantities,
    used_quantities,
    visits_in,
)
from ..algebra import Linear
from ..cpsat_formula import add_formula
from ..formula_rows import Choice
from .bound import reuse_times
from .free_time import free_time
from .variables import TerminalModel


def build(
    problem: Capacity, periods: tuple[int, int], limits: Limits | None, editable: bool
) -> TerminalModel:
    """Give each visit a platform and two times, for the least objective within `periods`.

    An `editable` model is for users to read, change or export. It breaks no symmetry, because
    their rows may not share it. Only its families are named, which adds half to the time to build.
    """
    families: list[Callable[[TerminalModel], None]] = []
    if not editable:
        families += [starts_at_zero, copies_in_order]
    families += [one_platform, dwell_limits, interval_limits]
    families += [platform_load, platform_clear_for_repeat, one_train_at_a_time]
    if problem.binding == "all":
        families += [separate_pairs, separate_arrivals, separate_departures]
    else:
        families += [separate_neighbours]
    if problem.standing_start:
        families += [standing_start]
    m = TerminalModel(problem, *periods, limits)
    for family in [*families, user_rule, free_time, formula]:
        with m.naming_rows(family.__name__) if editable else nullcontext():
            family(m)
    return m


def starts_at_zero(m: TerminalModel) -> None:
    """The first visit arrives at 0, since any timetable can be shifted round the period."""
    m.add(m.time[arrival_of(0)] == 0)


def copies_in_order(m: TerminalModel) -> None:
    """The visits of one train are listed by arrival, unless something may tell them apart."""
    alike = interchangeable(m.problem)
    for a, b in pairwise(m.problem.visits):
        if a.train is b.train and a.train in alike:
            m.add(m.arrival[a.id] <= m.arrival[b.id])


def one_platform(m: TerminalModel) -> None:
    """Each visit uses exactly one of its train's platforms."""
    for id, train in m.problem.visits:
        m.add_exactly_one(m.uses[id, platform] for platform in train.platforms)


def dwell_limits(m: TerminalModel) -> None:
    """Each dwell lies within its train's limits."""
    for id, train in m.problem.visits:
        m.add(m.dwell[id] >= train.min_dwell)
        if train.max_dwell is not None:
            m.add(m.dwell[id] <= train.max_dwell)


def interval_limits(m: TerminalModel) -> None:
    """The time from each arrival of a train to its next lies within the train's limits."""
    for train in m.problem.trains:
        if train.min_interval or train.max_interval is not None:
            own = [arrival_of(v) for v, each in enumerate(m.problem.visits) if each.train is train]
            intervals = m.cycle(own).until_next.values() if len(own) > 1 else [m.period]
            for interval in intervals:
                m.add(interval >= train.min_interval)
                if train.max_interval is not None:
                    m.add(interval <= train.max_interval)


def platform_load(m: TerminalModel) -> None:
    """A platform's least dwells and reuse times fit into the period. This only raises the bound."""
    for p, reuse in enumerate(reuse_times(m.problem)):
        least = {v: m.problem.visits[v].train.min_dwell + reuse for v in _users(m.problem, p)}
        m.add(sum(seconds * m.on(v, p) for v, seconds in least.items()) <= m.period)


def platform_clear_for_repeat(m: TerminalModel) -> None:
    """A visit clears its platform before it arrives again, one period later."""
    for p, reuse in enumerate(reuse_times(m.problem)):
        for v in _users(m.problem, p):
            m.add(m.dwell[m.problem.visits[v].id] + reuse <= m.period).only_enforce_if(m.on(v, p))


def one_train_at_a_time(m: TerminalModel) -> None:
    """Of two visits on one platform, each clears it before the other arrives."""
    visits = m.problem.visits
    for p, reuse in enumerate(reuse_times(m.problem)):
        held = {v: m.dwell[visits[v].id] + reuse for v in _users(m.problem, p)}
        for v, w in combinations(held, 2):
            m.keep_to_limits()
            if reuse or min(visits[v].train.min_dwell, visits[w].train.min_dwell):
                v_leads = m.first_of(arrival_of(v), arrival_of(w))
            else:  # they may arrive in one second, and the platform then has an order of its own
                v_leads = m.new_bool_var(f"ahead[{v},{w}]")
            for leader, follower, leads in ((v, w, v_leads), (w, v, ~v_leads)):
                apart = m.time[arrival_of(follower)] - m.time[arrival_of(leader)]
                applies = [leads, m.on(leader, p), m.on(follower, p)]
                m.add(apart >= held[leader]).only_enforce_if(applies)
                m.add(m.period - apart >= held[follower]).only_enforce_if(applies)


def separate_pairs(m: TerminalModel) -> None:
    """Every event keeps its separation to every other, and to its own repeat."""
    for e, f in product(range(len(m.time)), repeat=2):
        apart = m.time[f] - m.time[e]
        for seconds, platforms in m.separations(e, f):
            if e == f:
                m.add(m.period >= seconds).only_enforce_if(platforms)
            elif seconds:
                m.add(apart >= seconds).only_enforce_if(m.first_of(e, f), *platforms)
                m.add(apart + m.period >= seconds).only_enforce_if(m.first_of(f, e), *platforms)


def separate_arrivals(m: TerminalModel) -> None:
    """Successive arrivals keep their separations. The pairs imply this, but it proves the bound."""
    _separate_successive(m, range(len(m.time))[ARRIVALS])


def separate_departures(m: TerminalModel) -> None:
    """Successive departures keep their separations, for the same reason."""
    _separate_successive(m, range(len(m.time))[DEPARTURES])


def separate_neighbours(m: TerminalModel) -> None:
    """Successive events keep their separations, as in a travelling salesman's tour."""
    _separate_successive(m, range(len(m.time)))


def standing_start(m: TerminalModel) -> None:
    """In one second, which may be any, a train stands at each platform that is in use."""
    second = m.new_int_var(0, m.longest - 1, "standing_second")
    m.add(second < m.period)
    for p, platform in enumerate(m.problem.platforms):
        users, stands = _users(m.problem, p), []
        for v in users:
            id = m.problem.visits[v].id
            for laps in (0, 1):  # 1 if the train arrived in the period before
                stands.append(here := m.new_bool_var(f"stands[{id},{platform},{laps}]"))
                since_arrival = second + laps * m.period - m.arrival[id]
                m.add_implication(here, m.on(v, p))
                m.add(since_arrival >= 0).only_enforce_if(here)
                m.add(since_arrival <= m.dwell[id]).only_enforce_if(here)
        for v in users:
            m.add_bool_or(stands).only_enforce_if(m.on(v, p))


def user_rule(m: TerminalModel) -> None:
    """Each rule's weighted sum lies within its limits."""
    for rule in m.problem.rules:
        weighted = rule_quantities(m.problem, rule)
        variables = [m.quantity(quantity) for quantity, _ in weighted]
        m.add_row([weight for _, weight in weighted], variables, rule.span, largest=m.longest)


def formula(m: TerminalModel) -> None:
    """Conditions, penalties, Python terms and any other objective, as every model states them."""

    @cache
    def expression(term: Term) -> Linear:
        if term.is_measured:
            return m.free_times[freed_platform(m.problem, term)]
        return sum(weight * m.quantity(each) for each, weight in term_quantities(m.problem, term))

    def choices() -> list[Choice]:
        return [
            Choice((train.name, platform), m.uses[id, platform])
            for id, train in m.problem.visits
            for platform in train.platforms
        ]

    add_formula(m, m.problem, m.period, expression, choices, m.limits)


def interchangeable(problem: Capacity) -> set[Train]:
    """Return the trains whose visits no term names, and no function can tell apart."""
    if functions_of(problem):
        return set()
    named = visits_in(used_quantities(problem))
    return set(problem.trains) - {problem.visits[v].train for v in named}


def _separate_successive(m: TerminalModel, events: Sequence[int]) -> None:
    if len(events) < 2:
        return
    follows, until_next = m.cycle(events)
    for (e, f), arc in follows.items():
        for seconds, platforms in m.separations(e, f):
            if platforms:
                m.add(until_next[e] >= seconds).only_enforce_if(arc, *platforms)
    for e in events:  # the least separations go into one linear row, which the relaxation can use
        m.add(until_next[e] >= sum(m.least[e][f] * follows[e, f] for f in events if f != e))


def _users(problem: Capacity, platform: int) -> list[int]:
    """List the visits that may use a platform."""
    return [v for v, choices in enumerate(problem.choices) if platform in choices]
