"""The travelling salesman problem, its terms and its solutions."""

import hashlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypedDict
from weakref import WeakValueDictionary

import numpy as np

from ...core.errors import InputError, TooLargeError, quoted, warn
from ...core.terms import Term, TermType
from .. import metrics
from ..formats.frames import Labels, count_rows, has_degrees, is_frame, is_series
from ..metrics import Metric, Points
from . import plausibility
from .orders import POSITION, Legs, OrderProblem

MOST_CITIES = 200_000
MOST_FOR_MATRIX = 2_500  # beyond it, distances between coordinates are never all held at once
LONGEST = 1e12  # a sum of such distances is still exact

TERMS = (
    TermType("position", ("city",), "the city's place in the cycle; the first city is 0"),
    TermType("follows", ("city", "city"), "1 if the second comes straight after the first, else 0"),
)

# The tables that problems hold, by identity and metric. A copy of a problem warns of nothing anew.
_vetted: WeakValueDictionary[tuple[int, Metric], Points] = WeakValueDictionary()


class Cycle(TypedDict):
    order: list[str]


class Tsp(OrderProblem[Cycle]):
    """Find the shortest cycle through all the cities."""

    kind: ClassVar[str] = "tsp"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    distances: Any = None  # from each city (row) to each city; inf where there is no way
    coordinates: Any = None  # x and y; beside `distances`, they only serve drawing
    metric: Metric = "euclidean"
    cities: Any = None  # their ids; by default 1, 2, 3 and so on

    @property
    def size(self) -> int:
        return len(self.cities)

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {city: place for place, city in enumerate(self.cities)}

    @cached_property
    def points(self) -> Points:
        return metrics.prepared(self.coordinates, self.metric)

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.size <= MOST_FOR_MATRIX

    @cached_property
    def legs(self) -> Legs:
        if not self.has_matrix:
            raise TooLargeError(
                f"this method takes up to {MOST_FOR_MATRIX:,} cities, and there are {self.size:,}. "
                "Use the method search or auto."
            )
        places = np.arange(self.size)
        return Legs.fixed(self.between(places[:, None], places))

    def between(self, a: Any, b: Any) -> Points:
        """The distances between cities, by their places in `cities`. Arrays broadcast."""
        if self.distances is not None:
            return np.asarray(self.distances[a, b])
        return metrics.between(self.points, self.metric, a, b)

    def solution_for(self, order: Sequence[int]) -> Cycle:
        return {"order": list(map(self.cities.__getitem__, order))}

    def order_of(self, solution: Cycle) -> list[int]:
        order = [self.index[city] for city in solution["order"]]
        return order[order.index(0) :] + order[: order.index(0)]

    def places_of(self, term: Term) -> tuple[int, int]:
        a, *b = (self.index[city] for city in term.ids)
        return a, b[0] if b else POSITION

    def place_name(self, place: int) -> str:
        return str(self.cities[place])

    def obstacle(self) -> str | None:
        if self.distances is not None:
            ways = np.isfinite(self.distances) & ~np.eye(self.size, dtype=bool)
            for axis, side in enumerate(("into", "out of")):
                for place in np.flatnonzero(~ways.any(axis=axis)):
                    return f"There is no way {side} {quoted(self.cities[place])}."
        return None

    def check_data(self) -> None:
        if self.distances is None and self.coordinates is None:
            raise InputError("there are neither distances nor coordinates. Give one of them.")
        given = None if self.cities is None else tuple(map(str, self.cities))
        if is_frame(self.distances):
            size = count_rows(self.distances, "distances", given)
        elif self.distances is None and (is_frame(self.coordinates) or is_series(self.coordinates)):
            size = len(self.coordinates)
        else:
            size = len(_table(self.coordinates if self.distances is None else self.distances))
        if not 2 <= size <= MOST_CITIES:
            raise InputError(f"the number of cities is {size:,}. Give 2 to {MOST_CITIES:,}.")
        cities = tuple(map(str, range(1, size + 1))) if given is None else given
        if len(cities) != size:
            raise InputError(f"there are {len(cities)} ids for {size} cities. Give one each.")
        city, uses = Counter(cities).most_common(1)[0]
        if uses > 1:
            raise InputError(f"two cities have the id {quoted(city)}. Rename one.")
        distances, coordinates = self._tables_in_order(cities)
        source = self.coordinates if distances is None else self.distances
        is_new = _vetted.get((id(source), self.metric)) is not source
        if distances is not None:
            _check_distances(distances, cities)
        if coordinates is not None:
            _check_coordinates(coordinates, cities, self.metric)
        if is_new and distances is not None:
            plausibility.warn_of_zeros(distances, cities)
        elif is_new:
            plausibility.warn_of_coordinates(coordinates, cities, self.metric)
        for name, table in (("distances", distances), ("coordinates", coordinates)):
            if table is not None:
                table.flags.writeable = False
                object.__setattr__(self, name, table)
                _vetted[id(table), self.metric] = table
        object.__setattr__(self, "cities", cities)

    def _tables_in_order(self, cities: tuple[str, ...]) -> tuple[Any, Any]:
        """Copies of the distances and coordinates, with any labels matched to the cities."""
        labels, given = Labels(cities, noun="city"), self.cities is not None
        distances, coordinates = self.distances, self.coordinates
        labels.adopt(distances, "distances", "cities", given)
        labels.adopt(coordinates, "coordinates", "cities", given, square=False)
        if is_frame(distances):
            distances = labels.square(distances, "distances")
        # On a plane, the order of the two axes changes no distance.
        latitude_first = {"GEO": True, "great-circle": False}.get(self.metric)
        if distances is None and latitude_first is None and has_degrees(coordinates):
            warn(
                f"the coordinates are degrees, which the metric {self.metric} takes for a plane. "
                'Pass metric="great-circle" for kilometres.'
            )
        if is_frame(coordinates) or is_series(coordinates):
            coordinates = labels.points(coordinates, "coordinates", latitude_first)
        return _table(distances), _table(coordinates)

    def ids_of(self, kind: str) -> Collection[str]:
        return self.index

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        fault = super()._term_fault(term)
        if not fault and term.name == "follows" and term.ids[0] == term.ids[1]:
            return 2, "a city cannot follow itself. Name another."
        return fault

    def fingerprint_data(self) -> object:
        table = self.coordinates if self.distances is None else self.distances
        digest = hashlib.sha256(table.astype("<f8").tobytes()).hexdigest()
        return [self.cities, self.metric if self.distances is None else "matrix", digest]


