"""The states of the best-route programme: paths that are nearly shortest, or very short."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instances.routes.problem import Routes

LEVELS = 20  # detours are rounded down to this many steps of the penalty

_Indices = NDArray[np.int32]


class Tails(NamedTuple):
    """Paths in order of their number of stops, from single stops up."""

    first: NDArray[np.int64]  # [stops]: where the paths with so many begin
    suffix: _Indices  # the path without its first stop
    prefix: _Indices  # the path without its last stop
    kind: _Indices  # its pair of ends and its detour, as a row of the next two
    pair: NDArray[np.int64]  # [kind]: first stop * stops + last stop, the smaller first
    saving: NDArray[np.float64]  # [kind]: the penalty less the detour
    memory: int  # every simple path up to this many stops is listed


def list_tails(problem: Routes, penalty: float, memory: int, most: int) -> Tails | None:
    """The paths whose detour in either direction is under `penalty`. None if there are over
    `most`."""
    times, shortest, size = problem.times, problem.shortest, len(problem.network.stops)
    links: Any = np.nonzero(np.isfinite(times))
    end, start = links
    suffix, prefix = end, start
    out, back = times[start, end], times[end, start]
    levels = [(np.zeros(size, int), np.zeros(size, int), np.zeros(size, int))]
    first = [0, 0, size]
    while len(start) and len(levels) < problem.most_stops:
        detour = np.minimum(out - shortest[start, end], back - shortest[end, start])
        if len(levels) >= memory:
            near = detour < penalty * (1 - 1e-10)
            start, end, suffix, prefix, out, back, detour = (
                column[near] for column in (start, end, suffix, prefix, out, back, detour)
            )
        step = np.clip(np.floor(detour / penalty * LEVELS + 1e-9), 0, LEVELS).astype(int)
        pair = np.minimum(start, end) * size + np.maximum(start, end)
        levels.append(
            (
                first[-2] + suffix,
                first[-2] + prefix,
                np.where(step < LEVELS, pair * LEVELS + step, 0),
            )
        )
        # A stop can go before a path only if it goes before that path's prefix.
        children = np.searchsorted(suffix, np.arange(first[-1] - first[-2] + 1))
        first.append(first[-1] + len(start))
        counts = np.diff(children)[prefix]
        if first[-1] > most or counts.sum() > 4 * most:
            return None
        longer = np.repeat(np.arange(len(start)), counts)
        ahead = np.arange(len(longer)) + np.repeat(
            children[prefix] - np.cumsum(counts) + counts, counts
        )
        simple = start[ahead] != end[longer]
        suffix, prefix = longer[simple], ahead[simple]
        out = out[suffix] + times[start[prefix], start[suffix]]
        back = back[suffix] + times[start[suffix], start[prefix]]
        start, end = start[prefix], end[suffix]
    suffixes, prefixes, keys = (np.concatenate(column) for column in zip(*levels, strict=True))
    kinds, inverse = np.unique(keys, return_inverse=True)
    first += [first[-1]] * (problem.most_stops + 2 - len(first))
    suffixes, prefixes, kind = (each.astype(np.int32) for each in (suffixes, prefixes, inverse))
    saving = penalty * (1 - kinds % LEVELS / LEVELS)
    return Tails(
        np.array(first),
        suffixes,
        prefixes,
        kind,
        kinds // LEVELS,
        saving,
        min(memory, problem.most_stops),
    )


def affordable_tails(problem: Routes, most: int) -> tuple[Tails, float] | None:
    """The strongest relaxation with at most so many states, and the penalty that it counts.

    A smaller penalty gives fewer states, and a bound that still holds.
    """
    for share in (1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.05):
        penalty, best = share * problem.transfer_penalty, None
        for memory in range(3, min(problem.most_stops, 8) + 1) or [2]:
            room = (
                most if best is None else min(most, math.ceil(1.3 * len(best.suffix)) + most // 16)
            )
            if (tails := list_tails(problem, penalty, memory, room)) is None:
                break
            best = tails
        if best is not None:
            return best, penalty
    return None


def longest_tails(problem: Routes, penalty: float, memory: int, most: int) -> Tails | None:
    """Those with the longest memory that fits, from the given one up."""
    best = None
    for longer in range(memory, problem.most_stops + 1):
        if (tails := list_tails(problem, penalty, longer, most)) is None:
            break
        best = tails
    return best
