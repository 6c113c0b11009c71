"""Improves a cycle by chains of 3-opt moves, in the manner of Lin and Kernighan (1973).

A chain breaks the step from a `tail` to its `head`. Each move joins the tail to a near city and
leaves another as the tail, until closing the cycle gains. Where distances are asymmetric, the only
move is the one that reverses nothing: it swaps two stretches, of which Or-opt is the short case.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.callbacks import Callbacks, allowed, spend
from ...evaluation.kernels import Flags, Ints, inlined, inner, int64
from ...evaluation.tsp.evaluator import missed
from ...instances.tsp.orders import OrderRules
from .neighbour_lists import Landscape, cost
from .tour_array import (
    DIRECTION,
    ENTRIES,
    FACING,
    OVERFLOWED,
    Ring,
    ahead,
    mirror,
    neighbour,
    reverse,
)

DEPTH = 6
_LONGEST_TRIAL = 1500  # a move that reverses more cities than this is made only if it gains at once
_NONE, _SWAP, _SWAP_TURNED, _FLIP, _TWO_FLIPS = range(5)


class Search(NamedTuple):
    ring: Ring
    land: Landscape
    rules: OrderRules
    callbacks: Callbacks
    shown: Ints  # the order that predicates are asked about
    waiting: Ints  # a stack of the cities to start chains from; [-1] is its height
    is_waiting: Flags
    joined: Ints  # [2 * DEPTH]: the two cities of each step that the chain has made


@inlined
def wake(search: Search, city: int) -> None:
    if not search.is_waiting[city]:
        search.is_waiting[city] = True
        search.waiting[search.waiting[-1]] = city
        search.waiting[-1] += 1


@inner
def violation(search: Search, side: int) -> float:
    """That of the cycle. A symmetric one is turned to face the better way."""
    ring, size = search.ring, len(search.shown)
    if not len(search.rules.limits) and not search.callbacks.has_predicates:
        return 0.0
    direction = ring.state[DIRECTION] * (1 - 2 * side)
    least = np.inf
    for way in range(2 if search.land.symmetric else 1):
        facing = direction * (1 - 2 * way)
        total = missed(search.rules, ring.position, size, facing)
        if not total and search.callbacks.has_predicates:
            for step in range(size):
                search.shown[step] = ring.order[(ring.position[0] + facing * step) % size]
            total = 0.0 if allowed(search.callbacks) else 1.0
        if total < least:
            least, ring.state[FACING] = total, facing
    return least


@inner
def chain(search: Search, city: int, side: int, tolerated: float) -> tuple[float, float]:
    """Make a chain from a city if it gains, and its violation is `tolerated`.

    Return the gain and the violation.
    """
    ring, land = search.ring, search.land
    direction = ring.state[DIRECTION]
    ring.state[DIRECTION] = direction * (1 - 2 * side)
    if ring.state[ENTRIES] + 3 * DEPTH > len(ring.journal):
        ring.state[ENTRIES], ring.state[OVERFLOWED] = 0, 1
    earlier_entries, size = ring.state[ENTRIES], len(ring.order)
    tail, head = city, neighbour(ring, city, int64(1))
    credit = cost(land, tail, head, side)
    for depth in range(DEPTH):
        kind, a, b, new_tail, credit = _best_move(search, tail, head, credit, side, 2 * depth)
        if kind == _NONE:
            break
        gain = credit - cost(land, new_tail, head, side)
        if size > 2 * _LONGEST_TRIAL:
            to_a, to_b = ahead(ring, head, a), ahead(ring, head, b)
            reach = max(min(to_a, size - to_a), min(to_b, size - to_b))
            if reach > _LONGEST_TRIAL and gain <= land.noise:
                break
            spend(search.callbacks, 0, 4 * reach)
        loose = neighbour(ring, a, 1 if kind >= _FLIP else -1)
        search.joined[2 * depth, 0], search.joined[2 * depth, 1] = tail, a
        search.joined[2 * depth + 1, 0], search.joined[2 * depth + 1, 1] = loose, b
        _make(ring, kind, head, a, loose, b, new_tail)
        tail = new_tail
        broken = violation(search, side) if gain > land.noise else np.inf
        if broken <= tolerated:
            for step in range(2 * depth + 2):
                wake(search, search.joined[step, 0])
                wake(search, search.joined[step, 1])
            wake(search, head)
            wake(search, tail)
            ring.state[DIRECTION] *= 1 - 2 * side
            return gain, broken
    for entry in range(ring.state[ENTRIES] - 1, earlier_entries - 1, -1):
        mirror(ring, ring.journal[entry, 0], ring.journal[entry, 1])
    ring.state[DIRECTION], ring.state[ENTRIES] = direction, earlier_entries
    return 0.0, tolerated


@inlined
def _is_new(search: Search, made: int, a: int, b: int) -> bool:
    """Whether the chain has made this step, and so may not break it."""
    for step in range(made):
        x, y = search.joined[step, 0], search.joined[step, 1]
        if (x == a and y == b) or (x == b and y == a):
            return True
    return False


@inner
def _best_move(
    search: Search, tail: int, head: int, credit: float, side: int, made: int
) -> tuple[int, int, int, int, float]:
    """Join the tail to a, break a's step to `loose`, join that to b, and break a step of b.

    Return the first move that can close with a gain, or else the one with the most credit left:
    its kind, a, b, the new tail and the credit.
    """
    ring, land = search.ring, search.land
    spend(search.callbacks, 0, 400)
    best = (int64(_NONE), tail, tail, tail, 0.0)
    for rank, a in enumerate(land.near[side, tail]):
        left = credit - land.near_cost[side, tail, rank]
        if left <= land.noise:
            break
        if a == head:
            continue
        to_a = ahead(ring, head, a)
        for flips in range(2 if land.symmetric else 1):
            loose = neighbour(ring, a, 2 * flips - 1)
            if loose == tail or _is_new(search, made, a, loose):
                continue
            opened = left + cost(land, loose, a, side)
            if flips and opened - cost(land, loose, head, side) > land.noise:
                return int64(_FLIP), a, a, loose, opened
            for second, b in enumerate(land.near[side, loose]):
                rest = opened - land.near_cost[side, loose, second]
                if rest <= land.noise:
                    break
                beyond = ahead(ring, head, b) > to_a
                if b == a or not (flips or beyond):
                    continue
                for turned in range(2 if land.symmetric and not flips else 1):
                    end = neighbour(ring, b, 1 if turned or not beyond else -1)
                    if end == loose or end == head or (flips and b == head):  # noqa: SIM109
                        continue
                    total = rest + cost(land, end, b, side)
                    closes = total - cost(land, end, head, side) > land.noise
                    if (closes or total > best[4]) and not _is_new(search, made, b, end):
                        best = (int64(_TWO_FLIPS if flips else _SWAP + turned), a, b, end, total)
                        if closes:
                            return best
    return best


@inner
def _make(ring: Ring, kind: int, head: int, a: int, loose: int, b: int, tail: int) -> None:
    """Make a move, and leave the cycle facing from the new tail to the head."""
    if kind == _SWAP:
        reverse(ring, head, tail)
        reverse(ring, tail, a)
        reverse(ring, loose, head)
        return
    if kind == _SWAP_TURNED:
        reverse(ring, head, b)
        reverse(ring, b, a)
    else:
        reverse(ring, head, a)
        if kind == _TWO_FLIPS:
            ring.state[DIRECTION] *= -1
            reverse(ring, head, b)
    ring.state[DIRECTION] *= -1
