"""Simulated annealing on the order, for what chains cannot weigh: times, and most formulas."""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.callbacks import stopped
from ...evaluation.formula import formula_of
from ...evaluation.kernels import Ints, below, inner, kernel
from ...evaluation.tsp.evaluator import Scorer, score, scoring
from ...evaluation.tsp.steered import Steered, no_legs
from ...instances import metrics
from ...instances.tsp.orders import Legs, OrderProblem
from ...instances.tsp.problem import Tsp
from ..magnitudes import scales
from ..pacing import fitted_moves

FEW_PLACES = 30  # up to here, a cooling from any order is as good as one from a good order

_HOT, _COLD = 0.6, 0.03  # temperatures, as shares of a leg to a near place
_HEATS = (0.0, 0.1, 1.0)  # on more than a few places, coolings take these shares of them in turn
_NEAR = 8  # the places that count as near to each
_PATIENCE = 5  # coolings without gain, for each scale
_PROBES = 40  # moves that measure the objective's scale
_MOST_WORK = 500_000_000  # simple operations in one cooling under a formula
_FUNCTION_WORK = 100_000  # those of calling the user's functions of a whole solution


class _Cooling(NamedTuple):
    moves: int
    scale: float  # what a usual move changes, which sizes the temperatures and the penalty
    heat: float


def anneal(problem: OrderProblem, run: Run, patience: int | None) -> None:
    """Cool again and again. Short coolings come first, to suit short limits."""
    size, costs = problem.size, problem.legs.costs - problem.legs.stay
    near = np.argsort(costs, axis=1, kind="stable")[:, : min(_NEAR, size - 1)].copy()
    steps = np.take_along_axis(costs, near, axis=1)
    sizes = scales(300 + steps)  # waits come on top
    patience = (patience or _PATIENCE) * len(sizes)
    with scoring(problem, run, problem.legs) as (scorer, _):
        current = _starting_order(problem, run, np.arange(size))
        iteration = idle = 0
        while not stopped(scorer.callbacks) and iteration != run.limits.iterations:
            best = scorer.best[0]
            moves = fitted_moves(run, _moves(size, iteration))
            cooling = _Cooling(moves, sizes[iteration % len(sizes)], heat=1.0)
            _cool(scorer, None, run.rng, current, near, cooling)
            if scorer.best[0] == math.inf:  # it may be stuck among orders that cannot work
                run.rng.shuffle(current[1:])
            iteration, idle = iteration + 1, 0 if scorer.best[0] < best else idle + 1
            if run.should_stop() or (run.open_ended and idle >= patience):
                break


def anneal_by_formula(
    problem: OrderProblem,
    run: Run,
    patience: int | None,
    guide: Legs | None,
    first: Ints | None = None,
) -> None:
    """Cool on the user's objective and violation, at the scales that trial moves show.

    The `guide` is None for cities without a matrix. It begins at `first` if the run has no order.
    """
    size, near, most_moves = problem.size, _near_places(problem, guide), _most_moves(problem)
    heats = _HEATS if size > FEW_PLACES else (1.0,)
    current = _starting_order(problem, run, np.arange(size) if first is None else first)
    with scoring(problem, run, guide or no_legs()) as (scorer, steered):
        iteration = idle = 0
        while not stopped(scorer.callbacks) and iteration != run.limits.iterations:
            best = scorer.best[0]
            sizes = _scales_around(current, scorer, steered, run.rng, near)
            turn, heat = divmod(iteration, len(heats))
            moves = fitted_moves(run, min(_moves(size, iteration), most_moves))
            cooling = _Cooling(moves, sizes[turn % len(sizes)], heats[heat])
            _cool(scorer, steered, run.rng, current, near, cooling)
            if size > FEW_PLACES and run.solution is not None:
                current = np.array(problem.order_of(run.solution))
            elif size <= FEW_PLACES and scorer.best[0] >= best:
                run.rng.shuffle(current[1:])
            iteration, idle = iteration + 1, 0 if scorer.best[0] < best else idle + 1
            is_stalled = run.open_ended and idle >= (patience or _PATIENCE) * len(sizes)
            if is_stalled or run.should_stop():
                break


def _starting_order(problem: OrderProblem, run: Run, otherwise: Ints) -> Ints:
    start = run.starting_point
    return otherwise if start is None else np.array(problem.order_of(start))


