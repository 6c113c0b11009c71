"""Improves a cycle by chains of 3-opt moves, in the manner of Lin-Kernighan (1973).

A chain removes the arc from a `tail` to its `head`, which leaves a path. Each move joins the tail
to a near city and leaves another as the tail, until closing the cycle gains. The `credit` is Lin
and Kernighan's cumulative gain: the cost of the arcs removed, less that of the arcs added.

Where distances are asymmetric, the only move is the one that reverses nothing. It swaps two
segments, and Or-opt is the case where one of them is short.

Under a budget, each move is one evaluation if the length of the cycle that closes it is worked out.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.callbacks import Callbacks, allowed, has_budget, is_spent, spend
from ...evaluation.kernels import Flags, Ints, inlined, inner, int64
from ...evaluation.tsp.evaluator import rule_violation
from ...instances.tsp.orders import OrderRules
from .neighbour_lists import NeighbourLists, cost
from .tour_array import (
    BEST_DIRECTION,
    DIRECTION,
    ENTRIES,
    LENGTH,
    OVERFLOWED,
    START,
    TourArray,
    adjacent,
    mirror,
    reverse,
    steps_between,
)

_DEPTH = 6  # the most moves in a chain
_LONGEST_TRIAL = 1500  # a move that reverses more cities than this is made only if it gains at once
_FROM, _TO = range(2)  # the columns of `Search.added`

# The kinds of move.
_NO_MOVE = 0
_SWAP = 1  # two neighbouring segments change places
_SWAP_REVERSED = 2  # the same, but with a reversal
_TWO_OPT = 3  # one segment is reversed
_DOUBLE_TWO_OPT = 4  # one 2-opt move, and then another from the new tail


class Search(NamedTuple):
    """The cycle that chains improve, and their working space."""

    tour: TourArray
    lists: NeighbourLists
    rules: OrderRules
    callbacks: Callbacks
    shown: Ints  # the order that predicates are asked about
    active: Ints  # a stack of the cities to start chains from
    active_count: Ints  # one cell: the height of that stack
    is_active: Flags  # [city]: the opposite of its don't-look bit
    added: Ints  # [arc]: those that the chain has added, two a move


class _Path(NamedTuple):
    """The cycle without its arc from the tail to the head, part of the way through a chain."""

    head: int
    tail: int
    credit: float
    side: int
    arcs_added: int


class _Move(NamedTuple):
    """Add (tail, a), remove (a, loose), add (loose, b) and remove (b, new_tail).

    A 2-opt move stops halfway, so its `b` is `a` and its `new_tail` is `loose`.
    """

    kind: int
    a: int
    loose: int
    b: int
    new_tail: int
    credit: float  # after the move


def new_search(
    tour: TourArray, lists: NeighbourLists, rules: OrderRules, callbacks: Callbacks, shown: Ints
) -> Search:
    """Make a search in which every city is active."""
    size = len(tour.order)
    return Search(
        tour=tour,
        lists=lists,
        rules=rules,
        callbacks=callbacks,
        shown=shown,
        active=tour.order.copy(),
        active_count=np.array([size]),
        is_active=np.ones(size, bool),
        added=np.zeros((2 * _DEPTH, 2), np.int64),
    )


@inlined
def activate(search: Search, city: int) -> None:
    """Have a chain start from a city, since one of its arcs has changed."""
    if not search.is_active[city]:
        search.is_active[city] = True
        search.active[search.active_count[0]] = city
        search.active_count[0] += 1


@inlined
def pop_active(search: Search) -> int:
    """Take the city that was activated last off the stack."""
    search.active_count[0] -= 1
    city = search.active[search.active_count[0]]
    search.is_active[city] = False
    return int(city)


@inner
def violation(search: Search, side: int) -> float:
    """Measure how far the cycle is from keeping the rules and the predicates.

    A symmetric cycle is tried in both directions, and the better one is left in BEST_DIRECTION.
    """
    tour, size = search.tour, len(search.shown)
    if not len(search.rules.limits) and not search.callbacks.has_predicates:
        return 0.0
    direction = tour.state[DIRECTION] * _sign(side)
    least = np.inf
    for way in range(2 if search.lists.symmetric else 1):
        tried = direction * _sign(way)
        total = rule_violation(search.rules, tour.position, size, tried)
        if not total and search.callbacks.has_predicates:
            for step in range(size):
                search.shown[step] = tour.order[(tour.position[0] + tried * step) % size]
            total = 0.0 if allowed(search.callbacks) else 1.0
        if total < least:
            least, tour.state[BEST_DIRECTION] = total, tried
    return least


@inner
def chain(search: Search, city: int, side: int, tolerated: float) -> tuple[float, float]:
    """Make a chain from a city if it gains, and if its violation is at most `tolerated`.

    Return the gain and the violation. A chain that fails is taken back.
    """
    tour, lists = search.tour, search.lists
    direction = tour.state[DIRECTION]
    tour.state[DIRECTION] = direction * _sign(side)
    if tour.state[ENTRIES] + 3 * _DEPTH > len(tour.journal):
        tour.state[ENTRIES], tour.state[OVERFLOWED] = 0, 1
    earlier_entries, size = tour.state[ENTRIES], len(tour.order)
    tail, head = city, adjacent(tour, city, int64(1))
    credit = cost(lists, tail, head, side)
    for depth in range(_DEPTH):
        move = _best_move(search, _Path(head, tail, credit, side, 2 * depth))
        if move.kind == _NO_MOVE:
            break
        credit = move.credit
        gain = credit - cost(lists, move.new_tail, head, side)
        if size > 2 * _LONGEST_TRIAL:
            to_a, to_b = steps_between(tour, head, move.a), steps_between(tour, head, move.b)
            reversed_cities = max(min(to_a, size - to_a), min(to_b, size - to_b))
            if reversed_cities > _LONGEST_TRIAL and gain <= lists.noise:
                break
            spend(search.callbacks, 0, 4 * reversed_cities)
        search.added[2 * depth, _FROM], search.added[2 * depth, _TO] = tail, move.a
        search.added[2 * depth + 1, _FROM], search.added[2 * depth + 1, _TO] = move.loose, move.b
        _make(tour, head, move)
        tail = move.new_tail
        violated = violation(search, side) if gain > lists.noise else np.inf
        if violated <= tolerated:
            for arc in range(2 * depth + 2):
                activate(search, search.added[arc, _FROM])
                activate(search, search.added[arc, _TO])
            activate(search, head)
            activate(search, tail)
            tour.state[DIRECTION] *= _sign(side)
            return gain, violated
    for entry in range(tour.state[ENTRIES] - 1, earlier_entries - 1, -1):
        mirror(tour, tour.journal[entry, START], tour.journal[entry, LENGTH])
    tour.state[DIRECTION], tour.state[ENTRIES] = direction, earlier_entries
    return 0.0, tolerated


@inlined
def _sign(side: int) -> int:
    """Give 1 for the side FORWARD, and -1 for BACKWARD."""
    return 1 - 2 * side


@inlined
def _was_added(search: Search, arcs_added: int, a: int, b: int) -> bool:
    """Say whether the chain has added this arc, and so may not remove it."""
    for arc in range(arcs_added):
        x, y = search.added[arc, _FROM], search.added[arc, _TO]
        if (x == a and y == b) or (x == b and y == a):
            return True
    return False


@inner
def _charge(callbacks: Callbacks) -> bool:
    """Count one evaluation, or return False if the budget has none left."""
    if is_spent(callbacks):
        return False
    spend(callbacks, 1, 0)
    return True


@inner
def _best_move(search: Search, path: _Path) -> _Move:
    """Find the first move that can close with a gain, or else the one with most credit left."""
    tour, lists = search.tour, search.lists
    head, tail, credit, side, arcs_added = path
    spend(search.callbacks, 0, 400)
    is_charged = has_budget(search.callbacks)
    best = _Move(int64(_NO_MOVE), tail, tail, tail, tail, 0.0)
    for rank, a in enumerate(lists.near[side, tail]):
        after_a = credit - lists.near_cost[side, tail, rank]
        if after_a <= lists.noise:
            break
        if a == head:
            continue
        to_a = steps_between(tour, head, a)
        for two_opt in range(2 if lists.symmetric else 1):
            loose = adjacent(tour, a, 1 if two_opt else -1)
            if loose == tail or _was_added(search, arcs_added, a, loose):
                continue
            after_loose = after_a + cost(lists, loose, a, side)
            if two_opt and is_charged and not _charge(search.callbacks):
                return best
            if two_opt and after_loose - cost(lists, loose, head, side) > lists.noise:
                return _Move(int64(_TWO_OPT), a, loose, a, loose, after_loose)
            for second_rank, b in enumerate(lists.near[side, loose]):
                after_b = after_loose - lists.near_cost[side, loose, second_rank]
                if after_b <= lists.noise:
                    break
                beyond_a = steps_between(tour, head, b) > to_a
                if b == a or not (two_opt or beyond_a):
                    continue
                for reverses in range(2 if lists.symmetric and not two_opt else 1):
                    end = adjacent(tour, b, 1 if reverses or not beyond_a else -1)
                    if end == loose or end == head or (two_opt and b == head):  # noqa: SIM109
                        continue
                    if is_charged and not _charge(search.callbacks):
                        return best
                    total = after_b + cost(lists, end, b, side)
                    gains = total - cost(lists, end, head, side) > lists.noise
                    is_better = gains or total > best.credit
                    if is_better and not _was_added(search, arcs_added, b, end):
                        swap = _SWAP_REVERSED if reverses else _SWAP
                        kind = _DOUBLE_TWO_OPT if two_opt else swap
                        best = _Move(int64(kind), a, loose, b, end, total)
                        if gains:
                            return best
    return best


@inner
def _make(tour: TourArray, head: int, move: _Move) -> None:
    """Make a move, and leave the direction of travel from the new tail to the head."""
    if move.kind == _SWAP:
        reverse(tour, head, move.new_tail)
        reverse(tour, move.new_tail, move.a)
        reverse(tour, move.loose, head)
        return
    if move.kind == _SWAP_REVERSED:
        reverse(tour, head, move.b)
        reverse(tour, move.b, move.a)
    else:
        reverse(tour, head, move.a)
        if move.kind == _DOUBLE_TWO_OPT:
            tour.state[DIRECTION] *= -1
            reverse(tour, head, move.b)
    tour.state[DIRECTION] *= -1
