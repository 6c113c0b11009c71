"""Takes zones' centroids out of a road network, and gives their trips to the stops beyond.

A travel model joins each zone's centroid to the roads by connectors. Nothing may pass through a
centroid, so it is no stop, and a connector is no link.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..links import Link
from .spreading import Shares

if TYPE_CHECKING:
    import networkx as nx


class Roads(NamedTuple):
    """This is what remains of a network without its centroids."""

    links: list[Link]
    removed: set[str]  # the centroids, and the nodes that only carry on their connectors
    shares: Shares  # a node that remains keeps its own trips


def without_centroids(
    nodes: Sequence[str], links: Sequence[Link], centroids: Collection[str]
) -> Roads:
    """Remove the centroids, and share each one's trips equally among the stops that it reaches.

    A connector may lead to a one-way stub that no vehicle could return to, as where a motorway
    enters the area. The stub then counts as part of the connector.
    """
    import networkx as nx

    whole = nx.DiGraph()
    whole.add_nodes_from(nodes)
    whole.add_edges_from((link.start, link.end) for link in links if link.time < math.inf)
    roads = whole.subgraph(node for node in nodes if node not in centroids).copy()
    on_cycles = {
        node for part in nx.strongly_connected_components(roads) if len(part) > 1 for node in part
    }
    sides, stubs, between_cycles = [], set(), set(roads)
    for graph, onward in ((whole, roads), (whole.reverse(), roads.reverse())):
        weights = {node: {node: 1.0} for node in nodes}
        for centroid in centroids:
            entries = [node for node in graph[centroid] if node in roads]
            stops, passed = _first_on_cycles(onward, entries, on_cycles)
            weights[centroid] = dict.fromkeys(sorted(stops or entries), 1.0)
            stubs |= passed
        between_cycles &= {node for layer in nx.bfs_layers(onward, on_cycles) for node in layer}
        sides.append(weights)
    in_use = {stop for side in sides for centroid in centroids for stop in side[centroid]}
    removed = {*centroids, *(stubs - between_cycles - in_use)}
    for side in sides:
        side.update({stub: {} for stub in removed if stub not in centroids})
    kept = [link for link in links if link.start not in removed and link.end not in removed]
    leaving, arriving = sides
    return Roads(kept, removed, Shares(leaving, arriving))


def _first_on_cycles(
    roads: nx.DiGraph, entries: Sequence[str], on_cycles: Collection[str]
) -> tuple[set[str], set[str]]:
    """Follow the roads from some nodes, each way as far as the first node that lies on a cycle.

    Return those nodes, and the ones passed before them, of which there are none if none is found.
    """
    seen, waiting = set(entries), list(entries)
    while waiting:
        if (node := waiting.pop()) not in on_cycles:
            waiting += [after for after in roads[node] if after not in seen]
            seen.update(roads[node])
    found = {node for node in seen if node in on_cycles}
    return found, seen - found if found else set()
