"""The bee colony of Nikolić and Teodorović (2014).

The paper takes its start and its two moves from an earlier one, and our copy lacks the weights and
the changes a pass. Those are reconstructions.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Amount, Count, Schema
from ...evaluation.callbacks import Callbacks, stopped
from ...evaluation.frequencies.evaluator import (
    FLEET,
    TOTAL,
    UNSERVED,
    VIOLATION,
    Scorer,
    evaluate,
    scoring,
    settle_fixed,
)
from ...evaluation.kernels import Floats, Ints, below, inner, kernel
from ...evaluation.routes.streets import Streets, as_rows, copy, turn, valid_time
from ...instances.frequencies.problem import Frequencies
from ..bee_colony import recruit
from .greedy_start import greedy_start, predecessors

_ITERATIONS = 200


class Options(Schema):
    bees: Annotated[int, Field(ge=1, le=10_000)] = 20
    passes: Count = 5
    changes: Count = 1
    unserved_weight: Amount = 0.5
    objective_weight: Amount = 0.4
    other_weight: Amount = 0.1


class Colony(NamedTuple):
    routes: Ints  # [bee, route]
    scores: Floats  # [bee, figure]
    before: Ints  # the shortest paths
    trips: Floats


def solve(problem: Frequencies, options: Options, run: Run) -> None:
    if settle_fixed(problem, run):
        return
    before = predecessors(problem)
    if not (start := greedy_start(problem, before, run.should_stop)):
        return
    second, third = (FLEET, TOTAL) if problem.objective == "operator" else (TOTAL, FLEET)
    ranking = [VIOLATION, UNSERVED, second, third]
    weights = np.array(
        [1.0, options.unserved_weight, options.objective_weight, options.other_weight]
    )
    with scoring(problem, run) as (scorer, callbacks):
        scorer.routes[:] = best = as_rows(start, 2 * problem.most_stops)
        evaluate(scorer, callbacks, math.inf, math.inf, 0.0)
        record, leader = scorer.score.copy(), np.zeros(options.bees, np.int64)
        colony = Colony(
            np.array([best] * options.bees),
            np.array([record] * options.bees),
            before,
            problem.trips,
        )
        for _ in range(run.limits.iterations or _ITERATIONS):
            colony.routes[:], colony.scores[:] = best, record
            for _ in range(options.passes):
                for _ in range(options.changes):
                    _forward(scorer, callbacks, run.rng, colony)
                    bee = np.lexsort(colony.scores[:, ranking[::-1]].T)[0]
                    if colony.scores[bee, ranking].tolist() < record[ranking].tolist():
                        best, record = colony.routes[bee].copy(), colony.scores[bee].copy()
                    if run.should_stop() or stopped(callbacks):
                        return
                figures = colony.scores[:, ranking]
                _backward(
                    figures / np.maximum(figures.max(axis=0), 1e-300) @ weights, run.rng, leader
                )
                colony.routes[:], colony.scores[:] = colony.routes[leader], colony.scores[leader]


@kernel
def _backward(costs: Floats, rng: np.random.Generator, leader: Ints) -> None:
    recruit(costs, rng, leader)


@kernel
def _forward(
    scorer: Scorer, callbacks: Callbacks, rng: np.random.Generator, colony: Colony
) -> None:
    """Each bee changes one route. A change that breaks the limits on a route is dropped."""
    for bee, own in enumerate(colony.routes):
        for number, route in enumerate(own):
            copy(route, scorer.routes[number])
        number = _draw_route(colony.trips, rng, own)
        route = scorer.routes[number]
        if rng.random() < 0.5:
            turn(route)
        if 2 * bee < len(colony.routes):
            _swap_terminal(scorer.streets, colony.before, rng, route)
        else:
            _drop_or_add(scorer.streets, rng, route)
        if valid_time(scorer.streets, route) < math.inf and evaluate(
            scorer, callbacks, math.inf, math.inf, 0.0
        ):
            copy(route, own[number])
            for figure, value in enumerate(scorer.score):
                colony.scores[bee, figure] = value
        if stopped(callbacks):
            return


@inner
def _draw_route(trips: Floats, rng: np.random.Generator, routes: Ints) -> int:
    """In inverse proportion to the trips between a route's own stops."""
    chosen, total = 0, 0.0
    for number, route in enumerate(routes):
        riders = 1e-9
        for a in range(route[-1]):
            for b in range(route[-1]):
                riders += trips[route[a], route[b]]
        total += 1 / riders
        chosen = number if rng.random() * total <= 1 / riders else chosen
    return chosen


@inner
def _swap_terminal(streets: Streets, before: Ints, rng: np.random.Generator, route: Ints) -> None:
    start, stop = route[0], below(rng, len(before))
    while not streets.terminal[stop] or stop == start:
        stop = below(rng, len(before))
    route[0], route[-1] = stop, 1
    while stop != start and route[-1] <= streets.max_stops:
        stop = route[route[-1]] = before[start, stop]
        route[-1] += 1


@inner
def _drop_or_add(streets: Streets, rng: np.random.Generator, route: Ints) -> None:
    if rng.random() < 0.5:
        route[-1] -= 1
        return
    near, free = streets.near[route[route[-1] - 1]], 0
    for option in range(near[-1]):
        is_new = True
        for position in range(route[-1]):
            is_new &= route[position] != near[option]
        free += is_new
        if is_new and rng.random() * free < 1:
            route[route[-1]] = near[option]
    route[-1] += free > 0
