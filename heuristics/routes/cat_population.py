"""The cat swarm's population: how cats are held, judged, created and thinned."""

import math
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...evaluation.callbacks import Callbacks, allowed, spend, stopped
from ...evaluation.kernels import Floats, Ints, below, inner, kernel
from ...evaluation.routes.streets import Streets, copy, turn, valid_time
from ...instances.routes.problem import Routes
from .cat_fitness import Judge, fitness, inspect

_UNFIT = 1e6  # fitness lost for a unit of violation


class Swarm(NamedTuple):
    cats: Ints  # [cat, route]
    fitness: Floats  # less a large price for violation
    violation: Floats
    best: Ints  # [route]
    record: Floats  # the best cat's fitness and violation
    trial: Ints  # [route]: the cat being judged
    activity: Floats  # [stop]: the trips that start or end there
    changes: Ints  # [copy]: route, position, stop
    scores: Floats  # [copy]: fitness, violation


def empty_swarm(problem: Routes, cats: int, copies: int) -> Swarm:
    shape, demand = (problem.count, problem.most_stops + 1), problem.network.demand
    if cats * math.prod(shape) > 10**8:
        raise TooLargeError("so many cats need too much memory. Lower created, or max_stops.")
    return Swarm(
        cats=np.zeros((cats, *shape), np.int64),
        fitness=np.full(cats, -math.inf),
        violation=np.full(cats, math.inf),
        best=np.zeros(shape, np.int64),
        record=np.array([-math.inf, math.inf]),
        trial=np.zeros(shape, np.int64),
        activity=(demand.sum(axis=0) + demand.sum(axis=1)) / demand.sum(),
        changes=np.zeros((copies, 3), np.int64),
        scores=np.zeros((copies, 2)),
    )


def thin(swarm: Swarm, active: int, by_fitness: bool) -> Swarm:
    """Keep the cats with the most stops, or for the operator the fittest."""
    merit = swarm.fitness if by_fitness else swarm.cats[:, :, -1].sum(axis=1)
    kept = np.lexsort((-merit, swarm.violation))[:active]
    kept = kept[np.isfinite(swarm.violation[kept])]
    if len(kept):
        best = kept[np.lexsort((-swarm.fitness[kept], swarm.violation[kept] > 0))[0]]
        swarm.best[:], swarm.record[:] = (
            swarm.cats[best],
            (swarm.fitness[best], swarm.violation[best]),
        )
    return swarm._replace(
        cats=swarm.cats[kept], fitness=swarm.fitness[kept], violation=swarm.violation[kept]
    )


@inner
def judged(
    judge: Judge, swarm: Swarm, callbacks: Callbacks, tolerated: float
) -> tuple[float, float]:
    """The trial's fitness and violation. It has no fitness if its violation is not tolerated."""
    violation, total = inspect(judge, swarm.trial)
    if not violation and not allowed(callbacks):
        violation = 1.0
    if violation > tolerated or violation == math.inf:
        return -math.inf, violation
    score = fitness(judge, swarm.trial, total) - _UNFIT * violation
    spend(callbacks, 1, 2000 + len(judge.parts) ** 3 // 10)
    return score, violation


@inner
def beats_record(swarm: Swarm, score: float, violation: float) -> bool:
    """Whether a cat is the best yet. A feasible one wins, however low huge times make its score."""
    if score > -math.inf and (violation == 0) != (swarm.record[1] == 0):
        return violation == 0
    return bool(score > swarm.record[0])


@inner
def copy_all(source: Ints, target: Ints) -> None:
    for number, route in enumerate(source):
        copy(route, target[number])


@kernel
def create(
    judge: Judge, swarm: Swarm, callbacks: Callbacks, rng: np.random.Generator, any_length: bool
) -> None:
    """Draw routes, and draw one again while the set is not feasible, unless that makes it worse.

    A cat that has routes already begins with those.
    """
    count = len(swarm.trial)
    for number, cat in enumerate(swarm.cats):
        violation, given = math.inf, count if cat[0, -1] else 0
        if given:
            copy_all(cat, swarm.trial)
            violation = inspect(judge, swarm.trial)[0]
        for attempt in range(given, 40 * count + 200 if violation else 0):
            route = attempt if attempt < count else below(rng, count)
            _draw_route(
                judge.streets, swarm.activity, rng, swarm.trial[route], any_length, attempt >= count
            )
            spend(callbacks, 0, 20 * swarm.trial.size)
            if attempt >= count - 1:
                now = inspect(judge, swarm.trial)[0]
                if now <= violation:
                    violation = now
                    copy_all(swarm.trial, cat)
                copy(cat[route], swarm.trial[route])
            if not violation or stopped(callbacks):
                break
        copy_all(swarm.trial, cat)  # even if time ran out before all its routes were drawn
        swarm.fitness[number], swarm.violation[number] = judged(judge, swarm, callbacks, math.inf)
        if stopped(callbacks):
            return


@inner
def _draw_route(
    streets: Streets,
    activity: Floats,
    rng: np.random.Generator,
    route: Ints,
    any_length: bool,
    evenly: bool,
) -> None:
    """Start at a stop drawn by its trips, go on likewise, and at a dead end go on from the
    other."""
    size = len(activity)
    for _ in range(200):
        spare = below(rng, streets.max_stops - streets.min_stops + 1) if any_length else 0
        route[-1], minutes, turns = 0, 0.0, 0
        while route[-1] < streets.max_stops - spare and turns < 2:
            last = route[max(route[-1] - 1, 0)]
            chosen, total = -1, 0.0
            for option in range(streets.near[last, -1] if route[-1] else size):
                stop = streets.near[last, option] if route[-1] else option
                fits = minutes + streets.times[last, stop] <= streets.max_time
                if streets.place[stop] < 0 and (fits if route[-1] else streets.terminal[stop]):
                    weight = 1.0 if evenly else activity[stop] + 1e-9
                    total += weight
                    chosen = stop if rng.random() * total <= weight else chosen
            if chosen < 0:
                turns += 1
                turn(route)
            else:
                minutes += streets.times[last, chosen] if route[-1] else 0.0
                route[route[-1]], streets.place[chosen] = chosen, 0
                route[-1] += 1
        for position in range(route[-1]):
            streets.place[route[position]] = -1
        while route[-1] > 1 and not streets.terminal[route[route[-1] - 1]]:
            route[-1] -= 1
        if valid_time(streets, route) < math.inf:
            return
