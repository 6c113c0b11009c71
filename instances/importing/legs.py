"""Turns patterns of trips into legs: paths of distinct stops, with a time above 0 on each hop."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..metrics import Matrix
from .patterns import Pattern
from .places import Point

DETOUR = 700  # metres that a line may grow by to take in one more stop


class Leg(NamedTuple):
    """A leg is a whole pattern, or the way out or the way back of one that returns."""

    line: str
    minutes: Mapping[str, float]  # from the start to each stop, in their order
    trips: int

    @property
    def stops(self) -> list[str]:
        return list(self.minutes)

    @property
    def duration(self) -> float:
        return max(self.minutes.values()) - min(self.minutes.values())


class Ground:
    """The positions of the stops, and the geometry of paths between them."""

    def __init__(self, points: Mapping[str, Point]) -> None:
        self.points = points

    def metres(self, a: str, b: str) -> float:
        return math.dist(self.points[a], self.points[b])

    def hops(self, path: Sequence[str]) -> Matrix:
        """Measure each hop of a path. None is under a metre, so that each can take a share."""
        return np.array([max(self.metres(a, b), 1.0) for a, b in pairwise(path)])

    def with_stops(self, path: Sequence[str], stops: Iterable[str], most: float) -> list[str]:
        """Add stops to a path by cheapest insertion, while one adds at most `most` metres."""
        path, waiting = list(path), [stop for stop in dict.fromkeys(stops) if stop not in path]
        while waiting:
            on, off = (np.array([self.points[stop] for stop in each]) for each in (path, waiting))
            away = np.linalg.norm(off[:, None] - on[None], axis=2)
            between = away[:, :-1] + away[:, 1:] - self.hops(path)
            added = np.column_stack([away[:, 0], between, away[:, -1]])
            stop, place = divmod(int(added.argmin()), len(path) + 1)
            if added[stop, place] > most:
                break
            path.insert(place, waiting.pop(stop))
        return path


def legs_of(pattern: Pattern, ground: Ground) -> list[Leg]:
    """Split a pattern where it turns back. Within a leg, a stop's second visit is passed over."""
    stops = pattern.stops
    minutes = _without_zeros(pattern.minutes, ground.hops(stops))
    turn = _turning_point(stops, ground)
    legs = []
    for calls in (range(turn + 1), range(turn, len(stops))):
        first_visits: dict[str, float] = {}
        for call in calls:
            first_visits.setdefault(stops[call], float(minutes[call]))
        if len(first_visits) > 1:
            legs.append(Leg(pattern.line, first_visits, pattern.trips))
    return legs


def _without_zeros(minutes: Matrix, metres: Matrix) -> Matrix:
    """Share each hop's time by distance with the hops of no time before it.

    Feeds round to whole minutes, so near stops often have the same time. The total is kept.
    """
    along = np.concatenate([[0], np.cumsum(metres)])
    timed = np.flatnonzero(np.diff(minutes, prepend=-1) > 1e-9)
    if len(timed) < 2:
        return minutes
    timed[-1] = len(minutes) - 1
    return np.asarray(np.interp(along, along[timed], minutes[timed]))


def _turning_point(stops: Sequence[str], ground: Ground) -> int:
    """Find the call after which a trip only retraces its way. It is the last if there is none."""
    away = [ground.metres(stops[0], stop) for stop in stops]
    if away[-1] > max(away) / 2:
        return len(stops) - 1
    for turn in range(int(np.argmax(away)), len(stops)):
        way_out = list(dict.fromkeys(stops[: turn + 1]))
        if set(stops) <= set(ground.with_stops(way_out, stops[turn:], DETOUR)):
            return turn
    return len(stops) - 1
