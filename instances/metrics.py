"""Distances between coordinates, as TSPLIB defines them, and two that are not rounded."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Metric = Literal["euclidean", "great-circle", "EUC_2D", "CEIL_2D", "ATT", "GEO"]
Points = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = int | slice | NDArray[np.int64]
_Numbers = float | NDArray[np.float64]

EUCLIDEAN, EUC_2D, CEIL_2D, ATT, GEO, GREAT_CIRCLE = range(6)
CODES = {
    "euclidean": EUCLIDEAN,
    "EUC_2D": EUC_2D,
    "CEIL_2D": CEIL_2D,
    "ATT": ATT,
    "GEO": GEO,
    "great-circle": GREAT_CIRCLE,
}


def prepared(coordinates: Points, metric: Metric) -> Points:
    """Convert coordinates for `distance`: on Earth, to latitude and longitude in radians."""
    if metric == "GEO":  # degrees, then minutes after the point
        degrees = np.trunc(coordinates)
        radians: Points = 3.141592 * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0
        return radians
    if metric == "great-circle":
        return np.radians(coordinates[:, ::-1]).copy()
    return coordinates.copy()


def distance(code: int, x1: _Numbers, y1: _Numbers, x2: _Numbers, y2: _Numbers) -> _Numbers:
    """Measure between prepared points. numpy runs this on arrays, and kernels on single numbers."""
    length: _Numbers
    if code == GEO:
        q1, q2, q3 = np.cos(y1 - y2), np.cos(x1 - x2), np.cos(x1 + x2)
        cosine = np.minimum(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3))
        length = np.floor(6378.388 * np.arccos(np.maximum(cosine, -1.0)) + 1.0)
    elif code == GREAT_CIRCLE:  # the haversine formula
        half = np.sin((x1 - x2) / 2) ** 2 + np.cos(x1) * np.cos(x2) * np.sin((y1 - y2) / 2) ** 2
        length = 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(half, 1.0)))
    else:
        square = (x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)
        if code == ATT:
            length = np.ceil(np.sqrt(square / 10.0))
        elif code == EUC_2D:
            length = np.floor(np.sqrt(square) + 0.5)
        elif code == CEIL_2D:
            length = np.ceil(np.sqrt(square))
        else:
            length = np.sqrt(square)
    return length


def between(points: Points, metric: Metric, a: Indices, b: Indices) -> Points:
    """Measure the distances between prepared points, by indices that broadcast."""
    return np.asarray(
        distance(CODES[metric], points[a, 0], points[a, 1], points[b, 0], points[b, 1])
    )


def in_space(points: Points, metric: Metric) -> Points:
    """Place prepared points so that nearer in a straight line is nearer by the metric."""
    if metric not in ("GEO", "great-circle"):
        return points
    north, east = points.T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def nearest(points: Points, metric: Metric, count: int) -> NDArray[np.int64]:
    """List the `count` nearest others of each prepared point, nearest first."""
    from scipy.spatial import KDTree

    space = in_space(points, metric)
    found = KDTree(space).query(space, count + 1)[1]
    is_self = found == np.arange(len(points))[:, None]
    others = np.take_along_axis(found, np.argsort(is_self, axis=1, kind="stable"), axis=1)
    return np.ascontiguousarray(others[:, :count], np.int64)
