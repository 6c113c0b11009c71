"""Warns of distances and coordinates that are legal, but unlikely to be what their author meant."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import quoted, warn
from ...core.text import percent
from .. import metrics
from ..formats.totals import ends_in_totals
from ..metrics import Metric, Points

_SAMPLE = 40  # cities or pairs that stand for all, so that large instances load quickly


def warn_of_totals(distances: Points, cities: Sequence[str]) -> None:
    """Call this before the diagonal is cleared, since its last cell gives the totals away."""
    if ends_in_totals(distances):
        warn(
            f"the distances of the last city, {quoted(cities[-1])}, are the sums of the others. "
            "If its row and column hold totals, remove them."
        )


def warn_of_zeros(distances: Points, cities: Sequence[str]) -> None:
    """Warn where 0 seems to stand for "no way".

    Two cities in one spot are equally far from all others, so such zeros are believed. So are a
    few that hold in one direction only, as scheduling problems have them.
    """
    size = len(distances)
    is_zero = (distances == 0) & ~np.eye(size, dtype=bool)
    share = is_zero.sum() / (size * (size - 1))
    if share == 1:
        warn("every distance is 0, so all cycles are equally short. Give the distances.")
    if share in (0, 1) or (share < 0.5 and np.isinf(distances).any()):
        return
    if share < 0.15 and not (is_zero == is_zero.T).all():
        return
    pairs = np.argwhere(is_zero)
    for a, b in pairs[:: max(1, len(pairs) // _SAMPLE)]:
        rows = np.delete(distances[[a, b]], [a, b], axis=1)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        if rows.size and np.ptp(rows, axis=0).max() > 0.25 * rows.mean():
            warn(
                f"{percent(share, 0)} of the distances are 0, such as that from "
                f"{quoted(cities[a])} to {quoted(cities[b])}, and a cycle may take such steps for "
                "nothing. If 0 means no way, write Inf instead."
            )
            return


def warn_of_coordinates(coordinates: Points, cities: Sequence[str], metric: Metric) -> None:
    """Warn of degrees that GEO would misread, and of places too close for a rounded metric."""
    if metric == "GEO":
        for place in np.flatnonzero((np.abs(coordinates) > (90, 180)).any(axis=1))[:1]:
            north, east = coordinates[place]
            warn(
                f"city {quoted(cities[place])} has latitude {north:g} and longitude {east:g}, "
                "which is no place on Earth. GEO takes the latitude first. For a plane, use EUC_2D."
            )
            return
        if np.mean(np.abs(coordinates) % 1 > 0.605) > 0.2:
            warn(
                "GEO reads 52.30 as 52 degrees and 30 minutes, but many coordinates have over 60 "
                'minutes. For decimal degrees, use lat and lon with metric = "great-circle".'
            )
            return
    if metric not in ("euclidean", "great-circle") and _too_close(coordinates, metric):
        fix = "Scale the coordinates up, or use the metric euclidean"
        warn(
            f"{metric} rounds distances to whole numbers, and most of the short ones become 0 or "
            f"1, so cycles can hardly be told apart. "
            f"{'Use the metric great-circle' if metric == 'GEO' else fix}, which is not rounded."
        )


def _too_close(coordinates: Points, metric: Metric) -> bool:
    """Whether most distances are under 1 before rounding, or most nearest neighbours under 1/2."""
    points, everyone = metrics.prepared(coordinates, metric), np.arange(len(coordinates))
    unrounded: Metric = "great-circle" if metric == "GEO" else "euclidean"
    unit = np.sqrt(10) if metric == "ATT" else 1
    nearest, typical = [], []
    for city in everyone[:: max(1, len(everyone) // _SAMPLE)]:
        apart = metrics.between(points, unrounded, city, slice(None)) / unit
        if len(apart := apart[apart > 0]):
            nearest.append(apart.min())
            typical.append(np.mean(apart < 1))
    return bool(nearest) and bool(np.median(nearest) < 0.499 or np.mean(typical) > 0.5)
