"""Generates candidate lines between terminals."""

import heapq
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.errors import InputError, InputWarning
from ...core.schema import Amount, Count, Positive, Schema
from ..network import Network
from .problem import TOLERANCE, Line

_MOST_STEPS = 20_000  # partial paths tried for one pair of terminals

Path = tuple[str, ...]


class Generation(Schema):
    """The table [coverage.generate]. Links without a length count by their travel time."""

    min_length: Amount = 0.0
    max_length: Positive | None = None
    max_detour: Annotated[float, Field(ge=1)] = 1.5
    per_pair: Count = 1
    cost_per_length: Amount = 1.0
    max_candidates: Count | None = None

    @model_validator(mode="after")
    def _lengths_in_order(self) -> Self:
        if self.max_length is not None and self.min_length > self.max_length:
            raise ValueError("min_length is above max_length. Swap or correct them.")
        return self


def generate_candidates(
    network: Network, settings: Generation, given: Sequence[Line]
) -> list[Line]:
    """Make lines of the shortest qualifying paths between terminals, except the given lines."""
    import networkx as nx

    roads = nx.Graph()
    for (a, b), link in network.link_between.items():
        if back := network.link_between.get((b, a)):
            sizes = [way.length if network.has_lengths else way.time for way in (link, back)]
            roads.add_edge(a, b, weight=float(np.mean(np.array(sizes))))
    neighbours = {a: {b: edge["weight"] for b, edge in roads[a].items()} for a in roads}
    terminals = [stop.id for stop in network.stops if stop.terminal and stop.id in roads]
    taken = {stops for line in given for stops in (line.stops, line.stops[::-1])}
    found: list[tuple[Path, float]] = []
    for position, end in enumerate(terminals):
        to_end = nx.single_source_dijkstra_path_length(roads, end)
        for start in filter(to_end.__contains__, terminals[:position]):
            paths = _paths(neighbours, start, end, to_end, settings)
            fresh = ((stops, length) for stops, length in paths if stops not in taken)
            found += islice(fresh, settings.per_pair)
    if not found:
        raise InputError(
            f"[coverage.generate] finds no line between the {len(terminals)} terminals. "
            "Widen min_length, max_length or max_detour, or mark more terminals."
        )
    if settings.max_candidates is not None:
        busiest = sorted(found, key=lambda path: -_direct_trips_per_length(network, *path))
        kept = set(busiest[: settings.max_candidates])
        found = [path for path in found if path in kept]
    used = {line.id for line in given}
    ids = (id for n in count(1) if (id := f"L{n}") not in used)
    return [
        Line(id, stops, float(f"{length * settings.cost_per_length:.12g}"))
        for (stops, length), id in zip(found, ids, strict=False)
    ]


def _paths(
    neighbours: Mapping[str, Mapping[str, float]],
    start: str,
    end: str,
    to_end: Mapping[str, float],
    settings: Generation,
) -> Iterator[tuple[Path, float]]:
    """Yield the simple paths within the limits and their lengths, shortest first, by A* search.

    Unlike a general k-shortest-paths routine, this never explores beyond the longest length.
    """
    longest = min(settings.max_length or math.inf, settings.max_detour * to_end[start]) + TOLERANCE
    if longest < settings.min_length:
        return
    # Among equals the longer partial path goes first, or a grid's many ties would all be opened.
    queue: list[tuple[float, float, Path]] = [(0.0, 0.0, (start,))]
    for _ in range(_MOST_STEPS):
        if not queue:
            return
        _, minus_length, path = heapq.heappop(queue)
        if path[-1] == end:
            if -minus_length >= settings.min_length - TOLERANCE:
                yield path, -minus_length
            continue
        for stop, step in neighbours[path[-1]].items():
            length = step - minus_length
            if stop not in path and length + to_end[stop] <= longest:
                heapq.heappush(queue, (round(length + to_end[stop], 9), -length, (*path, stop)))
    warnings.warn(
        "Some pairs of terminals have too many paths to try, and got fewer candidates than "
        "per_pair. Lower min_length or max_detour.",
        InputWarning,
        stacklevel=1,
    )


def _direct_trips_per_length(network: Network, stops: Path, length: float) -> float:
    rows = [network.index[stop] for stop in stops]
    return float(network.demand[np.ix_(rows, rows)].sum()) / max(length, TOLERANCE)
