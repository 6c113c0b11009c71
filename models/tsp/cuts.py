"""Finds the subtour and comb inequalities that a fractional solution breaks.

The solution is an undirected graph, in which each place has edges of weight 2 in all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import connected_components

from ...evaluation.kernels import Floats, Ints

Mask = NDArray[np.bool_]

_VIOLATED = 0.02  # a comb that is broken by less is not worth a row
_SHRINKINGS = 6  # in a row
_THRESHOLDS = (1e-6, 0.15, 0.3, 0.4)  # how far from whole the edges that hold a handle together are


class Cut(NamedTuple):
    """Every cycle crosses the borders of these sets of places at least so often in all."""

    sets: Mask  # [set, place]
    crossings: int


def subtour_cut(places: Mask) -> Cut:
    """Make the cut that a cycle enters and leaves a set."""
    return Cut(places[None], 2)


def comb_cut(handle: Mask, teeth: Mask) -> Cut | None:
    """Make the comb inequality of Grötschel and Padberg (1979), if the sets form a comb.

    The teeth must be disjoint, and an odd number from three up. Each must lie partly in the handle
    and partly outside. No cut rests on more than this test.
    """
    straddle = (teeth & handle).any(axis=1) & (teeth & ~handle).any(axis=1)
    if len(teeth) > 1 and len(teeth) % 2 and straddle.all() and teeth.sum(axis=0).max() == 1:
        return Cut(np.vstack([handle, teeth]), 3 * len(teeth) + 1)
    return None


def subtours_in(graph: csr_array) -> list[Mask]:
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


def combs_in(graph: csr_array, tight: Mask, rng: np.random.Generator, tries: int) -> list[Cut]:
    """Find broken combs, as blossoms of the graph with some sets shrunk to one place each.

    Those sets are drawn from the `tight` ones, whose border weighs 2, and from edges of weight 1.
    Of the combs around the same fractional places, the smallest is kept.
    """
    size, edges = graph.shape[0], triu(graph).tocoo()
    is_fractional = np.zeros(size, bool)
    is_fractional[edges.row[edges.data < 1 - 1e-6]] = True
    is_fractional[edges.col[edges.data < 1 - 1e-6]] = True
    found: dict[bytes, Cut] = {}
    for attempt in range(tries):
        group = _some_shrunk(tight if attempt % 2 else tight[:0], rng)
        for _ in range(_SHRINKINGS):
            count = group.max() + 1
            ends = np.sort([group[edges.row], group[edges.col]], axis=0)
            shrunk = triu(csr_array((edges.data, tuple(ends)), (count, count)), k=1).tocoo()
            for handle, teeth in _blossoms(shrunk.row, shrunk.col, shrunk.data, count):
                key = np.packbits(handle[group] & is_fractional).tobytes()
                if key not in found:
                    sets = (group == teeth[0][:, None]) | (group == teeth[1][:, None])
                    if cut := comb_cut(handle[group], sets):
                        found[key] = cut
            joins = (shrunk.data > 1 - 1e-6) & (rng.random(shrunk.nnz) < 0.4)
            group = _parts(shrunk.row[joins], shrunk.col[joins], count)[group]
    return list(found.values())


def _parts(starts: Ints, ends: Ints, size: int) -> Ints:
    joined = csr_array((np.ones(len(starts)), (starts, ends)), (size, size))
    return np.asarray(connected_components(joined, directed=False)[1])


def _some_shrunk(sets: Mask, rng: np.random.Generator) -> Ints:
    """Number the places from 0, with one number for each of some disjoint sets."""
    size = sets.shape[1]
    group = np.arange(size)
    for number in rng.permutation(len(sets))[: len(sets) // 3]:
        if group[sets[number]].max() < size and 4 * sets[number].sum() < size:
            group[sets[number]] = size + number
    return np.unique(group, return_inverse=True)[1]


def _blossoms(starts: Ints, ends: Ints, weights: Floats, size: int) -> Iterator[tuple[Mask, Ints]]:
    """Yield the handle, and the two ends of each tooth, of blossoms that some edges break.

    A handle is a component of the fractional edges, and its teeth are the heavy edges that leave
    it. They must be odd in number, and the edges of its border in all less than 1 from whole.
    """
    doubt = np.minimum(weights, 1 - weights)
    for threshold in _THRESHOLDS:
        part = _parts(starts[doubt > threshold], ends[doubt > threshold], size)
        border = np.flatnonzero(part[starts] != part[ends])
        border, side = np.tile(border, 2), np.append(part[starts[border]], part[ends[border]])
        heavy, off = np.bincount(side, weights[border] > 0.5), np.bincount(side, doubt[border])
        for each in np.flatnonzero((heavy % 2 == 1) & (heavy > 1) & (off < 1 - _VIOLATED)):
            handle, teeth = part == each, border[(side == each) & (weights[border] > 0.5)]
            tips = np.array([starts[teeth], ends[teeth]])
            # Two teeth that meet outside the handle are dropped, and it takes in their place.
            meet = (np.bincount(tips.ravel(), minlength=size) > 1) & ~handle
            if (tips := tips[:, ~meet[tips].any(axis=0)]).shape[1] > 1:
                yield handle | meet, tips
