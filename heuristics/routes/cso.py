"""The cat swarm of Katsaragakis, Tassopoulos and Beligiannis (2020), sections 3.1 and 3.2."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Amount, Positive, Schema
from ...evaluation.callbacks import Callbacks, callbacks_to, stopped
from ...evaluation.kernels import below, folded, int64, kernel
from ...evaluation.routes.evaluator import offer
from ...evaluation.routes.streets import (
    as_routes,
    as_rows,
    copy,
    rules_of,
    streets_of,
    turn,
    valid_time,
)
from ...instances.routes.listing import scarce_routes
from ...instances.routes.problem import Routes
from .cat_fitness import Judge, judge_for
from .cat_population import Swarm, beats_record, copy_all, create, empty_swarm, judged, thin

_SIZES, _CREATED, _ACTIVE = (30, 70, 110, 127), (1000, 648, 288, 135), (500, 335, 135, 50)
_Population = Annotated[int, Field(ge=1, le=100_000)]


class Options(Schema):
    created: _Population | None = None
    cats: _Population | None = None
    mixture_ratio: Annotated[float, Field(ge=0, le=1)] = 0.04
    copies: Annotated[int, Field(ge=1, le=1000)] = 10
    omega3: Amount | None = None
    x4m: Positive | None = None


def solve(problem: Routes, options: Options, run: Run) -> None:
    size, for_operator = len(problem.times), problem.objective == "operator"
    omega3 = options.omega3 if options.omega3 is not None else 121.0 if problem.count < 6 else 1.0
    x4m = options.x4m or (problem.tree_time / 3 or 1.0 if for_operator else math.inf)
    judge = judge_for(problem, streets_of(problem), rules_of(problem), omega3, x4m)
    active = options.cats or _scaled(_ACTIVE, size)
    created = max(active, options.created or _scaled(_CREATED, size))
    swarm = empty_swarm(problem, created, options.copies)
    shown = [swarm.record[0]]

    def show_best() -> None:
        if not swarm.record[1] and swarm.record[0] != shown[0]:
            shown[0] = swarm.record[0]
            offer(problem, as_routes(swarm.best), run, final=True)

    with callbacks_to(run, lambda: problem.solution_for(as_routes(swarm.trial))) as callbacks:
        create(judge, swarm, callbacks, run.rng, for_operator)
        swarm = thin(swarm, active, for_operator)
        if _lacks_routes(swarm) and not stopped(callbacks):
            swarm = _varied_swarm(problem, active, options.copies, run.rng)
            create(judge, swarm, callbacks, run.rng, True)
            swarm = thin(swarm, active, for_operator)
        for _ in range(run.limits.iterations or 300 + size):
            show_best()
            if run.should_stop() or stopped(callbacks):
                break
            _move(judge, swarm, callbacks, run.rng, options.mixture_ratio, False)
        if not for_operator:
            _move(judge, swarm, callbacks, run.rng, 0.0, True)
    show_best()


def _lacks_routes(swarm: Swarm) -> bool:
    """Whether even the best cat repeats a route, or has none.

    The paper draws routes of full length, of which there may be fewer than a set needs.
    """
    routes = as_routes(swarm.best)
    return not routes[0] or len({min(route, route[::-1]) for route in routes}) < len(routes)


def _varied_swarm(problem: Routes, cats: int, copies: int, rng: np.random.Generator) -> Swarm:
    """A swarm to create afresh. Where routes are scarce, each cat is dealt different ones."""
    swarm = empty_swarm(problem, cats, copies)
    listed = as_rows(scarce_routes(problem), problem.most_stops)
    for cat in swarm.cats if len(listed) else ():
        cat[:] = rng.choice(listed, problem.count, replace=False)
    return swarm


def _scaled(populations: tuple[int, ...], size: int) -> int:
    """Table 3's for its networks, between them in proportion, and beyond them for equal work."""
    return max(
        10, round(float(np.interp(size, _SIZES, populations)) * min(1, _SIZES[-1] / size) ** 3)
    )


