"""A mixed-integer model of a repeating timetable, which gives `--confirm` its second proof.

It is written from the definition, and shares no row and no bound with the CP-SAT model. Each pair
of events has a binary for which comes first, and so a time forward from each to the other.

Each generator below yields one family of rows, and the rows carry its name. docs/capacity.md gives
each family as an equation. Here e, f and g are events, v and w are visits, and p and q platforms.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise, permutations, product

import pyomo.environ as pyo
from pydantic import Field

from ...core.errors import OutOfTimeError, TooLargeError
from ...core.limits import Limits
from ...core.run import Run
from ...core.terms import Term
from ...instances.capacity.events import EVENTS, arrival_of, departure_of, kind_of, visit_of
from ...instances.capacity.problem import Capacity, Train
from ...instances.capacity.quantities import (
    Quantity,
    TimeBetween,
    freed_platform,
    rule_quantities,
    term_quantities,
)
from ..algebra import Linear, Row
from ..formula_rows import Choice
from ..pyomo_formula import add_formula
from ..pyomo_models import rule_row
from ..solvers.choice import MipOptions
from ..solvers.proving import solve_model
from .formula import TimetableCutting, longest_period, needs_cuts
from .pairwise_free_time import free_time
from .pairwise_variables import Timetables

MOST_VISITS = 16
_LONGEST_FOR_CUTS = 2**17  # in longer periods, a solver's tolerance on a digit could hide a second


class Options(MipOptions):
    claimed: float | None = Field(
        default=None, description="The objective of the first proof. No worse one need be tried."
    )


def solve(problem: Capacity, options: Options, run: Run) -> None:
    """Find the least objective, looking no further than the claimed one if there is one."""
    if len(problem.visits) > MOST_VISITS:
        raise TooLargeError(f"it takes up to {MOST_VISITS} trains a period.")
    longest = longest_period(problem, options.claimed)
    timetables = build(problem, longest)
    if needs_cuts(problem):
        _solve_with_cuts(timetables, options, run)
        return

    def judge(_: float) -> float | None:
        timetable = timetables.solution()
        run.found(timetable, timetable["period"])
        return timetable["period"]

    outcome = solve_model(timetables.m, options, run, judge)
    if outcome.status == "infeasible" and longest < problem.max_period:
        run.bounded(longest + 1)
    else:
        outcome.report(run)


def _solve_with_cuts(t: Timetables, options: Options, run: Run) -> None:
    """Have the checker judge each of the model's optima, and exclude those that fall short."""
    try:
        _add_formula(t, run.limits)
    except OutOfTimeError:
        return
    cutting = TimetableCutting(t.problem, run, t.longest)

    def judge(in_model: float) -> float | None:
        return cutting.value(t.solution(), in_model)

    cutting.can_cut = t.longest <= _LONGEST_FOR_CUTS
    decisions = [*t.m.uses.values(), *t.new_digits()] if cutting.can_cut else None
    cutting.report(solve_model(t.m, options, run, judge, decisions=decisions))


def _add_formula(t: Timetables, limits: Limits) -> None:
    @cache
    def variable(quantity: Quantity) -> Linear:
        made = t.quantity(quantity)
        if isinstance(quantity, TimeBetween):  # so a condition that fails does so by a known step
            made.domain = pyo.Integers
        return made

    def expression(term: Term) -> Linear:
        if term.is_measured:
            return t.m.free[freed_platform(t.problem, term)]
        return sum(weight * variable(each) for each, weight in term_quantities(t.problem, term))

    def choices() -> list[Choice]:
        visits = t.problem.visits
        return [Choice((visits[v].train.name, p), used) for (v, p), used in t.m.uses.items()]

    add_formula(t.m, t.problem, expression, choices, limits)


def build(problem: Capacity, longest: int) -> Timetables:
    """Give each visit a platform and two times, so that the period is the least up to `longest`."""
    families = [starts_at_zero, one_platform, dwell_limits]
    if problem.binding == "all":
        families += [separate_pairs]
    else:
        families += [transitive_order, separate_neighbours]
    families += [platform_clear_for_repeat, one_train_at_a_time]
    families += [copies_in_order, min_interval, max_interval, user_rule, free_time]
    if problem.standing_start:
        families += [standing_start]
    t = Timetables(problem, longest)
    for family in families:
        rows = pyo.ConstraintList()
        t.m.add_component(family.__name__, rows)
        for row in family(t):
            rows.add(row)
    return t


def starts_at_zero(t: Timetables) -> Iterator[Row]:
    """The first visit arrives at 0, since any timetable can be shifted round the period."""
    yield t.m.time[arrival_of(0)] == 0


def one_platform(t: Timetables) -> Iterator[Row]:
    """Each visit uses exactly one of its train's platforms."""
    for v in t.visits:
        yield sum(t.m.uses[v, p] for p in t.platforms(v)) == 1


def dwell_limits(t: Timetables) -> Iterator[Row]:
    """Each dwell lies within its train's limits, and is shorter than the period."""
    for (_, train), dwell in zip(t.problem.visits, t.dwell, strict=True):
        yield dwell >= train.min_dwell
        yield dwell <= t.m.period - 1
        if train.max_dwell is not None:
            yield dwell <= train.max_dwell


def separate_pairs(t: Timetables) -> Iterator[Row]:
    """Every event keeps its separation to every other, and to its own repeat."""
    for e, f in product(t.events, repeat=2):
        yield from _separate(t, e, f, unless=0)


