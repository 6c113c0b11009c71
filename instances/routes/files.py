"""Reads route design instances and their solutions."""

from collections.abc import Mapping
from pathlib import Path

from ...core.schema import Schema
from ..formats.instance_file import InstanceFile, blaming
from ..network import Network
from ..network_files import NetworkTable, read_network
from .plan_files import read_lines, route_set_in, route_set_in_text
from .problem import Routes, RouteSet, RoutesSettings
from .route_sets import RouteSetProblem

NUMBERS_STOPS = True  # its readers take zero_based
READS_WORKBOOKS = True  # a solution may be a table of lines in one


class TodayKeys(Schema):
    """The keys by which [routes] and [frequencies] speak of today's lines."""

    today: str | None = None
    keep: list[str | int] = []  # noqa: RUF012 (pydantic copies defaults)

    def today_fields(self, network: Network, folder: Path) -> dict[str, object]:
        lines = [] if self.today is None else read_lines(network, folder / self.today)
        return {"today": lines, "keep": self.keep}


class RoutesTable(RoutesSettings, TodayKeys):
    pass


class File(InstanceFile):
    network: NetworkTable
    routes: RoutesTable

    def build(self, path: Path) -> Routes:
        network = read_network(self.network, path.parent)
        fields = self.routes.model_dump()
        fields.update(self.routes.today_fields(network, path.parent))
        with blaming(path):
            return Routes(network=network, **fields)


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Routes:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def solution_from_data(
    problem: RouteSetProblem, data: object, zero_based: bool = False
) -> RouteSet:
    """A route set in its usual shape. Whether it is feasible is for the checker to say."""
    return route_set_in(problem.network, data, zero_based)


def solution_from_text(
    problem: RouteSetProblem, text: str, path: Path, zero_based: bool = False
) -> RouteSet:
    return route_set_in_text(problem.network, text, path, zero_based)[0]