@kernel
def _move(
    judge: Judge,
    swarm: Swarm,
    callbacks: Callbacks,
    rng: np.random.Generator,
    mixture_ratio: float,
    refine: bool,
) -> None:
    """One iteration, in which each cat seeks or traces. Or else the last pass."""
    if refine:
        _refine(judge, swarm, callbacks)
        return
    for number, cat in enumerate(swarm.cats):
        copy_all(cat, swarm.trial)
        if rng.random() < mixture_ratio:
            score, violation = _seek(judge, swarm, callbacks, rng, number)
        else:
            score, violation = _trace(judge, swarm, callbacks, rng, swarm.violation[number])
        if score > -math.inf:
            swarm.fitness[number], swarm.violation[number] = score, violation
            copy_all(swarm.trial, cat)
        if beats_record(swarm, score, violation):
            swarm.record[0], swarm.record[1] = score, violation
            copy_all(swarm.trial, swarm.best)
        if stopped(callbacks):
            return


@folded
def _seek(
    judge: Judge, swarm: Swarm, callbacks: Callbacks, rng: np.random.Generator, cat: int
) -> tuple[float, float]:
    """Take one of the best cat's routes, if that is an improvement."""
    route = below(rng, len(swarm.trial))
    copy(swarm.best[route], swarm.trial[route])
    score, violation = judged(judge, swarm, callbacks, swarm.violation[cat])
    return score if score > swarm.fitness[cat] else -math.inf, violation


@folded
def _trace(
    judge: Judge, swarm: Swarm, callbacks: Callbacks, rng: np.random.Generator, tolerated: float
) -> tuple[float, float]:
    """In each copy, replace one stop by the first that fits. Then draw a copy by roulette."""
    streets, scores, copies = judge.streets, swarm.scores, len(swarm.scores)
    unchanged, lowest = (-math.inf, tolerated), math.inf
    for each in range(copies):
        if stopped(callbacks):
            return -math.inf, tolerated
        number = below(rng, len(swarm.trial))
        route = swarm.trial[number]
        position = below(rng, route[-1])
        old, near = route[position], streets.near[route[position - 1 if position else 1]]
        outcome = (-math.inf, tolerated)
        # The old stop comes last, for a copy that stays as it is.
        for option in range(near[-1] + 1):
            route[position] = near[option] if option < near[-1] else old
            if option == near[-1]:
                outcome = unchanged = (
                    judged(judge, swarm, callbacks, tolerated)
                    if unchanged[0] == -math.inf
                    else unchanged
                )
            elif route[position] != old and valid_time(streets, route) < math.inf:
                outcome = judged(judge, swarm, callbacks, tolerated)
            if outcome[0] > -math.inf:
                break
        swarm.changes[each, 0], swarm.changes[each, 1], swarm.changes[each, 2] = (
            number,
            position,
            route[position],
        )
        scores[each, 0], scores[each, 1] = outcome
        route[position], lowest = old, min(lowest, outcome[0])
    chosen, total = int64(0), 0.0
    for each in range(copies):
        weight = scores[each, 0] - lowest + 1e-12
        total += weight
        chosen = each if rng.random() * total <= weight else chosen
    swarm.trial[swarm.changes[chosen, 0], swarm.changes[chosen, 1]] = swarm.changes[chosen, 2]
    return scores[chosen, 0], scores[chosen, 1]


@folded
def _refine(judge: Judge, swarm: Swarm, callbacks: Callbacks) -> None:
    """Add a stop to each of the best cat's routes, at its end or else its start, unless all
    harm."""
    copy_all(swarm.best, swarm.trial)
    for number, route in enumerate(swarm.trial):
        stops = route[-1]
        for _ in range(2 if 0 < stops < judge.streets.max_stops and not stopped(callbacks) else 0):
            near = judge.streets.near[route[stops - 1]]
            for option in range(near[-1]):
                route[stops], route[-1] = near[option], stops + 1
                score, violation = judged(judge, swarm, callbacks, swarm.record[1])
                if beats_record(swarm, score, violation):
                    swarm.record[0], swarm.record[1] = score, violation
                    copy(route, swarm.best[number])
            route[-1] = stops
            if swarm.best[number, -1] > stops:
                break
            turn(route)
        copy(swarm.best[number], route)
