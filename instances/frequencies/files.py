"""Reads instances of routes with frequencies, and their solutions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, cast

from pydantic import Field

from ...core.errors import InputError
from ...core.files import read_text
from ...core.result import parse_json
from ..formats.instance_file import InstanceFile, blaming
from ..network import Network
from ..network_files import NetworkTable, read_network
from ..routes import files
from ..routes.files import read_routes
from .problem import Frequencies, FrequencySettings, Service

NUMBERS_STOPS = True


class FrequenciesTable(FrequencySettings):
    count: Annotated[int, Field(ge=1, le=2000)] | None = None  # type: ignore[assignment]
    routes: str | None = None


class File(InstanceFile):
    network: NetworkTable
    frequencies: FrequenciesTable

    def build(self, path: Path) -> Frequencies:
        table, network = self.frequencies, read_network(self.network, path.parent)
        fields = {key: getattr(table, key) for key in FrequencySettings.model_fields}
        if table.routes is not None:  # the file's routes are the count, whatever the key says
            routes = _read_fixed(path.parent / table.routes, network)
            fields |= {"routes": routes, "count": len(routes)}
        elif table.count is None:
            raise InputError(f'{path}: the key "frequencies.count" is missing. Add it, or routes.')
        with blaming(path):
            return Frequencies(network=network, **fields)


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Frequencies:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def _read_fixed(path: Path, network: Network) -> list[list[str]]:
    text = read_text(path)
    if path.suffix.casefold() != ".json":
        return read_routes(network, text, path, zero_based=False)
    data = parse_json(text, path)
    with blaming(path):
        return files.routes_in(
            network, data.get("solution", data) if isinstance(data, dict) else data, False
        )


def solution_from_data(problem: Frequencies, data: object, zero_based: bool = False) -> Service:
    """Stated frequencies and buses are kept only so that the checker can say if they differ."""
    stated = {
        key: data[key]
        for key in ("frequencies", "buses")
        if isinstance(data, Mapping) and key in data
    }
    return cast("Service", {"routes": files.routes_in(problem.network, data, zero_based)} | stated)


def solution_from_text(
    problem: Frequencies, text: str, path: Path, zero_based: bool = False
) -> Service:
    return {"routes": files.solution_from_text(problem, text, path, zero_based)["routes"]}
