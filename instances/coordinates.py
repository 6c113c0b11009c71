"""Turns projected coordinates into longitudes and latitudes."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from ..core.errors import InputError, quoted
from ..core.extras import require_extra
from .metrics import Points

if TYPE_CHECKING:
    import pyproj

DEGREES = "OGC:CRS84"
_NAMES_DEGREES = re.compile(r"(?i).*(?:CRS:?84|EPSG:[\d.]*:?4326|EPSG/0/4326)")
# Only a code is taken, as a definition in full may name files for PROJ to open.
_CODE = re.compile(r"(?i)(?:urn:ogc:def:crs:|.*/def/crs/)?([a-z_]+)[:/](?:[\d.]*[:/])?(\w+)")


def may_be_degrees(points: Points) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def system_of(points: Points, stated: str | None, crs: str | None) -> str | None:
    """Name the system of a file's coordinates, if it is known.

    What the file has `stated` counts first. The instance's `crs` is for what cannot be degrees.
    """
    if stated is not None and not _NAMES_DEGREES.fullmatch(stated):
        return stated
    if not may_be_degrees(points):
        return crs
    return DEGREES if stated or crs else None


def to_degrees(points: Points, system: str, where: object) -> Points:
    """Convert rows of x and y to rows of longitude and latitude."""
    if not _NAMES_DEGREES.fullmatch(system):
        require_extra("geo", "pyproj", f"{where}: converting from {quoted(system)}")
        points = np.column_stack(_transformer(system, where).transform(*points.T))
    if not may_be_degrees(points):
        raise InputError(
            f"{where}: in {quoted(system)}, some of its coordinates are no place on Earth. Give x "
            "or the longitude first, or set crs to the system that they are in."
        )
    return points


def _transformer(system: str, where: object) -> pyproj.Transformer:
    import pyproj

    unknown = InputError(
        f"{where}: {quoted(system)} is no known coordinate system for maps. Give a code such as "
        '"EPSG:25832".'
    )
    if not (code := _CODE.fullmatch(system.strip())):
        raise unknown
    try:
        source = pyproj.CRS.from_authority(code[1].upper(), code[2])
        if not (source.is_projected or source.is_geographic):
            raise unknown
        return pyproj.Transformer.from_crs(source, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise unknown from None
