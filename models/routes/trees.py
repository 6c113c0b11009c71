"""Relaxes the rule that the routes are connected. docs/routes.md gives the argument.

Multipliers give each link a weight. The links of any connected set then weigh at least `least`.
"""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from ...evaluation.kernels import Floats, Ints
from ...instances.routes.steiner import steiner_cuts


class Tree(Protocol):
    start: Floats  # multipliers whose weights are within the links' costs

    def weights(self, multipliers: Floats) -> Floats: ...

    def least(self, multipliers: Floats) -> float: ...

    def slopes(self, multipliers: Floats, runs: Floats) -> Floats:
        """The slopes of `least` less the weight of routes that run so often along each link."""


class NoTree:
    """The routes need not be connected."""

    def __init__(self, links: int) -> None:
        self.start, self.links = np.zeros(0), links

    def weights(self, multipliers: Floats) -> Floats:
        return np.zeros(self.links)

    def least(self, multipliers: Floats) -> float:
        return 0.0

    def slopes(self, multipliers: Floats, runs: Floats) -> Floats:
        return np.zeros(0)


class SpanningTree:
    """The routes join every stop. The multipliers are the weights themselves."""

    def __init__(self, size: int, link_ends: tuple[Ints, Ints], costs: Floats) -> None:
        self.size, self.link_ends, self.start = size, link_ends, costs

    def weights(self, multipliers: Floats) -> Floats:
        return multipliers

    def least(self, multipliers: Floats) -> float:
        return float(self._lightest(multipliers) @ multipliers)

    def slopes(self, multipliers: Floats, runs: Floats) -> Floats:
        return self._lightest(multipliers) - runs

    def _lightest(self, weights: Floats) -> Floats:
        """Mark the links of a minimum spanning tree with 1."""
        # The tree depends only on the links' order, and scipy would take a weight of 0 as none.
        order, marks = np.argsort(weights), np.zeros(len(weights))
        start, end = (stops[order] for stops in self.link_ends)
        ranks = csr_array((np.arange(1.0, len(order) + 1), (start, end)), (self.size, self.size))
        marks[order[minimum_spanning_tree(ranks).data.astype(int) - 1]] = 1
        return marks


class SteinerTree:
    """The routes join the wanted stops. Each cut of a dual ascent on `minutes` has a multiplier.

    A tree that is directed away from the root enters every cut, and uses a link in one direction.
    So a link weighs what the cuts that it enters sum to, in the direction where that is more.
    """

    def __init__(
        self,
        size: int,
        link_ends: tuple[Ints, Ints],
        wanted: list[int],
        minutes: Floats,
        *,
        are_costs: bool,
    ) -> None:
        times, place = np.full((size, size), np.inf), np.zeros((size, size), np.int64)
        links = len(minutes)
        times[link_ends] = times[link_ends[::-1]] = minutes
        place[link_ends], place[link_ends[::-1]] = np.arange(2 * links).reshape(2, links)
        cuts = steiner_cuts(times, wanted)
        entries = [(place[arc], number) for number, cut in enumerate(cuts) for arc in cut.arcs]
        arcs, numbers = np.array(entries, np.int64).reshape(-1, 2).T
        self.enters = csr_array((np.ones(len(arcs)), (arcs, numbers)), (2 * links, len(cuts)))
        self.start = np.array([cut.value if are_costs else 0.0 for cut in cuts])

    def weights(self, multipliers: Floats) -> Floats:
        return np.asarray((self.enters @ multipliers).reshape(2, -1).max(axis=0))

    def least(self, multipliers: Floats) -> float:
        return float(multipliers.sum())

    def slopes(self, multipliers: Floats, runs: Floats) -> Floats:
        out, back = (self.enters @ multipliers).reshape(2, -1)
        outward = (1 + np.sign(out - back)) / 2
        return np.asarray(1 - np.append(outward * runs, (1 - outward) * runs) @ self.enters)
