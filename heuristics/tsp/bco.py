"""The constructive bee colony, as Leong and others (2016) give it in their Table 2."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Floats, Ints, inner, int64, kernel
from ...evaluation.tsp.evaluator import Scorer, arrival, may_keep_rules, ready, score, scoring
from ...instances.tsp.orders import OrderProblem
from ..bee_colony import recruit


class Options(Schema):
    bees: Annotated[int, Field(ge=1, le=10_000)] = 20
    moves: Count = 1
    beta: Annotated[float, Field(ge=0, le=20)] = 3.0
    patience: Count = 100


class Colony(NamedTuple):
    tours: Ints  # [bee, position]: the places so far, and then those that are left
    times: Floats  # [bee]: inf at a dead end
    costs: Floats
    leader: Ints
    wheel: Floats  # [position]


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    """An iteration builds one tour for each bee."""
    bees, size = options.bees, problem.size
    tours = np.tile(np.arange(size), (bees, 1))
    colony = Colony(tours, np.zeros(bees), np.zeros(bees), np.zeros(bees, np.int64), np.zeros(size))
    with scoring(problem, run) as scorer:
        iteration = idle = 0
        while (
            not run.should_stop()
            and not stopped(scorer.callbacks)
            and iteration != run.limits.iterations
        ):
            best = scorer.best[0]
            colony.times.fill(0)
            _build(scorer, run.rng, colony, options.moves, options.beta)
            iteration, idle = iteration + 1, 0 if scorer.best[0] < best else idle + 1
            if run.open_ended and idle >= options.patience:
                break


@kernel
def _build(
    scorer: Scorer, rng: np.random.Generator, colony: Colony, moves: int, beta: float
) -> None:
    bees, size = colony.tours.shape
    for position in range(1, size):
        for bee in range(bees):
            if colony.times[bee] < math.inf:
                _extend(scorer, rng, colony, bee, position, beta)
            colony.costs[bee] = colony.times[bee]
            spend(scorer.callbacks, 0, 30 * size)
            if stopped(scorer.callbacks):
                return
        if position % moves == 0 and position < size - 1:
            recruit(colony.costs, rng, colony.leader)
            for bee, leader in enumerate(colony.leader):
                colony.times[bee] = colony.times[leader]
                for step in range(size):
                    colony.tours[bee, step] = colony.tours[leader, step]
    for bee in range(bees):
        for step in range(size):
            scorer.order[step] = colony.tours[bee, step]
        score(scorer)


@inner
def _extend(
    scorer: Scorer, rng: np.random.Generator, colony: Colony, bee: int, position: int, beta: float
) -> None:
    """Draw the next place by roulette, among those that leave the rules within reach."""
    legs, tour, wheel, time = scorer.legs, colony.tours[bee], colony.wheel, colony.times[bee]
    size, here, shortest = len(tour), tour[position - 1], math.inf
    for step, place in enumerate(tour):
        scorer.order[step], scorer.position[place] = place, step if step < position else -1
    for step in range(position, size):
        place = scorer.order[position] = tour[step]
        begins, scorer.position[place] = arrival(legs, here, place, time), position
        possible = may_keep_rules(scorer.rules, scorer.order, scorer.position, position)
        wheel[step] = begins - time if possible and begins <= legs.latest[place] else math.inf
        scorer.position[place] = -1
        shortest = min(shortest, wheel[step]) if wheel[step] > 0 else shortest
    floor, total, chosen = (shortest / 2 if shortest < math.inf else 1.0), 0.0, int64(0)
    for step in range(position, size):
        wheel[step] = (floor / max(wheel[step], floor)) ** beta if wheel[step] < math.inf else 0.0
        total += wheel[step]
    left = rng.random() * total
    for step in range(position, size):
        if wheel[step] > 0 and left >= 0:
            left, chosen = left - wheel[step], step
    colony.times[bee] = ready(legs, here, tour[chosen], time) if chosen else math.inf
    if chosen:
        tour[position], tour[chosen] = tour[chosen], tour[position]
