"""The subtour relaxation: a bound, and the arcs that a shorter cycle cannot use.

The solver only suggests prices. The bound and the reduced costs are worked out here from them, and
are valid for any prices, so they do not rest on the solver's tolerances.
"""

import math
from typing import NamedTuple

import highspy
import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...core.run import Run
from ...evaluation.tsp.assignment import assignment_prices
from ...instances.metrics import Matrix
from ..solvers.highs import new_highs, run_highs

Mask = NDArray[np.bool_]


class Relaxation(NamedTuple):
    """A cycle that uses the arc (a, b) is at least bound + reduced[a, b] long."""

    bound: float
    reduced: Matrix
    subtours: list[Mask]  # sets of places whose cuts bind


def relax(costs: Matrix, run: Run) -> Relaxation:
    """Add cuts and arcs in rounds, until none is missing or the time is up."""
    leaving, entering = assignment_prices(costs)
    reduced = costs - leaving[:, None] - entering
    best = Relaxation(_safely(math.fsum([*leaving, *entering]), leaving, entering), reduced, [])
    if len(costs) < 4 or run.should_stop():
        return best
    programme = _Programme(costs)
    programme.add_arcs(_cheapest(costs if programme.two_way else reduced, 6))
    while not run.should_stop() and programme.solve(run):
        subtours = _subtours(programme.support())
        if subtours and programme.rounds % 8:
            programme.add_cuts(subtours)
            continue
        relaxation, gains = programme.price()
        best = max(best, relaxation, key=lambda each: each.bound)
        run.bounded(rounded_up(best.bound, costs))
        wanted = _cheapest(np.where(programme.present, 0, gains), 3)
        wanted &= ~programme.present & (gains < -1e-7 * programme.unit)
        if not subtours and not wanted.any():
            break
        programme.add_cuts(subtours)
        programme.add_arcs(wanted)
    return best


def is_whole(costs: Matrix) -> bool:
    return bool(np.array_equal(costs, np.floor(costs)))


def rounded_up(bound: float, costs: Matrix) -> float:
    return max(0, math.ceil(bound) if is_whole(costs) else bound)


def _safely(bound: float, *prices: Matrix) -> float:
    """The bound, less all that rounding could have added to it or to a reduced cost."""
    return bound - 1e-9 * abs(bound) - 1e-12 * sum(float(np.abs(each).sum()) for each in prices)


def _cheapest(costs: Matrix, count: int) -> Mask:
    """Each place's cheapest arcs out and in."""
    mask = np.zeros(costs.shape, bool)
    for axis in (0, 1):
        places = np.argpartition(costs, min(count, len(costs) - 1), axis).take(
            range(min(count, len(costs))), axis
        )
        np.put_along_axis(mask, places, True, axis)
    return mask & np.isfinite(costs)


