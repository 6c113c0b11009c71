"""Reads instances of routes with frequencies, and their solutions."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
from pydantic import Field

from ...core.errors import InputError, quoted, warn
from ..formats.instance_file import InstanceFile, blaming
from ..network_files import NetworkTable, read_network
from ..routes.files import TodayKeys
from ..routes.plan_files import read_route_set, route_set_in, route_set_in_text
from .problem import Frequencies, FrequencySettings, Service

NUMBERS_STOPS = True
READS_WORKBOOKS = True


class FrequenciesTable(FrequencySettings, TodayKeys):
    count: Annotated[int, Field(ge=1, le=2000)] | None = None  # type: ignore[assignment]
    routes: str | None = None


class File(InstanceFile):
    network: NetworkTable
    frequencies: FrequenciesTable

    def build(self, path: Path) -> Frequencies:
        table, network = self.frequencies, read_network(self.network, path.parent)
        fields = {key: getattr(table, key) for key in FrequencySettings.model_fields}
        fields |= table.today_fields(network, path.parent)
        if table.routes is not None:  # the file's routes are the count, whatever the key says
            fixed, headways = read_route_set(network, file := path.parent / table.routes)
            fields |= {"routes": fixed["routes"], "count": len(fixed["routes"])}
            if "names" in fixed:
                lines = zip(fixed["names"], fixed["routes"], headways, strict=True)
                fields["named_routes"] = list(lines)
            is_result = file.suffix.casefold() == ".json"  # whose frequencies nobody has typed
            if any(headways) and not table.chooses_headways and not is_result:
                warn(
                    f"{file}: its headways are not used, as under the load policy they follow "
                    'from the loads. To start from them, set policy = "chosen".'
                )
        elif table.count is None:
            raise InputError(f'{path}: the key "frequencies.count" is missing. Add it, or routes.')
        with blaming(path):
            return Frequencies(network=network, **fields)


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Frequencies:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def solution_from_data(problem: Frequencies, data: object, zero_based: bool = False) -> Service:
    """Read the routes, and any chosen frequencies.

    Stated figures that follow from those are kept only so that the checker can say if they differ.
    """
    route_set = route_set_in(problem.network, data, zero_based)
    stated = {
        key: data[key]
        for key in ("frequencies", "buses")
        if isinstance(data, Mapping) and key in data
    }
    if problem.chooses_headways and stated.get("frequencies") is not None:
        stated["frequencies"] = _frequencies_in(stated["frequencies"], len(route_set["routes"]))
    return cast("Service", {**route_set, **stated})


def _frequencies_in(data: object, routes: int) -> list[float | None]:
    """Read one frequency for each route. None leaves a route's frequency to follow its load."""
    is_list = isinstance(data, Iterable) and not isinstance(data, str | bytes | Mapping)
    listed = cast("Iterable[Any]", data) if is_list else ()
    given = [each.item() if isinstance(each, np.generic) else each for each in listed]
    if not is_list or len(given) != routes:
        raise InputError(
            f'"frequencies" is {quoted(data)}. List the buses an hour of each route, '
            f"{routes} in all."
        )
    frequencies: list[float | None] = []
    for position, each in enumerate(given, 1):
        is_number = isinstance(each, int | float) and not isinstance(each, bool)
        if each is None or (is_number and 1e-6 <= each <= 1e9):
            frequencies.append(each and float(each))
        else:
            raise InputError(
                f"the frequency of route {position} is {quoted(each)}. "
                "Give its buses an hour, as a number from 0.000001 to a billion."
            )
    return frequencies


def solution_from_text(
    problem: Frequencies, text: str, path: Path, zero_based: bool = False
) -> Service:
    route_set, headways = route_set_in_text(problem.network, text, path, zero_based)
    frequencies = [headway and 60 / headway for headway in headways] if any(headways) else None
    with blaming(path):
        return solution_from_data(
            problem, {**route_set, "frequencies": frequencies} if frequencies else route_set
        )
