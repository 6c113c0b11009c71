"""The arcs between all cities, from a matrix or from coordinates, as 1-trees need them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from ...evaluation.kernels import Floats, Ints
from ...evaluation.tsp.assignment import assignment_duals
from ...instances import metrics
from .box_tree import BoxTree, box_tree, least_in_boxes
from .spanning_trees import Boxes, Forest, Multipliers, offer_from_boxes, offer_from_matrix

_NEAREST = 5  # the arcs of each city that the list starts with
_BATCH = 512  # cities between two looks at the clock


class AllPairs(Protocol):
    """A source of every arc."""

    size: int
    two_way: bool  # whether each arc is as long as its reverse

    def lengths(self, starts: Ints, ends: Ints) -> Floats:
        """Measure some arcs."""

    def beginning(self) -> tuple[Ints, Ints, Floats]:
        """Suggest the starts and the ends of some arcs, and multipliers for the degrees."""

    def offer(self, forest: Forest, multipliers: Multipliers) -> Iterator[None]:
        """Offer each part of a forest its lightest arc, and pause after each batch of cities."""


def _batches(cities: Ints) -> list[Ints]:
    return np.array_split(cities[cities != 0], 1 + len(cities) // _BATCH)


class MatrixPairs:
    """The arcs of a matrix, which has inf on its diagonal. Each city has a way in and out."""

    def __init__(self, costs: Floats) -> None:
        self.costs, self.size = np.ascontiguousarray(costs), len(costs)
        self.two_way = bool(np.array_equal(costs, costs.T))

    def lengths(self, starts: Ints, ends: Ints) -> Floats:
        return self.costs[starts, ends]

    def beginning(self) -> tuple[Ints, Ints, Floats]:
        count, cities = min(_NEAREST, self.size - 1), np.arange(self.size)
        own = np.repeat(cities, count)

        def cheapest(costs: Floats) -> Ints:
            return np.argpartition(costs, count - 1)[:, :count].ravel()

        if self.two_way:
            return own, cheapest(self.costs), np.zeros(self.size)
        leaving, entering = assignment_duals(self.costs)
        reduced = self.costs - leaving[:, None] - entering
        starts, ends = np.append(own, cheapest(reduced.T)), np.append(cheapest(reduced), own)
        return starts, ends, -np.append(leaving, entering)

    def offer(self, forest: Forest, multipliers: Multipliers) -> Iterator[None]:
        for batch in _batches(np.arange(self.size)):
            offer_from_matrix(forest, self.costs, multipliers, batch)
            yield


class PointPairs:
    """The arcs between prepared points, which are never all measured."""

    two_way = True

    def __init__(self, points: Floats, metric: metrics.Metric) -> None:
        self.points, self.metric, self.size = points, metric, len(points)
        self.nearest = metrics.nearest(points, metric, min(_NEAREST, self.size - 1))

    @cached_property
    def tree(self) -> BoxTree:
        return box_tree(self.points, self.metric)

    def lengths(self, starts: Ints, ends: Ints) -> Floats:
        return metrics.between(self.points, self.metric, starts, ends)

    def beginning(self) -> tuple[Ints, Ints, Floats]:
        near = self.nearest
        return np.repeat(np.arange(self.size), near.shape[1]), near.ravel(), np.zeros(self.size)

    def offer(self, forest: Forest, multipliers: Multipliers) -> Iterator[None]:
        tree, parts = self.tree, forest.part.astype(float)
        lowest, highest = least_in_boxes(tree, parts), -least_in_boxes(tree, -parts)
        boxes = Boxes(
            least_entering=least_in_boxes(tree, multipliers.entering),
            only_part=np.where(lowest == highest, lowest, -1).astype(np.int64),
            pending=np.zeros(len(lowest).bit_length() + 1, np.int64),
        )
        for batch in _batches(tree.cities):
            offer_from_boxes(forest, tree, boxes, multipliers, batch)
            yield
