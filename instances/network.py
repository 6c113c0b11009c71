"""A road network with its demand."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError, InputWarning, TooLargeError, quoted, suggest, warn
from ..core.guards import require_memory
from ..core.schema import LARGEST
from ..core.text import counted, number
from .formats.frames import Labels, count_rows, floats, is_frame
from .metrics import Matrix
from .one_way import warn_of_one_way

MOST_STOPS = 20_000
_BYTES_A_PAIR = 120
PairValues = ArrayLike | Mapping[tuple[Any, Any], float]


class Stop(NamedTuple):
    id: str
    name: str | None = None
    position: tuple[float, float] | None = None  # x and y, or longitude and latitude
    terminal: bool = True


class Link(NamedTuple):
    """One direction of a road."""

    start: str
    end: str
    time: float
    length: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Stops, directed links, and trips from each stop (row) to each stop (column)."""

    stops: tuple[Stop, ...]
    links: tuple[Link, ...]
    demand: Matrix
    geographic: bool = False

    def __post_init__(self) -> None:
        if len(self.index) < len(self.stops):
            twice = Counter(stop.id for stop in self.stops).most_common(1)[0][0]
            raise InputError(f"two stops have the id {quoted(twice)}. Rename one.")
        if not self.links:
            raise InputError("the network has no links. Add some.")
        for link in self.links:
            if not all(0 <= figure <= LARGEST for figure in (link.time, link.length or 0)):
                raise InputError(
                    f"the link from {quoted(link.start)} to {quoted(link.end)} has a negative or "
                    "undefined time or length. Give a number, 0 or more."
                )
        for stop in self.stops if self.geographic else ():
            if stop.position and (abs(stop.position[0]) > 180 or abs(stop.position[1]) > 90):
                warn(
                    f"stop {quoted(stop.id)} has longitude {stop.position[0]:g} and latitude "
                    f"{stop.position[1]:g}, which is no place on Earth. Give the longitude first, "
                    "or leave out geographic."
                )
                break
        demand = pair_matrix(self.demand, self.stops, "demand", missing=0.0)
        if within := float(demand.trace()):
            warnings.warn(
                f"{number(within)} trips start and end at the same stop, and are left out.",
                InputWarning,
                stacklevel=1,
            )
            np.fill_diagonal(demand, 0)
        demand.flags.writeable = False
        object.__setattr__(self, "demand", demand)

    @staticmethod
    def from_arrays(
        times: ArrayLike,
        demand: ArrayLike,
        *,
        ids: Sequence[object] | None = None,
        positions: ArrayLike | None = None,
        terminals: Iterable[object] | None = None,
        geographic: bool = False,
    ) -> Network:
        """A network from square matrices. `times` holds minutes, and inf where there is no link.

        Without `ids`, stops are numbered from 1. pandas frames and series are matched to the
        stops by their labels.
        """
        given = None if ids is None else list(map(str, ids))
        size = count_rows(times, "times", given)
        names = list(map(str, range(1, size + 1))) if given is None else given
        mismatch = InputError(f"times has {size} stops. Give one id and one (x, y) for each.")
        if len(names) != size:
            raise mismatch
        labels = Labels(names)
        labels.adopt(times, "times", "ids", given is not None)
        if given is None and not is_frame(times):
            labels.adopt(demand, "demand", "ids", given=False)
        minutes = labels.square(times, "times")
        places = None if positions is None else labels.points(positions, "positions")
        if places is not None and places.shape != (size, 2):
            raise mismatch
        ends = set(names if terminals is None else labels.chosen(terminals, "terminals"))
        for unknown in sorted(ends - set(names)):
            raise InputError(f"unknown terminal {quoted(unknown)}. {suggest(unknown, names)}")
        titles = dict(zip(names, labels.names, strict=False))
        stops = tuple(
            Stop(
                id,
                titles.get(id),
                None if places is None else tuple(places[i].tolist()),
                id in ends,
            )
            for i, id in enumerate(names)
        )
        links = matrix_links(minutes, names, "times")
        return Network(
            stops, both_ways(links), pair_matrix(demand, stops, "demand", 0.0), geographic
        )

    @staticmethod
    def from_graph(graph: Any, demand: PairValues, *, geographic: bool = False) -> Network:
        """A network from a networkx graph whose attributes are named like the tables' columns.

        `demand` maps pairs of nodes to trips, or is a matrix in the order of the nodes.
        """
        if graph.is_multigraph():
            raise InputError("the graph has parallel edges. Give a Graph or a DiGraph.")
        check_room(len(graph))
        stops = []
        for node, data in graph.nodes(data=True):
            x, y = data.get("lon", data.get("x")), data.get("lat", data.get("y"))
            position = None if x is None or y is None else (float(x), float(y))
            stops.append(Stop(str(node), data.get("name"), position, bool(data.get("terminal", 1))))
        links = []
        for a, b, data in graph.edges(data=True):
            try:
                length = float(data["length"]) if "length" in data else None
                links.append(Link(str(a), str(b), float(data["travel_time"]), length))
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"the edge from {quoted(a)} to {quoted(b)} needs numbers for travel_time "
                    "and, if it has one, length."
                ) from None
        ways = [
            {str(key): str(value) for key, value in data.items()} | {"from": str(a), "to": str(b)}
            for a, b, data in graph.edges(data=True)
        ]
        warn_of_one_way(ways, "the graph")
        trips = pair_matrix(demand, stops, "demand", missing=0.0)
        return Network(tuple(stops), open_links(both_ways(links), "the graph"), trips, geographic)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each stop's row in the matrices."""
        return {stop.id: i for i, stop in enumerate(self.stops)}

    @cached_property
    def link_between(self) -> Mapping[tuple[str, str], Link]:
        return {(link.start, link.end): link for link in self.links}

    @cached_property
    def has_lengths(self) -> bool:
        return all(link.length is not None for link in self.links)

    @cached_property
    def road(self) -> Matrix:
        """The shortest time from each stop to each stop, inf where there is no way."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        starts = np.array([self.index[link.start] for link in self.links], dtype=np.int32)
        ends = np.array([self.index[link.end] for link in self.links], dtype=np.int32)
        times = [link.time for link in self.links]
        road: Matrix = dijkstra(csr_array((times, (starts, ends)), shape=self.demand.shape))
        road.flags.writeable = False
        return road

    def path_fault(self, stops: Sequence[str]) -> str | None:
        """Why a line cannot run both ways along these stops, if it cannot."""
        for stop in stops:
            if stop not in self.index:
                return f"has the unknown stop {quoted(stop)}. {suggest(stop, self.index)}"
        if len(stops) < 2:
            return "has fewer than two stops. List its stops, joined by -."
        stop, visits = Counter(stops).most_common(1)[0]
        if visits > 1:
            return f"passes stop {quoted(stop)} twice. List each stop once."
        for a, b in pairwise(stops):
            directions = ((a, b) in self.link_between) + ((b, a) in self.link_between)
            if directions < 2:
                link = "only a one-way link" if directions else "no link"
                return (
                    f"runs between {quoted(a)} and {quoted(b)}, which have {link}. "
                    "Add the link, or list the stops between them."
                )
        return None

    def content(self) -> object:
        """All that can affect an answer, fit for JSON."""
        stops = [(stop.id, stop.terminal) for stop in self.stops]
        return [stops, sorted(self.links), self.demand.tolist()]

    def __repr__(self) -> str:
        return f"<Network of {len(self.stops)} stops>"


def check_room(stops: int) -> None:
    """Every problem on a network holds figures for each pair of its stops."""
    advice = "Merge stops into zones, or take a part of the network."
    if stops > MOST_STOPS:
        raise TooLargeError(f"the network has {stops:,} stops, of at most {MOST_STOPS:,}. {advice}")
    require_memory(_BYTES_A_PAIR * stops**2, f"a network of {stops:,} stops", advice)


def both_ways(links: Sequence[Link]) -> tuple[Link, ...]:
    """The links, with a return for each that is listed one way only. Loops are dropped."""
    listed = {(link.start, link.end) for link in links}
    returns = [
        link._replace(start=link.end, end=link.start)
        for link in links
        if (link.end, link.start) not in listed
    ]
    return tuple(link for link in [*links, *returns] if link.start != link.end)


def open_links(links: Sequence[Link], where: object) -> tuple[Link, ...]:
    """The links without those of infinite time, with a warning if any then has no way back."""
    kept = tuple(link for link in links if link.time != math.inf)
    listed = {(link.start, link.end) for link in kept}
    if lone := sum((b, a) not in listed for a, b in listed):
        warn(
            f"{where}: there is no way back along {counted(lone, 'link')} of {len(kept):,}. Such "
            "links count in road times, but no line can use them, since lines run both ways."
        )
    return kept


def matrix_links(minutes: Matrix, ids: Sequence[str], where: str) -> list[Link]:
    """The links of a matrix that holds inf where there is none."""
    off_diagonal = ~np.eye(len(ids), dtype=bool)
    if 2 * np.sum(minutes[off_diagonal] == 0) > off_diagonal.sum() or (
        (minutes[off_diagonal] == 0).any() and not np.isinf(minutes).any()
    ):
        raise InputError(
            f"{where}: a time of 0 is a link that takes no time. Write Inf where there is no link."
        )
    is_link = (minutes != math.inf) & off_diagonal
    if (is_link & is_link.T).any():  # a matrix that fills one triangle plainly means both ways
        for a, b in np.argwhere(is_link & ~is_link.T)[:1]:
            warn(
                f"{where}: the link from {quoted(ids[a])} to {quoted(ids[b])} has no way back, but "
                "a link given once is two-way. Give its time both ways, or Inf both ways."
            )
    present = np.argwhere(is_link)
    return [Link(ids[a], ids[b], float(minutes[a, b])) for a, b in present]


def pair_matrix(values: PairValues, stops: Sequence[Stop], what: str, missing: float) -> Matrix:
    """A checked copy of a matrix, a labelled frame or series, or a mapping from pairs of stops."""
    size, index = len(stops), {stop.id: i for i, stop in enumerate(stops)}
    if isinstance(values, Mapping):
        matrix = np.full((size, size), missing)
        for pair, value in values.items():
            for stop in map(str, pair):
                if stop not in index:
                    raise InputError(f"{what}: unknown stop {quoted(stop)}. {suggest(stop, index)}")
            matrix[index[str(pair[0])], index[str(pair[1])]] = floats(value, what)
    else:
        matrix = Labels(index, [stop.name for stop in stops]).square(values, what, missing)
    if matrix.shape != (size, size):
        raise InputError(f"{what} has the shape {matrix.shape}. Give {size} rows of {size}.")
    if not ((matrix >= 0) & (matrix <= LARGEST) | np.isnan(matrix) & math.isnan(missing)).all():
        raise InputError(f"{what} has a negative or undefined value. Give numbers, 0 or more.")
    return matrix