def _moves(size: int, iteration: int) -> int:
    return int(min(100 * size * 2 ** min(iteration, 20), 20 * size**3))


def _most_moves(problem: OrderProblem) -> int:
    """Limit a cooling to what the formula lets it do in a second or so, and to the orders."""
    size, formula = problem.size, formula_of(problem)
    work = 10 * size + (_FUNCTION_WORK if formula.functions or problem.predicates else 0)
    work += sum(10 * size**2 if each.term.pairs else 20 * size for each in formula.aggregates)
    work += 5 * len(formula.measured)
    orders = math.factorial(min(size - 1, 12))
    return min(max(_MOST_WORK // work, 10 * size), 5 * orders)


def _near_places(problem: OrderProblem, guide: Legs | None) -> Ints:
    """List each place's cheapest next ones, or its nearest if the guide makes no difference."""
    count = min(_NEAR, problem.size - 1)
    if guide is None:
        assert isinstance(problem, Tsp)
        return metrics.nearest(problem.points, problem.metric, count)
    costs = guide.costs
    if not costs.any(where=np.isfinite(costs)):
        costs = costs + problem.legs.costs
    return np.argpartition(costs, count - 1, axis=1)[:, :count].copy()


def _scales_around(
    order: Ints, scorer: Scorer, steered: Steered | None, rng: np.random.Generator, near: Ints
) -> list[float]:
    """Measure how much single moves change the objective, which may be in any unit."""

    def after(moves: int) -> float:
        return _cool(scorer, steered, rng, order.copy(), near, _Cooling(1 + moves, 1.0, 0.0))

    here = after(0)
    probes = range(min(_PROBES, len(order) ** 2 // 2))
    changes = np.abs([after(1) - here for _ in probes if not stopped(scorer.callbacks)])
    return scales(changes[changes > 1e-12 * abs(here)])


@kernel
def _cool(
    scorer: Scorer,
    steered: Steered | None,
    rng: np.random.Generator,
    current: Ints,
    near: Ints,
    cooling: _Cooling,
) -> float:
    """Anneal the current order once, from hot to cold. Return the last objective that was tried.

    The penalty for a unit of violation rises while the order is infeasible, and else falls.
    """
    moves, scale, heat = cooling
    objective, new_objective, violation, penalty = math.inf, math.inf, 0.0, scale
    hot = heat * scale * _HOT
    for move in range(moves):
        for position, place in enumerate(current):
            scorer.order[position], scorer.position[place] = place, position
        if move and len(current) > 2:
            _move(scorer, rng, near)
        new_objective, new_violation = score(scorer, steered)
        slack = -hot * (_COLD / _HOT) ** (move / moves) * math.log(1 - rng.random())
        if violation:  # a high penalty must not freeze the search
            slack *= max(1.0, penalty / scale)
        if new_objective + penalty * new_violation <= objective + penalty * violation + slack:
            objective, violation = new_objective, new_violation
            for position, place in enumerate(scorer.order):
                current[position] = place
        penalty = min(max(penalty * (1.002 if violation else 0.998), 0.1 * scale), 100 * scale)
        if stopped(scorer.callbacks):
            break
    return new_objective


@inner
def _move(scorer: Scorer, rng: np.random.Generator, near: Ints) -> None:
    """Bring two places together, mostly near ones, by a 2-opt move, a swap or an Or-opt move."""
    order, size = scorer.order, len(scorer.order)
    here = below(rng, size)
    there = scorer.position[near[order[here], below(rng, near.shape[1])]]
    if rng.random() < 0.2 or there == here:
        there = (here + 1 + below(rng, size - 1)) % size
    if there == 0:
        here, there = size - 1, max(here, 1)
    kind = rng.random()
    last = min(size - 1, there + below(rng, 3 if kind < 0.75 else size))
    if kind < 0.3:  # 2-opt
        _reverse(order, min(here, there) + 1, max(here, there))
    elif kind < 0.4 and here:
        order[here], order[there] = order[there], order[here]
    elif here < there:  # three reversals move the segment from `there` to `last` behind `here`
        _reverse(order, here + 1, there - 1)
        _reverse(order, there, last if rng.random() < 0.8 else there)
        _reverse(order, here + 1, last)
    elif here > last:
        _reverse(order, last + 1, here)
        _reverse(order, there, last if rng.random() < 0.8 else there)
        _reverse(order, there, here)


@inner
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
