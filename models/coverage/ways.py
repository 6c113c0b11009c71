"""Lists the ways to cover each pair: the minimal sets of candidates that do it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core.errors import TooLargeError
from ...core.kernels import Flags
from ...core.limits import Limits
from ...instances.coverage.journeys import Labels, copy_of, extend, merge, prepare
from ...instances.coverage.problem import Coverage
from ...instances.coverage.rule_arrays import rule_arrays

MOST_SETS = 400_000  # to try
MOST_BYTES = 2**30  # for the pairs that they cover
MOST_ENTRIES = 2_000_000  # in the lists of ways

Way = tuple[int, ...]  # positions among the candidates, rising


@dataclass(frozen=True)
class Ways:
    """Pairs with the same ways form one group."""

    existing_trips: float
    already_covered: Flags  # [origin, destination]
    groups: list[tuple[Way, ...]]
    trips: list[float]  # [group]
    group_of: dict[tuple[int, int], int]  # a pair that is absent is always or never covered


def too_large(problem: Coverage) -> TooLargeError:
    return TooLargeError(
        f"{problem.name}: with {len(problem.candidates):,} candidates and up to "
        f"{problem.max_transfers} changes, the ways to cover a pair are too many for a model. "
        "Use fewer candidates or changes, or solve with the method auto for a plan and a bound."
    )


def list_ways(problem: Coverage, limits: Limits) -> Ways | None:
    """All affordable ways, or None if time ran out. A journey uses one candidate a ride at most."""
    service, existing, new, existing_trips = prepare(problem)
    size, rides = len(problem.network.stops), len(existing.ready)
    rules = rule_arrays(problem)
    wanted = service.trips > 0
    wanted[rules.destination, rules.origin] = True
    wanted &= ~existing.covered
    most_sets = min(MOST_SETS, MOST_BYTES // wanted.size * 8)
    if any(count > most_sets for count, _ in enumerate(_affordable(problem, rides))):
        raise too_large(problem)

    labels: list[Labels] = [existing, *(copy_of(existing) for _ in range(rides))]
    covers: dict[Way, int] = {}  # the pairs as bits
    for way in _affordable(problem, rides):  # depth first, so its prefix has just been labelled
        if limits.expired():
            return None
        new.lines[way[-1]] = True
        extend(service, labels[len(way) - 1], new)
        merge(service, labels[len(way) - 1], new, labels[len(way)])
        new.lines[way[-1]] = False
        covers[way] = int.from_bytes(np.packbits(labels[len(way)].covered & wanted).tobytes())

    ways_of: dict[int, list[Way]] = {}
    entries = 0
    for way, pairs in covers.items():
        if limits.expired():
            return None
        for subset in combinations(way, len(way) - 1):
            pairs &= ~covers.get(subset, 0)
        if pairs:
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


def _affordable(problem: Coverage, longest: int) -> Iterator[Way]:
    costs = [line.cost for line in problem.candidates]
    budget = problem.spendable

    def grow(way: Way, spent: float) -> Iterator[Way]:
        for line in range(way[-1] + 1 if way else 0, len(costs)):
            if spent + costs[line] <= budget:
                yield (*way, line)
                if len(way) + 1 < longest:
                    yield from grow((*way, line), spent + costs[line])

    return grow((), 0.0)
