"""The user's rules as arrays, filled from the `Contribution` that each term declares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.rules import Rule
from ...instances.routes.route_sets import RouteSetProblem
from ..kernels import Floats, Ints, inlined, inner
from .rows import as_rows, last_stop, length
from .streets import UNMARKED, mark, unmark

_RULE, _IN_A_ROW, _ENDS = range(3)
_PER_ROUTE, _PER_MINUTE = range(2)
_LEAST, _MOST, _SCALE, _PER_BUS = range(4)

_LEAST_VIOLATION = 0.3  # of a broken rule, so that even a near miss is worth mending


class Rules(NamedTuple):
    """An entry is one term of one rule.

    Figures share tables, with the columns named above, because every call copies each array's
    header.
    """

    stops: Ints  # [entry]: those that the term names, laid out like a route
    conditions: Ints  # [entry]: _RULE, _IN_A_ROW, _ENDS
    weights: Floats  # [entry]: _PER_ROUTE, _PER_MINUTE
    totals: Floats  # [rule]: _LEAST, _MOST, _SCALE (about what one route can add), _PER_BUS


def rules_of(problem: RouteSetProblem, rules: Sequence[Rule] | None = None) -> Rules:
    """Turn the given rules into arrays, or else the problem's plain ones."""
    usual_link = float(np.median(problem.times[np.isfinite(problem.times)])) or 1.0
    ids, conditions, weights, totals = [], [], [], []
    for number, rule in enumerate(problem.rules if rules is None else rules):
        scale = per_bus = 0.0
        for term, weight in rule.weights:
            adds = problem.contribution(term)
            if adds.per_route or adds.per_minute:
                ids.append(term.ids)
                conditions.append((number, adds.in_a_row, adds.ends))
                weights.append((weight * adds.per_route, weight * adds.per_minute))
            per_bus += weight * adds.per_bus
            usual = adds.per_route + adds.per_minute * usual_link + adds.per_bus
            scale = max(scale, abs(weight * usual))
        totals.append((*rule.span, scale or 1, per_bus))
    return Rules(
        stops=as_rows(problem.numbered(ids), max(map(len, ids), default=0)),
        conditions=np.array(conditions, np.int64).reshape(-1, 3),
        weights=np.array(weights, float).reshape(-1, 2),
        totals=np.array(totals, float).reshape(-1, 4),
    )


@inner
def add_route(rules: Rules, marks: Ints, route: Ints, minutes: float, sums: Floats) -> None:
    """Add what a route of so many minutes gives to each rule's sum."""
    if not len(rules.stops) or not length(route):
        return
    mark(marks, route)
    for entry in range(len(rules.stops)):
        if _counts(rules, entry, marks, route):
            added = rules.weights[entry, _PER_ROUTE] + rules.weights[entry, _PER_MINUTE] * minutes
            sums[rules.conditions[entry, _RULE]] += added
    unmark(marks, route)


@inlined
def _counts(rules: Rules, entry: int, marks: Ints, route: Ints) -> bool:
    """`Contribution.counts`, for a route that is marked."""
    stops, ends = rules.stops[entry], 0
    for place in range(length(stops)):
        stop = stops[place]
        if marks[stop] == UNMARKED:
            return False
        must_follow = place > 0 and rules.conditions[entry, _IN_A_ROW]
        if must_follow and abs(marks[stop] - marks[stops[place - 1]]) != 1:
            return False
        ends += stop == route[0] or stop == last_stop(route)
    return bool(ends >= rules.conditions[entry, _ENDS])


@inlined
def add_fleet(rules: Rules, buses: float, sums: Floats) -> None:
    for rule in range(len(sums)):
        sums[rule] += rules.totals[rule, _PER_BUS] * buses


@inner
def fleet_range(rules: Rules, sums: Floats) -> tuple[float, float, bool]:
    """Give the least and the most buses that the rules allow on top of the routes' sums.

    Also say whether the routes keep those rules in which the fleet has no part.
    """
    least, most, keeps_others = 0.0, np.inf, True
    for rule, value in enumerate(sums):
        low, high = rules.totals[rule, _LEAST], rules.totals[rule, _MOST]
        per_bus = rules.totals[rule, _PER_BUS]
        if per_bus != 0:
            one, other = (low - value) / per_bus, (high - value) / per_bus
            doubt = 1e-12 * abs(value / per_bus)
            least = max(least, np.ceil(min(one, other) * (1 - 1e-12) - doubt))
            most = min(most, np.floor(max(one, other) * (1 + 1e-12) + doubt))
        else:
            keeps_others = keeps_others and low <= value <= high
    return least, most, keeps_others


@inner
def rule_violation(rules: Rules, sums: Floats) -> float:
    """How far the sums miss their limits, roughly in routes that would have to change."""
    violation = 0.0
    for rule, value in enumerate(sums):
        least, most = rules.totals[rule, _LEAST], rules.totals[rule, _MOST]
        if not least <= value <= most:
            miss = max(least - value, value - most)
            violation += _LEAST_VIOLATION + miss / rules.totals[rule, _SCALE]
    return violation
