"""What an import has read, before it is written as tables and instances."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..coverage.line import Line
from ..metrics import Matrix
from ..network import Link, Stop

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class RunningLine(NamedTuple):
    """A line of today's service, as one of our routes."""

    name: str
    stops: tuple[str, ...]
    headway: float  # minutes
    scheduled_time: float | None = None  # of its usual trips in the source, one way


class Simplification(NamedTuple):
    """One way in which the import differs from its source, with every case of it."""

    kind: str  # a fixed word, for programs
    summary: str
    cases: Sequence[str] = ()


class SourceStop(NamedTuple):
    """A stop of the source, with the imported stop that stands for it, if any does."""

    id: str
    name: str
    stop: str | None


@dataclass
class Draft:
    """The network and the service of a source. Each step of an import adds to it.

    The stops and the links must be final before any property is read.
    """

    title: str
    stops: list[Stop]
    links: list[Link]  # one that has no way back is one-way
    geographic: bool
    name: str = "imported"  # the instances' names start with it
    today: list[RunningLine] = field(default_factory=list)
    pool: list[Line] = field(default_factory=list)
    source_stops: list[SourceStop] = field(default_factory=list)
    demand: Matrix = field(default_factory=lambda: np.zeros((0, 0)))
    demand_hours: float = 1
    modelled_demand: str | None = None
    transfer_penalty: float = 5
    seats: float = 40
    load_factor: float = 1.25
    export: Mapping[str, str] = field(default_factory=dict)  # the keys of [frequencies.gtfs]
    simplifications: list[Simplification] = field(default_factory=list)

    @cached_property
    def index(self) -> dict[str, int]:
        return {stop.id: row for row, stop in enumerate(self.stops)}

    @cached_property
    def link_between(self) -> dict[tuple[str, str], Link]:
        return {(link.start, link.end): link for link in self.links}

    @cached_property
    def has_one_way(self) -> bool:
        return any((b, a) not in self.link_between for a, b in self.link_between)

    @cached_property
    def graph(self) -> "csr_array":
        """The links' times as a sparse matrix."""
        from scipy.sparse import csr_array

        ends = np.array([(self.index[a], self.index[b]) for a, b, *_ in self.links], np.int32)
        size = len(self.stops)
        return csr_array(([link.time for link in self.links], tuple(ends.T)), shape=(size, size))

    @cached_property
    def road(self) -> Matrix:
        """The shortest time from each stop to each."""
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self.graph))

    def times_along(self, stops: Sequence[str]) -> tuple[float, float]:
        """Give a route's minutes out and back. Against a one-way link it takes other roads."""

        def minutes(a: str, b: str) -> float:
            link = self.link_between.get((a, b))
            return link.time if link else self.road.item(self.index[a], self.index[b])

        out, back = (sum(minutes(*hop) for hop in pairwise(way)) for way in (stops, stops[::-1]))
        return out, back

    def note(self, kind: str, summary: str, cases: Iterable[str] | None = None) -> None:
        """Record a simplification, unless it has a list of cases and that is empty."""
        listed = () if cases is None else tuple(cases)
        if cases is None or listed:
            self.simplifications.append(Simplification(kind, summary, listed))


def pieces(paths: Iterable[Sequence[str]]) -> list[set[str]]:
    """Split the stops of some paths into connected components, the largest first."""
    import networkx as nx

    graph = nx.Graph(pair for path in paths for pair in pairwise(path))
    return sorted(nx.connected_components(graph), key=len, reverse=True)
