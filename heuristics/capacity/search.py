"""Simulated annealing over the order of the events and the choice of platforms."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import report, stopped
from ...evaluation.kernels import Floats, Ints, kernel
from ...instances.capacity.problem import Capacity
from ..pacing import fitted_moves
from .guided_search import guided_coolings
from .moves import copy, random_move
from .terminal import VALUE, Workspace, planning
from .timing import schedule

_FIGURES = _PERIOD, _VIOLATION, _BEST_PERIOD, _PENALTY_WEIGHT = range(4)
_HOT, _COLD = 0.35, 0.02  # the first and last temperatures, as shares of `Cooling.scale`
_GUIDED_EVALUATIONS = 2.0  # a first guess at the timings that a move takes under a formula


class Options(Schema):
    patience: Count = Field(
        default=8, description="Without a limit, stop after this many coolings without gain."
    )


class State(NamedTuple):
    """Holds the accepted order and the search's figures, from one cooling to the next."""

    order: Ints
    platform: Ints  # [visit]
    figures: Floats  # [one of _FIGURES]


class Cooling(NamedTuple):
    moves: int
    scale: float  # seconds: about what one bad move adds to the period


def solve(problem: Capacity, options: Options, run: Run) -> None:
    """Cool once in each iteration. Short coolings come first, to suit short limits."""
    visits = len(problem.visits)
    longest_dwell = max(train.min_dwell for train in problem.trains)
    scale = float(max(problem.separation.max(), longest_dwell / 3, 6))
    coolings = guided_coolings if problem.has_formula else _plain_coolings
    with planning(problem, run) as work, coolings(problem, run, work, scale) as cool:
        iteration = idle = 0
        evaluations_a_move = _GUIDED_EVALUATIONS if problem.has_formula else 1.0
        while not stopped(work.callbacks) and iteration != run.limits.iterations:
            moves = int(min(150 * visits * 1.5 ** min(iteration, 30), 60 * visits**3 + 1000))
            moves, unspent = fitted_moves(run, moves, evaluations_a_move), run.evaluations_left()
            idle = 0 if cool(moves) else idle + 1
            if run.has_budget:
                evaluations_a_move = max(1.0, (unspent - run.evaluations_left()) / moves)
            iteration += 1
            if run.should_stop() or (run.open_ended and idle >= options.patience):
                break


@contextmanager
def _plain_coolings(
    problem: Capacity, run: Run, work: Workspace, scale: float
) -> Iterator[Callable[[int], bool]]:
    """Give a function that cools over a number of moves, and says whether it found a new best."""
    figures = np.empty(len(_FIGURES))
    figures[_PERIOD] = figures[_VIOLATION] = math.inf
    figures[_BEST_PERIOD] = math.inf if run.objective is None else run.objective
    figures[_PENALTY_WEIGHT] = 1.0
    state = State(work.plan.order.copy(), work.plan.platform.copy(), figures)

    def cool(moves: int) -> bool:
        record = figures[_BEST_PERIOD]
        _cool(work, run.rng, state, Cooling(moves, scale))
        return bool(figures[_BEST_PERIOD] < record)

    yield cool


@kernel
def _cool(work: Workspace, rng: np.random.Generator, state: State, cooling: Cooling) -> None:
    """Try random moves while the temperature falls geometrically from hot to cold."""
    terminal, plan, callbacks = work
    figures = state.figures
    for move in range(cooling.moves):
        temperature = cooling.scale * _HOT * (_COLD / _HOT) ** (move / cooling.moves)
        copy(state.order, plan.order)
        copy(state.platform, plan.platform)
        if figures[_PERIOD] < math.inf:  # the starting order is timed as it is
            random_move(terminal, plan, rng)
        # Metropolis's test is drawn in advance, so that the timing can give up early.
        weight = figures[_PENALTY_WEIGHT]
        cutoff = figures[_PERIOD] + weight * figures[_VIOLATION]
        cutoff -= temperature * math.log(1 - rng.random())
        violation = schedule(work, rng, weight, cutoff)
        period = plan.period[VALUE]
        if violation < math.inf and period + weight * violation <= cutoff:
            figures[_PERIOD], figures[_VIOLATION] = period, violation
            copy(plan.order, state.order)
            copy(plan.platform, state.platform)
        if violation == 0 and period < figures[_BEST_PERIOD]:
            figures[_BEST_PERIOD] = period
            report(callbacks, figures[_BEST_PERIOD])
        # The weight adapts, to keep the search on the edge of what is feasible.
        weight *= 1.001 if figures[_VIOLATION] else 0.999
        figures[_PENALTY_WEIGHT] = min(max(weight, 0.1), 100.0)
        if stopped(callbacks):
            return
