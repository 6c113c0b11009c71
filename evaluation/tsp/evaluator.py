"""Compiled scoring of orders, for heuristics and enumerations."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.problem import Solution
from ...core.run import Run
from ...instances.tsp.orders import POSITION, Legs, OrderProblem, OrderRules
from ..callbacks import Callbacks, allowed, callbacks_to, is_spent, report, spend, stopped
from ..kernels import Floats, Ints, inlined, inner, int64, kernel
from .measured import end_of_journey
from .steered import Steered, assess_order, length_between_points, steered_by_formula

_LATE = 600.0  # seconds that count as much as a broken rule
_NO_WAY = 10 * _LATE  # seconds of lateness that stand for a leg that cannot be travelled
_REMEMBERED_PLACES = 20_000  # in all the solutions that are kept for users' functions

UNPLACED = -1  # the position of a place that a partial order has yet to visit


class Scorer(NamedTuple):
    """What a kernel needs to score orders and to hand the best to its run."""

    legs: Legs  # under a formula, those of its guide
    rules: OrderRules
    callbacks: Callbacks
    order: Ints  # the order to score, from place 0
    position: Ints  # [place]
    best: Floats  # one cell: the objective of the best order so far


@contextmanager
def scoring(problem: OrderProblem, run: Run, legs: Legs) -> Iterator[tuple[Scorer, Steered | None]]:
    """Make a scorer that is connected to a run while the block lasts, and the formula's arrays."""
    order = np.arange(problem.size)
    best = np.array([math.inf if run.objective is None else run.objective])
    # A second proof does without the precedences that the bounds take from the formula.
    rules = problem.as_arrays(problem.rules) if run.independent else problem.order_rules
    # Finding a tour's legs takes long, and a search often comes back to an order.
    solution_for = lru_cache(1 + _REMEMBERED_PLACES // problem.size)(problem.solution_for)

    def current() -> Solution:
        return solution_for(tuple(order.tolist()))

    with (
        callbacks_to(run, current) as callbacks,
        steered_by_formula(problem, callbacks, current) as steered,
    ):
        yield Scorer(legs, rules, callbacks, order, order.copy(), best), steered


def evaluate(scorer: Scorer, steered: Steered | None, order: Sequence[int]) -> tuple[float, float]:
    """Score one order from Python, as `score` does."""
    scorer.order[:] = order
    return _score(scorer, steered)


@kernel
def _score(scorer: Scorer, steered: Steered | None) -> tuple[float, float]:
    return score(scorer, steered)


@contextmanager
def judging(problem: OrderProblem, run: Run) -> Iterator[Callable[[Sequence[int]], float | None]]:
    """Make a function that counts an order and offers it. It gives None for one that is refused."""

    def by_rules(order: Sequence[int]) -> float | None:
        run.count(1)
        return offer(problem, order, run)

    def by_formula(order: Sequence[int]) -> float | None:
        objective, violation = evaluate(scorer, steered, order)
        return None if violation and not stopped(scorer.callbacks) else objective

    if problem.has_formula:
        with scoring(problem, run, problem.legs) as (scorer, steered):
            yield by_formula
    else:
        yield by_rules


def offer(problem: OrderProblem, order: Sequence[int], run: Run) -> float | None:
    """Hand an order to the run if it is allowed. Return its length, unless it breaks a rule.

    This is for problems without a formula, or with one of precedences alone.
    """
    places = np.array(order)
    position = np.argsort(places)
    length = _length(problem.legs, problem.order_rules, places, position)
    if length == math.inf:
        return None
    if run.better(length, run.objective) and run.allows(solution := problem.solution_for(order)):
        run.found(solution, length)
    return length


@kernel
def _length(legs: Legs, rules: OrderRules, order: Ints, position: Ints) -> float:
    time, late = time_at_end(legs, order, int64(0), 0.0)
    return math.inf if late or rule_violation(rules, position, len(order), int64(1)) else time


@inlined
def arrival(legs: Legs, a: int, b: int, time: float) -> float:
    """Find the earliest start of the stay at b, for one who is ready to leave a at `time`."""
    return float(max(end_of_journey(legs, a, b, time), legs.earliest[b]))


@inlined
def ready_to_leave(legs: Legs, a: int, b: int, time: float) -> float:
    """Find when the stay at b is over. It is inf if b cannot be reached in time."""
    begins = arrival(legs, a, b, time)
    return begins + legs.stay[b] if begins <= legs.latest[b] else math.inf


@inner
def time_at_end(legs: Legs, order: Ints, position: int, time: float) -> tuple[float, float]:
    """Travel an order from a position on. Return the time at its end, and the total lateness."""
    late = 0.0
    for step in range(position, len(order)):
        b = order[step + 1] if step + 1 < len(order) else 0
        begins = arrival(legs, order[step], b, time)
        if begins == math.inf:  # go on as the last train would have, so that a search is steered
            leg, seconds = order[step] * len(order) + b, _NO_WAY
            if len(legs.leaves) and legs.first[leg] < legs.first[leg + 1]:
                last = legs.first[leg + 1] - 1
                seconds = _LATE + legs.arrives[last] - legs.leaves[last]
            begins, late = time + seconds, late + seconds
        late += max(0.0, begins - legs.latest[b])
        time = begins + legs.stay[b]
    return time, late


@inner
def rule_violation(rules: OrderRules, position: Ints, size: int, direction: int) -> float:
    """Measure how far an order is from keeping the rules. It is 0 if it keeps them all.

    A broken rule counts 1, plus its shortfall in units of its heaviest weight. Positions count
    from that of place 0, in a `direction` of 1 or -1.
    """
    total = 0.0
    for rule in range(len(rules.limits)):
        value = 0.0
        for entry in range(rules.first[rule], rules.first[rule + 1]):
            a, b = rules.places[entry]
            if b == POSITION:
                value += rules.weights[entry] * (direction * (position[a] - position[0]) % size)
            elif direction * (position[b] - position[a]) % size == 1:
                value += rules.weights[entry]
        least, most, heaviest = rules.limits[rule]
        if not least <= value <= most:
            total += 1 + max(least - value, value - most) / heaviest
    return total


@inner
def score(scorer: Scorer, steered: Steered | None) -> tuple[float, float]:
    """Return the objective and the violation of the scorer's order, and report it if it is best."""
    if is_spent(scorer.callbacks):
        return math.inf, 1.0
    size = len(scorer.order)
    spend(scorer.callbacks, 1, 8 * size)
    for position, place in enumerate(scorer.order):
        scorer.position[place] = position
    if steered is None:
        objective, late = time_at_end(scorer.legs, scorer.order, int64(0), 0.0)
        violation = 0.0
    else:
        if len(steered.points):
            length, late = length_between_points(steered, scorer.order), 0.0
        else:
            length, late = time_at_end(steered.legs, scorer.order, int64(0), 0.0)
        objective, violation = assess_order(
            steered, scorer.callbacks, scorer.order, scorer.position, length, late
        )
    violation += rule_violation(scorer.rules, scorer.position, size, int64(1)) + late / _LATE
    if not violation and not allowed(scorer.callbacks):
        violation = 1.0
    if not violation and objective < scorer.best[0]:
        scorer.best[0] = objective
        report(scorer.callbacks, objective)
    return objective, violation


@inner
def may_keep_rules(rules: OrderRules, order: Ints, position: Ints, step: int) -> bool:
    """Say whether each rule's sum can still reach its limits, with the order fixed up to `step`.

    Each entry is bounded on its own, so True is no promise that the order can be completed.
    """
    size = len(order)
    for rule in range(len(rules.limits)):
        lowest = highest = 0.0
        for entry in range(rules.first[rule], rules.first[rule + 1]):
            a, b = rules.places[entry]
            a_is_placed = position[a] != UNPLACED
            if b == POSITION:
                low, high = (position[a], position[a]) if a_is_placed else (step + 1, size - 1)
            elif a_is_placed and position[a] < step:  # the place after a is known
                low = high = int(order[position[a] + 1] == b)
            else:
                may_close_cycle = b == 0 and (not a_is_placed or step == size - 1)
                low = int(may_close_cycle and a_is_placed)
                high = int(position[b] == UNPLACED or may_close_cycle)
            weight = rules.weights[entry]
            lowest += min(weight * low, weight * high)
            highest += max(weight * low, weight * high)
        least, most, _ = rules.limits[rule]
        if highest < least or lowest > most:
            return False
    return True


def can_keep_rules(problem: OrderProblem, beginning: Sequence[int]) -> bool:
    """Say whether the first places of an order leave the rules within reach."""
    order, position = np.zeros(problem.size, np.int64), np.full(problem.size, UNPLACED)
    order[: len(beginning)], position[list(beginning)] = beginning, range(len(beginning))
    return may_keep_rules(problem.order_rules, order, position, len(beginning) - 1)
