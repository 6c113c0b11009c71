"""Reads route design instances, and route sets as papers print them."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...core.errors import InputError, InputWarning, quoted, suggest
from ..formats.instance_file import InstanceFile, blaming
from ..formats.solution_text import id_list, split_ids, text_rows
from ..network import Network
from ..network_files import NetworkTable, read_network
from .problem import Routes, RouteSet, RoutesSettings
from .route_sets import RouteSetProblem

NUMBERS_STOPS = True  # its readers take zero_based


class File(InstanceFile):
    network: NetworkTable
    routes: RoutesSettings

    def build(self, path: Path) -> Routes:
        network = read_network(self.network, path.parent)
        with blaming(path):
            return Routes(network=network, **self.routes.model_dump())


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Routes:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def solution_from_data(
    problem: RouteSetProblem, data: object, zero_based: bool = False
) -> RouteSet:
    """A route set in its usual shape. Whether it is feasible is for the checker to say."""
    return {"routes": routes_in(problem.network, data, zero_based)}


def routes_in(network: Network, data: object, zero_based: bool) -> list[list[str]]:
    listed = data.get("routes") if isinstance(data, Mapping) else data
    if not isinstance(listed, Iterable) or isinstance(listed, str | bytes | Mapping):
        raise InputError(f'a solution is {{"routes": [[stop, ...], ...]}}, not {quoted(data)}.')
    routes = {f"route {n}": id_list(route, "routes") for n, route in enumerate(listed, 1)}
    return _resolved(network, routes, zero_based)


def solution_from_text(
    problem: RouteSetProblem, text: str, path: Path, zero_based: bool = False
) -> RouteSet:
    return {"routes": read_routes(problem.network, text, path, zero_based)}


def read_routes(network: Network, text: str, path: Path, zero_based: bool) -> list[list[str]]:
    """Read one route a row, such as `1st Route: {6 14 7 -1}`.

    A title with a count below it, labels, brackets and padding are passed over.
    """
    rows = text_rows(text)
    for position, (_, row) in enumerate(rows[:2]):
        if row == str(len(rows) - position - 1):
            rows = rows[position + 1 :]
            break
    routes = {}
    for number, row in rows:
        stops = split_ids(row, network.index)
        padding = r"([\s,]+[-\N{MINUS SIGN}]1)+[\s,]*$"
        if not set(stops) <= set(network.index) or re.search(padding, row[-2000:]):
            bare = re.sub(r"[][{}()>\N{RIGHTWARDS ARROW}]", " ", row.rpartition(":")[2])
            bare = bare[:-2000] + re.sub(padding, "", bare[-2000:])
            stops = split_ids(bare.replace("\N{MINUS SIGN}", "-"), network.index)
        routes[f"{path}, row {number}"] = stops
    if not routes:
        raise InputError(f"{path}: the file is empty. Put the stops of one route on each row.")
    return _resolved(network, routes, zero_based)


def _resolved(network: Network, routes: dict[str, list[str]], zero_based: bool) -> list[list[str]]:
    """Put the routes in the network's ids. Each one's key says where it stands, for messages."""

    def reading(shifted: bool) -> list[list[str]]:
        return [
            [str(int(s) + 1) if shifted and re.fullmatch("[0-9]{1,9}", s) else s for s in route]
            for route in routes.values()
        ]

    def fits(shifted: bool) -> bool:
        return not any(map(network.path_fault, reading(shifted)))

    hint = None
    if not fits(zero_based) and fits(not zero_based):
        first, advice = (1, "Leave out") if zero_based else (0, "Use")
        hint = (
            f"The routes fit the network if its stops are numbered from {first}. "
            f"{advice} --zero-based."
        )
    for where, route in zip(routes, reading(zero_based), strict=True):
        for stop in route:
            if stop not in network.index:
                raise InputError(
                    f"{where}: unknown stop {quoted(stop)}. {hint or suggest(stop, network.index)}"
                )
    if hint:
        warnings.warn(hint, InputWarning, stacklevel=1)
    return reading(zero_based)
