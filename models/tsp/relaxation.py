"""The subtour relaxation of Dantzig, Fulkerson and Johnson: a bound, and reduced costs.

The solver only suggests duals. The bound and the reduced costs are worked out here from them, and
are valid for any duals, so they do not rest on the solver's tolerances.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...core.run import Run
from ...evaluation.tsp.assignment import assignment_duals
from ...instances.metrics import Matrix
from ..solvers.highs import new_highs, run_highs

Mask = NDArray[np.bool_]


class Relaxation(NamedTuple):
    """A cycle that uses the arc (a, b) is at least bound + reduced[a, b] long."""

    bound: float
    reduced: Matrix
    subtours: list[Mask]  # sets of places whose cuts bind


def relax(costs: Matrix, run: Run, report: Callable[[float], None]) -> Relaxation:
    """Add cuts and arcs in rounds, until none is missing or the time is up. Report each bound."""
    leaving, entering = assignment_duals(costs)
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
        relaxation, reduced = programme.relaxation()
        best = max(best, relaxation, key=lambda each: each.bound)
        report(best.bound)
        wanted = _cheapest(np.where(programme.present, 0, reduced), 3)
        wanted &= ~programme.present & (reduced < -1e-7 * programme.unit)
        if not subtours and not wanted.any():
            break
        programme.add_cuts(subtours)
        programme.add_arcs(wanted)
    return best


def is_whole(costs: Matrix) -> bool:
    return bool(np.array_equal(costs, np.floor(costs)))


def rounded_up(bound: float, costs: Matrix) -> float:
    """Round a bound up if every cycle has a whole length."""
    return max(0, math.ceil(bound) if is_whole(costs) else bound)


def _safely(bound: float, *duals: Matrix) -> float:
    """Lower a bound by all that rounding could have added to it or to a reduced cost."""
    return bound - 1e-9 * abs(bound) - 1e-12 * sum(float(np.abs(each).sum()) for each in duals)


def _cheapest(costs: Matrix, count: int) -> Mask:
    """Mark each place's cheapest arcs out and in."""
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
        self.starts = self.ends = self.columns = np.zeros(0, np.int64)  # [arc]
        self.cuts = np.zeros((0, self.size), bool)
        self.degrees = self.size * (1 if self.two_way else 2)
        self.rounds = 0
        self.highs = new_highs()
        self._add_rows(csr_array((self.degrees, 0)), self.needed)

    def _add_rows(self, entries: csr_array, most: float) -> None:
        count, first = entries.shape[0], self.highs.getNumRow()
        ones = np.ones(count)
        rows = entries.nnz, entries.indptr[:-1], self.columns[entries.indices], entries.data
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
        self.starts, self.ends = np.append(self.starts, starts), np.append(self.ends, ends)
        self.columns = np.append(self.columns, self.highs.getNumCol() + arcs)
        limits = self.costs[starts, ends] / self.unit, np.zeros(count), np.ones(count)
        self.highs.addCols(
            count, *limits, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def add_cuts(self, subtours: list[Mask]) -> None:
        if subtours:
            crossing = self._crossing(np.array(subtours), self.starts, self.ends)
            self._add_rows(csr_array(crossing, dtype=float), math.inf)
            self.cuts = np.vstack([self.cuts, subtours])

    def solve(self, run: Run) -> bool:
        self.rounds += 1
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + run.limits.remaining())
        return bool(run_highs(self.highs) == highspy.HighsModelStatus.kOptimal)

    def support(self) -> csr_array:
        """Give the solution as an undirected graph, in which every cut should weigh 2."""
        values = np.array(self.highs.getSolution().col_value)[self.columns]
        used = values > 1e-7
        graph = csr_array((values[used], (self.starts[used], self.ends[used])), self.costs.shape)
        slack = np.array(self.highs.getSolution().col_value).sum() - values.sum()
        if slack < 1e-6:
            return graph + graph.T
        return csr_array((1, 1))  # it has no subtour, so that arcs are added before more cuts

    def relaxation(self) -> tuple[Relaxation, Matrix]:
        """Work out the bound at the present duals. Also return the reduced costs with signs."""
        duals = np.array(self.highs.getSolution().row_dual) * self.unit
        degree_duals, cut_duals = duals[: self.degrees], duals[self.degrees :]
        binding, cut_duals = self.cuts[cut_duals > 0], cut_duals[cut_duals > 0]
        crossing = (binding.T * cut_duals) @ ~binding
        if self.two_way:
            crossing = crossing + crossing.T
        leaving, entering = degree_duals[: self.size], degree_duals[-self.size :]
        reduced = self.costs - leaving[:, None] - entering - crossing
        bound = self.needed * (math.fsum(degree_duals) + math.fsum(cut_duals))
        bound += reduced[reduced < 0].sum() / self.needed
        bound = _safely(bound, degree_duals, cut_duals)
        return Relaxation(bound, np.maximum(reduced, 0), list(binding)), reduced


def _subtours(graph: csr_array) -> list[Mask]:
    """Find sets of places whose cut weighs less than 2, in the end by Stoer-Wagner minimum cut."""
    count, part = connected_components(graph, directed=False)
    if count > 1:
        parts = 1 if count == 2 else count  # two parts have the same cut
        return [part == each for each in range(parts)]
    merged = nx.from_scipy_sparse_array(graph)
    members = {place: [place] for place in merged}
    found = []
    # Shrink the graph: two sets that are joined by 1 or more, and keep their cuts, count as one.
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
