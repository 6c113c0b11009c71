"""The states of the dynamic programme that bounds what one route can save.

A pair saves by a direct ride only if the ride's detour, beyond the shortest path, is under the
transfer penalty. So a walk needs to remember only its last stops, as far back as they form such a
nearly shortest path. With the walk 1-2-3-4, if 1-2-3-4 is a long detour and 2-3-4 is not, the state
is 2-3-4, and stop 4 completes the pairs (2, 4) and (3, 4).

All paths of up to `memory` stops are states as well, which keeps a walk from coming back to a stop
so soon and counting its pairs twice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.limits import Limits, keep_to
from ...evaluation.kernels import Flags, Floats, Ints
from .roads import Roads

Places = NDArray[np.int32]

_DETOUR_STEPS = 20  # detours are rounded down to this many steps of the allowance
_CELLS_A_STATE = 10  # a state's own figures take as much memory as so many cells of the table


class Rides(NamedTuple):
    """Rides without a change that are nearly shortest paths, each in one direction."""

    owner: Ints  # the kind of path, or the route, that offers it
    pair: Ints  # origin * stops + destination
    detour: Floats  # minutes, rounded down


class Paths(NamedTuple):
    """Paths in order of their number of stops: all single stops, all of `Roads.arcs`, and so on.

    Those with the same two ends and the same rounded detours are of one kind.
    """

    first: Ints  # [stops]: where the paths with so many begin
    suffix: Places  # [path]: the path without its first stop
    prefix: Places  # [path]: the path without its last stop
    kind: Places  # [path]
    kinds: int
    rides: Rides  # up to two for each kind: there and back
    memory: int  # every simple path up to this many stops is listed
    allowance: float  # and so is every longer one that a trip can ride with a smaller detour

    @property
    def cells(self) -> int:
        """The memory that the dynamic programme needs, in cells of its table."""
        return int(self.first[2:].sum()) + _CELLS_A_STATE * len(self.suffix)


class _Layer(NamedTuple):
    """The paths with one number of stops, in order of their suffixes."""

    start: Ints
    end: Ints
    suffix: Ints  # a place in the layer before
    prefix: Ints
    out: Floats  # minutes from the start to the end
    back: Floats


def list_paths(
    roads: Roads, allowance: float, memory: int, most_cells: float, limits: Limits
) -> Paths | None:
    """List the short paths, and those that some trip can ride with a detour under `allowance`.

    Return None if they need more memory than `most_cells` cells of the table.
    """
    times, shortest, size = roads.times, roads.shortest, len(roads.times)
    start, end = roads.arcs
    layer = _Layer(
        start, end, suffix=end, prefix=start, out=times[start, end], back=times[end, start]
    )
    suffixes, prefixes = ([np.zeros(size, np.int32)] for _ in range(2))  # of single stops
    keys, first, cells = [np.zeros(size, np.int64)], [0, 0, size], 0
    for stops in range(2, roads.most_stops + 1):
        keep_to(limits)
        there, home = (layer.start, layer.end), (layer.end, layer.start)
        out, back = layer.out - shortest[there], layer.back - shortest[home]
        keep = np.maximum(layer.out, layer.back) <= roads.longest
        if stops > memory:
            detour = np.minimum(out + roads.aside[there], back + roads.aside[home])
            keep &= detour < allowance * (1 - 1e-11)
        layer = _Layer._make(column[keep] for column in layer)
        cells += len(layer.start) * (roads.most_stops + 1 - stops + _CELLS_A_STATE)
        if cells > most_cells:
            return None
        suffixes.append((first[stops - 1] + layer.suffix).astype(np.int32))
        prefixes.append((first[stops - 1] + layer.prefix).astype(np.int32))
        steps = (_in_steps(detours[keep], allowance) for detours in (out, back))
        keys.append(_kind_keys(layer, size, *steps))
        first.append(first[stops] + len(layer.start))
        if stops == roads.most_stops or not len(layer.start):
            break
        shorter = first[stops] - first[stops - 1]
        if (longer := _extended(layer, times, shorter, most=most_cells / 20)) is None:
            return None
        layer = longer
    kinds, kind = _numbered(keys, limits)
    return Paths(
        first=np.pad(first, (0, roads.most_stops + 2 - len(first)), mode="edge"),
        suffix=np.concatenate(suffixes),
        prefix=np.concatenate(prefixes),
        kind=kind,
        kinds=len(kinds),
        rides=_rides_of(kinds, size, allowance),
        memory=min(memory, roads.most_stops),
        allowance=allowance,
    )


def _in_steps(detours: Floats, allowance: float) -> Ints:
    """Round detours down to steps. The last step stands for all that save nothing."""
    if not allowance:
        return np.full(len(detours), _DETOUR_STEPS)
    shares = np.clip(detours, 0, allowance) / allowance
    return (shares * _DETOUR_STEPS + 1e-10).astype(np.int64)


def _key_shape(size: int) -> tuple[int, ...]:
    return size, size, _DETOUR_STEPS + 1, _DETOUR_STEPS + 1


def _kind_keys(layer: _Layer, size: int, out: Ints, back: Ints) -> Ints:
    """Pack each path's ends and detours into a number, which is 0 if it saves nothing."""
    onward = np.ravel_multi_index((layer.start, layer.end, out, back), _key_shape(size))
    reverse = np.ravel_multi_index((layer.end, layer.start, back, out), _key_shape(size))
    return np.where(np.minimum(out, back) < _DETOUR_STEPS, np.minimum(onward, reverse), 0)


