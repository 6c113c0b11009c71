"""Makes up trips by a gravity model, for a source that has none."""

from collections.abc import Sequence

import numpy as np

from ..metrics import Matrix
from ..routes.today import NamedLine
from .draft import Draft

MOST_PAIRS = 20_000
_LEAST_TIME = 0.01  # minutes
_PATIENCE = 60  # minutes


def gravity_trips(draft: Draft, lines: Sequence[NamedLine]) -> Matrix:
    """Share out one trip among the pairs of stops that the lines join with at most one change.

    A stop attracts by its departures an hour. A pair t minutes apart is weighted by the Tanner
    function t exp(-t / scale), since people walk the shortest trips and avoid the longest.
    """
    calls = np.zeros((len(draft.stops), len(lines)))
    for number, line in enumerate(lines):
        calls[[draft.index[stop] for stop in line.stops], number] = 1
    mass = calls @ [60 / (line.headway or 60) for line in lines]
    is_pair = np.triu(calls @ (calls.T @ calls) @ calls.T > 0, 1)
    minutes = np.maximum(draft.road[is_pair], _LEAST_TIME)
    weights = np.outer(mass, mass)[is_pair] * minutes * np.exp(-3 * minutes / np.median(minutes))
    trips = np.zeros(is_pair.shape)
    trips[is_pair] = _thinned(weights, MOST_PAIRS // 2)
    return np.asarray((trips + trips.T) / (2 * trips.sum()))


def deterred(trips: Matrix, excess: Matrix) -> Matrix:
    """Lower the trips of pairs whose journey today takes over an hour longer than the road.

    The assignment puts people on a direct line even if it runs once a day. Few would wait for it,
    and a plan should not be credited with saving them half a day.
    """
    return np.asarray(trips * np.exp(-np.maximum(excess / _PATIENCE - 1, 0)))


def _thinned(weights: Matrix, most: int) -> Matrix:
    """Keep about `most` weights, since every method's work grows with the pairs that have trips.

    Those above a threshold stay. The rest are gathered into lumps of that size by systematic
    sampling, which keeps the total of each run of neighbours to within one lump.
    """
    if len(weights) <= most:
        return weights
    falling = np.sort(weights)[::-1]
    lumps = np.cumsum(falling[::-1])[::-1][:most] / (most - np.arange(most))
    lump = lumps[np.argmax(falling[:most] <= lumps)]
    small = np.where(weights < lump, weights, 0)
    return np.asarray(weights - small + lump * np.diff(np.rint(np.cumsum(small) / lump), prepend=0))
