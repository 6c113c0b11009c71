"""Simulated annealing over route sets, with the moves of `routes` and the full assignment."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import Callbacks, spend, stopped
from ...evaluation.frequencies.evaluator import (
    FLEET,
    NEED,
    TOTAL,
    UNSERVED,
    VIOLATION,
    Scorer,
    evaluate,
    scoring,
    settle_fixed,
)
from ...evaluation.kernels import Floats, Ints, below, kernel
from ...evaluation.routes.streets import copy, valid_time
from ...instances.frequencies.problem import Frequencies
from ..magnitudes import GAP, groups
from ..routes.moves import change, fit, swap_tails

_BATCHES = 200  # in a cooling
_HOT, _COLD = (
    0.02,
    0.0003,
)  # temperatures, as shares of the objective over the routes
_WORK_UNLIMITED = 1.5e6  # moves times pairs, in a cooling


class Options(Schema):
    patience: Count = 2


class Prices(NamedTuple):
    """All are in minutes of total time."""

    temperature: float
    unserved: float  # for a trip
    minute: float
    bus: float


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
            _cool(problem, scorer, callbacks, run, moves, sizes[number % len(sizes)], sizes[-1])
            left, idle = left - moves, idle + 1 if run.solution is before else 0
            if (
                left <= 0
                or run.should_stop()
                or stopped(callbacks)
                or (run.open_ended and idle >= options.patience * len(sizes))
            ):
                break


def _trip_sizes(problem: Frequencies) -> list[float]:
    """The minutes of an average trip, for temperatures and prices to go by.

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
    moves: int,
    trip: float,
    dearest_trip: float,
) -> None:
    """Cool over so many moves, or sooner if that is how it can end within the time limit.

    Temperatures go by the minutes of a `trip`, and the price of an unserved one by the dearest.
    """
    total, bus = trip * float(problem.trips.sum()), 60 * problem.capacity
    if problem.objective == "operator":  # even a bus that is hardly needed counts as one
        total = max(total, bus * problem.count) * 3
    scorer.routes.fill(0)
    current, standing = scorer.routes.copy(), np.array([math.inf, 0, 0, 0.01 * total])
    began, seconds = run.limits.elapsed(), 0.98 * run.limits.remaining()
    done, progress = 0, 0.0
    while progress < 1 and not stopped(callbacks):
        step = min(moves - done, 1 + min(moves // _BATCHES, 200))
        temperature = total / problem.count * _HOT * (_COLD / _HOT) ** progress
        unserved = max(dearest_trip, total / problem.trips.sum()) * 5 * 200**progress
        rates = (0.02, bus) if problem.objective == "operator" else (1.0, 0.0)
        _anneal(
            scorer,
            callbacks,
            run.rng,
            current,
            standing,
            Prices(temperature, unserved, *map(float, rates)),
            step,
        )
        done += step
        timed = 0 if run.limits.iterations else (run.limits.elapsed() - began) / max(seconds, 1e-9)
        progress = max(done / moves, timed)


@kernel
def _anneal(
    scorer: Scorer,
    callbacks: Callbacks,
    rng: np.random.Generator,
    current: Ints,
    standing: Floats,
    prices: Prices,
    moves: int,
) -> None:
    """`standing` holds the current set's value, unserved trips and violation, and that
    one's price."""
    streets, routes, score = scorer.streets, scorer.routes, scorer.score
    dearest = 1e9 * max(prices.temperature, prices.unserved)
    for _ in range(moves):
        changed, other, valid = below(rng, len(routes)), below(rng, len(routes)), True
        fill = 0.05 if standing[1] == 0 else 0.3
        for number, route in enumerate(routes):
            copy(current[number], route)
        if changed != other and standing[0] < math.inf and rng.random() < 0.15:
            valid = swap_tails(streets, rng, routes[changed], routes[other])
            fit(streets, rng, routes[changed], 0.0)
            fit(streets, rng, routes[other], 0.0)
        else:
            for number, route in enumerate(routes):
                for _ in range(50 if number == changed or not route[-1] else 0):
                    change(streets, scorer.rules, rng, current[number], route, fill)
                    if valid_time(streets, route) < math.inf:
                        break
        for route in routes:
            valid = valid and valid_time(streets, route) < math.inf
        cutoff = standing[0] + prices.unserved * standing[1] + standing[3] * standing[2]
        # A high price must not freeze it where it cannot become feasible.
        warmth = max(prices.temperature, standing[3] / 10) if standing[2] else prices.temperature
        cutoff -= warmth * math.log(1 - rng.random())
        if valid and evaluate(
            scorer,
            callbacks,
            cutoff / prices.unserved,
            cutoff / prices.minute,
            prices.unserved / prices.minute,
        ):
            value = prices.minute * score[TOTAL] + prices.bus * (score[FLEET] + score[NEED]) / 2
            if value + prices.unserved * score[UNSERVED] + standing[3] * score[VIOLATION] <= cutoff:
                standing[0], standing[1], standing[2] = value, score[UNSERVED], score[VIOLATION]
                for number, route in enumerate(routes):
                    copy(route, current[number])
        # The price keeps the search on the edge of what is feasible.
        standing[3] *= 1.01 if standing[2] else 0.995
        standing[3] = min(max(standing[3], 0.3 * prices.temperature), dearest)
        spend(callbacks, 0, 2000)
        if stopped(callbacks):
            return
