"""Compiled scoring of orders, for heuristics and enumerations."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...instances.tsp.orders import POSITION, Legs, OrderProblem, OrderRules
from ..bisection import first_at_least
from ..callbacks import Callbacks, allowed, callbacks_to, report, spend
from ..kernels import Floats, Ints, inlined, inner, int64, kernel

_LATE = 600.0  # seconds that count as much as a broken rule
_NO_WAY = 10 * _LATE


class Scorer(NamedTuple):
    legs: Legs
    rules: OrderRules
    callbacks: Callbacks
    order: Ints  # the order to score, from place 0
    position: Ints  # [place]
    best: Floats  # [0]


@contextmanager
def scoring(problem: OrderProblem, run: Run) -> Iterator[Scorer]:
    legs, order = problem.legs, np.arange(problem.size)
    best = np.array([math.inf if run.objective is None else run.objective])
    with callbacks_to(run, lambda: problem.solution_for(order.tolist())) as callbacks:
        yield Scorer(legs, problem.order_rules, callbacks, order, order.copy(), best)


def offer(problem: OrderProblem, order: Sequence[int], run: Run) -> float | None:
    """Hand an order to the run if it is allowed. Return its length, unless it breaks a rule."""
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
    time, late = finish(legs, order, int64(0), 0.0)
    return math.inf if late or missed(rules, position, len(order), int64(1)) else time


@inlined
def arrival(legs: Legs, a: int, b: int, time: float) -> float:
    """The earliest start of the stay at b, for one who is ready to leave a at `time`."""
    earliest = time + legs.direct[a, b]
    if len(legs.leaves):
        leg = a * len(legs.direct) + b
        taken = first_at_least(legs.leaves, legs.first[leg], legs.first[leg + 1], time)
        if taken >= 0:
            earliest = min(earliest, legs.arrives[taken])
    return float(max(earliest, legs.earliest[b]))


@inlined
def ready(legs: Legs, a: int, b: int, time: float) -> float:
    """When the stay at b is over, or inf if b cannot be reached in time."""
    begins = arrival(legs, a, b, time)
    return begins + legs.stay[b] if begins <= legs.latest[b] else math.inf


@inner
def finish(legs: Legs, order: Ints, position: int, time: float) -> tuple[float, float]:
    """Go on from a position to the end. Return the time there, and the lateness on the way."""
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
def missed(rules: OrderRules, position: Ints, size: int, direction: int) -> float:
    """How far the rules are missed. Positions count from place 0's, in a `direction` of 1 or -1."""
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
def score(scorer: Scorer) -> tuple[float, float]:
    """The length and the violation of the scorer's order. A new best is handed to the run."""
    size = len(scorer.order)
    spend(scorer.callbacks, 1, 8 * size)
    for position, place in enumerate(scorer.order):
        scorer.position[place] = position
    length, late = finish(scorer.legs, scorer.order, int64(0), 0.0)
    violation = missed(scorer.rules, scorer.position, size, int64(1)) + late / _LATE
    if not violation and not allowed(scorer.callbacks):
        violation = 1.0
    if not violation and length < scorer.best[0]:
        scorer.best[0] = length
        report(scorer.callbacks, length)
    return length, violation


@inner
def may_keep_rules(rules: OrderRules, order: Ints, position: Ints, step: int) -> bool:
    """Whether each rule's sum can still reach its limits, with the order fixed up to `step`.

    Places that are still to come have the position -1.
    """
    size = len(order)
    for rule in range(len(rules.limits)):
        lowest = highest = 0.0
        for entry in range(rules.first[rule], rules.first[rule + 1]):
            a, b = rules.places[entry]
            if b == POSITION:
                low, high = (position[a], position[a]) if position[a] >= 0 else (step + 1, size - 1)
            elif 0 <= position[a] < step:
                low = high = int(order[position[a] + 1] == b)
            else:
                closes = b == 0 and (position[a] < 0 or step == size - 1)
                low, high = int(closes and position[a] >= 0), int(position[b] < 0 or closes)
            weight = rules.weights[entry]
            lowest += min(weight * low, weight * high)
            highest += max(weight * low, weight * high)
        if highest < rules.limits[rule, 0] or lowest > rules.limits[rule, 1]:
            return False
    return True


def can_keep_rules(problem: OrderProblem, beginning: Sequence[int]) -> bool:
    """Whether the first places of an order leave the rules within reach."""
    order, position = np.zeros(problem.size, np.int64), np.full(problem.size, -1)
    order[: len(beginning)], position[list(beginning)] = beginning, range(len(beginning))
    return may_keep_rules(problem.order_rules, order, position, len(beginning) - 1)
