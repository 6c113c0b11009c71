"""What an import has read, before it is written as tables and instances."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ..coverage.line import Line
from ..metrics import Matrix
from ..network import Link, Stop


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
    """The network and the service of a source. Each step of an import adds to it."""

    title: str
    stops: list[Stop]
    links: list[Link]  # one that has no way back is one-way
    geographic: bool
    today: list[RunningLine] = field(default_factory=list)
    pool: list[Line] = field(default_factory=list)
    source_stops: list[SourceStop] = field(default_factory=list)
    demand: Matrix | None = None
    demand_hours: float = 1
    modelled_demand: str | None = None
    transfer_penalty: float = 5
    seats: float = 40
    load_factor: float = 1.25
    export: Mapping[str, str] = field(default_factory=dict)  # the keys of [frequencies.gtfs]
    simplifications: list[Simplification] = field(default_factory=list)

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
