"""Generates cities whose distances differ by direction, as on hills and one-way streets."""

import numpy as np

from ..formats.tables import to_csv
from .problem import MOST_CITIES

USUAL_SIZE = 40
SIZES = range(2, MOST_CITIES + 1)
_MOST_ASYMMETRIC = 500

_INSTANCE = """\
# {size} generated cities, with {kind} distances.
# Made by: transitopt generate tsp --size {size} --seed {seed}
format = 1
problem = "tsp"

[tsp]
coordinates = "{name}-cities.csv"
{source}
"""


def generate(name: str, size: int, seed: int) -> dict[str, str]:
    """Make the files of an instance, by name. A large one has coordinates and no matrix."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, round(160 * size**0.5), (size, 2))
    ids = list(range(1, size + 1))
    rows = [(id, *place) for id, place in zip(ids, places.tolist(), strict=True)]
    files = {f"{name}-cities.csv": to_csv([("id", "x", "y"), *rows])}
    kind, source = "symmetric", 'metric = "EUC_2D"'
    if size <= _MOST_ASYMMETRIC:
        straight = np.linalg.norm(places[:, None] - places, axis=2)
        matrix = np.rint(straight * rng.uniform(1, 1.5, (size, size))).astype(int).tolist()
        rows = [(id, *row) for id, row in zip(ids, matrix, strict=True)]
        files[f"{name}-distances.csv"] = to_csv([("", *ids), *rows])
        kind, source = "asymmetric", f'matrix = "{name}-distances.csv"'
    text = _INSTANCE.format(name=name, size=size, seed=seed, kind=kind, source=source)
    return {f"{name}.toml": text} | files
