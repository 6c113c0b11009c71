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
from ...evaluation.routes.rows import LENGTH, as_routes, as_rows, copy, copy_all, length, reverse
from ...evaluation.routes.streets import valid_time
from ...instances.routes.listing import scarce_routes
from ...instances.routes.problem import Routes
from .cat_fitness import FormulaJudge, Judge, formula_judge_for, judge_for
from .cat_population import (
    FITNESS,
    POSITION,
    ROUTE,
    STOP,
    VIOLATION,
    Score,
    Swarm,
    beats_best,
    create,
    empty_swarm,
    judge_trial,
    store_score,
    thin,
)
from .guide import guide_for

# Table 3: the stops of the paper's networks, and the cats that it creates and keeps for each.
_SIZES = (30, 70, 110, 127)
_CREATED = (1000, 648, 288, 135)
_ACTIVE = (500, 335, 135, 50)

_Population = Annotated[int, Field(ge=1, le=100_000)]


class Options(Schema):
    created: _Population | None = Field(
        default=None, description="The cats that are drawn at first. By default, by network size."
    )
    cats: _Population | None = Field(
        default=None, description="The cats that are kept of those. By default, by network size."
    )
    mixture_ratio: Annotated[float, Field(ge=0, le=1)] = Field(
        default=0.04, description="The chance that a cat seeks, and does not trace."
    )
    copies: Annotated[int, Field(ge=1, le=1000)] = Field(
        default=10, description="The changed copies that a tracing cat chooses among."
    )
    omega3: Amount | None = Field(
        default=None, description="The weight of F3, the score for few unsatisfied trips."
    )
    x4m: Positive | None = Field(
        default=None, description="The total route time beyond which the score F4 falls."
    )


def solve(problem: Routes, options: Options, run: Run) -> None:
    """An iteration moves each cat once."""
    size, for_operator = len(problem.times), problem.objective == "operator"
    usual_omega3 = 121.0 if problem.count < 6 else 1.0
    usual_x4m = (problem.tree_time / 3 or 1.0) if for_operator else math.inf
    omega3 = usual_omega3 if options.omega3 is None else options.omega3
    judge = judge_for(problem, omega3=omega3, x4m=options.x4m or usual_x4m)
    active = options.cats or _scaled(_ACTIVE, size)
    created = max(active, options.created or _scaled(_CREATED, size))
    swarm = empty_swarm(problem, created, options.copies)
    trial, start, offered_fitness = swarm.trial, run.starting_point, -math.inf
    by_fitness = for_operator or problem.changes_objective  # long routes are then no merit

    def offer_best() -> None:
        nonlocal offered_fitness
        if not swarm.best_score[VIOLATION] and swarm.best_score[FITNESS] != offered_fitness:
            offered_fitness = swarm.best_score[FITNESS]
            offer(problem, as_routes(swarm.best), run, final=True)

    def populated(swarm: Swarm, any_length: bool) -> Swarm:
        if start is not None:
            swarm.cats[0] = as_rows(problem.numbered(start["routes"]), problem.most_stops)
        create(judge, formula, swarm, callbacks, run.rng, any_length=any_length)
        return thin(swarm, active, by_fitness=by_fitness, keeps_first=start is not None)

    with (
        callbacks_to(run, lambda: problem.solution_for(as_routes(trial))) as callbacks,
        guide_for(problem, callbacks, trial) as guide,
    ):
        formula = formula_judge_for(problem, guide)
        swarm = populated(swarm, any_length=by_fitness)
        if _lacks_routes(swarm) and not stopped(callbacks):
            varied = _varied_swarm(problem, active, options.copies, run.rng)
            swarm = populated(varied._replace(trial=trial), any_length=True)
        for _ in range(run.limits.iterations or 300 + size):
            offer_best()
            if run.should_stop() or stopped(callbacks):
                break
            _move(judge, formula, swarm, callbacks, run.rng, options.mixture_ratio, refine=False)
        if not for_operator:
            _move(judge, formula, swarm, callbacks, run.rng, options.mixture_ratio, refine=True)
    offer_best()


def _lacks_routes(swarm: Swarm) -> bool:
    """Whether even the best cat repeats a route, or has none.

    The paper draws routes of full length, of which there may be fewer than a set needs.
    """
    routes = as_routes(swarm.best)
    return not routes[0] or len({min(route, route[::-1]) for route in routes}) < len(routes)


def _varied_swarm(problem: Routes, cats: int, copies: int, rng: np.random.Generator) -> Swarm:
    """Make a swarm to create afresh. Where routes are scarce, each cat is dealt different ones."""
    swarm = empty_swarm(problem, cats, copies)
    listed = as_rows(scarce_routes(problem), problem.most_stops)
    if len(listed):
        for cat in swarm.cats:
            cat[:] = rng.choice(listed, problem.count, replace=False)
    return swarm


