"""GeoJSON (RFC 7946) as a table of properties, with a geometry for each row."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.decoding import decode
from ...core.errors import InputError, quoted
from ...core.files import read_bytes, read_start
from ...core.result import parse_json
from ...core.schema import LARGEST
from ..metrics import Points
from .tables import Grid
from .workbooks import MOST_CELLS, is_workbook

# How many lists enclose each list of positions, once a single point is put into one.
_DEPTHS = {
    "Point": 0,
    "MultiPoint": 0,
    "LineString": 0,
    "MultiLineString": 1,
    "Polygon": 1,
    "MultiPolygon": 2,
}
POINTS = ("Point", "MultiPoint")
LINES = ("LineString", "MultiLineString")
POLYGONS = ("Polygon", "MultiPolygon")


@dataclass(frozen=True)
class Shape:
    """A shape is a geometry in parts, each a list of paths: for a polygon, outline and holes."""

    kind: str
    parts: list[list[Points]]

    @property
    def points(self) -> Points:
        return np.concatenate([path for part in self.parts for path in part])


@dataclass(frozen=True)
class Layer:
    """A layer holds a file's features, which are numbered from 1."""

    grid: Grid
    shapes: dict[int, Shape]  # for each feature that has a geometry
    crs: str | None  # the coordinate system, if the file states one


def is_geojson(path: Path) -> bool:
    if is_workbook(path):
        return False
    start = read_start(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    is_object = start.startswith(b"{") and start[1:].lstrip().startswith(b'"')
    return is_object or path.suffix.casefold() == ".geojson"


def read_layer(path: Path, kinds: Collection[str]) -> Layer:
    """Read features whose geometries, where they have any, are of these kinds."""
    data = parse_json(decode(read_bytes(path, as_text=True), path), path)
    if not isinstance(data, dict) or data.get("type") not in ("FeatureCollection", "Feature"):
        raise InputError(f"{path}: this is no GeoJSON FeatureCollection. Export it as one.")
    features = [data] if data["type"] == "Feature" else data.get("features")
    if not isinstance(features, list) or not features:
        raise InputError(f"{path}: this GeoJSON file has no features. Export it again.")
    records, shapes = [], {}
    for number, feature in enumerate(features, 1):
        try:
            records.append(_properties(feature))
            if shape := _shape(feature.get("geometry"), kinds):
                shapes[number] = shape
        except InputError as error:
            raise InputError(f"{path}, feature {number}: {error}") from None
    return Layer(_grid(path, records, features), shapes, _stated_system(data.get("crs"), path))


def _properties(feature: object) -> dict[str, str]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError("it is no feature with properties. Export the file again.")
    return {name.strip(): _text(value) for name, value in (feature.get("properties") or {}).items()}


def _text(value: object) -> str:
    """Write a property as a table would hold it. A GIS may store the id 7 as 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) <= LARGEST:
        value = int(value)
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()
    return "" if value is None else json.dumps(value)


def _grid(path: Path, records: list[dict[str, str]], features: list[dict[str, object]]) -> Grid:
    """Lay the properties out as a table. The features' own ids come last, as `feature_id`."""
    for record, feature in zip(records, features, strict=True):
        if feature.get("id") is not None:
            record.setdefault("feature_id", _text(feature["id"]))
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) * len(records) > MOST_CELLS:
        raise InputError(
            f"{path}: its features times their properties are over {MOST_CELLS:,}, the limit. "
            "Export only the properties that are needed."
        )
    rows = [(n, [record.get(name, "") for name in header]) for n, record in enumerate(records, 1)]
    return Grid(path, [(0, header), *rows], ".", row_noun="feature")


def _shape(geometry: object, kinds: Collection[str]) -> Shape | None:
    if geometry is None:
        return None
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if not isinstance(geometry, dict) or not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"its geometry is {quoted(kind)}. Give a {' or a '.join(kinds)}.")
    nested = geometry.get("coordinates")
    if nested == []:
        return None
    if kind == "Point":
        nested = [nested]
    for _ in range(2 - _DEPTHS[kind]):
        nested = [nested]
    fewest = 3 if kind in POLYGONS else 2 if kind in LINES else 1
    return Shape(kind, [[_path(path, fewest) for path in _items(part)] for part in _items(nested)])


def _items(nested: object) -> list[object]:
    if not isinstance(nested, list) or not nested:
        raise InputError("its coordinates do not fit its type. Export the file again.")
    return nested


def _path(positions: object, fewest: int) -> Points:
    """Read a list of positions, and drop any heights."""
    pairs = [_items(position)[:2] for position in _items(positions)]
    for pair in pairs:
        if len(pair) < 2 or not all(map(_is_coordinate, pair)):
            raise InputError(f"it has the position {quoted(pair)}. Give two numbers, x and y.")
    if len(pairs) < fewest:
        raise InputError(f"a line or outline of it has under {fewest} points. Mend or remove it.")
    return np.array(pairs, float)


def _is_coordinate(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST


def _stated_system(crs: object, path: Path) -> str | None:
    """Read the crs member, which the standard has dropped and GIS programs still write."""
    match crs:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name[:200]
        case {"properties": {"code": int(code)}}:
            return f"EPSG:{code}"
    raise InputError(f"{path}: its crs has no name. Remove it, and set crs in [network].")
