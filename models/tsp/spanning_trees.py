"""Borůvka's algorithm for a minimum spanning tree of all cities but city 0.

In each round, every part of the forest is offered arcs to other parts, and takes the lightest. An
arc joins its cities whichever way it points. The offers come from a list of arcs, and, for a tree
that is minimal over all pairs, from a matrix or a k-d tree as well.
"""

import math
from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Flags, Floats, Ints, inlined, int64, kernel
from ...evaluation.union_find import root_of
from .box_tree import BoxTree, distance_to_box, measured

UNLISTED = -1  # in place of the number of an arc that is not in the list


class Forest(NamedTuple):
    """The parts so far, each named by one of its cities, and the arcs that made them."""

    part: Ints  # [city]
    lightest: Floats  # [part]: the weight of the best offer in this round
    offer: Ints  # [part]: its start, its end and its number in the list
    taken: Ints  # [arc], likewise


class Multipliers(NamedTuple):
    """An unlisted arc from a to b weighs its length plus `leaving[a] + entering[b]`."""

    leaving: Floats
    entering: Floats
    first_tolled: Ints  # [city + 1]: where its entries in `tolled` begin
    tolled: Ints  # the ends of the arcs that weigh something else, and count only as listed
    is_tolled: Flags  # [city]: working space, all False between searches


class Boxes(NamedTuple):
    """What lets a search skip a box."""

    least_entering: Floats  # [box]
    only_part: Ints  # [box]: the part that all its cities are in, or -1
    pending: Ints  # working space


def new_forest(size: int) -> Forest:
    """Make a forest in which each city stands alone."""
    offer = np.zeros((size, 3), np.int64)
    return Forest(np.arange(size), np.full(size, math.inf), offer, offer[: size - 2].copy())


@inlined
def _offer(forest: Forest, part: int, weight: float, start: int, end: int, number: int) -> None:
    if weight < forest.lightest[part]:
        forest.lightest[part] = weight
        forest.offer[part, 0], forest.offer[part, 1], forest.offer[part, 2] = start, end, number


@kernel
def offer_listed(forest: Forest, starts: Ints, ends: Ints, weights: Floats, live: Ints) -> int:
    """Offer the `live` arcs. Move those that join two parts to the front, and count them."""
    count = 0
    for arc in live:
        a, b = starts[arc], ends[arc]
        if forest.part[a] != forest.part[b]:
            _offer(forest, forest.part[a], weights[arc], a, b, arc)
            _offer(forest, forest.part[b], weights[arc], a, b, arc)
            live[count] = arc
            count += 1
    return count


@inlined
def _mark_tolled(multipliers: Multipliers, city: int, mark: np.bool_) -> None:
    for entry in range(multipliers.first_tolled[city], multipliers.first_tolled[city + 1]):
        multipliers.is_tolled[multipliers.tolled[entry]] = mark


@kernel
def offer_from_matrix(
    forest: Forest, costs: Floats, multipliers: Multipliers, cities: Ints
) -> None:
    """Offer every arc that leaves some cities."""
    for a in cities:
        _mark_tolled(multipliers, a, np.bool_(True))
        for b in range(1, len(costs)):
            if forest.part[a] != forest.part[b] and not multipliers.is_tolled[b]:
                weight = costs[a, b] + multipliers.leaving[a] + multipliers.entering[b]
                _offer(forest, forest.part[a], weight, a, b, int64(UNLISTED))
                _offer(forest, forest.part[b], weight, a, b, int64(UNLISTED))
        _mark_tolled(multipliers, a, np.bool_(False))


@kernel
def offer_from_boxes(
    forest: Forest, tree: BoxTree, boxes: Boxes, multipliers: Multipliers, cities: Ints
) -> None:
    """Offer the part of each of some cities its lightest arc. Weights must be symmetric."""
    leaves, points, pending = len(tree.first) - 1, tree.points, boxes.pending
    for a in cities:
        _mark_tolled(multipliers, a, np.bool_(True))
        part, own = forest.part[a], multipliers.leaving[a]
        pending[0], count = 1, 1
        while count:
            count -= 1
            box = pending[count]
            if boxes.only_part[box] == part:
                continue
            least = distance_to_box(tree, a, box) + own + boxes.least_entering[box]
            if least >= forest.lightest[part]:
                continue
            if box < leaves:  # search the nearer half first
                left = distance_to_box(tree, a, 2 * box)
                nearer = 2 * box + (distance_to_box(tree, a, 2 * box + 1) < left)
                pending[count], pending[count + 1] = nearer ^ 1, nearer
                count += 2
                continue
            for b in tree.cities[tree.first[box - leaves] : tree.first[box - leaves + 1]]:
                if b and forest.part[b] != part and not multipliers.is_tolled[b]:
                    length = measured(
                        tree.code, points[a, 0], points[a, 1], points[b, 0], points[b, 1]
                    )
                    weight = length + own + multipliers.entering[b]
                    _offer(forest, part, weight, min(a, b), max(a, b), int64(UNLISTED))
        _mark_tolled(multipliers, a, np.bool_(False))


@kernel
def take_offers(forest: Forest, count: int) -> int:
    """End a round that began with `count` arcs in the forest, and count them again.

    Offers can close a cycle only if they weigh the same, so any one of them may be left out.
    """
    part = forest.part
    for each in range(len(part)):
        if forest.lightest[each] < math.inf:
            forest.lightest[each] = math.inf
            a, b = root_of(part, forest.offer[each, 0]), root_of(part, forest.offer[each, 1])
            if a != b:
                part[max(a, b)] = min(a, b)
                for column in range(3):
                    forest.taken[count, column] = forest.offer[each, column]
                count += 1
    for city in range(len(part)):  # each points at a lower city, which already has its root
        part[city] = part[part[city]]
    return count