def _scaled(populations: tuple[int, ...], size: int) -> int:
    """Interpolate a population from Table 3. Beyond its networks, keep the work the same."""
    return max(
        10, round(float(np.interp(size, _SIZES, populations)) * min(1, _SIZES[-1] / size) ** 3)
    )


@kernel
def _move(
    judge: Judge,
    formula: FormulaJudge | None,
    swarm: Swarm,
    callbacks: Callbacks,
    rng: np.random.Generator,
    mixture_ratio: float,
    refine: bool,
) -> None:
    """Let each cat seek or trace once, or else `refine` the best.

    One kernel does both, so that the fitness is not compiled once more.
    """
    if refine:
        _refine(judge, formula, swarm, callbacks)
        return
    for number, cat in enumerate(swarm.cats):
        before = Score(swarm.scores[number, FITNESS], swarm.scores[number, VIOLATION])
        copy_all(cat, swarm.trial)
        if rng.random() < mixture_ratio:
            score = _seek(judge, formula, swarm, callbacks, rng, before)
        else:
            score = _trace(judge, formula, swarm, callbacks, rng, before.violation)
        if score.fitness > -math.inf:
            store_score(score, swarm.scores[number])
            copy_all(swarm.trial, cat)
        if beats_best(swarm, score):
            store_score(score, swarm.best_score)
            copy_all(swarm.trial, swarm.best)
        if stopped(callbacks):
            return


@folded
def _seek(
    judge: Judge,
    formula: FormulaJudge | None,
    swarm: Swarm,
    callbacks: Callbacks,
    rng: np.random.Generator,
    before: Score,
) -> Score:
    """Take one of the best cat's routes, if that is an improvement."""
    route = below(rng, len(swarm.trial))
    copy(swarm.best[route], swarm.trial[route])
    score = judge_trial(judge, formula, swarm, callbacks, before.violation)
    return score if score.fitness > before.fitness else Score(-math.inf, score.violation)


@folded
def _trace(
    judge: Judge,
    formula: FormulaJudge | None,
    swarm: Swarm,
    callbacks: Callbacks,
    rng: np.random.Generator,
    tolerated: float,
) -> Score:
    """In each copy, replace one stop by the first that fits. Then draw a copy by roulette."""
    streets, changes, scores = judge.streets, swarm.copy_changes, swarm.copy_scores
    turned_down = Score(-math.inf, tolerated)
    unchanged, lowest = turned_down, math.inf
    for each in range(len(scores)):
        if stopped(callbacks):
            return turned_down
        number = below(rng, len(swarm.trial))
        route = swarm.trial[number]
        position = below(rng, length(route))
        old, beside = route[position], route[position - 1 if position else 1]
        neighbours, score = streets.neighbours[beside], turned_down
        for option in range(length(neighbours)):
            route[position] = neighbours[option]
            if route[position] != old and valid_time(streets, route) < math.inf:
                score = judge_trial(judge, formula, swarm, callbacks, tolerated)
                if score.fitness > -math.inf:
                    break
        if score.fitness == -math.inf:  # no stop fits, so this copy stays as it is
            route[position] = old
            if unchanged.fitness == -math.inf:
                unchanged = judge_trial(judge, formula, swarm, callbacks, tolerated)
            score = unchanged
        changes[each, ROUTE], changes[each, POSITION] = number, position
        changes[each, STOP] = route[position]
        store_score(score, scores[each])
        route[position], lowest = old, min(lowest, score.fitness)
    chosen, total = int64(0), 0.0
    for each in range(len(scores)):
        weight = scores[each, FITNESS] - lowest + 1e-12
        total += weight
        chosen = each if rng.random() * total <= weight else chosen
    swarm.trial[changes[chosen, ROUTE], changes[chosen, POSITION]] = changes[chosen, STOP]
    return Score(scores[chosen, FITNESS], scores[chosen, VIOLATION])


@folded
def _refine(judge: Judge, formula: FormulaJudge | None, swarm: Swarm, callbacks: Callbacks) -> None:
    """Add a stop to each of the best cat's routes if that helps: at its end, or else its start."""
    copy_all(swarm.best, swarm.trial)
    for number, route in enumerate(swarm.trial):
        stops = length(route)
        if not 0 < stops < judge.streets.max_stops or stopped(callbacks):
            continue
        for _end in range(2):
            neighbours = judge.streets.neighbours[route[stops - 1]]
            for option in range(length(neighbours)):
                route[stops], route[LENGTH] = neighbours[option], stops + 1
                score = judge_trial(judge, formula, swarm, callbacks, swarm.best_score[VIOLATION])
                if beats_best(swarm, score):
                    store_score(score, swarm.best_score)
                    copy(route, swarm.best[number])
            route[LENGTH] = stops
            if length(swarm.best[number]) > stops:
                break
            reverse(route)
        copy(swarm.best[number], route)
