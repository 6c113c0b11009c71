"""Enumerates orders from their end backwards, and prunes by the Held-Karp table if given one.

A set of places is a bit mask, in which place p has bit p - 1.
"""

import math

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Floats, Ints, int64, kernel
from ...evaluation.tsp.evaluator import Scorer, ready_to_leave, score, scoring, time_at_end
from ...evaluation.tsp.guides import guide_for, unguided
from ...evaluation.tsp.steered import Steered
from ...instances.tsp.orders import OrderProblem
from .rule_rows import open_steps, step_rows

_AGREEMENT = 1e-9  # between the kernel's objective and the checker's


def require_at_most(places: int, problem: OrderProblem, method: str) -> None:
    if problem.size > places:
        raise TooLargeError(
            f"{method} takes up to {places} places, and there are {problem.size:,}. "
            "Use the method exact or auto."
        )


def enumerate_orders(problem: OrderProblem, run: Run, *, with_table: bool) -> None:
    """Report the best order to the run, and that the search was complete if it was."""
    others = problem.size - 1
    legs, floor, _ = guide_for(problem, run) if with_table else unguided(problem)
    if with_table and problem.rules and not run.independent:  # a second proof shares no shortcut
        legs = legs.only(open_steps(step_rows(problem)))
    with scoring(problem, run, legs) as (scorer, steered):
        table = np.empty((2**others if with_table else 0, others))
        if with_table:
            least = _held_karp(scorer, table)
            if stopped(scorer.callbacks):
                return
            run.bounded_overall(floor.under(least))
        tried = np.zeros(problem.size + 1, np.int64)
        complete = _try_orders(scorer, steered, table, tried, floor.weight, floor.offset)
    if complete and _checker_agrees(scorer.best[0], run):
        run.exhausted()
    elif complete:
        run.note("The method and the checker differ in the last digits, so this is no proof.")


def _checker_agrees(best: float, run: Run) -> bool:
    """Say whether the run holds the kernel's best order, by which all others were ruled out."""
    held = math.inf if run.objective is None else run.objective
    return math.isclose(held, best, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT)


@kernel
def _held_karp(scorer: Scorer, table: Floats) -> float:
    """Fill the table, and return the length of the shortest order on the scorer's legs.

    `table[places, p - 1]` is the earliest time by which one can have visited a set of places,
    with p last.
    """
    legs, others = scorer.legs, table.shape[1]
    for places in range(1, len(table)):
        for last in range(others):
            if not places >> last & 1:
                continue
            before = places ^ (1 << last)
            earliest = math.inf if before else ready_to_leave(legs, int64(0), last + 1, 0.0)
            for previous in range(others):
                if before >> previous & 1 and table[before, previous] < earliest:
                    earliest = min(
                        earliest,
                        ready_to_leave(legs, previous + 1, last + 1, table[before, previous]),
                    )
            table[places, last] = earliest
        spend(scorer.callbacks, 0, others * others)
        if stopped(scorer.callbacks):
            return math.inf
    least = math.inf
    for last in range(others):
        least = min(least, ready_to_leave(legs, last + 1, int64(0), table[len(table) - 1, last]))
    return least


@kernel
def _try_orders(
    scorer: Scorer,
    steered: Steered | None,
    table: Floats,
    tried: Ints,
    weight: float,
    offset: float,
) -> bool:
    """Search depth first, and return whether every order was scored or ruled out.

    With a table, each position takes its most promising place first, so that without rules the
    first order is the best. `tried[position]` is the set of places that it has had. No order
    has an objective below `weight` times its length plus `offset`.
    """
    order, size = scorer.order, len(scorer.order)
    position, unplaced = size - 1, (1 << (size - 1)) - 1
    while position < size:
        chosen, shortest = 0, (scorer.best[0] - offset) / weight
        for place in range(1, size):
            if (unplaced & ~tried[position]) >> (place - 1) & 1:
                if not len(table):
                    chosen = place
                    break
                order[position] = place
                length, late = time_at_end(scorer.legs, order, position, table[unplaced, place - 1])
                if length < shortest and not late:
                    chosen, shortest = place, length
        spend(scorer.callbacks, 0, size * size)
        if stopped(scorer.callbacks):
            return False
        if chosen:
            order[position] = chosen
            tried[position] |= 1 << (chosen - 1)
            if position == 1:
                score(scorer, steered)
            else:
                position, unplaced = position - 1, unplaced ^ (1 << (chosen - 1))
                tried[position] = 0
        else:
            position += 1
            if position < size:
                unplaced |= 1 << (order[position] - 1)
    return True
