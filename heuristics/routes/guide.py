"""Lets the compiled searches judge a set of routes by the user's formula.

Kernels take a `Guide`, or None where there is no formula. They then compile to what they would be
without one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...evaluation.callbacks import Callbacks, spend
from ...evaluation.formula import FIRST_SUM, OWN, formula_of
from ...evaluation.kernels import Floats, Ints, inlined, inner, int64
from ...evaluation.routes.journey_terms import JourneyTerms, journey_terms_of, measure
from ...evaluation.routes.rows import as_routes, last_stop, length
from ...evaluation.routes.rule_arrays import Rules, rules_of
from ...evaluation.steering import Steering, assess, first_measured, scrambled, steering
from ...instances.routes.problem import Routes, RouteSet
from .journeys import guiding_penalty

EXTRA, MISSED = range(2)  # the cells of `held`
_SAMPLES = 256


class Guide(NamedTuple):
    """The objective is a linear part, and an extra from all other terms and from penalties."""

    steering: Steering
    journey_terms: JourneyTerms | None
    linear: Floats  # [quantity]: the objective's weights on `OWN` and on the formula's sums
    constant: float
    first_boarding: float  # the penalty that journey tables charge, and the objective does not
    for_operator: bool  # whether the problem's own objective is the total time
    changes_objective: bool
    extra_may_gain: bool  # penalties only add, but other terms may take away
    calls_python: bool
    has_functions: bool
    allow_repeats: bool
    held: Floats  # EXTRA, MISSED: those of the set that a chain last accepted
    samples: Floats  # objectives in the order of assessing, less the own objective's share
    sampled: Ints  # one cell: how many there are


def calls_python(problem: Routes) -> bool:
    """Whether judging a set can take a call of one of the user's functions."""
    formula = formula_of(problem)
    return bool(problem.predicates or formula.aggregates or formula.functions)


def rules_and_sums(problem: Routes) -> Rules:
    """The formula's sums, which always hold, and then the plain rules."""
    return rules_of(problem, [*formula_of(problem).sums, *problem.rules])


@contextmanager
def guide_for(problem: Routes, callbacks: Callbacks, routes: Ints) -> Iterator[Guide | None]:
    """Prepare to judge the sets that a kernel puts into `routes`."""
    if not problem.has_formula:
        yield None
        return
    formula = formula_of(problem)
    parts: dict[int, tuple[int, tuple[str, ...]]] = {}  # the last key and part at each position

    def current() -> RouteSet:
        return problem.solution_for(as_routes(routes))

    def part_at(position: int, key: int) -> tuple[str, ...]:
        if position not in parts or parts[position][0] != key:
            (stops,) = problem.named(as_routes(routes[position : position + 1]))
            parts[position] = key, problem.as_part(stops)
        return parts[position][1]

    with steering(problem, callbacks, current, part_at, problem.count) as arrays:
        yield Guide(
            steering=arrays,
            journey_terms=journey_terms_of(problem),
            linear=np.array(
                [formula.objective.get(q, 0.0) for q in range(formula.first_aggregate)]
            ),
            constant=float(formula.constant),
            first_boarding=float(guiding_penalty(problem)),
            for_operator=problem.objective == "operator",
            changes_objective=problem.changes_objective,
            extra_may_gain=any(
                formula.aggregate_at(quantity)
                or (quantity >= formula.first_measured and weight < 0)
                for quantity, weight in formula.objective.items()
            ),
            calls_python=calls_python(problem),
            has_functions=bool(formula.functions),
            allow_repeats=problem.allow_repeats,
            held=np.zeros(2),
            samples=np.zeros(_SAMPLES),
            sampled=np.zeros(1, np.int64),
        )


def sampled_changes(guide: Guide) -> Floats:
    """By how much the samples differ from one to the next, where that is more than rounding."""
    samples = guide.samples[: guide.sampled[0]]
    changes = np.abs(np.diff(samples))
    noise = 1e-12 * (np.abs(samples[1:]) + abs(guide.linear[OWN] * guide.steering.values[OWN]))
    return np.asarray(changes[changes > noise])


@inlined
def linear_part(guide: Guide, travel_time: float, total_time: float, sums: Floats) -> float:
    """Note a set's figures for `assess_set`, and give the part of its objective that they settle.

    `travel_time` is as journey tables give it, and `sums` are those of `rules_and_sums`.
    """
    values = guide.steering.values
    values[OWN] = total_time if guide.for_operator else travel_time - guide.first_boarding
    total = guide.constant + guide.linear[OWN] * values[OWN]
    for quantity in range(FIRST_SUM, len(guide.linear)):
        values[quantity] = sums[quantity - FIRST_SUM]
        total += guide.linear[quantity] * values[quantity]
    return float(total)


@inner
def can_assess(guide: Guide, routes: Ints, is_allowed: bool) -> bool:
    """Note the routes' keys and journeys for `assess_set`, and say if it can judge the set.

    Terms never see an empty route, or a repeat that is barred. Functions of a whole solution see
    only a set that `is_allowed` by everything but the formula. Only in such a set may a pair that
    is named lack a journey, as one of its stops then needs no route.
    """
    if guide.has_functions and not is_allowed:
        return False
    if not _measure_journeys(guide.journey_terms, guide.steering, routes) and not is_allowed:
        return False
    if not guide.calls_python:
        return True
    keys = guide.steering.keys
    for number in range(len(keys)):
        if not length(routes[number]):
            return False
        keys[number] = _key(routes[number])
        for other in range(0 if is_allowed or guide.allow_repeats else number):
            if keys[other] == keys[number]:
                return False
    return True


@inlined
def _measure_journeys(terms: JourneyTerms | None, arrays: Steering, routes: Ints) -> bool:
    """numba drops the branch on None only if that is an argument of its own."""
    if terms is None:
        return True
    return measure(terms, routes, arrays.values[first_measured(arrays) :])


@inlined
def _key(route: Ints) -> int:
    """A hash of the stops, from the lower end, so that both directions have the same one."""
    key, last, is_forward = int64(1), length(route) - 1, route[0] < last_stop(route)
    for position in range(last + 1):
        key = scrambled(key + route[position if is_forward else last - position])
    return key


@inlined
def assess_set(guide: Guide, callbacks: Callbacks) -> tuple[float, float]:
    """Give the user's objective and the formula's violation, for the set that was last noted."""
    own = guide.steering.values[OWN]
    objective, missed, work = assess(guide.steering, own, len(guide.steering.keys))
    if guide.calls_python:  # otherwise this may be another thread than the run's
        spend(callbacks, int64(0), work)
    if guide.sampled[0] < len(guide.samples):
        guide.samples[guide.sampled[0]] = objective - guide.linear[OWN] * own
        guide.sampled[0] += 1
    return objective, missed
