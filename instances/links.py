"""The links of a road network, and the ways back along those that are one-way."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError, quoted, warn
from ..core.text import counted
from .columns import Ends
from .metrics import Matrix
from .one_way import SET_ONE_WAY, OneWay

_SOURCES_AT_ONCE = 256  # bounds the memory of a shortest-path search


class Link(NamedTuple):
    """A link is one direction of a road between two stops.

    Attributes
    ----------
    start, end : str
        The ids of the two stops.
    time : float
        The travel time in minutes.
    length : float or None
        The length, in any one unit.
    """

    start: str
    end: str
    time: float
    length: float | None = None


def both_ways(links: Sequence[Link], apart_from: Collection[Ends] = ()) -> tuple[Link, ...]:
    """Add the reverse of each link that is listed once and not excepted, and drop loops."""
    listed = {(link.start, link.end) for link in links}
    returns = [
        link._replace(start=link.end, end=link.start)
        for link in links
        if (link.end, link.start) not in listed and (link.start, link.end) not in apart_from
    ]
    return tuple(link for link in [*links, *returns] if link.start != link.end)


def open_links(
    links: Sequence[Link], where: object, one_way: OneWay | None = None
) -> tuple[tuple[Link, ...], frozenset[Ends]]:
    """Drop the links of infinite time, and treat those left one-way as `one_way` asks.

    Return the links, and the ends of those that were added as ways back.
    """
    kept = tuple(link for link in links if link.time != math.inf)
    listed = {(link.start, link.end) for link in kept}
    lone = [link for link in kept if (link.end, link.start) not in listed]
    returns = _ways_back(lone, kept) if lone and one_way == "return-nearby" else []
    if one_way != "avoid" and len(lone) > len(returns):
        advice = f" {SET_ONE_WAY}" if one_way is None else " No other road leads back either."
        warn(
            f"{where}: there is no way back along {counted(len(lone) - len(returns), 'link')} of "
            f"{len(kept):,}. Such links count in road times, but no line can use them, since "
            f"lines run both ways.{advice}"
        )
    return (*kept, *returns), frozenset((link.start, link.end) for link in returns)


def _ways_back(lone: Sequence[Link], links: Sequence[Link]) -> list[Link]:
    """For each one-way link, make a link that stands for the quickest road back, if there is one.

    Each is as long as a path that exists, so none shortens a road time.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if not all(link.time >= 0 for link in links):
        return []  # the network refuses these, and names the link
    ids = sorted({id for link in links for id in (link.start, link.end)})
    index = {id: i for i, id in enumerate(ids)}
    between = {(index[link.start], index[link.end]): link for link in links}
    starts, ends = np.array(list(between), dtype=np.int32).T
    times = [link.time for link in between.values()]
    roads = csr_array((times, (starts, ends)), shape=(len(ids), len(ids)))
    returns = []
    for first in range(0, len(lone), _SOURCES_AT_ONCE):
        batch = lone[first : first + _SOURCES_AT_ONCE]
        sources = [index[link.end] for link in batch]
        minutes, before = dijkstra(roads, indices=sources, return_predecessors=True)
        for row, link in enumerate(batch):
            path = [index[link.start]]
            if (time := float(minutes[row, path[0]])) == math.inf:
                continue
            while path[-1] != sources[row]:
                path.append(int(before[row, path[-1]]))
            lengths = [between[a, b].length for b, a in pairwise(path)]
            length = None if None in lengths else math.fsum(each or 0 for each in lengths)
            returns.append(Link(link.end, link.start, time, length))
    return returns


def matrix_links(
    minutes: Matrix, ids: Sequence[str], where: str, one_way: OneWay | None = None
) -> tuple[Link, ...]:
    """List the directed links of a matrix of times, which holds inf where there is none."""
    off_diagonal = ~np.eye(len(ids), dtype=bool)
    zeros = np.sum(minutes[off_diagonal] == 0)
    if 2 * zeros > off_diagonal.sum() or (zeros and not np.isinf(minutes).any()):
        raise InputError(
            f"{where}: a time of 0 is a link that takes no time. Write Inf where there is no link."
        )
    is_link = (minutes != math.inf) & off_diagonal
    links = tuple(Link(ids[a], ids[b], float(minutes[a, b])) for a, b in np.argwhere(is_link))
    # A matrix that fills one triangle plainly means both ways.
    if one_way is not None and np.triu(is_link).any() and np.tril(is_link).any():
        return links
    if (is_link & is_link.T).any():
        for a, b in np.argwhere(is_link & ~is_link.T)[:1]:
            warn(
                f"{where}: the link from {quoted(ids[a])} to {quoted(ids[b])} has no way back, but "
                "a link given once is two-way. Give its time both ways, or Inf both ways. "
                f"{SET_ONE_WAY}"
            )
    return both_ways(links)
