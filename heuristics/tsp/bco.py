"""The constructive bee colony, as Leong and others (2016) give it in their Table 2."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Floats, Ints, inner, int64, kernel
from ...evaluation.tsp.evaluator import (
    UNPLACED,
    Scorer,
    arrival,
    may_keep_rules,
    ready_to_leave,
    score,
    scoring,
)
from ...instances.tsp.orders import OrderProblem
from ..bee_colony import recruit


class Options(Schema):
    bees: int = Field(default=20, ge=1, le=10_000, description="The number of bees.")
    moves: Count = Field(default=1, description="The places that a bee adds between recruitments.")
    beta: float = Field(
        default=3.0, ge=0, le=20, description="How strongly bees favour near places."
    )
    patience: Count = Field(
        default=100, description="Without a limit, stop after this many iterations without gain."
    )


class Colony(NamedTuple):
    tours: Ints  # [bee, position]: the places so far, and then those that are left
    times: Floats  # [bee]: inf at a dead end
    costs: Floats  # [bee]: the times as they were before recruiting
    leader: Ints  # [bee]: the bee that it follows, which is itself if it stays loyal
    wheel: Floats  # [position]: the roulette weight of the place there
    moves: int
    beta: float


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    """An iteration builds one tour for each bee."""
    bees, size = options.bees, problem.size
    colony = Colony(
        tours=np.tile(np.arange(size), (bees, 1)),
        times=np.zeros(bees),
        costs=np.zeros(bees),
        leader=np.zeros(bees, np.int64),
        wheel=np.zeros(size),
        moves=options.moves,
        beta=options.beta,
    )
    with scoring(problem, run) as scorer:
        iteration = idle = 0
        while (
            not run.should_stop()
            and not stopped(scorer.callbacks)
            and iteration != run.limits.iterations
        ):
            best = scorer.best[0]
            colony.times.fill(0)
            _build(scorer, run.rng, colony)
            iteration, idle = iteration + 1, 0 if scorer.best[0] < best else idle + 1
            if run.open_ended and idle >= options.patience:
                break


@kernel
def _build(scorer: Scorer, rng: np.random.Generator, colony: Colony) -> None:
    """Build a tour for each bee, by forward passes that extend and backward ones that recruit."""
    bees, size = colony.tours.shape
    for position in range(1, size):
        for bee in range(bees):
            if colony.times[bee] < math.inf:
                _extend(scorer, rng, colony, bee, position)
            colony.costs[bee] = colony.times[bee]
            spend(scorer.callbacks, 0, 30 * size)
            if stopped(scorer.callbacks):
                return
        if position % colony.moves == 0 and position < size - 1:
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
    scorer: Scorer, rng: np.random.Generator, colony: Colony, bee: int, position: int
) -> None:
    """Draw the next place by roulette, among those that leave the rules within reach."""
    legs, tour, wheel, time = scorer.legs, colony.tours[bee], colony.wheel, colony.times[bee]
    size, here, shortest = len(tour), tour[position - 1], math.inf
    for step, place in enumerate(tour):
        scorer.order[step], scorer.position[place] = place, step if step < position else UNPLACED
    for step in range(position, size):
        place = scorer.order[position] = tour[step]
        begins, scorer.position[place] = arrival(legs, here, place, time), position
        possible = may_keep_rules(scorer.rules, scorer.order, scorer.position, position)
        wheel[step] = begins - time if possible and begins <= legs.latest[place] else math.inf
        scorer.position[place] = UNPLACED
        shortest = min(shortest, wheel[step]) if wheel[step] > 0 else shortest
    floor = shortest / 2 if shortest < math.inf else 1.0  # stands for a distance of 0
    total, chosen, beta = 0.0, int64(0), colony.beta
    for step in range(position, size):
        wheel[step] = (floor / max(wheel[step], floor)) ** beta if wheel[step] < math.inf else 0.0
        total += wheel[step]
    left = rng.random() * total
    for step in range(position, size):
        if wheel[step] > 0 and left >= 0:
            left, chosen = left - wheel[step], step
    colony.times[bee] = ready_to_leave(legs, here, tour[chosen], time) if chosen else math.inf
    if chosen:
        tour[position], tour[chosen] = tour[chosen], tour[position]
