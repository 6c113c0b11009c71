"""Simulated annealing over route sets, with the moves of `routes` and the full assignment."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import Callbacks, spend, stopped
from ...evaluation.frequencies.evaluator import (
    FLEET,
    TOTAL,
    UNROUNDED_FLEET,
    UNSERVED,
    VIOLATION,
    Cutoff,
    Scorer,
    evaluate,
    scoring,
    settle_fixed,
)
from ...evaluation.kernels import Ints, below, folded, kernel
from ...evaluation.routes.rows import copy_all, length
from ...evaluation.routes.streets import valid_time
from ...instances.frequencies.problem import Frequencies
from ..magnitudes import GAP, groups
from ..routes.moves import change, fit, swap_tails

_BATCHES = 200  # in a cooling
_HOT, _COLD = 0.02, 0.0003  # temperatures, as shares of the objective over the routes
_WORK_UNLIMITED = 1.5e6  # moves times pairs, in a cooling
_SWAP_SHARE = 0.15  # of the moves that draw two different routes


class Options(Schema):
    patience: Count = Field(
        default=2, description="Without a limit, it stops after this many coolings without gain."
    )


class Weights(NamedTuple):
    """What one of each adds to the energy that is minimised, which is in minutes of total time."""

    unserved: float
    minute: float
    bus: float


class Batch(NamedTuple):
    moves: int
    temperature: float
    weights: Weights


class State(NamedTuple):
    """The figures of the current set, which one batch hands to the next."""

    value: float  # of its minutes and buses; inf before there is a set
    unserved: float
    violation: float
    violation_weight: float


def solve(problem: Frequencies, options: Options, run: Run) -> None:
    """An iteration is one move. Each cooling starts afresh."""
    if settle_fixed(problem, run):
        return
    pairs = np.count_nonzero(problem.trips)
    longest = int(40 * problem.count * len(problem.times) * min(problem.most_stops, 30))
    if run.open_ended and run.limits.iterations is None:
        longest = min(longest, max(200 * problem.count, int(_WORK_UNLIMITED / pairs)))
    else:
        longest *= 4
    sizes = _trip_sizes(problem)
    left, idle = run.limits.iterations or math.inf, 0
    with scoring(problem, run) as (scorer, callbacks):
        for number in count():
            before = run.solution
            moves = int(min(left, longest if number or left < math.inf else 100 * problem.count))
            trip = sizes[number % len(sizes)]
            _cool(problem, scorer, callbacks, run, moves=moves, trip=trip, longest_trip=max(sizes))
            left, idle = left - moves, idle + 1 if run.solution is before else 0
            if (
                left <= 0
                or run.should_stop()
                or stopped(callbacks)
                or (run.open_ended and idle >= options.patience * len(sizes))
            ):
                break


def _trip_sizes(problem: Frequencies) -> list[float]:
    """The minutes of an average trip, for temperatures and weights to go by.

    Where a wait, a change or a closed road is of quite another size, there is one figure for each
    size, the smallest first.
    """
    served = (problem.trips > 0) & np.isfinite(problem.shortest)
    trips, rides = problem.trips.sum(), problem.shortest[served]
    ride = (float(problem.trips[served] @ rides) or 1.0) / trips
    wait = 30 / max(problem.min_frequency, trips / problem.capacity / problem.count)
    others = [max(wait, ride), max(problem.transfer_penalty, ride)]
    sizes = groups(np.append(np.maximum(rides, min(ride, wait)), others))
    return [ride] if len(sizes) == 1 and ride * GAP > wait else [float(own.mean()) for own in sizes]


def _cool(
    problem: Frequencies,
    scorer: Scorer,
    callbacks: Callbacks,
    run: Run,
    *,
    moves: int,
    trip: float,
    longest_trip: float,
) -> None:
    """Cool over so many moves, or sooner if that is how it can end within the time limit.

    Temperatures go by the minutes of a `trip`, and the weight of an unserved one by the longest.
    """
    total, per_minute, per_bus = trip * float(problem.trips.sum()), 1.0, 0.0
    if problem.objective == "operator":
        per_minute, per_bus = 0.02, 60.0 * problem.capacity
        total = max(total, per_bus * problem.count) * 3  # a bus that is hardly needed counts as one
    scorer.routes.fill(0)
    current = scorer.routes.copy()
    state = State(value=math.inf, unserved=0.0, violation=0.0, violation_weight=0.01 * total)
    began, seconds = run.limits.elapsed(), 0.98 * run.limits.remaining()
    done, progress = 0, 0.0
    while progress < 1 and not stopped(callbacks):
        step = min(moves - done, 1 + min(moves // _BATCHES, 200))
        temperature = total / problem.count * _HOT * (_COLD / _HOT) ** progress
        per_unserved = max(longest_trip, total / problem.trips.sum()) * 5 * 200**progress
        weights = Weights(unserved=float(per_unserved), minute=per_minute, bus=per_bus)
        batch = Batch(moves=step, temperature=temperature, weights=weights)
        state = _anneal(scorer, callbacks, run.rng, current, state, batch)
        done += step
        timed = 0 if run.limits.iterations else (run.limits.elapsed() - began) / max(seconds, 1e-9)
        progress = max(done / moves, timed)


@kernel
def _anneal(
    scorer: Scorer,
    callbacks: Callbacks,
    rng: np.random.Generator,
    current: Ints,
    state: State,
    batch: Batch,
) -> State:
    """Make a batch of moves from the `current` routes, which it updates. Return their state."""
    score, temperature, weights = scorer.score, batch.temperature, batch.weights
    value, unserved, violation, violation_weight = state
    heaviest = 1e9 * max(temperature, weights.unserved)
    for _ in range(batch.moves):
        fill = 0.05 if unserved == 0 else 0.3
        is_valid = _propose(scorer, rng, current, fill, value < math.inf)
        # The Metropolis rule, as the most energy that is accepted. Drawn first, it can cut scoring
        # short. A high weight must not freeze the chain where it cannot become feasible.
        warmth = max(temperature, violation_weight / 10) if violation else temperature
        most = value + weights.unserved * unserved + violation_weight * violation
        most -= warmth * math.log(1 - rng.random())
        cutoff = Cutoff(
            unserved=most / weights.unserved,
            minutes=most / weights.minute,
            minutes_per_unserved=weights.unserved / weights.minute,
        )
        if is_valid and evaluate(scorer, callbacks, cutoff):
            # The unrounded fleet gives a slope between two whole numbers of buses.
            buses = (score[FLEET] + score[UNROUNDED_FLEET]) / 2
            new = weights.minute * score[TOTAL] + weights.bus * buses
            energy = new + weights.unserved * score[UNSERVED] + violation_weight * score[VIOLATION]
            if energy <= most:
                value, unserved, violation = new, score[UNSERVED], score[VIOLATION]
                copy_all(scorer.routes, current)
        # Strategic oscillation: the weight keeps the search on the edge of what is feasible.
        violation_weight *= 1.01 if violation else 0.995
        violation_weight = min(max(violation_weight, 0.3 * temperature), heaviest)
        spend(callbacks, 0, 2000)
        if stopped(callbacks):
            break
    return State(value, unserved, violation, violation_weight)


@folded
def _propose(
    scorer: Scorer, rng: np.random.Generator, current: Ints, fill: float, may_swap: bool
) -> bool:
    """Put a neighbour of the current set in `scorer.routes`. Return whether its routes are valid.

    Two routes swap their tails, or else one is changed and any that are still empty are drawn.
    """
    streets, routes, is_valid = scorer.streets, scorer.routes, True
    changed, other = below(rng, len(routes)), below(rng, len(routes))
    copy_all(current, routes)
    if changed != other and may_swap and rng.random() < _SWAP_SHARE:
        is_valid = swap_tails(streets, rng, routes[changed], routes[other])
        fit(streets, rng, routes[changed], 0.0)
        fit(streets, rng, routes[other], 0.0)
    else:
        for number, route in enumerate(routes):
            if number == changed or not length(route):
                for _attempt in range(50):
                    change(streets, scorer.rules, rng, current[number], route, fill)
                    if valid_time(streets, route) < math.inf:
                        break
    for route in routes:
        is_valid = is_valid and valid_time(streets, route) < math.inf
    return is_valid