def transitive_order(t: Timetables) -> Iterator[Row]:
    """The events have one order, even within a second, so that each has one neighbour."""
    for e, f, g in combinations(t.events, 3):
        yield 1, t.before[e, f] + t.before[f, g] + t.before[g, e], 2


def separate_neighbours(t: Timetables) -> Iterator[Row]:
    """Two events keep their separation unless a third lies between them."""
    for e, f in permutations(t.events, 2):
        # Each summand is 1 if e, g and f come in that order round the period, and otherwise 0.
        others = (g for g in t.events if g not in (e, f))
        between = sum(t.before[e, g] + t.before[g, f] + t.before[f, e] - 1 for g in others)
        yield from _separate(t, e, f, unless=between)


def platform_clear_for_repeat(t: Timetables) -> Iterator[Row]:
    """A visit clears its platform before it arrives again, one period later."""
    for p in t.problem.platforms:
        for v in _users(t, p):
            yield t.m.period >= t.dwell[v] + _reuse(t, p) * t.m.uses[v, p]


def one_train_at_a_time(t: Timetables) -> Iterator[Row]:
    """Of two visits on one platform, each clears it before the other arrives."""
    m, visits = t.m, t.problem.visits
    for p in t.problem.platforms:
        reuse = _reuse(t, p)
        for v, w in combinations(_users(t, p), 2):
            if reuse or min(visits[v].train.min_dwell, visits[w].train.min_dwell):
                apart = t.forward[arrival_of(v), arrival_of(w)]
            else:  # they may arrive in one second, and the platform then has an order of its own
                apart = t.new_order(arrival_of(v), arrival_of(w)).forward
            unless_both_here = (t.longest + reuse) * (2 - m.uses[v, p] - m.uses[w, p])
            yield apart >= t.dwell[v] + reuse - unless_both_here
            yield m.period - apart >= t.dwell[w] + reuse - unless_both_here


def copies_in_order(t: Timetables) -> Iterator[Row]:
    """The visits of one train are listed by arrival, unless the user might tell them apart."""
    if not t.problem.constraints and t.problem.custom_objective is None:
        for train in t.problem.trains:
            for e, f in pairwise(_arrivals(t, train)):
                yield t.m.time[e] <= t.m.time[f]


def min_interval(t: Timetables) -> Iterator[Row]:
    """No two arrivals of a train are closer than its least interval."""
    for train in t.problem.trains:
        yield t.m.period >= train.min_interval
        for e, f in permutations(_arrivals(t, train), 2):
            yield t.forward[e, f] >= train.min_interval


def max_interval(t: Timetables) -> Iterator[Row]:
    """Each arrival of a train has a later one within its longest interval."""
    m = t.m
    for train in t.problem.trains:
        if train.max_interval is None:
            continue
        own = _arrivals(t, train)
        for e in own:
            # An arrival in the same second is not later, so the wait for it is a whole period.
            waits = [m.period if f == e else m.period - t.new_gap(f, e) for f in own]
            is_next = [m.switches.add() for _ in waits]
            yield sum(is_next) == 1
            for wait, chosen in zip(waits, is_next, strict=True):
                yield wait <= train.max_interval + t.longest * (1 - chosen)


def standing_start(t: Timetables) -> Iterator[Row]:
    """As some visit departs, a train stands at each platform that is in use."""
    m = t.m
    leaves_first = [m.switches.add() for _ in t.visits]
    yield sum(leaves_first) == 1
    stands = {(v, p): m.switches.add() for v, p in m.uses}
    for v, p in m.uses:
        yield stands[v, p] <= m.uses[v, p]
        yield sum(stands[w, p] for w in _users(t, p)) >= m.uses[v, p]
    for v, w in permutations(t.visits, 2):
        unless_both = t.longest * (2 - leaves_first[w] - sum(stands[v, p] for p in t.platforms(v)))
        yield t.new_gap(arrival_of(v), departure_of(w)) <= t.dwell[v] + unless_both


def user_rule(t: Timetables) -> Iterator[Row]:
    """Each rule's weighted sum lies within its limits."""
    zero = t.m.time[arrival_of(0)]  # a rule that no choice affects still needs a variable
    for rule in t.problem.rules:
        weighted = rule_quantities(t.problem, rule)
        yield rule_row(rule, sum(weight * t.quantity(each) for each, weight in weighted) + zero)


def _separate(t: Timetables, e: int, f: int, unless: Linear) -> Iterator[Row]:
    """Keep the separation from e to f, with a row for each platform of e, unless `unless` >= 1."""
    v, w, uses = visit_of(e), visit_of(f), t.m.uses
    apart = t.m.period if e == f else t.forward[e, f]
    for p in t.platforms(v):
        seconds = {
            q: t.problem.separations.get((EVENTS[kind_of(e)], p, EVENTS[kind_of(f)], q), 0)
            for q in t.platforms(w)
        }
        if big_m := max(seconds.values()):
            needed = sum(seconds[q] * uses[w, q] for q in seconds)
            yield apart >= needed - big_m * (1 - uses[v, p] + unless)


def _users(t: Timetables, platform: str) -> list[int]:
    return [v for v in t.visits if platform in t.platforms(v)]


def _reuse(t: Timetables, platform: str) -> int:
    return int(t.problem.separations.get(("departure", platform, "arrival", platform), 0))


def _arrivals(t: Timetables, train: Train) -> list[int]:
    return [arrival_of(v) for v in t.visits if t.problem.visits[v].train is train]
