"""The states of the dynamic programme that bounds what one route can save.

A pair saves by a direct ride only if the ride's detour, beyond the shortest path, is under the
transfer penalty. So a walk needs to remember only its last stops, as far back as they form such a
nearly shortest path. With the walk 1-2-3-4, if 1-2-3-4 is a long detour and 2-3-4 is not, the state
is 2-3-4, and stop 4 completes the pairs (2, 4) and (3, 4).

All paths of up to `memory` stops are states as well, which keeps a walk from coming back to a stop
so soon and counting its pairs twice.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...evaluation.kernels import Floats, Ints
from ...instances.routes.problem import Routes

_DETOUR_STEPS = 20  # detours are rounded down to this many steps of the penalty


class Paths(NamedTuple):
    """Paths in order of their number of stops, from single stops up.

    Those with the same two ends and the same rounded detour are of one kind.
    """

    first: Ints  # [stops]: where the paths with so many begin
    suffix: NDArray[np.int32]  # [path]: the path without its first stop
    prefix: NDArray[np.int32]  # [path]: the path without its last stop
    kind: NDArray[np.int32]  # [path]
    pair: Ints  # [kind]: first stop * stops + last stop, the smaller first
    saving: Floats  # [kind]: the penalty less the detour
    memory: int  # every simple path up to this many stops is listed


class _Layer(NamedTuple):
    """The paths with one number of stops, in order of their suffixes."""

    start: Ints
    end: Ints
    suffix: Ints  # a place in the layer before
    prefix: Ints
    out: Floats  # minutes from the start to the end
    back: Floats


def list_paths(problem: Routes, penalty: float, memory: int, most: int) -> Paths | None:
    """List the short paths, and those whose detour in either direction is under `penalty`.

    Return None if there are over `most`.
    """
    times, shortest, size = problem.times, problem.shortest, len(problem.network.stops)
    end, start = np.nonzero(np.isfinite(times))
    layer = _Layer(
        start, end, suffix=end, prefix=start, out=times[start, end], back=times[end, start]
    )
    suffixes, prefixes, keys = ([np.zeros(size, np.int64)] for _ in range(3))  # of single stops
    first = [0, 0, size]
    for stops in range(2, problem.most_stops + 1):
        if not len(layer.start):
            break
        detour = np.minimum(
            layer.out - shortest[layer.start, layer.end],
            layer.back - shortest[layer.end, layer.start],
        )
        if stops > memory:
            near = detour < penalty * (1 - 1e-10)
            layer, detour = _Layer._make(column[near] for column in layer), detour[near]
        steps = np.floor(detour / penalty * _DETOUR_STEPS + 1e-9)
        step = np.clip(steps, 0, _DETOUR_STEPS).astype(int)
        pair = np.minimum(layer.start, layer.end) * size + np.maximum(layer.start, layer.end)
        suffixes.append(first[stops - 1] + layer.suffix)
        prefixes.append(first[stops - 1] + layer.prefix)
        keys.append(np.where(step < _DETOUR_STEPS, pair * _DETOUR_STEPS + step, 0))
        first.append(first[stops] + len(layer.start))
        if first[stops + 1] > most:
            return None
        shorter = first[stops] - first[stops - 1]
        if (longer := _extended(layer, times, shorter, most=4 * most)) is None:
            return None
        layer = longer
    kinds, kind = np.unique(np.concatenate(keys), return_inverse=True)
    return Paths(
        first=np.pad(first, (0, problem.most_stops + 2 - len(first)), mode="edge"),
        suffix=np.concatenate(suffixes).astype(np.int32),
        prefix=np.concatenate(prefixes).astype(np.int32),
        kind=kind.astype(np.int32),
        pair=kinds // _DETOUR_STEPS,
        saving=penalty * (1 - kinds % _DETOUR_STEPS / _DETOUR_STEPS),
        memory=min(memory, problem.most_stops),
    )


def _extended(layer: _Layer, times: Floats, shorter: int, most: int) -> _Layer | None:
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


def affordable_paths(problem: Routes, most: int) -> tuple[Paths, float] | None:
    """Find the strongest relaxation with at most so many states, and the penalty that it counts.

    A smaller penalty gives fewer states, and a bound that still holds.
    """
    for share in (1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.05):
        penalty, best, room = share * problem.transfer_penalty, None, most
        for memory in range(min(problem.most_stops, 3), min(problem.most_stops, 8) + 1):
            if (paths := list_paths(problem, penalty, memory, room)) is None:
                break
            best, room = paths, min(most, math.ceil(1.3 * len(paths.suffix)) + most // 16)
        if best is not None:
            return best, penalty
    return None


def longest_memory_paths(problem: Routes, penalty: float, memory: int, most: int) -> Paths | None:
    """List the paths with the longest memory that fits, from the given one up."""
    best = None
    for longer in range(memory, problem.most_stops + 1):
        if (paths := list_paths(problem, penalty, longer, most)) is None:
            break
        best = paths
    return best
