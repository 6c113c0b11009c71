"""The cat swarm of Katsaragakis, Tassopoulos and Beligiannis (2020), sections 3.1 and 3.2."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from ...core.errors import TooLargeError
from ...core.host import Host, allowed, hosting, spend, stopped
from ...core.kernels import Floats, Ints, below, folded, inner, int64, kernel
from ...core.run import Run
from ...core.schema import Amount, Positive, Schema
from ...instances.routes.evaluator import offer
from ...instances.routes.problem import Routes
from ...instances.routes.streets import (
    Streets,
    as_routes,
    copy,
    rules_of,
    streets_of,
    turn,
    valid_time,
)
from .cat_fitness import Judge, fitness, inspect, judge_for

_SIZES, _CREATED, _ACTIVE = (30, 70, 110, 127), (1000, 648, 288, 135), (500, 335, 135, 50)
_UNFIT = 1e6  # fitness lost for a unit of violation
_Population = Annotated[int, Field(ge=1, le=100_000)]


class Options(Schema):
    created: _Population | None = None
    cats: _Population | None = None
    mixture_ratio: Annotated[float, Field(ge=0, le=1)] = 0.04
    copies: Annotated[int, Field(ge=1, le=1000)] = 10
    omega3: Amount | None = None
    x4m: Positive | None = None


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


def solve(problem: Routes, options: Options, run: Run) -> None:
    size, for_operator = len(problem.times), problem.objective == "operator"
    omega3 = options.omega3 if options.omega3 is not None else 121.0 if problem.count < 6 else 1.0
    x4m = options.x4m or (problem.tree_time / 3 or 1.0 if for_operator else math.inf)
    judge = judge_for(problem, streets_of(problem), rules_of(problem), omega3, x4m)
    active = options.cats or _scaled(_ACTIVE, size)
    swarm = _swarm(problem, max(active, options.created or _scaled(_CREATED, size)), options.copies)
    shown = [swarm.record[0]]

    def show_best() -> None:
        if not swarm.record[1] and swarm.record[0] != shown[0]:
            shown[0] = swarm.record[0]
            offer(problem, as_routes(swarm.best), run, final=True)

    with hosting(run, lambda: problem.solution_for(as_routes(swarm.trial))) as host:
        _create(judge, swarm, host, run.rng, for_operator)
        swarm = _thin(swarm, active, for_operator)
        for _ in range(run.limits.iterations or 300 + size):
            show_best()
            if run.should_stop() or stopped(host):
                break
            _move(judge, swarm, host, run.rng, options.mixture_ratio, False)
        if not for_operator:
            _move(judge, swarm, host, run.rng, 0.0, True)
    show_best()


def _scaled(populations: tuple[int, ...], size: int) -> int:
    """Table 3's for its networks, between them in proportion, and beyond them for equal work."""
    return max(
        10, round(float(np.interp(size, _SIZES, populations)) * min(1, _SIZES[-1] / size) ** 3)
    )


def _swarm(problem: Routes, cats: int, copies: int) -> Swarm:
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


def _thin(swarm: Swarm, active: int, by_fitness: bool) -> Swarm:
    """Keep the cats with the most stops, or for the operator the fittest."""
    merit = swarm.fitness if by_fitness else swarm.cats[:, :, -1].sum(axis=1)
    kept = np.lexsort((-merit, swarm.violation))[:active]
    kept = kept[np.isfinite(swarm.violation[kept])]
    if len(kept):
        best = kept[swarm.fitness[kept].argmax()]
        swarm.best[:], swarm.record[:] = (
            swarm.cats[best],
            (swarm.fitness[best], swarm.violation[best]),
        )
    return swarm._replace(
        cats=swarm.cats[kept], fitness=swarm.fitness[kept], violation=swarm.violation[kept]
    )


