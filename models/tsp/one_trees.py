"""The 1-tree bound of Held and Karp (1970), for distances that may differ by direction.

A 1-tree spans all cities but city 0, and joins that city by two more arcs. Every cycle is one. The
degrees and the rules, which a 1-tree need not keep, get Lagrangian multipliers. These are tuned on
a short list of arcs, but only a tree that is minimal over all pairs gives a bound. docs/tsp.md has
the argument.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...core.run import Run
from ...evaluation.kernels import Floats, Ints
from .all_pairs import AllPairs
from .ascent import ascend
from .rule_rows import Rows, named_steps
from .spanning_trees import UNLISTED, Forest, Multipliers, new_forest, offer_listed, take_offers

_ROUNDING = 1e-12  # the most that the bound is off, as a share of all that goes into it
# The steps of each pass, and the length of its first as a share of the usual arc.
_PASSES = ((200, 0.7), (600, 0.2), (2_000, 0.1), (6_000, 0.05))
_LAST_STEP = 0.002
_COMPLETIONS = 8  # the trees over all pairs in a pass
_SETTLED = 1e-4  # a pass that gains less than this share of the bound is the last


class OneTrees:
    """The relaxation on a list of arcs, which grows to hold each tree over all pairs.

    The multipliers are those for leaving each city, then for entering it, then for the rows. With
    symmetric distances, an arc stands for both ways, and one multiplier for leaving and entering.
    """

    def __init__(self, pairs: AllPairs, rows: Rows) -> None:
        self.pairs, self.rows, self.size = pairs, rows, pairs.size
        self.degrees = self.size * (1 if pairs.two_way else 2)
        # The arcs that the rows name come first in the list.
        self.starts, self.ends, self.row_weights = named_steps(rows, pairs.two_way)
        self.tolled = self.starts, self.ends
        self.lengths = pairs.lengths(self.starts, self.ends)
        self.inner = self.at_root = np.zeros(0, np.int64)

    def add_arcs(self, starts: Ints, ends: Ints) -> None:
        """Put arcs on the list, unless they are there or do not exist."""
        if self.pairs.two_way:
            starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)
        numbers = np.sort(starts * self.size + ends)
        numbers = numbers[np.diff(numbers, prepend=-1) > 0]
        numbers = np.setdiff1d(numbers, self.starts * self.size + self.ends, assume_unique=True)
        starts, ends = np.divmod(numbers, self.size)
        lengths = self.pairs.lengths(starts, ends)
        exists = np.isfinite(lengths) & (starts != ends)
        self.starts = np.append(self.starts, starts[exists])
        self.ends = np.append(self.ends, ends[exists])
        self.lengths = np.append(self.lengths, lengths[exists])
        is_inner = (self.starts != 0) & (self.ends != 0)
        self.inner, self.at_root = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)

    def _for_degrees(self, multipliers: Floats) -> tuple[Floats, Floats]:
        return multipliers[: self.size], multipliers[self.degrees - self.size : self.degrees]

    def _weights(self, multipliers: Floats) -> Floats:
        leaving, entering = self._for_degrees(multipliers)
        weights = self.lengths + leaving[self.starts] + entering[self.ends]
        if len(self.rows.least):
            weights[: self.row_weights.shape[1]] -= multipliers[self.degrees :] @ self.row_weights
        return weights

    def _spanning_tree(
        self, weights: Floats, offer_more: Callable[[Forest], bool] | None
    ) -> Ints | None:
        """Find the start, the end and the number of each arc of a minimum spanning tree.

        There is none if the cities do not hang together, or if `offer_more` gives up.
        """
        forest, live, count = new_forest(self.size), self.inner.copy(), 0
        while count < self.size - 2:
            live = live[: offer_listed(forest, self.starts, self.ends, weights, live)]
            if offer_more is not None and not offer_more(forest):
                return None
            before, count = count, take_offers(forest, count)
            if count == before:
                return None
        return forest.taken

    def on_list(self, multipliers: Floats) -> tuple[float, Floats]:
        """Value the least 1-tree of listed arcs, and say by how much it misses each constraint."""
        weights = self._weights(multipliers)
        tree = self._spanning_tree(weights, None)
        assert tree is not None  # `complete` has listed one
        if self.pairs.two_way:
            closing = self.at_root[np.argsort(weights[self.at_root])[:2]]
        else:
            sides = (self.at_root[ends[self.at_root] == 0] for ends in (self.starts, self.ends))
            closing = np.array([side[weights[side].argmin()] for side in sides])
        arcs = np.append(tree[:, 2], closing)
        left = np.bincount(self.starts[arcs], minlength=self.size) - 1.0
        entered = np.bincount(self.ends[arcs], minlength=self.size) - 1.0
        misses = [left + entered] if self.pairs.two_way else [left, entered]
        if len(self.rows.least):
            named = self.row_weights.shape[1]
            taken = np.bincount(arcs[arcs < named], minlength=named)
            misses.append(self.rows.least - self.row_weights @ taken)
        missed = np.concatenate(misses, dtype=np.float64)
        return float(self.lengths[arcs].sum() + (multipliers * missed).sum()), missed

    def complete(self, multipliers: Floats, run: Run) -> bool:
        """List the arcs of a 1-tree that is least over all pairs. Say whether that succeeded."""
        leaving, entering = self._for_degrees(multipliers)
        starts, ends = self.tolled
        if self.pairs.two_way:
            starts, ends = np.append(starts, ends), np.append(ends, starts)
        by_start = np.argsort(starts)
        first = np.searchsorted(starts[by_start], np.arange(self.size + 1))
        unlisted = Multipliers(leaving, entering, first, ends[by_start], np.zeros(self.size, bool))
        tree = self._spanning_tree(
            self._weights(multipliers),
            lambda forest: not any(run.should_stop() for _ in self.pairs.offer(forest, unlisted)),
        )
        if tree is None:
            return False
        others, root = np.arange(1, self.size), np.zeros(self.size - 1, np.int64)
        count = 2 + np.count_nonzero((starts == 0) | (ends == 0))  # so that two have no toll
        out = others[np.argsort(self.pairs.lengths(root, others) + entering[1:])[:count]]
        back = others[np.argsort(self.pairs.lengths(others, root) + leaving[1:])[:count]]
        added = tree[tree[:, 2] == UNLISTED]
        self.add_arcs(
            np.concatenate([added[:, 0], 0 * out, back]),
            np.concatenate([added[:, 1], out, 0 * back]),
        )
        return bool(np.isfinite(self.lengths[self.at_root]).sum() >= 2)

    def scales(self, multipliers: Floats) -> tuple[float, Callable[[Floats], Floats]]:
        """Give the length of a usual arc, and a function that moves clusters of cities as one.

        A cluster's multipliers must rise together by about its distance from the others, which
        steps the size of a usual arc would take too long to do. The clusters are the parts of the
        spanning tree without its arcs over 3, 9, 27 and so on times the usual length.
        """
        weights = self._weights(multipliers)
        tree = self._spanning_tree(weights, None)
        assert tree is not None
        lengths = self.lengths[tree[:, 2]]
        lengths = lengths[lengths > 0] if lengths.any() else np.ones(1)
        usual = float(min(lengths.mean(), 3 * np.median(lengths)))
        levels, apart = [], 3 * usual
        while apart < weights[tree[:, 2]].max():
            starts, ends, _ = tree[weights[tree[:, 2]] < apart].T
            near = csr_array((np.ones(len(starts)), (starts, ends)), (self.size, self.size))
            count, cluster = connected_components(near, directed=False)
            cluster = cluster if self.pairs.two_way else np.append(cluster, cluster + count)
            levels.append((0.15 * apart / usual, cluster))
            apart *= 3

        def spread(move: Floats) -> Floats:
            shifts = (far * np.bincount(own, move).clip(-2, 2)[own] for far, own in levels)
            return sum(shifts, move)

        return usual, spread

    def safely(self, value: float, multipliers: Floats) -> float:
        """Lower a value by all that rounding could have added to it."""
        magnitude = abs(value) + 4 * self.size * np.abs(multipliers[: self.degrees]).max()
        return float(
            value - _ROUNDING * (magnitude + multipliers[self.degrees :] @ self.rows.sizes)
        )


def one_tree_bound(
    pairs: AllPairs, rows: Rows, cycle: Ints | None, run: Run, report: Callable[[float], None]
) -> None:
    """Report ever better bounds on a cycle's length, until they settle or the time is up.

    There must be three cities or more. The arcs of a known `cycle` steady the multipliers.
    """
    trees = OneTrees(pairs, rows)
    starts, ends, multipliers = pairs.beginning()
    if cycle is not None:
        starts, ends = np.append(starts, cycle), np.append(ends, np.roll(cycle, -1))
    trees.add_arcs(starts, ends)
    multipliers = np.append(multipliers, np.zeros(len(rows.least)))
    if not trees.complete(multipliers, run):
        return
    best, _ = trees.on_list(multipliers)
    report(trees.safely(best, multipliers))
    usual, spread = trees.scales(multipliers)
    for count, first_step in _PASSES:
        before, steps = best, usual * np.geomspace(first_step, _LAST_STEP, count)
        trials = ascend(lambda m: trees.on_list(m)[1], multipliers, trees.degrees, steps, spread)
        for number, trial in enumerate(trials, 1):
            if run.should_stop():
                return
            if number in (5, 15) or number % (count // _COMPLETIONS) == 0:
                if not trees.complete(trial, run):
                    return
                if (value := trees.on_list(trial)[0]) > best:
                    best, multipliers = value, trial
                    report(trees.safely(best, multipliers))
        if 0 < best - before < _SETTLED * best:
            return
