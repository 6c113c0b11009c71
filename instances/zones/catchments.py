"""Finds each zone's stops from the zone's polygons or points."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, quoted, warn
from ...core.extras import require_extra
from ...core.text import counted
from ..coordinates import DEGREES, may_be_degrees, system_of, to_degrees
from ..formats.geojson import POLYGONS, Shape
from ..metrics import Points
from ..network import Stop
from .spreading import Shares

_METRES_A_DEGREE = 111_195.0
_BORDER_METRES = 0.5  # how near a border a stop is on it, which allows for rounded coordinates
_BORDER_SHARE = 1e-9  # the same in a plane without units, as a share of the stops' extent
_PIECES = 100  # of a projected outline, so that its sides stay in place when it is converted
_CHECK_PLACES = (
    "Check that both files give x or the longitude first, and set crs if one is projected."
)
_Projection = Callable[[Points], Points]


class Outlines(NamedTuple):
    """These are the zones' shapes, as a file gives them."""

    path: Path
    shapes: Mapping[str, Sequence[Shape]]
    crs: str | None  # the coordinate system, if the file states one


class _Catchment(NamedTuple):
    """These are a zone's stops, by their rows in the array of positions."""

    stops: list[int]
    distance: float | None = None  # to the nearest stop, if the zone has none of its own


def shares_by_place(
    outlines: Outlines,
    stops: Sequence[Stop],
    *,
    in_degrees: bool,
    reach: float | None,
    crs: str | None,
) -> Shares:
    """Share each zone's trips equally among its stops, or give them to the nearest within reach.

    A polygon's stops are those in it or on its border. A point's stops are those within reach
    that are nearer to it than to any other zone's.
    """
    path, placed = outlines.path, _placed(stops, outlines.path)
    shapes = {zone: own for zone, own in outlines.shapes.items() if own}
    kinds = {shape.kind in POLYGONS for own in shapes.values() for shape in own}
    if len(kinds) != 1:
        cause = "both points and polygons" if kinds else "no zone with a place"
        raise InputError(f"{path}: it has {cause}. Give each zone a polygon, or each a point.")
    positions = np.array([stop.position for stop in placed], float)
    corners = np.concatenate([shape.points for own in shapes.values() for shape in own])
    system = system_of(corners, outlines.crs, crs)
    on_earth = in_degrees or (system is not None and may_be_degrees(positions))
    flat = _local_plane(positions) if on_earth else np.asarray

    def project(points: Points) -> Points:
        return flat(to_degrees(points, system or DEGREES, path)) if on_earth else points

    plane = flat(positions)
    extent = float(np.ptp(plane, axis=0).max())
    border = _BORDER_METRES if on_earth else _BORDER_SHARE * extent
    within = math.inf if reach is None else reach + border
    if True in kinds:
        found = _in_polygons(shapes, project, plane, border, path)
    else:
        found = _around_points(shapes, project, plane, border, within, path)
    weights: dict[str, dict[str, float]] = {zone: {} for zone in outlines.shapes}
    distances = {}
    for zone, (own, distance) in found.items():
        if distance is None or distance <= within:
            weights[zone] = {placed[stop].id: 1.0 for stop in sorted(own)}
            if distance is not None:
                distances[zone] = round(distance) if on_earth else distance
    return Shares(weights, weights, distances, " m" if on_earth else "")


def _placed(stops: Sequence[Stop], path: Path) -> list[Stop]:
    placed = [stop for stop in stops if stop.position is not None]
    if not placed:
        raise InputError(
            f"{path}: the stops have no coordinates to match the zones by. Give nodes with lat and "
            "lon, or give a table of zone, stop and share."
        )
    if lacking := [stop.id for stop in stops if stop.position is None]:
        warn(
            f"{path}: no zone's trips go to {counted(len(lacking), 'stop')} without coordinates, "
            f"such as {quoted(lacking[0])}."
        )
    return placed


