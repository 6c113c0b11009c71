"""Kicks a cycle, improves it by chains of moves, and keeps the outcome unless it is much worse."""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import callbacks_to, spend, stopped
from ...evaluation.kernels import Floats, Ints, below, inner, int64, kernel
from ...instances.tsp.orders import POSITION, OrderProblem
from ...instances.tsp.problem import Tsp
from ..magnitudes import groups
from .chains import DEPTH, Search, chain, violation, wake
from .first_cycles import greedy_edge_cycle, nearest_neighbour_cycle, strip_cycle
from .neighbour_lists import Landscape, cost, survey
from .tour_array import DIRECTION, FACING, Ring, ahead, neighbour, reverse, settle

_EXCESS, _VIOLATION, _DIRECTION, _BEST_KICK, _BEST_FACING, _KICKS = range(6)
_HEAT = 0.5  # as a share of a step to a near city; later coolings start hotter
_COOLING = 30  # kicks a city
_MOST_HEATED = 10_000  # on more cities a cooling takes too long, so the first one is cold
_JOURNAL = 1000  # reversals


class Options(Schema):
    patience: Count | None = None


class Memory(NamedTuple):
    """The length of the current cycle is held as its excess over the best one's."""

    best: Ints  # as it lay in the ring
    figures: Floats
    cuts: Ints  # [4]


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    """An iteration is one kick."""
    if (start := _start(problem, run)) is None:
        return
    size, (land, order) = problem.size, start
    journal = np.zeros((_JOURNAL, 2), np.int64)
    ring = Ring(order, np.argsort(order), np.array([1, 1, 0, 0]), journal, order.copy())
    figures = np.zeros(6)
    figures[[_VIOLATION, _DIRECTION, _BEST_KICK]] = math.inf, 1, -1
    memory = Memory(order.copy(), figures, np.zeros(4, np.int64))
    heat = _HEAT * _usual_step(land)
    patience = options.patience or min(40 * size + 500, 50_000)
    # Handing over a cycle takes as long as one kick for every few hundred cities.
    kicks_between_reports = 0 if len(land.matrix) else size // 10
    shown = order.copy()
    with callbacks_to(run, lambda: problem.solution_for(shown.tolist())) as callbacks:
        waiting, joined = np.append(order, size), np.zeros((2 * DEPTH, 2), np.int64)
        search = Search(
            ring, land, problem.order_rules, callbacks, shown, waiting, np.ones(size, bool), joined
        )
        kicks, reported, last, is_over = 0, 0, run.limits.iterations or math.inf, False
        while not is_over:
            batch = int(min(last - kicks, 1 + kicks // 4, 1000))
            is_cold = size > _MOST_HEATED and kicks < _COOLING * size
            _iterate(search, memory, run.rng, kicks, kicks + batch, 0.0 if is_cold else heat)
            run.count(figures[_KICKS] - kicks)
            kicks += batch
            is_tired = run.open_ended and kicks - figures[_BEST_KICK] > patience
            is_over = kicks >= last or is_tired or stopped(callbacks) or run.should_stop()
            is_due = is_over or not reported or kicks >= reported + kicks_between_reports
            if is_due and figures[_BEST_KICK] >= reported:
                _hand_over(problem, memory.best[:: int(figures[_BEST_FACING])], run)
                reported, is_over = kicks, is_over or run.should_stop()


def _start(problem: OrderProblem, run: Run) -> tuple[Landscape, Ints] | None:
    """The landscape and the cycle to improve, or None if the time is up before they are ready."""
    known = None if run.solution is None else np.array(problem.order_of(run.solution))
    if not isinstance(problem, Tsp) or problem.has_matrix:
        land = survey(problem)
        return land, nearest_neighbour_cycle(land.matrix) if known is None else known
    strips = strip_cycle(problem.points) if known is None else known
    if known is None and not problem.constraints:  # so that even a brief run has an answer
        _hand_over(problem, strips, run)

    def give_up() -> bool:
        return run.solution is not None and run.should_stop()

    if give_up():
        return None
    land = survey(problem)
    if known is not None and problem.constraints:
        return land, known
    if (greedy := greedy_edge_cycle(problem, land.near[0], give_up)) is None:
        return None
    return land, min(greedy, strips, key=lambda order: _length(problem, order))


def _usual_step(land: Landscape) -> float:
    """The cost of a step to a near city, with closed roads left out where there are others."""
    steps = land.near_cost[0, :, :5]
    sizes = groups(steps)
    # A few cities that nearly coincide say nothing about the usual step.
    usual = next((own for own in sizes if 4 * len(own) >= len(steps)), sizes[-1])
    steps = steps[steps <= usual[-1]]
    return float(np.median(steps) or steps.mean()) if len(steps) else 0.0


def _length(problem: OrderProblem, order: Ints) -> float:
    onward = np.roll(order, -1)
    if isinstance(problem, Tsp):
        return float(problem.between(order, onward).sum())
    return float(problem.legs.direct[order, onward].sum() + problem.legs.stay.sum())


def _hand_over(problem: OrderProblem, cycle: Ints, run: Run) -> None:
    """Offer a cycle to the run, from city 0 on, unless it takes a way that does not exist."""
    order = np.roll(cycle, -int(cycle.argmin()))
    if (length := _length(problem, order)) < math.inf:
        run.found(problem.solution_for(order.tolist()), length)


@kernel
def _iterate(
    search: Search, memory: Memory, rng: np.random.Generator, first: int, last: int, heat: float
) -> None:
    ring, figures, size = search.ring, memory.figures, len(memory.best)
    noise = search.land.noise
    is_free = not len(search.rules.limits) and not search.callbacks.has_predicates
    is_unsaved = False  # the settled cycle is the best, and is copied only before it is left
    for kick in range(first, last):
        change = _kick(search, memory, rng) if kick else 0.0
        broken = violation(search, int64(0))
        while search.waiting[-1] and not stopped(search.callbacks):
            search.waiting[-1] -= 1
            city = search.waiting[search.waiting[-1]]
            search.is_waiting[city] = False
            for side in range(2):
                gain, broken = chain(search, city, side, broken)
                change -= gain
        spend(search.callbacks, 0, min(size, 2000))
        figures[_KICKS] = kick + 1
        excess = figures[_EXCESS] + (change if abs(change) > noise else 0.0)
        is_best = not broken and (excess < -noise or figures[_BEST_KICK] < 0)
        if is_best:
            ring.state[FACING] = ring.state[DIRECTION]
            violation(search, int64(0))
            excess, figures[_BEST_KICK], figures[_BEST_FACING] = 0.0, kick, ring.state[FACING]
        coolings = kick / (_COOLING * size)
        warmth = heat * 2.5 ** (int(coolings) % 4) * (1 - coolings % 1) ** 2
        tolerated = figures[_EXCESS] - warmth * math.log(1 - rng.random())
        # While rules are broken, any length will do, and so now and then will any violation.
        wandering = figures[_VIOLATION] > 0 and (
            broken <= figures[_VIOLATION] or rng.random() < 0.1
        )
        keep = is_best or wandering or (not broken and excess <= tolerated)
        if keep:
            # A cycle as short as the best will do for it, where its direction does not matter.
            is_as_good = is_free and search.land.symmetric and excess <= 0
            if is_unsaved and not is_best and not is_as_good:
                _save(ring, memory)
            is_unsaved = is_best or (is_unsaved and is_as_good)
            figures[_EXCESS], figures[_VIOLATION] = excess, broken
            figures[_DIRECTION] = ring.state[DIRECTION]
        ring.state[DIRECTION] = figures[_DIRECTION]
        settle(ring, keep)
        if stopped(search.callbacks):
            break
    if is_unsaved:
        _save(ring, memory)


@inner
def _save(ring: Ring, memory: Memory) -> None:
    for position, city in enumerate(ring.settled):
        memory.best[position] = city


@inner
def _kick(search: Search, memory: Memory, rng: np.random.Generator) -> float:
    """Cut the cycle after up to four cities, and put the stretches between in reverse order, each
    still running the same way. With four it is a double bridge. Return the change in length."""
    ring, land, cuts, size = search.ring, search.land, memory.cuts, len(memory.best)
    city, way = below(rng, size), rng.random()
    for cut in range(4):
        cuts[cut] = city
        if way < 0.45:  # near by a random walk
            for _ in range(2 + below(rng, 10)):
                other = land.near[below(rng, 2), city, below(rng, land.near.shape[2])]
                city = other if other >= 0 else city
        else:  # near along the cycle, or anywhere
            reach = size if way > 0.97 else min(size, 30)
            city = ring.order[(ring.position[city] + 1 + below(rng, reach)) % size]
    if len(search.rules.weights) and rng.random() < (0.7 if memory.figures[_VIOLATION] else 0.1):
        _aim_at_a_rule(search, cuts, rng)
    origin = cuts[0]
    for _ in range(3):
        for cut in range(3):
            if ahead(ring, origin, cuts[cut]) > ahead(ring, origin, cuts[cut + 1]):
                cuts[cut], cuts[cut + 1] = cuts[cut + 1], cuts[cut]
    count = 1
    for cut in range(1, 4):
        cuts[count] = cuts[cut]
        count += cuts[cut] != cuts[count - 1]
    change, forward = 0.0, int64(0)
    for cut in range(count):
        onward = neighbour(ring, cuts[cut], int64(1))
        change -= cost(land, cuts[cut], onward, forward)
        wake(search, cuts[cut])
        wake(search, onward)
        search.joined[cut, 0] = onward
    if count > 2:
        reverse(ring, search.joined[0, 0], cuts[count - 1])
        for cut in range(1, count):
            reverse(ring, cuts[cut], search.joined[cut - 1, 0])
    for cut in range(count):
        change += cost(land, cuts[cut], neighbour(ring, cuts[cut], int64(1)), forward)
    return change


@inner
def _aim_at_a_rule(search: Search, cuts: Ints, rng: np.random.Generator) -> None:
    """Set the cuts to move a city that a rule names: behind its partner, or anywhere."""
    a, b = search.rules.places[below(rng, len(search.rules.weights))]
    if b == POSITION or rng.random() < 0.3:
        a, b = below(rng, len(search.shown)), a
    cuts[0], cuts[1] = neighbour(search.ring, b, int64(-1)), b
    cuts[2] = cuts[3] = a
