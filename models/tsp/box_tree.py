"""A k-d tree over cities, whose boxes let a search skip the cities that are too far away."""

import math
from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints, inlined, inner, int64
from ...instances.metrics import CODES, GEO, GREAT_CIRCLE, Metric, distance, in_space

_LEAF = 8  # the most cities in a box that is not split
_SMALL_EARTH = 6371.0  # km: under the radius of either metric, by more than any rounding

measured = inner(distance)


class BoxTree(NamedTuple):
    """Box 1 holds all cities, and box k splits into 2k and 2k + 1. The later half are leaves."""

    code: int  # of the metric
    points: Floats  # [city], as the metric takes them
    space: Floats  # [city], as the boxes take them
    cities: Ints  # leaf by leaf
    first: Ints  # [leaf + 1]: where each leaf's cities begin
    low: Floats  # [box, axis]
    high: Floats


def box_tree(points: Floats, metric: Metric) -> BoxTree:
    """Halve each box along its longest side, until the boxes are small."""
    space, size = in_space(points, metric), len(points)
    cities, lows, highs = np.arange(size), [space[:1]], [space[:1]]  # there is no box 0
    boxes = 1
    while True:
        first, placed = np.arange(boxes + 1) * size // boxes, space[cities]
        lows.append(np.minimum.reduceat(placed, first[:-1]))
        highs.append(np.maximum.reduceat(placed, first[:-1]))
        if size <= _LEAF * boxes:
            break
        box, sides = np.repeat(np.arange(boxes), np.diff(first)), highs[-1] - lows[-1]
        axis = sides.argmax(axis=1)[box]
        along = placed[np.arange(size), axis] - lows[-1][box, axis]
        cities = cities[np.argsort(2 * box + along / np.maximum(sides[box, axis], 1e-300))]
        boxes *= 2
    low, high = np.vstack(lows), np.vstack(highs)
    return BoxTree(CODES[metric], points.copy(), space.copy(), cities, first, low, high)


def least_in_boxes(tree: BoxTree, values: Floats) -> Floats:
    """Find the least value of a city in each box."""
    levels = [np.minimum.reduceat(values[tree.cities], tree.first[:-1])]
    while len(levels[-1]) > 1:
        levels.append(np.minimum(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *reversed(levels)])


@inlined
def _gap(tree: BoxTree, city: int, box: int, axis: int) -> float:
    at = tree.space[city, axis]
    return float(max(tree.low[box, axis] - at, at - tree.high[box, axis], 0.0))


@inlined
def distance_to_box(tree: BoxTree, city: int, box: int) -> float:
    """Give a distance from a city that no city in a box is nearer than."""
    x, y = _gap(tree, city, box, int64(0)), _gap(tree, city, box, int64(1))
    if tree.code in (GEO, GREAT_CIRCLE):
        z = _gap(tree, city, box, int64(2))
        chord = math.sqrt(x * x + y * y + z * z)
        return 2 * _SMALL_EARTH * math.asin(min(chord / 2, 1.0)) - 1e-9
    return float(measured(tree.code, x, y, 0.0, 0.0))
