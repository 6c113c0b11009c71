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
    NO_CUTOFF,
    OBJECTIVE,
    TOTAL,
    UNROUNDED_FLEET,
    UNSERVED,
    VIOLATION,
    Cutoff,
    FormulaArrays,
    Scorer,
    Scoring,
    evaluate,
    scoring,
    settle_fixed,
)
from ...evaluation.kernels import Floats, Ints, below, folded, inlined, kernel
from ...evaluation.routes.rows import as_rows, copy_all, length
from ...evaluation.routes.rule_arrays import Rules
from ...evaluation.routes.streets import valid_time
from ...instances.frequencies.problem import Frequencies, Service
from ..magnitudes import GAP, groups
from ..pacing import cooling_budget
from ..routes.moves import change, fit, swap_tails
from .energy import Scale, Weights, changed_scale, own_scale

_BATCHES = 200  # in a cooling
_HOT, _COLD = 0.02, 0.0003  # temperatures, as shares of the objective over the routes
_WORK_UNLIMITED = 1.5e6  # moves times pairs, in a cooling
_SWAP_SHARE = 0.15  # of the moves that draw two different routes
_WALK = 60  # the moves that measure an objective of the user's
_MOVES_AN_EVALUATION = 100  # the most under a budget. A move to an invalid route is not scored
_FROM_START = 2  # the coolings that go on from a user's start: the short first, and a whole one
_SKIPPED = 0.4  # the share that such a cooling leaves out


class Options(Schema):
    patience: Count = Field(
        default=2, description="Without a limit, it stops after this many coolings without gain."
    )


class Batch(NamedTuple):
    moves: int
    temperature: float
    weights: Weights


class State(NamedTuple):
    """The figures of the current set, which one batch hands to the next."""

    value: float  # see `_value`; inf before there is a set
    unserved: float
    violation: float
    violation_weight: float


def solve(problem: Frequencies, options: Options, run: Run) -> None:
    """An iteration is one move. Coolings start afresh, but for the first ones after a start."""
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
    scales = [own_scale(problem, trip, max(sizes)) for trip in sizes]
    with scoring(problem, run) as tools:
        if problem.changes_objective:
            walk = _random_walk(tools, run)
            scales = [changed_scale(problem, scale, walk) for scale in scales]
        for number in count():
            before, unspent = run.solution, run.evaluations_left()
            moves = int(min(left, longest if number or left < math.inf else 100 * problem.count))
            budget = cooling_budget(run, longest, at_least=len(scales) - number)
            if run.has_budget:
                moves = int(min(left, _MOVES_AN_EVALUATION * (budget + 10)))
            start = run.starting_point if run.start is not None and number < _FROM_START else None
            scale = scales[number % len(scales)]
            made = _cool(problem, tools, run, moves=moves, budget=budget, scale=scale, start=start)
            left -= made if run.has_budget else moves
            idle = idle + 1 if run.solution is before else 0
            if (
                left <= 0
                or run.should_stop()
                or stopped(tools.callbacks)
                or (run.has_budget and run.evaluations_left() == unspent)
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


def _random_walk(tools: Scoring, run: Run) -> Floats:
    """List the objectives along a short walk that accepts every move, to show their scale."""
    scorer, formula, callbacks = tools
    scorer.routes.fill(0)
    scorer.score[OBJECTIVE] = math.nan
    current, objectives = scorer.routes.copy(), list[float]()
    any_weights = Weights(unserved=1.0, minute=1.0, bus=0.0, objective=0.0)
    one_move = Batch(moves=1, temperature=1.0, weights=any_weights)
    no_set = State(value=math.inf, unserved=0.0, violation=0.0, violation_weight=1.0)
    moves = min(_WALK, run.evaluations_left() / 4)
    while len(objectives) < moves and not stopped(callbacks):
        _anneal(scorer, formula, callbacks, run.rng, current, no_set, one_move)
        objectives.append(scorer.score[OBJECTIVE])
    return np.array([each for each in objectives if not math.isnan(each)])


def _cool(
    problem: Frequencies,
    tools: Scoring,
    run: Run,
    *,
    moves: int,
    budget: float,
    scale: Scale,
    start: Service | None,
) -> int:
    """Cool over so many moves, or fewer so as to end within the time and a `budget` of evaluations.

    From a `start` it leaves out the hottest part, which would melt that plan. Return the moves.
    """
    unspent = run.evaluations_left()
    scorer, formula, callbacks = tools
    score, skipped = scorer.score, 0.0 if start is None else _SKIPPED
    state = State(value=math.inf, unserved=0.0, violation=0.0, violation_weight=0.01 * scale.total)
    scorer.routes.fill(0)
    if start is not None:
        scorer.routes[:] = as_rows(problem.numbered(start["routes"]), 2 * problem.most_stops)
        if evaluate(scorer, formula, callbacks, NO_CUTOFF):
            value = _value(score, scale.first)
            state = State(value, score[UNSERVED], score[VIOLATION], state.violation_weight)
    current = scorer.routes.copy()
    began, seconds = run.limits.elapsed(), 0.98 * run.limits.remaining()
    done, progress = 0, 0.0
    while progress < 1 and not stopped(callbacks):
        step = min(moves - done, 1 + min(int(min(moves, budget)) // _BATCHES, 200))
        cooled = skipped + (1 - skipped) * progress
        temperature = scale.total / problem.count * _HOT * (_COLD / _HOT) ** cooled
        batch = Batch(moves=step, temperature=temperature, weights=scale.weights_at(cooled))
        state = _anneal(scorer, formula, callbacks, run.rng, current, state, batch)
        done += step
        timed = 0 if run.limits.iterations else (run.limits.elapsed() - began) / max(seconds, 1e-9)
        counted = (unspent - run.evaluations_left()) / budget if run.has_budget else 0
        progress = max(done / moves, timed, counted)
    return done


@kernel
def _anneal(
    scorer: Scorer,
    formula: FormulaArrays | None,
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
    rules = scorer.rules
    if formula is not None:
        rules = formula.named
    for _ in range(batch.moves):
        fill = 0.05 if unserved == 0 else 0.3
        is_valid = _propose(scorer, rules, rng, current, fill, value < math.inf)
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
        if formula is not None and weights.objective:  # neither figure then bounds the energy
            cutoff = Cutoff(math.inf, math.inf, 0.0)
        if is_valid and evaluate(scorer, formula, callbacks, cutoff):
            new = _value(score, weights)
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


@inlined
def _value(score: Floats, weights: Weights) -> float:
    """Give a set's energy, without its unserved trips and its violation."""
    # The unrounded fleet gives a slope between two whole numbers of buses.
    buses = (score[FLEET] + score[UNROUNDED_FLEET]) / 2
    if weights.objective:  # which counts the whole buses already
        return float(weights.objective * score[OBJECTIVE] + weights.bus * (buses - score[FLEET]))
    return float(weights.minute * score[TOTAL] + weights.bus * buses)


@folded
def _propose(
    scorer: Scorer,
    rules: Rules,
    rng: np.random.Generator,
    current: Ints,
    fill: float,
    may_swap: bool,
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
                    change(streets, rules, rng, current[number], route, fill)
                    if valid_time(streets, route) < math.inf:
                        break
    for route in routes:
        is_valid = is_valid and valid_time(streets, route) < math.inf
    return is_valid
