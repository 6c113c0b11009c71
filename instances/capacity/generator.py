"""Generates terminals with one way in and one way out."""

from itertools import product

import numpy as np

from ..formats.tables import to_csv
from .problem import MOST_TRAINS
from .separations import COLUMNS

USUAL_SIZE = 6
SIZES = range(1, MOST_TRAINS + 1)

_INSTANCE = """\
# A generated terminal for {size} trains.
# Made by: transitopt generate capacity --size {size} --seed {seed}
format = 1
problem = "capacity"

[capacity]
separations = "{name}-separations.csv"
"""
_TRAIN = """
[[trains]]
name = "T{number}"
platforms = [{platforms}]
min_dwell = {least}
max_dwell = {most}
"""


def generate(name: str, size: int, seed: int) -> dict[str, str]:
    """Return the text of each file of an instance with `size` trains, by file name."""
    rng = np.random.default_rng(seed)
    platforms = min(size, 2 + size // 3, 16)
    rows: list[tuple[object, ...]] = [COLUMNS]

    def add(first: str, a: int, second: str, b: int, seconds: int) -> None:
        rows.append((first, f"v{a + 1}", second, f"v{b + 1}", seconds + int(rng.integers(10))))

    for a, b in product(range(platforms), repeat=2):
        add("arrival", a, "arrival", b, 60 + 3 * abs(a - b))
        add("departure", a, "departure", b, 50 + 3 * abs(a - b))
        if a == b:
            add("departure", a, "arrival", b, 100)
        elif a < b:  # the way out of a crosses the way into b
            add("departure", a, "arrival", b, 70)
            add("arrival", b, "departure", a, 20)
    text = _INSTANCE.format(name=name, size=size, seed=seed)
    for train in range(size):
        usable = sorted({train % platforms, (train + int(rng.random() < 0.35)) % platforms})
        least = int(rng.choice([110, 150, 200, 280]))
        text += _TRAIN.format(
            number=train + 1,
            platforms=", ".join(f'"v{platform + 1}"' for platform in usable),
            least=least,
            most=least + int(rng.choice([60, 120, 240])),
        )
    return {f"{name}.toml": text, f"{name}-separations.csv": to_csv(rows)}
