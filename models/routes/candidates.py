"""Which of the listed routes the exact methods choose from, and how they complete a set."""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route


def joinable(problem: Routes, routes: Sequence[Route]) -> list[Route]:
    """Keep the routes that form one network with all the stops that must be served, if any do."""
    needed = np.flatnonzero(problem.must_serve).tolist()
    graph = nx.Graph(link for route in routes for link in pairwise(route))
    graph.add_node(needed[0])
    reached = nx.node_connected_component(graph, needed[0])
    return [route for route in routes if route[0] in reached] if reached >= set(needed) else []


def is_network(problem: Routes, routes: Sequence[Route]) -> bool:
    """Whether the routes are connected, and serve every stop that must be."""
    return 0 < len(routes) == len(joinable(problem, routes))


def filled_up(problem: Routes, chosen: Sequence[Route], every: Sequence[Route]) -> list[Route]:
    """Add routes to a network until it has `count`, each touching those before it.

    `every` must hold enough routes, all `joinable`. One of them then always touches the network.
    """
    routes, served = list(chosen), {stop for route in chosen for stop in route}
    unused = dict.fromkeys(route for route in every if route not in chosen)
    while len(routes) < problem.count:
        spare = next((route for route in unused if not served.isdisjoint(route)), routes[0])
        unused.pop(spare, None)
        routes.append(spare)
        served.update(spare)
    return routes


def copies_of(problem: Routes, routes: list[Route], *, all_of_them: bool) -> list[Route]:
    """List a route once more for each time that a set may repeat it.

    A repeat helps no passenger. So where every route touches the network and no rule cares, the
    quickest route can stand in for any, and it alone is copied unless `all_of_them` are wanted.
    """
    if not problem.allow_repeats:
        return []
    if not (all_of_them or problem.constraints or problem.has_formula) and problem.must_serve.all():
        routes = [min(routes, key=problem.one_way_time)]
    return routes * (problem.count - 1)
