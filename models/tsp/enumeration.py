"""Tries orders from their end backwards, skipping those that a table proves too long."""

import math

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Floats, Ints, int64, kernel
from ...evaluation.tsp.evaluator import Scorer, finish, ready, score, scoring
from ...instances.tsp.orders import OrderProblem


def require_at_most(places: int, problem: OrderProblem, method: str) -> None:
    if problem.size > places:
        raise TooLargeError(
            f"{method} takes up to {places} places, and there are {problem.size:,}. "
            "Use the method exact or auto."
        )


def enumerate_orders(problem: OrderProblem, run: Run, *, with_table: bool) -> None:
    others = problem.size - 1
    with scoring(problem, run) as scorer:
        table = np.empty((2**others if with_table else 0, others))
        if with_table:
            least = _fill(scorer, table)
            if stopped(scorer.callbacks):
                return
            run.bounded(least)
        complete = _try_orders(scorer, table, np.zeros(problem.size + 1, np.int64))
    if complete:
        run.exhausted()


@kernel
def _fill(scorer: Scorer, table: Floats) -> float:
    """Held and Karp: table[set, p - 1] is the earliest that one can have visited a set of places,
    p last. Return the shortest length of all, which takes no account of rules."""
    legs, others = scorer.legs, table.shape[1]
    for places in range(1, len(table)):
        for last in range(others):
            if not places >> last & 1:
                continue
            before = places ^ 1 << last
            earliest = math.inf if before else ready(legs, int64(0), last + 1, 0.0)
            for previous in range(others):
                if before >> previous & 1 and table[before, previous] < earliest:
                    earliest = min(
                        earliest, ready(legs, previous + 1, last + 1, table[before, previous])
                    )
            table[places, last] = earliest
        spend(scorer.callbacks, 0, others * others)
        if stopped(scorer.callbacks):
            return math.inf
    least = math.inf
    for last in range(others):
        least = min(least, ready(legs, last + 1, int64(0), table[len(table) - 1, last]))
    return least


@kernel
def _try_orders(scorer: Scorer, table: Floats, tried: Ints) -> bool:
    """Return whether every order was scored or ruled out.

    With a table, each position takes its most promising place first, so that without rules the
    first order is the best. `tried[position]` is the set of places that it has had.
    """
    order, size = scorer.order, len(scorer.order)
    position, left = size - 1, (1 << (size - 1)) - 1
    while position < size:
        chosen, promise = 0, scorer.best[0]
        for place in range(1, size):
            if (left & ~tried[position]) >> (place - 1) & 1:
                if not len(table):
                    chosen = place
                    break
                order[position] = place
                length, late = finish(scorer.legs, order, position, table[left, place - 1])
                if length < promise and not late:
                    chosen, promise = place, length
        spend(scorer.callbacks, 0, size * size)
        if stopped(scorer.callbacks):
            return False
        if chosen:
            order[position] = chosen
            tried[position] |= 1 << (chosen - 1)
            if position == 1:
                score(scorer)
            else:
                position, left = position - 1, left ^ 1 << (chosen - 1)
                tried[position] = 0
        else:
            position += 1
            left |= 1 << (order[position] - 1) if position < size else 0
    return True