class _Programme:
    """The linear programme over some arcs. With symmetric costs, an arc stands for both ways.

    Its rows are each place's degrees, then the cuts. Each has a costly slack, so that too few arcs
    never make it infeasible.
    """

    def __init__(self, costs: Matrix) -> None:
        self.costs, self.size = costs, len(costs)
        self.two_way = bool(np.array_equal(costs, costs.T))
        self.needed = 2.0 if self.two_way else 1.0
        self.unit = float(costs.min(axis=1).mean() or 1)
        self.penalty = 4 * costs[np.isfinite(costs)].max() / self.unit + 1
        self.present = np.zeros(costs.shape, bool)
        self.arcs = np.zeros((0, 3), np.int64)  # from, to, column
        self.cuts = np.zeros((0, self.size), bool)
        self.degrees = self.size * (1 if self.two_way else 2)
        self.rounds = 0
        self.highs = new_highs()
        self._add_rows(csr_array((self.degrees, 0)), self.needed)

    def _add_rows(self, entries: csr_array, most: float) -> None:
        count, first = entries.shape[0], self.highs.getNumRow()
        ones = np.ones(count)
        rows = entries.nnz, entries.indptr[:-1], self.arcs[entries.indices, 2], entries.data
        self.highs.addRows(count, self.needed * ones, most * ones, *rows)
        slacks = count, np.arange(count), first + np.arange(count), ones
        self.highs.addCols(count, self.penalty * ones, 0 * ones, math.inf * ones, *slacks)

    def _crossing(self, cuts: Mask, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> Mask:
        return cuts[:, starts] ^ cuts[:, ends] if self.two_way else cuts[:, starts] & ~cuts[:, ends]

    def add_arcs(self, wanted: Mask) -> None:
        if self.two_way:
            wanted = wanted | wanted.T
        self.present |= wanted
        starts, ends = np.nonzero(np.triu(wanted) if self.two_way else wanted)
        count, arcs = len(starts), np.arange(len(starts))
        cut, arc = np.nonzero(self._crossing(self.cuts, starts, ends))
        rows = np.concatenate([starts, ends + self.degrees - self.size, self.degrees + cut])
        shape = count, self.highs.getNumRow()
        entries = csr_array((np.ones(len(rows)), (np.concatenate([arcs, arcs, arc]), rows)), shape)
        columns = self.highs.getNumCol() + arcs
        self.arcs = np.vstack([self.arcs, np.column_stack([starts, ends, columns])])
        limits = self.costs[starts, ends] / self.unit, np.zeros(count), np.ones(count)
        self.highs.addCols(
            count, *limits, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def add_cuts(self, subtours: list[Mask]) -> None:
        if subtours:
            crossing = self._crossing(np.array(subtours), *self.arcs[:, :2].T)
            self._add_rows(csr_array(crossing, dtype=float), math.inf)
            self.cuts = np.vstack([self.cuts, subtours])

    def solve(self, run: Run) -> bool:
        self.rounds += 1
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + run.limits.remaining())
        return bool(run_highs(self.highs) == highspy.HighsModelStatus.kOptimal)

    def support(self) -> csr_array:
        """The solution as an undirected graph, in which every cut should weigh 2."""
        values = np.array(self.highs.getSolution().col_value)[self.arcs[:, 2]]
        used = values > 1e-7
        graph = csr_array((values[used], tuple(self.arcs[used, :2].T)), self.costs.shape)
        crossed = np.array(self.highs.getSolution().col_value).sum() - values.sum()
        return graph + graph.T if crossed < 1e-6 else csr_array((1, 1))  # slack: arcs are wanted

    def price(self) -> tuple[Relaxation, Matrix]:
        """The relaxation at the present prices, and its reduced costs with their signs."""
        prices = np.array(self.highs.getSolution().row_dual) * self.unit
        degrees, tolls = prices[: self.degrees], prices[self.degrees :]
        binding, tolls = self.cuts[tolls > 0], tolls[tolls > 0]
        crossing = (binding.T * tolls) @ ~binding
        if self.two_way:
            crossing = crossing + crossing.T
        gains = self.costs - degrees[: self.size, None] - degrees[-self.size :] - crossing
        bound = self.needed * (math.fsum(degrees) + math.fsum(tolls))
        bound += gains[gains < 0].sum() / self.needed
        return Relaxation(
            _safely(bound, degrees, tolls), np.maximum(gains, 0), list(binding)
        ), gains


def _subtours(graph: csr_array) -> list[Mask]:
    """Sets of places whose cut weighs less than 2."""
    count, part = connected_components(graph, directed=False)
    if count > 1:
        return [part == each for each in range(count - (count == 2))]
    merged = nx.from_scipy_sparse_array(graph)
    members = {place: [place] for place in merged}
    found = []
    # Two sets that are joined by 1 or more, and keep their own cuts, may be taken as one.
    pending = list(merged)
    while pending and len(merged) > 2:
        if (a := pending.pop()) not in merged:
            continue
        b = max(merged[a], key=lambda other: merged[a][other]["weight"], default=None)
        if b is not None and merged[a][b]["weight"] >= 1 - 1e-7:
            for other, edge in merged[b].items():
                if other != a:
                    known = merged.get_edge_data(a, other, {"weight": 0})["weight"]
                    merged.add_edge(a, other, weight=known + edge["weight"])
            merged.remove_node(b)
            members[a] += members.pop(b)
            if merged.degree(a, "weight") < 2 - 1e-5:
                found.append(members[a].copy())
            pending.append(a)
    if not found and len(merged) > 1:
        weight, (side, _) = nx.stoer_wagner(merged)
        if weight < 2 - 1e-5:
            found.append([place for each in side for place in members[each]])
    return [np.isin(np.arange(len(part)), places) for places in found]