def _local_plane(degrees: Points) -> _Projection:
    """Make an equirectangular projection to metres, which is true around these places."""
    latitude = math.radians(float(np.median(degrees[:, 1])))
    scale = _METRES_A_DEGREE * np.array([math.cos(latitude), 1])
    spans_date_line = np.ptp(degrees[:, 0]) > 180

    def project(points: Points) -> Points:
        if spans_date_line:
            points = np.column_stack([points[:, 0] % 360, points[:, 1]])
        return np.asarray(points * scale)

    return project


def _in_polygons(
    shapes: Mapping[str, Sequence[Shape]],
    project: _Projection,
    stops: Points,
    border: float,
    path: Path,
) -> dict[str, _Catchment]:
    require_extra("geo", "shapely", f"{path}: reading polygons")
    import shapely

    parts = [(zone, rings) for zone, own in shapes.items() for s in own for rings in s.parts]
    polygons = np.array([shapely.Polygon(outline, holes) for _, (outline, *holes) in parts])
    polygons = shapely.segmentize(polygons, np.maximum(shapely.length(polygons) / _PIECES, 1e-9))
    polygons = shapely.make_valid(shapely.transform(polygons, project))
    tree = shapely.STRtree(shapely.points(stops))
    inside: dict[str, set[int]] = {zone: set() for zone in shapes}
    for part, stop in tree.query(polygons, "dwithin", border).T.tolist():
        inside[parts[part][0]].add(stop)
    covered = set().union(*inside.values())
    if not covered:
        raise InputError(f"{path}: no stop lies in any of its zones. {_CHECK_PLACES}")
    if 3 * len(covered) < len(stops):
        warn(
            f"{path}: its zones hold only {len(covered):,} of the {len(stops):,} stops, and the "
            "others get no trips of their own. Check that it has all the zones."
        )
    found = {zone: _Catchment(list(own)) for zone, own in inside.items() if own}
    nearby: dict[str, list[tuple[float, int]]] = {}
    for (zone, _), polygon in zip(parts, polygons, strict=True):
        if zone not in found:
            nearest, distances = tree.query_nearest(polygon, return_distance=True)
            nearby.setdefault(zone, []).extend(zip(distances, nearest.tolist(), strict=True))
    return found | {zone: _nearest(each, border) for zone, each in nearby.items() if each}


def _around_points(
    shapes: Mapping[str, Sequence[Shape]],
    project: _Projection,
    stops: Points,
    border: float,
    reach: float,
    path: Path,
) -> dict[str, _Catchment]:
    """Divide the stops by the Voronoi cells of the zones' points. A tie counts for both zones."""
    from scipy.spatial import KDTree

    zones = [zone for zone, own in shapes.items() for shape in own for _ in shape.points]
    points = project(np.concatenate([shape.points for own in shapes.values() for shape in own]))
    zone_tree, stop_tree = KDTree(points), KDTree(stops)
    to_zone, _ = zone_tree.query(stops)
    if to_zone.min() > 2 * np.ptp(stops, axis=0).max():
        raise InputError(f"{path}: all its zones lie far from all the stops. {_CHECK_PLACES}")
    inside: dict[str, set[int]] = {}
    for stop in np.flatnonzero(to_zone <= reach).tolist():
        for point in zone_tree.query_ball_point(stops[stop], to_zone[stop] + border):
            inside.setdefault(zones[point], set()).add(stop)
    nearby: dict[str, list[tuple[float, int]]] = {}
    for zone, point, distance in zip(zones, points, stop_tree.query(points)[0], strict=True):
        if zone not in inside:
            tied = stop_tree.query_ball_point(point, distance + border)
            nearby.setdefault(zone, []).extend((distance, stop) for stop in tied)
    found = {zone: _Catchment(list(own)) for zone, own in inside.items()}
    return found | {zone: _nearest(each, border) for zone, each in nearby.items() if each}


def _nearest(candidates: Sequence[tuple[float, int]], border: float) -> _Catchment:
    """Pick the nearest of some stops, each given after its distance, and any that tie with it."""
    least, _ = min(candidates)
    return _Catchment(
        list({stop for far, stop in candidates if far <= least + border}), float(least)
    )
