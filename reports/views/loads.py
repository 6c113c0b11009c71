"""Loads on routes that have no frequencies, for maps. No objective depends on them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.tolerance import time_slack
from ...instances.metrics import Matrix
from ...instances.network import Network

# Every ride costs at least this, so that a journey's stops are reached at rising times.
_LEAST_RIDE = 1e-6


def route_loads(
    network: Network, routes: Sequence[Sequence[str]], transfer_penalty: float
) -> list[list[float]]:
    """Give the trips on each link of each route, in its busier direction.

    This is an all-or-nothing assignment to a quickest journey. Routes that are equally quick for
    a ride of that journey share its trips equally. Trips that have no journey are left out.
    """
    rows = [[network.index[stop] for stop in route] for route in routes]
    cells = [np.ix_(own, own) for own in rows]
    minutes = [_ride_minutes(network, route) for route in routes]
    quickest = np.full(network.demand.shape, np.inf)
    for cell, own in zip(cells, minutes, strict=True):
        quickest[cell] = np.minimum(quickest[cell], own)
    is_quickest = [
        own <= quickest[cell] + time_slack(quickest[cell])
        for cell, own in zip(cells, minutes, strict=True)
    ]
    sharing = np.zeros(quickest.shape)
    for cell, chosen in zip(cells, is_quickest, strict=True):
        sharing[cell] += chosen
    trips = _trips_by_ride(network.demand, quickest + transfer_penalty + _LEAST_RIDE)
    loads = []
    for cell, chosen in zip(cells, is_quickest, strict=True):
        own = chosen * trips[cell] / np.maximum(sharing[cell], 1)
        ways = ((own[:cut, cut:].sum(), own[cut:, :cut].sum()) for cut in range(1, len(own)))
        loads.append([float(max(both)) for both in ways])
    return loads


def _ride_minutes(network: Network, route: Sequence[str]) -> Matrix:
    """The minutes from each stop of a route to each."""
    links = network.link_between
    out = np.cumsum([0, *(links[a, b].time for a, b in pairwise(route))])
    back = np.cumsum([0, *(links[b, a].time for a, b in pairwise(route))])
    minutes: Matrix = np.triu(out - out[:, None]) + np.tril(back[:, None] - back)
    return minutes


def _trips_by_ride(demand: Matrix, cost: Matrix) -> Matrix:
    """Send the trips down each origin's shortest-path tree, in which an edge is one ride."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    graph = csgraph_from_dense(cost, null_value=np.inf)
    times, previous = dijkstra(graph, return_predecessors=True)
    passing, rides = np.array(demand), np.zeros(demand.shape)
    everywhere = np.arange(len(demand))
    for stops in np.argsort(-times, axis=1).T:  # each origin's farthest stop comes first
        origins = np.flatnonzero(previous[everywhere, stops] >= 0)
        alight = stops[origins]
        board = previous[origins, alight]
        np.add.at(rides, (board, alight), passing[origins, alight])
        passing[origins, board] += passing[origins, alight]
    return rides