def _table(values: Any) -> Any:
    if values is None:
        return None
    try:
        table = np.array(values, np.float64, order="C")
    except (TypeError, ValueError):
        table = None
    if table is None or table.ndim != 2:
        raise InputError("distances and coordinates hold numbers only, in rows of equal length.")
    return table


def _check_distances(distances: Points, cities: tuple[str, ...]) -> None:
    if distances.shape[0] != distances.shape[1]:
        raise InputError(f"distances has the shape {distances.shape}. Give a square matrix.")
    plausibility.warn_of_totals(distances, cities)
    np.fill_diagonal(distances, 0)  # files hold all kinds of junk there
    for a, b in np.argwhere(~((distances >= 0) & (distances <= LONGEST) | (distances == np.inf)))[
        :1
    ]:
        raise InputError(
            f"the distance from {quoted(cities[a])} to {quoted(cities[b])} is {distances[a, b]:g}. "
            f"Give 0 to {LONGEST:g}, or Inf for no way."
        )


def _check_coordinates(coordinates: Points, cities: tuple[str, ...], metric: Metric) -> None:
    if coordinates.shape != (len(cities), 2):
        raise InputError(f"there are {len(cities)} cities. Give one x and one y for each.")
    limits = (180, 90) if metric == "great-circle" else (LONGEST / 4, LONGEST / 4)
    for place, axis in np.argwhere(~(np.abs(coordinates) <= limits))[:1]:
        raise InputError(
            f"city {quoted(cities[place])} has the coordinate {coordinates[place, axis]:g}. "
            f"Keep it between -{limits[axis]:g} and {limits[axis]:g}."
        )
