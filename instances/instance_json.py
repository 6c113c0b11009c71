"""Writes an instance as one JSON file, for programs in other languages. See docs/programs.md.

Things refer to each other by their places in the file's lists, from 0. What is infinite or absent
is null, since JSON has no other word for it.
"""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from ..core.files import write_text
from ..core.fingerprints import canonical
from ..core.json_data import JsonObject
from ..core.problem import Problem, Solution
from ..core.rules import as_record
from .network import Network

if TYPE_CHECKING:
    from .capacity.problem import Capacity
    from .coverage.problem import Coverage
    from .frequencies.problem import Frequencies
    from .routes.problem import Routes
    from .tour.problem import Tour
    from .tsp.problem import Tsp

FORMAT = 1


def write_instance(problem: Problem, path: Path, start: Solution = None) -> None:
    """Write the file, with one key on each row. `start` is a plan to begin from."""
    data = {
        "format": FORMAT,
        "problem": problem.kind,
        "name": problem.name,
        "fingerprint": problem.fingerprint,
        "sense": problem.sense,
        "constraints": list(map(as_record, problem.constraints)),
        "objective_expression": getattr(problem.custom_objective, "text", None),
        "groups": problem.additions.groups,
        "start": start,
        **_DATA_OF.get(problem.kind, _outside_problem)(problem),
    }
    rows = (
        f'"{key}": {json.dumps(_plain(value), ensure_ascii=False, allow_nan=False)}'
        for key, value in data.items()
    )
    write_text(path, "{\n" + ",\n".join(rows) + "\n}\n")


def _plain(value: object) -> object:
    """Turn a value into lists, dictionaries, text and finite numbers."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        is_finite = np.isfinite(value)
        if is_finite.all():
            return value.tolist()
        return np.where(is_finite, value, np.array(None)).tolist()
    if isinstance(value, Network):
        return _plain(_network(value))
    if isinstance(value, BaseModel):
        return _plain(dict(value))
    if dataclasses.is_dataclass(value) and not hasattr(value, "content"):
        return _plain(_fields(value, (field.name for field in dataclasses.fields(value))))
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: _plain(each) for key, each in value.items()}
        return list(map(_plain, value.items()))
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Path):
        return str(value.absolute())
    simple = canonical(value)
    return simple if simple is value else _plain(simple)


def _fields(owner: object, names: Iterable[str]) -> JsonObject:
    return {name: getattr(owner, name) for name in names}


def _network(network: Network) -> JsonObject:
    place = network.index
    return {
        "stops": [stop._asdict() for stop in network.stops],
        "geographic": network.geographic,
        "links": [
            {"from": place[link.start], "to": place[link.end], **_fields(link, ("time", "length"))}
            for link in network.links
        ],
        "demand": network.demand,
    }


def _places(network: Network, stops: Iterable[str]) -> list[int]:
    return [network.index[stop] for stop in stops]


def _coverage(problem: Coverage) -> JsonObject:
    from .coverage.problem import CoverageSettings

    network = problem.network
    return {
        "settings": _fields(problem, CoverageSettings.model_fields),
        **_network(network),
        "lines": [
            {**dataclasses.asdict(line), "stops": _places(network, line.stops)}
            for line in problem.lines
        ],
        "targets": problem.targets,
    }


def _route_sets(problem: Routes | Frequencies, settings: Iterable[str]) -> JsonObject:
    # Today's lines keep their ids, because they may call at stops that the network has lost.
    today = [_fields(line, ("name", "stops", "headway")) for line in problem.today]
    return {
        "settings": _fields(problem, settings),
        **_network(problem.network),
        "today": today,
        "keep": problem.keep,
    }


def _routes(problem: Routes) -> JsonObject:
    from .routes.problem import RoutesSettings

    return _route_sets(problem, RoutesSettings.model_fields)


def _frequencies(problem: Frequencies) -> JsonObject:
    from .frequencies.problem import FrequencySettings

    settings = [name for name in FrequencySettings.model_fields if name != "gtfs"]
    fixed = problem.routes and [_places(problem.network, route) for route in problem.routes]
    return {**_route_sets(problem, settings), "fixed_routes": fixed}


def _tsp(problem: Tsp) -> JsonObject:
    distances = None
    if problem.has_matrix:
        distances = problem.legs.direct.copy()
        np.fill_diagonal(distances, 0)
    return {
        "cities": problem.cities,
        "distances": distances,
        "coordinates": problem.coordinates,
        "metric": problem.metric if problem.distances is None else None,
    }


def _tour(problem: Tour) -> JsonObject:
    legs, places = problem.legs, range(problem.size)
    timed = ((a, b, *legs.connections(a, b)) for a in places for b in places)
    return {
        "places": [place.name for place in problem.places],
        "end": None if problem.returns else problem.finish.name,
        **_fields(legs, ("direct", "stay", "earliest", "latest")),
        "connections": [
            {"from": a, "to": b, "leaves": leaves, "arrives": arrives}
            for a, b, leaves, arrives in timed
            if len(leaves)
        ],
    }


def _capacity(problem: Capacity) -> JsonObject:
    from .capacity.problem import CapacitySettings

    place = {platform: number for number, platform in enumerate(problem.platforms)}
    return {
        "settings": _fields(problem, CapacitySettings.model_fields),
        "platforms": problem.platforms,
        "trains": [
            {**dataclasses.asdict(train), "platforms": [place[each] for each in train.platforms]}
            for train in problem.trains
        ],
        "separations": problem.separation,
    }


def _outside_problem(problem: Problem) -> JsonObject:
    own = (name for name in type(problem).model_fields if name not in Problem.model_fields)
    return {"fields": _fields(problem, own)}


_DATA_OF: Mapping[str, Callable[[Any], JsonObject]] = {
    "coverage": _coverage,
    "routes": _routes,
    "frequencies": _frequencies,
    "tsp": _tsp,
    "tour": _tour,
    "capacity": _capacity,
}
