"""Lists the ways to cover each pair: the minimal sets of candidates that do it.

If line A covers a pair by itself, and so do B and C with a change, its ways are (A,) and (B, C).
(A, B) is no way, because A is enough.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.limits import Limits
from ...evaluation.coverage.journeys import (
    Extension,
    Labels,
    Service,
    copy_of,
    extend,
    merge,
    prepare,
)
from ...evaluation.coverage.rule_arrays import rule_arrays
from ...evaluation.formula import formula_of
from ...evaluation.kernels import Flags, Ints, kernel
from ...instances.coverage.problem import Coverage

MOST_SETS = 400_000  # to try
MOST_BYTES = 2**30  # for the pairs that they cover
MOST_ENTRIES = 2_000_000  # in the lists of ways
_CELLS_A_BATCH = 500_000

Way = tuple[int, ...]  # positions among the candidates, rising


@dataclass(frozen=True)
class Ways:
    """Holds the ways of all pairs. Pairs with the same ways form one group."""

    existing_trips: float
    already_covered: Flags  # [origin, destination]
    groups: list[tuple[Way, ...]]
    trips: list[float]  # [group]
    group_of: dict[tuple[int, int], int]  # a pair that is absent is always or never covered


class _Journeys(NamedTuple):
    """Holds what it takes to find the wanted pairs that further lines cover."""

    service: Service
    labels: Labels
    new: Extension
    wanted: Flags  # [destination, origin]: uncovered pairs that have trips, or that a rule names


def too_large(problem: Coverage) -> TooLargeError:
    return TooLargeError(
        f"{problem.name}: with {len(problem.candidates):,} candidates and up to "
        f"{problem.max_transfers} changes, the ways to cover a pair are too many for a model. "
        "Use fewer candidates or changes, or solve with the method auto for a plan and a bound."
    )


def list_ways(problem: Coverage, limits: Limits) -> Ways | None:
    """List all affordable ways, or None if time runs out. No way has more lines than rides."""
    service, existing, new, existing_trips = prepare(problem)
    size, rides = len(problem.network.stops), len(existing.ready)
    rules = rule_arrays(problem, problem.rules + formula_of(problem).sums)
    wanted = service.trips > 0
    wanted[rules.destination, rules.origin] = True
    wanted &= ~existing.covered
    most_sets = min(MOST_SETS, MOST_BYTES // wanted.size * 8)
    if any(count > most_sets for count, _ in enumerate(_affordable(problem, rides))):
        raise too_large(problem)

    covers = _covers(problem, _Journeys(service, existing, new, wanted), limits)
    if covers is None:
        return None
    ways_of: dict[int, list[Way]] = {}
    entries = 0
    for way, pairs in covers.items():
        for subset in combinations(way, len(way) - 1):
            pairs &= ~covers.get(subset, 0)
        if pairs:
            if limits.expired():
                return None
            if (entries := entries + pairs.bit_count()) > MOST_ENTRIES:
                raise too_large(problem)
            bits = np.unpackbits(np.frombuffer(pairs.to_bytes(wanted.size // 8), dtype=np.uint8))
            for cell in np.flatnonzero(bits.view(bool)).tolist():
                ways_of.setdefault(cell, []).append(way)

    groups: dict[tuple[Way, ...], int] = {}
    group_of = {}
    for cell, ways in sorted(ways_of.items()):
        destination, origin = divmod(cell, wanted.shape[1])
        group_of[origin, destination] = groups.setdefault(tuple(ways), len(groups))
    trips = [0.0] * len(groups)
    for pair, group in group_of.items():
        trips[group] += float(problem.network.demand[pair])
    return Ways(existing_trips, existing.covered[:, :size].T, list(groups), trips, group_of)


def _covers(problem: Coverage, journeys: _Journeys, limits: Limits) -> dict[Way, int] | None:
    """Map each affordable set to the wanted pairs that it covers, as the bits of an integer.

    Sets that differ only in their last line share a stem, whose labels are worked out once.
    """
    service, existing, new, wanted = journeys
    rides, cost = len(existing.ready), np.array([line.cost for line in problem.candidates])
    labels = [existing, *(copy_of(existing) for _ in range(rides - 1))]
    covered = np.zeros((max(1, _CELLS_A_BATCH // wanted.size), *wanted.shape), bool)
    covers: dict[Way, int] = {}
    for stem in chain([()], _affordable(problem, rides - 1)):  # depth first
        if stem:
            new.lines[stem[-1]] = True
            extend(service, labels[len(stem) - 1], new)
            merge(service, labels[len(stem) - 1], new, labels[len(stem)])
            new.lines[stem[-1]] = False
        lasts = np.flatnonzero(sum(cost[line] for line in stem) + cost <= problem.spendable)
        lasts = lasts[lasts > stem[-1]] if stem else lasts
        for start in range(0, len(lasts), len(covered)):
            if limits.expired():
                return None
            batch = lasts[start : start + len(covered)]
            _cover_with_each(journeys._replace(labels=labels[len(stem)]), batch, covered)
            packed = np.packbits(covered[: len(batch)].reshape(len(batch), -1), axis=1)
            for line, bits in zip(batch.tolist(), packed, strict=True):
                covers[(*stem, line)] = int.from_bytes(bits.tobytes())
    return covers


@kernel
def _cover_with_each(journeys: _Journeys, lines: Ints, covered: Flags) -> None:
    """Fill `covered[i]` with the wanted pairs that are covered once `lines[i]` is added."""
    service, labels, new, wanted = journeys
    for position, line in enumerate(lines):
        new.lines[line] = True
        extend(service, labels, new)
        new.lines[line] = False
        for end in range(len(wanted)):
            finish, target = new.finish[end], service.target[end]
            before, asked, after = labels.covered[end], wanted[end], covered[position, end]
            for origin in range(len(after)):
                after[origin] = asked[origin] & before[origin]
            if new.served[end]:
                for origin in range(len(after)):
                    after[origin] |= asked[origin] & (finish[origin] <= target[origin])


def _affordable(problem: Coverage, longest: int) -> Iterator[Way]:
    """Yield the affordable sets of up to `longest` candidates, depth first."""
    costs = [line.cost for line in problem.candidates]
    budget = problem.spendable

    def grow(way: Way, spent: float) -> Iterator[Way]:
        for line in range(way[-1] + 1 if way else 0, len(costs)):
            if spent + costs[line] <= budget:
                yield (*way, line)
                if len(way) + 1 < longest:
                    yield from grow((*way, line), spent + costs[line])

    return grow((), 0.0) if longest else iter(())
