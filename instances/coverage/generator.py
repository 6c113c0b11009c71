"""Generates coverage instances in the proportions of the particle swarm paper's."""

import math

import numpy as np

from ..city import generate_city, network_tables
from ..formats.tables import to_csv
from .candidates import Generation, generate_candidates
from .problem import Line

USUAL_SIZE = 113
SIZES = range(6, 5001)

_INSTANCE = """\
# A generated city of {size} stops, {terminals} terminals and {candidates} candidates.
# Made by: transitopt generate coverage --size {size} --seed {seed}
format = 1
problem = "coverage"

[network]
nodes = "{name}-nodes.csv"
links = "{name}-links.csv"
demand = "{name}-demand.csv"

[coverage]
lines = "{name}-lines.csv"
budget = {budget}
speed = 30
access_radius = 3
access_factor = 2
wait = 3
transfer_penalty = 5
max_transfers = 2
target_factor = 1.2
target_slack = 6
"""


def generate(name: str, size: int, seed: int) -> dict[str, str]:
    """Return the text of each file of an instance with `size` stops, by file name."""
    scale = math.sqrt(size / USUAL_SIZE)
    terminals, wanted = max(4, size // 8), max(4, size // 2)
    network = generate_city(size, terminals, np.random.default_rng(seed))
    existing = max(1, round(2 * scale))
    settings = Generation(
        min_length=8 * scale if size >= 40 else 0.0,
        max_length=15 * scale if size >= 40 else None,
        max_detour=1.3,
        per_pair=2 if size < 200 else 1,
        cost_per_length=2.5,
        max_candidates=wanted + existing,
    )
    paths = generate_candidates(network, settings, [])
    old = _far_apart(paths, existing)
    new = [path for path in paths if path not in old]
    rows = [(f"E{i}", "-".join(line.stops), 0, 1) for i, line in enumerate(old, 1)]
    rows += [(f"L{i}", "-".join(p.stops), math.ceil(p.cost), 0) for i, p in enumerate(new, 1)]
    budget = math.ceil(max(2, 4 * scale) * np.mean([line.cost for line in paths]) / 5) * 5
    tables = network_tables(network) | {
        "lines": to_csv([("line", "stops", "cost", "existing"), *rows])
    }
    instance = _INSTANCE.format(
        name=name, size=size, seed=seed, terminals=terminals, candidates=len(new), budget=budget
    )
    return {f"{name}.toml": instance} | {f"{name}-{k}.csv": text for k, text in tables.items()}


def _far_apart(paths: list[Line], count: int) -> list[Line]:
    """Pick the existing lines greedily: each serves the most stops that earlier ones do not."""
    chosen: list[Line] = []
    served: set[str] = set()
    for _ in range(count):
        chosen.append(max(paths, key=lambda line: len(set(line.stops) - served)))
        served |= set(chosen[-1].stops)
    return chosen