def _numbered(keys: list[Ints], limits: Limits) -> tuple[Ints, Places]:
    """Give the different keys, and each key's place among them. It goes a layer at a time."""
    layers = []
    for own in keys:
        keep_to(limits)
        layers.append(np.unique(own, return_inverse=True))
    kinds = np.unique(np.concatenate([different for different, _ in layers]))
    places = [np.searchsorted(kinds, different).astype(np.int32)[at] for different, at in layers]
    return kinds, np.concatenate(places)


def _rides_of(keys: Ints, size: int, allowance: float) -> Rides:
    start, end, out, back = np.unravel_index(keys, _key_shape(size))
    steps = np.concatenate([out, back])
    saves = (steps < _DETOUR_STEPS) & np.tile(keys > 0, 2)
    return Rides(
        owner=np.tile(np.arange(len(keys)), 2)[saves],
        pair=np.concatenate([start * size + end, end * size + start])[saves],
        detour=steps[saves] * allowance / _DETOUR_STEPS,
    )


def _extended(layer: _Layer, times: Floats, shorter: int, most: float) -> _Layer | None:
    """Make the next layer, or return None if there are over `most` paths to try.

    Two paths that overlap in all but one stop give a longer one: the prefix 1-2-3 and the suffix
    2-3-4 give 1-2-3-4. `shorter` is the size of the layer before, where the overlaps lie.
    """
    first_with_suffix = np.searchsorted(layer.suffix, np.arange(shorter + 1))
    matches = np.diff(first_with_suffix)[layer.prefix]
    if matches.sum() > most:
        return None
    suffix = np.repeat(np.arange(len(layer.start)), matches)
    offsets = first_with_suffix[layer.prefix] - np.cumsum(matches) + matches
    prefix = np.arange(len(suffix)) + np.repeat(offsets, matches)
    is_simple = layer.start[prefix] != layer.end[suffix]
    suffix, prefix = suffix[is_simple], prefix[is_simple]
    start, second = layer.start[prefix], layer.start[suffix]
    return _Layer(
        start=start,
        end=layer.end[suffix],
        suffix=suffix,
        prefix=prefix,
        out=layer.out[suffix] + times[start, second],
        back=layer.back[suffix] + times[second, start],
    )


def affordable_paths(
    roads: Roads, penalty: float, most_cells: float, limits: Limits
) -> Paths | None:
    """List the paths with the largest allowance that fits, and a memory that adds little to them.

    An allowance under the penalty gives fewer states, and a bound that still holds.
    """
    memory = longest_memory(roads, 2, most_cells / 10, limits)
    for share in (1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.05) if penalty else (0,):
        if (paths := list_paths(roads, share * penalty, memory, most_cells, limits)) is not None:
            return paths
    return None


def longest_memory(roads: Roads, memory: int, most_cells: float, limits: Limits) -> int:
    """Raise a memory for as long as the paths within it fit."""
    while memory < roads.most_stops:
        if (paths := list_paths(roads, 0, memory + 1, most_cells, limits)) is None:
            break
        memory += 1
        if paths.first[memory] == len(paths.suffix):  # no path has so many stops
            return roads.most_stops
    return memory


def straightest(paths: Paths, most: int) -> Flags:
    """Mark up to `most` paths with the smallest detours, and of those the shorter ones first."""
    detours = np.full(paths.kinds, np.inf, np.float32)
    np.minimum.at(detours, paths.rides.owner, paths.rides.detour.astype(np.float32))
    detours = detours[paths.kind]
    threshold = np.partition(detours, most)[most]
    marked = detours < threshold
    marked[np.flatnonzero(detours == threshold)[: most - marked.sum()]] = True
    return np.asarray(marked)


def only(paths: Paths, wanted: Flags) -> Paths:
    """Keep the wanted paths, with their stretches and every link.

    The result misses some routes and savings, so it serves to tune multipliers and gives no bound.
    """
    keep = wanted.copy()
    keep[: paths.first[3]] = True
    for stops in range(len(paths.first) - 2, 2, -1):
        kept = paths.first[stops] + np.flatnonzero(
            keep[paths.first[stops] : paths.first[stops + 1]]
        )
        keep[paths.prefix[kept]] = keep[paths.suffix[kept]] = True
    kept, place = np.flatnonzero(keep), np.cumsum(keep, dtype=np.int32) - 1
    has_kind = np.bincount(paths.kind[kept], minlength=paths.kinds) > 0
    kind_place = np.cumsum(has_kind, dtype=np.int32) - 1
    rides = Rides._make(column[has_kind[paths.rides.owner]] for column in paths.rides)
    return paths._replace(
        first=np.searchsorted(kept, paths.first),
        suffix=place[paths.suffix[kept]],
        prefix=place[paths.prefix[kept]],
        kind=kind_place[paths.kind[kept]],
        kinds=int(has_kind.sum()),
        rides=rides._replace(owner=kind_place[rides.owner].astype(np.int64)),
    )
