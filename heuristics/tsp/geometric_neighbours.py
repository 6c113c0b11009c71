"""Chooses the few cities that each city may be joined to, from coordinates alone."""

from functools import lru_cache

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ...evaluation.kernels import Flags, Floats, Ints
from ...instances import metrics
from ...instances.tsp.problem import Tsp

MOST_NEIGHBOURS = 9
_NEAREST = 6
_MOST_TRIANGULATED = 10_000
_LOOKED_AT = 12


def neighbours_of(problem: Tsp) -> Ints:
    """List each city's neighbours, in no order. Unused cells hold -1."""
    return (
        _quadrant_neighbours(problem)
        if problem.size > _MOST_TRIANGULATED
        else _delaunay_neighbours(problem)
    )


def nudged(points: Floats) -> Floats:
    """Move the points by a hair so that none coincide, since a k-d tree cannot split such ones."""
    hair = 1e-12 * np.abs(points) + 1e-100
    return points + hair * np.random.default_rng(0).uniform(-1, 1, points.shape)


def _triangulation(points: Floats, options: str | None = None) -> tuple[Ints, Ints]:
    """Return where each point's Delaunay neighbours begin, and the list of them all."""
    try:
        first, joined = Delaunay(points, qhull_options=options).vertex_neighbor_vertices
    except QhullError:  # too few, or all on a line
        return np.zeros(len(points) + 1, int), np.zeros(0, int)
    return first, joined


def _delaunay_neighbours(problem: Tsp) -> Ints:
    """Choose the nearest cities and the Delaunay neighbours, which join distant clusters."""
    size = problem.size
    nearest = metrics.nearest(problem.points, problem.metric, min(MOST_NEIGHBOURS, size - 1))
    first, joined = _triangulation(problem.points)
    near = np.full((size, MOST_NEIGHBOURS), -1)
    lengths = problem.between(np.repeat(np.arange(size), np.diff(first)), joined)
    for city, others in enumerate(nearest.tolist()):
        own = slice(first[city], first[city + 1])
        natural = joined[own][np.argsort(lengths[own])].tolist()
        chosen = list(dict.fromkeys(others[:3] + natural + others[:_NEAREST]))[:MOST_NEIGHBOURS]
        near[city, : len(chosen)] = chosen
    return near


@lru_cache(maxsize=1)  # `auto` searches twice
def _quadrant_neighbours(problem: Tsp) -> Ints:
    """Choose the nearest city in each quadrant, and then the nearest of the rest.

    Triangulating all the cities would take seconds. Only those with an empty quadrant, as on the
    rim of a cluster, are triangulated, to find a neighbour on that side.
    """
    points = nudged(problem.points)
    nearest = metrics.nearest(points, problem.metric, _LOOKED_AT)
    cities = np.arange(problem.size)
    quadrants = _quadrant(points, cities[:, None], nearest)
    priority = np.tile(np.arange(_LOOKED_AT + 4, dtype=np.int8), (problem.size, 1))
    is_empty = np.zeros((problem.size, 4), bool)
    for quadrant in range(4):
        rank = (quadrants == quadrant).argmax(axis=1)
        is_empty[:, quadrant] = quadrants[cities, rank] != quadrant
        priority[cities, rank] = -1
    beyond = np.where(is_empty, _across_gaps(problem, points, is_empty), -1)
    priority[:, _LOOKED_AT:][beyond >= 0] = -1
    chosen = np.argsort(priority, axis=1, kind="stable")[:, :MOST_NEIGHBOURS]
    return np.take_along_axis(np.hstack([nearest, beyond]), chosen, axis=1)


def _across_gaps(problem: Tsp, points: Floats, is_empty: Flags) -> Ints:
    """Find the nearest Delaunay neighbour in each quadrant of a city on a rim. Others get -1."""
    barest_first = np.argsort(-is_empty.sum(axis=1), kind="stable")
    rim = barest_first[: min(_MOST_TRIANGULATED, max(4, int(is_empty.any(axis=1).sum())))]
    first, joined = _triangulation(points[rim], "QJ Qbb")  # joggling keeps it quick on a grid
    starts, ends = np.repeat(rim, np.diff(first)), rim[joined]
    shortest_first = np.argsort(problem.between(starts, ends), kind="stable")
    starts, ends = starts[shortest_first], ends[shortest_first]
    cells, shortest = np.unique(4 * starts + _quadrant(points, starts, ends), return_index=True)
    beyond = np.full(is_empty.shape, -1)
    beyond.flat[cells] = ends[shortest]
    return beyond


def _quadrant(points: Floats, starts: Ints, ends: Ints) -> Ints:
    """Number each step's direction from 0 to 3. A grid's rows run through quadrants' middles."""
    rising, falling = points[:, 0] + points[:, 1], points[:, 0] - points[:, 1]
    return np.asarray(2 * (rising[ends] > rising[starts]) + (falling[ends] > falling[starts]))