@inner
def _judge(judge: Judge, swarm: Swarm, host: Host, tolerated: float) -> tuple[float, float]:
    """The trial's fitness and violation. It has no fitness if its violation is not tolerated."""
    violation, total = inspect(judge, swarm.trial)
    if not violation and not allowed(host):
        violation = 1.0
    if violation > tolerated or violation == math.inf:
        return -math.inf, violation
    spend(host, 1, 2000 + len(judge.parts) ** 3 // 10)
    return fitness(judge, swarm.trial, total) - _UNFIT * violation, violation


@inner
def _copy_all(source: Ints, target: Ints) -> None:
    for number, route in enumerate(source):
        copy(route, target[number])


@kernel
def _create(
    judge: Judge, swarm: Swarm, host: Host, rng: np.random.Generator, any_length: bool
) -> None:
    """Draw routes, and draw one again while the set is not feasible, unless that makes it worse."""
    count = len(swarm.trial)
    for number, cat in enumerate(swarm.cats):
        violation = math.inf
        for attempt in range(40 * count + 200):
            route = attempt if attempt < count else below(rng, count)
            _draw_route(
                judge.streets, swarm.activity, rng, swarm.trial[route], any_length, attempt >= count
            )
            spend(host, 0, 20 * swarm.trial.size)
            if attempt >= count - 1:
                now = inspect(judge, swarm.trial)[0]
                if now <= violation:
                    violation = now
                    _copy_all(swarm.trial, cat)
                copy(cat[route], swarm.trial[route])
            if not violation or stopped(host):
                break
        _copy_all(swarm.trial, cat)  # even if time ran out before all its routes were drawn
        swarm.fitness[number], swarm.violation[number] = _judge(judge, swarm, host, math.inf)
        if stopped(host):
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


@kernel
def _move(
    judge: Judge,
    swarm: Swarm,
    host: Host,
    rng: np.random.Generator,
    mixture_ratio: float,
    refine: bool,
) -> None:
    """One iteration, in which each cat seeks or traces. Or else the last pass."""
    if refine:
        _refine(judge, swarm, host)
        return
    for number, cat in enumerate(swarm.cats):
        _copy_all(cat, swarm.trial)
        if rng.random() < mixture_ratio:
            score, violation = _seek(judge, swarm, host, rng, number)
        else:
            score, violation = _trace(judge, swarm, host, rng, swarm.violation[number])
        if score > -math.inf:
            swarm.fitness[number], swarm.violation[number] = score, violation
            _copy_all(swarm.trial, cat)
        if score > swarm.record[0]:
            swarm.record[0], swarm.record[1] = score, violation
            _copy_all(swarm.trial, swarm.best)
        if stopped(host):
            return


@folded
def _seek(
    judge: Judge, swarm: Swarm, host: Host, rng: np.random.Generator, cat: int
) -> tuple[float, float]:
    """Take one of the best cat's routes, if that is an improvement."""
    route = below(rng, len(swarm.trial))
    copy(swarm.best[route], swarm.trial[route])
    score, violation = _judge(judge, swarm, host, swarm.violation[cat])
    return score if score > swarm.fitness[cat] else -math.inf, violation


@folded
def _trace(
    judge: Judge, swarm: Swarm, host: Host, rng: np.random.Generator, tolerated: float
) -> tuple[float, float]:
    """In each copy, replace one stop by the first that fits. Then draw a copy by roulette."""
    streets, scores, copies = judge.streets, swarm.scores, len(swarm.scores)
    unchanged, lowest = (-math.inf, tolerated), math.inf
    for each in range(copies):
        number = below(rng, len(swarm.trial))
        route = swarm.trial[number]
        position = below(rng, route[-1])
        old, near = route[position], streets.near[route[position - 1 if position else 1]]
        outcome = (-math.inf, tolerated)
        for option in range(
            near[-1] + 1
        ):  # the old stop comes last, for a copy that stays as it is
            route[position] = near[option] if option < near[-1] else old
            if option == near[-1]:
                outcome = unchanged = (
                    _judge(judge, swarm, host, tolerated)
                    if unchanged[0] == -math.inf
                    else unchanged
                )
            elif route[position] != old and valid_time(streets, route) < math.inf:
                outcome = _judge(judge, swarm, host, tolerated)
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
def _refine(judge: Judge, swarm: Swarm, host: Host) -> None:
    """Add a stop to each of the best cat's routes, at its end or else its start, unless all
    harm."""
    _copy_all(swarm.best, swarm.trial)
    for number, route in enumerate(swarm.trial):
        stops = route[-1]
        for _ in range(2 if 0 < stops < judge.streets.max_stops and not stopped(host) else 0):
            near = judge.streets.near[route[stops - 1]]
            for option in range(near[-1]):
                route[stops], route[-1] = near[option], stops + 1
                score, violation = _judge(judge, swarm, host, swarm.record[1])
                if score > swarm.record[0]:
                    swarm.record[0], swarm.record[1] = score, violation
                    copy(route, swarm.best[number])
            route[-1] = stops
            if swarm.best[number, -1] > stops:
                break
            turn(route)
        copy(swarm.best[number], route)
