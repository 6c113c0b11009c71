"""Reads travelling salesman instances and their solutions."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TypedDict, cast

from ...core.errors import InputError, quoted, suggest
from ...core.schema import Schema
from ..formats.cycle_numbering import concorde_cycle, from_zero, tsplib_cycle
from ..formats.instance_file import InstanceFile, blaming
from ..formats.matrices import read_square
from ..formats.solution_text import id_list, split_ids, text_rows
from ..formats.tables import read_grid
from ..formats.tsplib import is_tsplib, read_tour, read_tsplib
from ..metrics import Metric
from ..node_files import read_stops
from .problem import MOST_CITIES, Cycle, Tsp

NUMBERS_STOPS = True  # its readers take zero_based


class _Fields(TypedDict, total=False):
    """The arguments of `Tsp` that files can supply."""

    distances: object
    coordinates: object
    metric: Metric
    cities: list[str]


class TspTable(Schema):
    tsplib: str | None = None
    matrix: str | None = None
    coordinates: str | None = None
    metric: Metric | None = None


class File(InstanceFile):
    tsp: TspTable

    def build(self, path: Path) -> Tsp:
        table, folder = self.tsp, path.parent
        if bool(table.tsplib) == bool(table.matrix or table.coordinates):
            raise InputError(f"{path}: [tsp] needs either tsplib, or matrix or coordinates.")
        if table.metric and (table.tsplib or table.matrix):
            raise InputError(f"{path}: the distances are given, so metric has no use. Remove it.")
        fields: _Fields = {}
        if table.tsplib:
            fields |= cast(_Fields, read_tsplib(folder / table.tsplib, MOST_CITIES))
        if table.coordinates:
            fields |= _read_coordinates(folder / table.coordinates, table.metric)
        if table.matrix:
            fields |= _read_matrix(folder / table.matrix, fields.get("cities"))
        with blaming(path):
            return Tsp(**fields)


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Tsp:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def foreign_instance(path: Path, text: str) -> dict[str, object] | None:
    """Give the keys of an instance file that stand for a TSPLIB file, if this is one."""
    if path.suffix.casefold() in (".tsp", ".atsp") or is_tsplib(text):
        return {"format": 1, "problem": Tsp.kind, "tsp": {"tsplib": path.name}}
    return None


def _read_coordinates(path: Path, metric: Metric | None) -> _Fields:
    on_earth = read_grid(path).header(["lat", "lon"]) is not None
    stops = read_stops(path, warn_of_degrees=False)  # that depends on the metric
    for stop in stops:
        if stop.position is None:
            raise InputError(f"{path}: city {quoted(stop.id)} has no place. Give its x and y.")
    # TSPLIB's GEO has the latitude first.
    way = -1 if on_earth and metric == "GEO" else 1
    return {
        "cities": [stop.id for stop in stops],
        "coordinates": [stop.position[::way] for stop in stops if stop.position],
        "metric": metric or ("great-circle" if on_earth else "euclidean"),
    }


def _read_matrix(path: Path, cities: list[str] | None) -> _Fields:
    square = read_square(read_grid(path), cities)
    if square is None:
        raise InputError(f"{path}: this is not a square matrix. Give a row and a column a city.")
    cities = cities or square.ids()
    index = {city: place for place, city in enumerate(cities)}
    return {"cities": cities, "distances": square.values(index, math.inf, "city", diagonal=False)}


def solution_from_data(problem: Tsp, data: object, zero_based: bool = False) -> Cycle:
    """Bring an order into its usual shape. Whether it is feasible is for the checker to say."""
    order = id_list(data, "order")
    if zero_based:
        order = from_zero(order, problem.cities)
    for city in order:
        if city not in problem.index:
            hint = suggest(city, problem.index)
            if city == "0":
                hint = "Number the cities from 1, or use --zero-based."
                hint = hint if "1" in problem.index else "Give the ids, or use --zero-based."
            elif city == str(problem.size) and "0" in problem.index:
                hint = "Number the cities from 0, as the instance does."
            raise InputError(f"unknown city {quoted(city)}. {hint}")
    return {"order": order}


def solution_from_text(problem: Tsp, text: str, path: Path, zero_based: bool = False) -> Cycle:
    """Read a tour of TSPLIB or Concorde, or the cities in order, which may end at the first."""
    rows = [row for _, row in text_rows(text)]
    if is_tsplib(text):
        order = read_tour(text, path)
        order = order if zero_based else tsplib_cycle(order, problem.cities)
    elif cycle := concorde_cycle(rows, problem.cities):
        return {"order": cycle}
    else:
        whole = (row in problem.index for row in rows)
        order = rows if all(whole) else [c for row in rows for c in split_ids(row, problem.index)]
        if len(order) == problem.size + 1 and order[0] == order[-1]:
            order.pop()
        elif rows[:1] == [str(problem.size)] and sorted(order[1:]) == sorted(problem.cities):
            del order[0]  # the number of cities
    with blaming(path):
        if not order:
            raise InputError("the file is empty. List the cities in order.")
        return solution_from_data(problem, order, zero_based)
