"""Generates a metro: winding lines across a city, which share a station where they meet."""

import math
from itertools import pairwise

import numpy as np

from ..formats.tables import to_csv

USUAL_SIZE = 80
SIZES = range(4, 20_001)

_INSTANCE = """\
# A tour of {visits} stations on a generated metro of {size}.
# Made by: transitopt generate tour --size {size} --seed {seed}
format = 1
problem = "tour"

[tour]
start = "S1"
visit = [{visit}]
lines = "{name}-lines.csv"
stations = "{name}-stations.csv"
transfer_time = 180
"""


def generate(name: str, size: int, seed: int) -> dict[str, str]:
    """Make the files of an instance, by name. `size` counts stations."""
    rng = np.random.default_rng(seed)
    cells: dict[tuple[int, int], str] = {(0, 0): "S1"}  # a kilometre square
    rows: list[tuple[object, ...]] = [("line", "from", "to", "time")]
    line = 0
    while len(cells) < size:
        line += 1
        hub, heading = list(cells)[rng.integers(len(cells))], rng.uniform(0, 2 * math.pi)
        links: dict[tuple[tuple[int, int], ...], int] = {}
        for turn in (0, math.pi):
            path, place, angle = [hub], np.array(hub, float), heading + turn
            while len(path) < 2 + math.sqrt(size) and len(cells) < size:
                angle += rng.normal(0, 0.25)
                place += (math.cos(angle), math.sin(angle))
                if (cell := (round(place[0]), round(place[1]))) != path[-1]:
                    cells.setdefault(cell, f"S{len(cells) + 1}")
                    path.append(cell)
            links |= {
                (min(link), max(link)): round(40 + 75 * math.dist(*link)) for link in pairwise(path)
            }
        rows += [(f"Line {line}", cells[a], cells[b], time) for (a, b), time in links.items()]
    places = [(id, round(y / 111.2, 5), round(x / 111.2, 5)) for (x, y), id in cells.items()]
    visits = sorted(rng.choice(size - 1, min(max(3, size // 10), 2000), replace=False) + 2)
    visit = ", ".join(f'"S{number}"' for number in visits)
    return {
        f"{name}.toml": _INSTANCE.format(
            name=name, size=size, seed=seed, visits=len(visits), visit=visit
        ),
        f"{name}-lines.csv": to_csv(rows),
        f"{name}-stations.csv": to_csv([("name", "lat", "lon"), *places]),
    }
