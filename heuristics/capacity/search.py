"""Simulated annealing over the order of the events and the choice of platforms."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import report, stopped
from ...evaluation.kernels import Floats, Ints, below, inlined, inner, kernel
from ...instances.capacity.events import arrival_of, departure_of, event_of
from ...instances.capacity.problem import Capacity
from .terminal import VALUE, Plan, Terminal, Workspace, planning
from .timing import schedule

_FIGURES = _PERIOD, _VIOLATION, _BEST_PERIOD, _PENALTY_WEIGHT = range(4)
_HOT, _COLD = 0.35, 0.02  # the first and last temperatures, as shares of `Cooling.scale`
# A draw from 0 to 1 picks the first move whose figure is above it, or else only a new platform.
_NUDGE_EVENT, _NUDGE_VISIT, _MOVE_VISIT, _SWAP_VISITS = 0.35, 0.55, 0.7, 0.95
_ALSO_NEW_PLATFORM = 0.3  # the chance of that after moving a whole visit
_ALSO_SWAP_DEPARTURES = 0.8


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
    figures = np.empty(len(_FIGURES))
    figures[_PERIOD] = figures[_VIOLATION] = math.inf
    figures[_BEST_PERIOD] = math.inf if run.objective is None else run.objective
    figures[_PENALTY_WEIGHT] = 1.0
    with planning(problem, run) as work:
        state = State(work.plan.order.copy(), work.plan.platform.copy(), figures)
        longest_dwell = max(train.min_dwell for train in problem.trains)
        scale = float(max(work.terminal.longest_separation, longest_dwell / 3, 6))
        iteration = idle = 0
        while not stopped(work.callbacks) and iteration != run.limits.iterations:
            record = figures[_BEST_PERIOD]
            moves = int(min(150 * visits * 1.5 ** min(iteration, 30), 60 * visits**3 + 1000))
            _cool(work, run.rng, state, Cooling(moves, scale))
            iteration += 1
            idle = 0 if figures[_BEST_PERIOD] < record else idle + 1
            if run.should_stop() or (run.open_ended and idle >= options.patience):
                break


@kernel
def _cool(work: Workspace, rng: np.random.Generator, state: State, cooling: Cooling) -> None:
    """Try random moves while the temperature falls geometrically from hot to cold."""
    terminal, plan, callbacks = work
    figures = state.figures
    for move in range(cooling.moves):
        temperature = cooling.scale * _HOT * (_COLD / _HOT) ** (move / cooling.moves)
        _copy(state.order, plan.order)
        _copy(state.platform, plan.platform)
        if figures[_PERIOD] < math.inf:  # the starting order is timed as it is
            _random_move(terminal, plan, rng)
        # Metropolis's test is drawn in advance, so that the timing can give up early.
        weight = figures[_PENALTY_WEIGHT]
        cutoff = figures[_PERIOD] + weight * figures[_VIOLATION]
        cutoff -= temperature * math.log(1 - rng.random())
        violation = schedule(work, rng, weight, cutoff)
        period = plan.period[VALUE]
        if violation < math.inf and period + weight * violation <= cutoff:
            figures[_PERIOD], figures[_VIOLATION] = period, violation
            _copy(plan.order, state.order)
            _copy(plan.platform, state.platform)
        if violation == 0 and period < figures[_BEST_PERIOD]:
            figures[_BEST_PERIOD] = period
            report(callbacks, figures[_BEST_PERIOD])
        # The weight adapts, to keep the search on the edge of what is feasible.
        weight *= 1.001 if figures[_VIOLATION] else 0.999
        figures[_PENALTY_WEIGHT] = min(max(weight, 0.1), 100.0)
        if stopped(callbacks):
            return


@inner
def _random_move(terminal: Terminal, plan: Plan, rng: np.random.Generator) -> None:
    """Nudge an event, nudge or move a visit, swap two visits, or change a platform."""
    events = len(plan.order)
    for position, event in enumerate(plan.order):
        plan.position[event] = position
    visit, draw = below(rng, len(plan.platform)), rng.random()
    arrival, departure = arrival_of(visit), departure_of(visit)
    if draw < _NUDGE_EVENT:
        _shift(plan, below(rng, events), (1 + below(rng, 3)) * _random_sign(rng))
        return
    if draw < _NUDGE_VISIT:
        steps = (1 + below(rng, 4)) * _random_sign(rng)
        leading, trailing = (departure, arrival) if steps > 0 else (arrival, departure)
        _shift(plan, leading, steps)
        _shift(plan, trailing, steps + below(rng, 3) - 1)
    elif draw < _MOVE_VISIT:  # the arrival goes anywhere, and the departure shortly after it
        _shift(plan, arrival, below(rng, events))
        to_arrival = (plan.position[arrival] - plan.position[departure]) % events
        _shift(plan, departure, to_arrival + below(rng, min(events, 9)))
    elif draw < _SWAP_VISITS:
        _swap(terminal, plan, rng, visit)
    if draw >= _SWAP_VISITS or rng.random() < _ALSO_NEW_PLATFORM:
        platforms = len(terminal.usable[visit])
        platform = below(rng, platforms)
        while not terminal.usable[visit, platform]:
            platform = below(rng, platforms)
        plan.platform[visit] = platform


@inlined
def _swap(terminal: Terminal, plan: Plan, rng: np.random.Generator, visit: int) -> None:
    """Swap a visit's place in the order with a random other's, and their platforms if allowed."""
    other = below(rng, len(plan.platform))
    kinds = 2 if rng.random() < _ALSO_SWAP_DEPARTURES else 1
    for kind in range(kinds):
        e, f = event_of(visit, kind), event_of(other, kind)
        plan.order[plan.position[e]], plan.order[plan.position[f]] = f, e
    mine, theirs = plan.platform[visit], plan.platform[other]
    if terminal.usable[other, mine]:
        plan.platform[other] = mine
    if terminal.usable[visit, theirs]:
        plan.platform[visit] = theirs


@inner
def _shift(plan: Plan, event: int, steps: int) -> None:
    """Move an event past its neighbours round the period, backwards if `steps` is negative."""
    for _ in range(abs(steps)):
        here = plan.position[event]
        there = (here + (1 if steps > 0 else -1)) % len(plan.order)
        other = plan.order[there]
        plan.order[here], plan.order[there] = other, event
        plan.position[other], plan.position[event] = here, there


@inlined
def _random_sign(rng: np.random.Generator) -> int:
    return 1 if below(rng, 2) else -1


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for index, value in enumerate(source):
        target[index] = value
