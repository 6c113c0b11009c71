"""Generates city-like road networks: a dense centre, suburbs, and gravity demand."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix

from .formats.tables import to_csv
from .metrics import Matrix
from .network import Link, Network, Stop, both_ways

_SPACING = 1.0  # km between neighbouring stops, roughly
_LINKS_PER_STOP = 1.5
_TRIPS_PER_STOP = 2000


def generate_city(size: int, terminals: int, rng: np.random.Generator) -> Network:
    """Draw a city of `size` stops, with demand from a gravity model of homes and jobs."""
    radius = _SPACING * np.sqrt(size) * 0.75
    places = _places(size, radius, rng)
    km = distance_matrix(places, places)
    centrality = np.exp(-np.hypot(*places.T) / radius * 2)
    links = []
    for a, b in _roads(places, km, rng):
        length = round(float(km[a, b] * rng.uniform(1.0, 1.2)), 2)
        speed = 32 - 14 * (centrality[a] + centrality[b]) / 2  # km/h: the centre is congested
        links.append(Link(str(a + 1), str(b + 1), round(float(60 * length / speed), 2), length))
    homes = rng.lognormal(0, 0.5, size)
    jobs = rng.lognormal(0, 0.8, size) * centrality
    attraction = np.outer(homes, jobs) * np.exp(-km / radius * 1.5)
    attraction += attraction.T  # people come home again
    np.fill_diagonal(attraction, 0)
    demand = rng.poisson(attraction * _TRIPS_PER_STOP * size / attraction.sum()).astype(float)
    ends = _spread_out(km, terminals)
    stops = (Stop(str(i + 1), None, (x, y), i in ends) for i, (x, y) in enumerate(places.tolist()))
    return Network(tuple(stops), both_ways(links), demand)


def _places(size: int, radius: float, rng: np.random.Generator) -> Matrix:
    """Place the stops by best-candidate sampling, so that they thin out but never crowd."""
    places = np.zeros((size, 2))
    for count in range(1, size):
        angle, reach = rng.uniform(0, 2 * np.pi, 8), rng.random(8) ** 0.7
        draws = radius * reach[:, None] * np.column_stack([1.1 * np.cos(angle), np.sin(angle)])
        room = distance_matrix(draws, places[:count]).min(axis=1) / (0.6 + reach)
        places[count] = draws[room.argmax()]
    return places.round(3)


def _roads(places: Matrix, km: Matrix, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Pick the roads from the Delaunay triangulation, so that the network is planar.

    A minimum spanning tree connects it. Then come other sides, mostly the shorter ones.
    """
    sides = {
        (int(min(a, b)), int(max(a, b)))
        for corners in Delaunay(places).simplices
        for a, b in zip(corners, np.roll(corners, 1), strict=True)
    }
    starts, ends = np.array(sorted(sides), dtype=np.int32).T
    tree = minimum_spanning_tree(csr_array((km[starts, ends], (starts, ends)), shape=km.shape))
    roads = {(int(min(a, b)), int(max(a, b))) for a, b in zip(*tree.nonzero(), strict=True)}
    others = sorted(sorted(sides - roads), key=lambda side: km[side] * rng.uniform(0.5, 1.5))
    return sorted([*roads, *others[: int(_LINKS_PER_STOP * len(places)) - len(roads)]])


def _spread_out(km: Matrix, count: int) -> set[int]:
    """Choose stops that lie far apart, by farthest-first traversal from the centre."""
    chosen = [0]
    while len(chosen) < count:
        chosen.append(int(km[chosen].min(axis=0).argmax()))
    return set(chosen)


def network_tables(network: Network) -> dict[str, str]:
    """Write the nodes, links and demand of a generated network as CSV texts."""
    ids = [stop.id for stop in network.stops]
    nodes = [(s.id, *(s.position or ()), int(s.terminal)) for s in network.stops]
    links = [link for link in network.links if network.index[link.start] < network.index[link.end]]
    trips = network.demand.astype(int).tolist()
    return {
        "nodes": to_csv([("id", "x", "y", "terminal"), *nodes]),
        "links": to_csv([("from", "to", "travel_time", "length"), *links]),
        "demand": to_csv([("", *ids), *((id, *row) for id, row in zip(ids, trips, strict=True))]),
    }
