"""Generates route design instances in the proportions of Mumford's."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from ..city import generate_city, network_tables
from ..network import Network
from .route_sets import MOST_STOPS

USUAL_SIZE = 40
SIZES = range(6, MOST_STOPS + 1)

_INSTANCE = """\
# A generated city of {size} stops.
# Made by: transitopt generate {problem} --size {size} --seed {seed}
format = 1
problem = "{problem}"

[network]
nodes = "{name}-nodes.csv"
links = "{name}-links.csv"
demand = "{name}-demand.csv"

[{problem}]
count = {count}
min_stops = 3
max_stops = {stops}
"""


def generate(
    name: str,
    size: int,
    seed: int,
    problem: str = "routes",
    more_keys: Callable[[Network, int, int], str] | None = None,
) -> dict[str, str]:
    """The files of an instance, by name. `size` counts stops.

    `more_keys` writes further rows, from the network, the number of routes and their most stops.
    """
    network = generate_city(size, size, np.random.default_rng(seed))
    stops = round(2 * math.sqrt(size))
    count = math.ceil(2.5 * size / stops)
    dead_ends = list(Counter(link.start for link in network.links).values()).count(1)
    if problem == "routes" and 2 * count < dead_ends:  # a route must end at each
        count = dead_ends
    text = _INSTANCE.format(
        name=name, size=size, seed=seed, problem=problem, count=count, stops=stops
    )
    if more_keys is not None:
        text += more_keys(network, count, stops)
    tables = network_tables(network)
    return {f"{name}.toml": text} | {f"{name}-{key}.csv": table for key, table in tables.items()}
