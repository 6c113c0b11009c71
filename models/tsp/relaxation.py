"""The subtour relaxation of Dantzig, Fulkerson and Johnson: a bound, and reduced costs.

The solver only suggests duals. The bound and the reduced costs are worked out here from them, and
are valid for any duals, so they do not rest on the solver's tolerances.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from ...core.run import Run
from ...evaluation.kernels import Ints
from ...evaluation.tsp.assignment import assignment_duals
from ...instances.metrics import Matrix
from ..solvers.highs import new_highs, run_highs
from .cuts import Cut, Mask, combs_in, subtour_cut, subtours_in
from .rule_rows import Rows, named_steps

_COMBS_FROM = 400  # places. On fewer, a model finds its proof sooner without them
_COMB_TRIES = 6


class Relaxation(NamedTuple):
    """A cycle that uses the arc (a, b) is at least bound + reduced[a, b] long."""

    bound: float
    reduced: Matrix
    subtours: list[Mask]  # sets of places whose cuts bind


def relax(costs: Matrix, run: Run, report: Callable[[float], None], rules: Rows) -> Relaxation:
    """Add cuts and arcs in rounds, until none is missing or the time is up. Report each bound.

    The `rules` are rows on steps alone.
    """
    leaving, entering = assignment_duals(costs)
    reduced = costs - leaving[:, None] - entering
    best = Relaxation(_safely(math.fsum([*leaving, *entering]), leaving, entering), reduced, [])
    if len(costs) < 4 or run.should_stop():
        return best
    programme = _Programme(costs, reduced, rules)
    rng = np.random.default_rng(0)
    at_combs: list[float] = []  # the programme's value each time that combs were added
    while not run.should_stop() and programme.solve(run):
        support = programme.support()
        cuts = [] if support is None else list(map(subtour_cut, subtours_in(support)))
        if cuts and programme.rounds % 8:
            programme.add_cuts(cuts)
            continue
        relaxation, reduced = programme.relaxation()
        best = max(best, relaxation, key=lambda each: each.bound)
        report(best.bound)
        wanted = ~programme.present & (reduced < -1e-7 * programme.unit)
        if wanted.any():
            wanted &= cheapest(np.where(wanted, reduced, 0), 3)
        may_comb = len(costs) >= _COMBS_FROM and (at_combs or not (cuts or wanted.any()))
        if may_comb and support is not None and not _has_tailed_off(at_combs):
            at_combs.append(programme.value)
            programme.drop_idle_cuts()
            tight = np.array(relaxation.subtours, bool).reshape(-1, len(costs))
            cuts += combs_in(support, tight, rng, _COMB_TRIES)
        if not cuts and not wanted.any():
            break
        programme.add_cuts(cuts)
        programme.add_arcs(wanted)
    return best


def _has_tailed_off(values: list[float]) -> bool:
    """Say whether the last ten rounds of combs added under a hundredth of what they all did."""
    return len(values) > 10 and values[-1] - values[-11] <= 0.01 * abs(values[-1] - values[0])


def is_whole(costs: Matrix) -> bool:
    return bool(np.array_equal(costs, np.floor(costs)))


def _safely(bound: float, *duals: Matrix) -> float:
    """Lower a bound by all that rounding could have added to it or to a reduced cost."""
    return bound - 1e-9 * abs(bound) - 1e-12 * sum(float(np.abs(each).sum()) for each in duals)


def cheapest(costs: Matrix, count: int) -> Mask:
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

    Its rows are each place's degrees, then the rules, then the cuts. Each has a costly slack, so
    that too few arcs never make it infeasible. With directed arcs, a cut counts those that leave
    its sets, which are half of the crossings.
    """

    def __init__(self, costs: Matrix, reduced: Matrix, rules: Rows) -> None:
        """Start from the arcs of least cost, or `reduced` cost, and those that the rules name."""
        self.costs, self.size, self.rules = costs, len(costs), rules
        self.two_way = bool(np.array_equal(costs, costs.T))
        self.needed = 2.0 if self.two_way else 1.0
        self.unit = float(costs.min(axis=1).mean() or 1)
        self.penalty = 4 * costs[np.isfinite(costs)].max() / self.unit + 1
        self.present = np.zeros(costs.shape, bool)
        self.starts = self.ends = self.columns = np.zeros(0, np.int64)  # [arc]
        self.slacks = np.zeros(0, np.int64)  # [row]: its column
        self.sets = csr_array((0, self.size))  # [set, place]
        self.cut_of = np.zeros(0, np.int64)  # [set]
        self.least = np.zeros(0)  # [cut]
        self.degrees = self.size * (1 if self.two_way else 2)
        self.first_cut = self.degrees + len(rules.least)
        self.rounds = 0
        self.highs = new_highs()
        self._add_rows(
            csr_array((self.degrees, 0)), np.full(self.degrees, self.needed), self.needed
        )
        self.named = named = named_steps(rules, self.two_way)
        wanted = cheapest(costs if self.two_way else reduced, 6)
        wanted[named.starts, named.ends] = exists = np.isfinite(costs[named.starts, named.ends])
        self.add_arcs(wanted)
        steps = (named.starts * self.size + named.ends)[exists]
        arcs = np.searchsorted(self.starts * self.size + self.ends, steps)
        shape = len(exists), len(self.starts)
        as_arcs = csr_array((np.ones(len(arcs)), (np.flatnonzero(exists), arcs)), shape)
        self._add_rows(named.weights @ as_arcs, rules.least)

    def _add_rows(self, entries: csr_array, least: Matrix, most: float = math.inf) -> None:
        count, first = entries.shape[0], self.highs.getNumRow()
        ones = np.ones(count)
        rows = entries.nnz, entries.indptr[:-1], self.columns[entries.indices], entries.data
        self.highs.addRows(count, least, most * ones, *rows)
        self.slacks = np.append(self.slacks, self.highs.getNumCol() + np.arange(count))
        slacks = count, np.arange(count), first + np.arange(count), ones
        self.highs.addCols(count, self.penalty * ones, 0 * ones, math.inf * ones, *slacks)

    def _crossings(self, sets: csr_array, cut_of: Ints, starts: Ints, ends: Ints) -> csr_array:
        """Count how often each arc (column) crosses the sets of each cut (row)."""
        by_place = sets.tocsc()
        leaves = by_place[:, starts] - by_place[:, ends]
        shape = cut_of.max(initial=-1) + 1, len(cut_of)
        sums = csr_array((np.ones(len(cut_of)), (cut_of, np.arange(len(cut_of)))), shape)
        return sums @ (abs(leaves) if self.two_way else leaves.maximum(0))

    def add_arcs(self, wanted: Mask) -> None:
        if self.two_way:
            wanted = wanted | wanted.T
        self.present |= wanted
        starts, ends = np.nonzero(np.triu(wanted) if self.two_way else wanted)
        count, arcs = len(starts), np.arange(len(starts))
        in_cuts = self._crossings(self.sets, self.cut_of, starts, ends).tocoo()
        rows = [starts, ends + self.degrees - self.size, self.first_cut + in_cuts.row]
        entries = csr_array(
            (
                np.append(np.ones(2 * count), in_cuts.data),
                (np.concatenate([arcs, arcs, in_cuts.col]), np.concatenate(rows)),
            ),
            (count, self.highs.getNumRow()),
        )
        self.starts, self.ends = np.append(self.starts, starts), np.append(self.ends, ends)
        self.columns = np.append(self.columns, self.highs.getNumCol() + arcs)
        limits = self.costs[starts, ends] / self.unit, np.zeros(count), np.ones(count)
        self.highs.addCols(
            count, *limits, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def add_cuts(self, cuts: list[Cut]) -> None:
        if not cuts:
            return
        masks = np.vstack([cut.sets for cut in cuts])
        masks ^= 2 * masks.sum(axis=1, keepdims=True) > self.size  # the other side has that border
        sets = csr_array(masks, dtype=float)
        cut_of = np.repeat(np.arange(len(cuts)), [len(cut.sets) for cut in cuts])
        least = self.needed / 2 * np.array([cut.crossings for cut in cuts])
        self._add_rows(self._crossings(sets, cut_of, self.starts, self.ends), least)
        self.sets = vstack([self.sets, sets], format="csr")
        self.cut_of = np.append(self.cut_of, len(self.least) + cut_of)
        self.least = np.append(self.least, least)

    def drop_idle_cuts(self) -> None:
        """Remove the cuts that the solution keeps with room to spare."""
        values = np.array(self.highs.getSolution().row_value)[self.first_cut :]
        is_kept = values < self.least + 1e-3
        rows = self.first_cut + np.flatnonzero(~is_kept)
        gone = self.slacks[rows]
        self.highs.deleteRows(len(rows), rows)
        self.highs.deleteCols(len(gone), gone)
        self.slacks = np.delete(self.slacks, rows)
        self.slacks -= np.searchsorted(gone, self.slacks)
        self.columns = self.columns - np.searchsorted(gone, self.columns)
        sets = np.flatnonzero(is_kept[self.cut_of])
        self.sets, self.least = self.sets[sets], self.least[is_kept]
        self.cut_of = (np.cumsum(is_kept) - 1)[self.cut_of[sets]]

    def solve(self, run: Run) -> bool:
        self.rounds += 1
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + run.limits.remaining())
        return bool(run_highs(self.highs) == highspy.HighsModelStatus.kOptimal)

    @property
    def value(self) -> float:
        """The solver's own objective, which bounds nothing."""
        return float(self.highs.getObjectiveValue())

    def support(self) -> csr_array | None:
        """Give the solution as an undirected graph, unless it needs more arcs to be one."""
        solution = np.array(self.highs.getSolution().col_value)
        if solution[self.slacks].sum() >= 1e-6:
            return None
        values = solution[self.columns]
        used = values > 1e-7
        graph = csr_array((values[used], (self.starts[used], self.ends[used])), self.costs.shape)
        return graph + graph.T

    def relaxation(self) -> tuple[Relaxation, Matrix]:
        """Work out the bound at the present duals. Also return the reduced costs with signs."""
        duals = np.array(self.highs.getSolution().row_dual) * self.unit
        for_degrees = duals[: self.degrees]
        for_rules, for_cuts = np.split(
            np.maximum(duals[self.degrees :], 0), [len(self.rules.least)]
        )
        binding = np.flatnonzero(for_cuts[self.cut_of])
        sets, for_sets = self.sets[binding], for_cuts[self.cut_of[binding]]
        # An arc leaves the sets that hold its start, but for those that hold its end too.
        around = for_sets @ sets
        leaving = for_degrees[: self.size] + around
        entering = for_degrees[-self.size :] + (around if self.two_way else 0)
        reduced = ((sets.T * (self.needed * for_sets)) @ sets).toarray(order="C")
        reduced += self.costs
        reduced -= leaving[:, None]
        reduced -= entering
        starts, ends, weights = self.named
        reduced[starts, ends] -= for_rules @ weights
        if self.two_way:
            reduced[ends, starts] = reduced[starts, ends]
        paid = [self.needed * for_degrees, for_rules * self.rules.least, for_cuts * self.least]
        bound = math.fsum(np.concatenate(paid)) + reduced[reduced < 0].sum() / self.needed
        bound = _safely(bound, for_degrees, for_sets, for_rules * self.rules.sizes)
        is_subtour = self.least[self.cut_of[binding]] == self.needed
        subtours = list(sets[np.flatnonzero(is_subtour)].toarray() > 0)
        return Relaxation(bound, np.maximum(reduced, 0), subtours), reduced
