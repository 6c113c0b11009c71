"""Distances between coordinates, as TSPLIB defines them, and two that are not rounded."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Metric = Literal["euclidean", "great-circle", "EUC_2D", "CEIL_2D", "ATT", "GEO"]
Points = NDArray[np.float64]
Matrix = NDArray[np.float64]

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
    """Coordinates as `distance` takes them: for places on Earth, latitude and longitude in
    radians."""
    if metric == "GEO":  # degrees, then minutes after the point
        degrees = np.trunc(coordinates)
        radians: Points = 3.141592 * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0
        return radians
    return (
        np.radians(coordinates[:, ::-1]).copy() if metric == "great-circle" else coordinates.copy()
    )


def distance(code: int, x1: Any, y1: Any, x2: Any, y2: Any) -> Any:
    """It takes arrays, and compiles for single numbers."""
    if code == GEO:
        q1, q2, q3 = np.cos(y1 - y2), np.cos(x1 - x2), np.cos(x1 + x2)
        cosine = np.minimum(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3))
        return np.floor(6378.388 * np.arccos(np.maximum(cosine, -1.0)) + 1.0)
    if code == GREAT_CIRCLE:
        half = np.sin((x1 - x2) / 2) ** 2 + np.cos(x1) * np.cos(x2) * np.sin((y1 - y2) / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(half, 1.0)))
    square = (x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)
    if code == ATT:
        return np.ceil(np.sqrt(square / 10.0))
    if code == EUC_2D:
        return np.floor(np.sqrt(square) + 0.5)
    return np.ceil(np.sqrt(square)) if code == CEIL_2D else np.sqrt(square)


def between(points: Points, metric: Metric, a: Any, b: Any) -> Points:
    """The distances between prepared points, by indices that broadcast."""
    return np.asarray(
        distance(CODES[metric], points[a, 0], points[a, 1], points[b, 0], points[b, 1])
    )


def in_space(points: Points, metric: Metric) -> Points:
    """Prepared points, placed so that nearer in a straight line is nearer by the metric."""
    if metric not in ("GEO", "great-circle"):
        return points
    north, east = points.T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def nearest(points: Points, metric: Metric, count: int) -> NDArray[np.int64]:
    """Each prepared point's nearest others, nearest first."""
    from scipy.spatial import KDTree

    space = in_space(points, metric)
    found = KDTree(space).query(space, count + 1)[1]
    is_self = found == np.arange(len(points))[:, None]
    others = np.take_along_axis(found, np.argsort(is_self, axis=1, kind="stable"), axis=1)
    return np.ascontiguousarray(others[:, :count], np.int64)
