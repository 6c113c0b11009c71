"""Kicks a cycle, improves it by chains of moves, and keeps the outcome unless it is much worse."""

import math
from typing import NamedTuple

import numpy as np

from ...core.host import hosting, spend, stopped
from ...core.kernels import Floats, Ints, below, inner, int64, kernel
from ...core.run import Run
from ...core.schema import Count, Schema
from ...instances.tsp.orders import POSITION, OrderProblem
from ...instances.tsp.problem import Tsp
from .chains import DEPTH, Search, chain, violation, wake
from .landscape import cost, first_cycle, survey
from .ring import DIRECTION, ENTRIES, FACING, Ring, ahead, neighbour, reverse

_EXCESS, _VIOLATION, _DIRECTION, _BEST_EXCESS, _BEST_KICK, _KICKS = range(6)
_HEAT = 0.5  # as a share of a step to a near city; later coolings start hotter
_COOLING = 30  # kicks a city


class Options(Schema):
    patience: Count | None = None


class Memory(NamedTuple):
    """Lengths are counted as their excess over the first cycle's."""

    current: Ints
    best: Ints  # from place 0, in the direction of travel
    figures: Floats
    cuts: Ints  # [4]


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    """An iteration is one kick."""
    size, land = problem.size, survey(problem)
    order = first_cycle(land) if run.solution is None else np.array(problem.order_of(run.solution))
    ring = Ring(
        order, np.argsort(order), np.array([1, 1, 0]), np.zeros((3 * DEPTH + 4, 2), np.int64)
    )
    figures = np.array([0, math.inf, 1, math.inf, -1, 0])
    memory = Memory(order.copy(), order.copy(), figures, np.zeros(4, np.int64))
    steps = land.near_cost[0, :, : min(5, size - 1)]
    heat = _HEAT * float(np.median(steps) or steps[np.isfinite(steps)].mean())
    patience = options.patience or min(40 * size + 500, 50_000)
    shown = order.copy()
    with hosting(run, lambda: problem.solution_for(shown.tolist())) as host:
        waiting, joined = np.append(order, size), np.zeros((2 * DEPTH, 2), np.int64)
        search = Search(
            ring, land, problem.order_rules, host, shown, waiting, np.ones(size, bool), joined
        )
        kicks, last = 0, run.limits.iterations or math.inf
        while kicks < last and not (kicks and run.should_stop()) and not (kicks and stopped(host)):
            batch = int(min(last - kicks, 1 + kicks // 4, 1000))
            _iterate(search, memory, run.rng, kicks, kicks + batch, heat)
            run.count(figures[_KICKS] - kicks)
            if figures[_BEST_KICK] >= kicks:
                _hand_over(problem, memory.best, run)
            kicks += batch
            if run.open_ended and kicks - figures[_BEST_KICK] > patience:
                break


def _hand_over(problem: OrderProblem, order: Ints, run: Run) -> None:
    onward = np.roll(order, -1)
    if isinstance(problem, Tsp):
        length = problem.between(order, onward).sum()
    else:
        length = problem.legs.direct[order, onward].sum() + problem.legs.stay.sum()
    if length < math.inf:
        run.found(problem.solution_for(order.tolist()), length)


@kernel
def _iterate(
    search: Search, memory: Memory, rng: np.random.Generator, first: int, last: int, heat: float
) -> None:
    ring, figures, size = search.ring, memory.figures, len(memory.current)
    for kick in range(first, last):
        excess = figures[_EXCESS] + (_kick(search, memory, rng) if kick else 0.0)
        broken = violation(search, int64(0))
        while search.waiting[-1] and not stopped(search.host):
            search.waiting[-1] -= 1
            city = search.waiting[search.waiting[-1]]
            search.is_waiting[city] = False
            for side in range(2):
                gain, broken = chain(search, city, side, broken)
                excess -= gain
        spend(search.host, 0, size)
        figures[_KICKS] = kick + 1
        if not broken and excess < figures[_BEST_EXCESS] - search.land.noise:
            figures[_BEST_EXCESS], figures[_BEST_KICK] = excess, kick
            ring.state[FACING] = ring.state[DIRECTION]
            violation(search, int64(0))
            for step in range(size):
                memory.best[step] = ring.order[
                    (ring.position[0] + ring.state[FACING] * step) % size
                ]
        coolings = kick / (_COOLING * size)
        warmth = heat * 2.5 ** (int(coolings) % 4) * (1 - coolings % 1) ** 2
        tolerated = figures[_EXCESS] - warmth * math.log(1 - rng.random())
        # While rules are broken, any length will do, and so now and then will any violation.
        wandering = figures[_VIOLATION] > 0 and (
            broken <= figures[_VIOLATION] or rng.random() < 0.1
        )
        if wandering or (not broken and excess <= tolerated):
            figures[_EXCESS], figures[_VIOLATION] = excess, broken
            figures[_DIRECTION] = ring.state[DIRECTION]
            for position in range(size):
                memory.current[position] = ring.order[position]
        else:
            ring.state[DIRECTION] = figures[_DIRECTION]
            for position, city in enumerate(memory.current):
                if ring.order[position] != city:
                    ring.order[position], ring.position[city] = city, position
        if stopped(search.host):
            return


@inner
def _kick(search: Search, memory: Memory, rng: np.random.Generator) -> float:
    """Cut the cycle after up to four cities, and put the stretches between in reverse order, each
    still running the same way. With four it is a double bridge. Return the change in length."""
    ring, land, cuts, size = search.ring, search.land, memory.cuts, len(memory.current)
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
    ring.state[ENTRIES], change = 0, 0.0
    forward = int64(0)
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
