"""Stations, and the distances between them."""

import math
from typing import NamedTuple

from .. import metrics

SAME_PLACE = 500  # metres between stops that share a name
LONGEST = 10**7  # seconds


class Station(NamedTuple):
    id: str
    name: str
    position: tuple[float, float] | None = None  # longitude and latitude


def metres(a: Station, b: Station) -> float:
    """Measure the straight line between two stations. It is inf if a position is not known."""
    if a.position is None or b.position is None:
        return math.inf
    radians = map(math.radians, (*a.position[::-1], *b.position[::-1]))
    return 1000 * float(metrics.distance(metrics.GREAT_CIRCLE, *radians))
