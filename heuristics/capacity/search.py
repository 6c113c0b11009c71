"""Simulated annealing over the order of the events and the choice of platforms."""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import Callbacks, report, stopped
from ...evaluation.kernels import Floats, Ints, below, inner, kernel
from ...instances.capacity.problem import Capacity
from .terminal import Plan, Terminal, planning
from .timing import schedule

_PERIOD, _VIOLATION, _BEST, _PRICE = range(4)
_HOT, _COLD = 0.35, 0.02  # temperatures, as shares of the longest separation


class Options(Schema):
    patience: Count = 8


class Current(NamedTuple):
    order: Ints
    platform: Ints
    score: Floats


def solve(problem: Capacity, options: Options, run: Run) -> None:
    """An iteration is one cooling. Short ones come first, to suit short limits."""
    trains = len(problem.visits)
    with planning(problem, run) as (terminal, plan, callbacks):
        best = math.inf if run.objective is None else run.objective
        score = np.array([math.inf, math.inf, best, 1.0])
        current = Current(plan.order.copy(), plan.platform.copy(), score)
        scale = float(max(terminal.reach, max(train.min_dwell for train in problem.trains) / 3, 6))
        iteration = idle = 0
        while not stopped(callbacks) and iteration != run.limits.iterations:
            best = score[_BEST]
            moves = int(min(150 * trains * 1.5 ** min(iteration, 30), 60 * trains**3 + 1000))
            _cool(terminal, plan, callbacks, run.rng, current, moves, scale)
            iteration, idle = iteration + 1, 0 if score[_BEST] < best else idle + 1
            if run.should_stop() or (run.open_ended and idle >= options.patience):
                break


@kernel
def _cool(
    terminal: Terminal,
    plan: Plan,
    callbacks: Callbacks,
    rng: np.random.Generator,
    current: Current,
    moves: int,
    scale: float,
) -> None:
    score = current.score
    for move in range(moves):
        temperature = scale * _HOT * (_COLD / _HOT) ** (move / moves)
        for position, event in enumerate(current.order):
            plan.order[position] = event
        for visit, platform in enumerate(current.platform):
            plan.platform[visit] = platform
        if score[_PERIOD] < math.inf:
            _change(terminal, plan, rng)
        price = score[_PRICE]
        cutoff = score[_PERIOD] + price * score[_VIOLATION]
        cutoff -= temperature * math.log(1 - rng.random())
        violation = schedule(terminal, plan, callbacks, rng, price, cutoff)
        if violation < math.inf and plan.period[0] + price * violation <= cutoff:
            score[_PERIOD], score[_VIOLATION] = plan.period[0], violation
            for position, event in enumerate(plan.order):
                current.order[position] = event
            for visit, platform in enumerate(plan.platform):
                current.platform[visit] = platform
        if violation == 0 and plan.period[0] < score[_BEST]:
            score[_BEST] = plan.period[0]
            report(callbacks, score[_BEST])
        # The price keeps the search on the edge of what is feasible.
        score[_PRICE] = min(max(price * (1.001 if score[_VIOLATION] else 0.999), 0.1), 100.0)
        if stopped(callbacks):
            return


@inner
def _change(terminal: Terminal, plan: Plan, rng: np.random.Generator) -> None:
    """Nudge an event, move a train, swap two trains, or change a platform."""
    order, events = plan.order, len(plan.order)
    for position, event in enumerate(order):
        plan.position[event] = position
    visit, kind = below(rng, events // 2), rng.random()
    if kind < 0.35:
        _shift(plan, below(rng, events), (1 + below(rng, 3)) * (2 * below(rng, 2) - 1))
        return
    if kind < 0.55:
        steps = (1 + below(rng, 4)) * (2 * below(rng, 2) - 1)
        _shift(plan, 2 * visit + (steps > 0), steps)
        _shift(plan, 2 * visit + (steps < 0), steps + below(rng, 3) - 1)
    elif kind < 0.7:
        _shift(plan, 2 * visit, below(rng, events))
        after = plan.position[2 * visit] - plan.position[2 * visit + 1]
        _shift(plan, 2 * visit + 1, after % events + below(rng, min(events, 9)))
    elif kind < 0.95:
        other = below(rng, events // 2)
        for kind_of_event in range(1 + (rng.random() < 0.8)):
            e, f = 2 * visit + kind_of_event, 2 * other + kind_of_event
            order[plan.position[e]], order[plan.position[f]] = f, e
        mine, theirs = plan.platform[visit], plan.platform[other]
        if terminal.usable[other, mine]:
            plan.platform[other] = mine
        if terminal.usable[visit, theirs]:
            plan.platform[visit] = theirs
    if kind >= 0.95 or rng.random() < 0.3:
        platform = below(rng, terminal.usable.shape[1])
        while not terminal.usable[visit, platform]:
            platform = below(rng, terminal.usable.shape[1])
        plan.platform[visit] = platform


@inner
def _shift(plan: Plan, event: int, steps: int) -> None:
    """Move an event past its neighbours round the period, backwards if `steps` is negative."""
    for _ in range(abs(steps)):
        here = plan.position[event]
        there = (here + (1 if steps > 0 else -1)) % len(plan.order)
        other = plan.order[there]
        plan.order[here], plan.order[there] = other, event
        plan.position[other], plan.position[event] = here, there
