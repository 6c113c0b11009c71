"""Reads sets of routes: from Python and JSON, from tables of lines, and as papers print them."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...core.errors import InputError, InputWarning, quoted, suggest, warn
from ...core.files import read_text
from ...core.result import parse_json
from ..formats.instance_file import blaming
from ..formats.solution_text import id_list, split_ids, text_rows
from ..formats.workbooks import is_workbook
from ..network import Network
from .line_table import is_line_table, read_line_table
from .problem import RouteSet
from .today import NamedLine, as_names, headways_in, lines_in


def route_set_in(network: Network, data: object, zero_based: bool) -> RouteSet:
    routes = routes_in(network, data, zero_based)
    if not isinstance(data, Mapping) or data.get("names") is None:
        return {"routes": routes}
    try:
        return {"routes": routes, "names": as_names(data["names"], len(routes))}
    except InputError as error:  # names change no answer, so the routes are still of use
        warn(f"the solution's names are not used: {error}")
        return {"routes": routes}


def routes_in(network: Network, data: object, zero_based: bool) -> list[list[str]]:
    listed = data.get("routes") if isinstance(data, Mapping) else data
    if not isinstance(listed, Iterable) or isinstance(listed, str | bytes | Mapping):
        raise InputError(f'a solution is {{"routes": [[stop, ...], ...]}}, not {quoted(data)}.')
    routes = {f"route {n}": id_list(route, "routes") for n, route in enumerate(listed, 1)}
    return _resolved(network, routes, zero_based)


def route_set_in_text(
    network: Network, text: str, path: Path, zero_based: bool
) -> tuple[RouteSet, list[float | None]]:
    """Read a table of lines, or one route a row. Return the routes, and each one's headway."""
    if not is_line_table(path, text):
        route_set = _read_rows(network, text, path, zero_based)
        return route_set, [None] * len(route_set["routes"])
    lines = _read_table(network, path, zero_based)
    routes, names = [list(line.stops) for line in lines], [line.name for line in lines]
    return {"routes": routes, "names": names}, [line.headway for line in lines]


def read_route_set(
    network: Network, path: Path, zero_based: bool = False
) -> tuple[RouteSet, list[float | None]]:
    """Read the routes and their headways from a file of any kind, also from a result."""
    text = "" if is_workbook(path) else read_text(path)
    if path.suffix.casefold() != ".json":
        return route_set_in_text(network, text, path, zero_based)
    data = parse_json(text, path)
    data = data.get("solution", data) if isinstance(data, dict) else data
    with blaming(path):
        route_set = route_set_in(network, data, zero_based)
    return route_set, headways_in(data, len(route_set["routes"]))


def read_lines(network: Network, path: Path) -> list[NamedLine]:
    """Read lines from a file of any kind. Routes without names go by their numbers."""
    route_set, headways = read_route_set(network, path)
    lines = zip(lines_in(route_set), headways, strict=True)
    return [line._replace(headway=headway) for line, headway in lines]


def _read_table(network: Network, path: Path, zero_based: bool) -> list[NamedLine]:
    lines = read_line_table(network, path)
    listed = {f"{path}, line {quoted(line.name, 1000)}": list(line.stops) for line in lines}
    routes = _resolved(network, listed, zero_based)
    return [line._replace(stops=tuple(route)) for line, route in zip(lines, routes, strict=True)]


def _read_rows(network: Network, text: str, path: Path, zero_based: bool) -> RouteSet:
    """Read one route a row, such as `1st Route: {6 14 7 -1}`.

    A title with a count below it, brackets and padding are passed over. If each row has a label of
    its own, those are the lines' names.
    """
    rows = text_rows(text)
    for position, (_, row) in enumerate(rows[:2]):
        if row == str(len(rows) - position - 1):
            rows = rows[position + 1 :]
            break
    routes, labels = {}, []
    for number, row in rows:
        stops = split_ids(row, network.index)
        padding = r"([\s,]+[-\N{MINUS SIGN}]1)+[\s,]*$"
        if not set(stops) <= set(network.index) or re.search(padding, row[-2000:]):
            label, _, listed = row.rpartition(":")
            labels.append(label.strip())
            bare = re.sub(r"[][{}()>\N{RIGHTWARDS ARROW}]", " ", listed)
            bare = bare[:-2000] + re.sub(padding, "", bare[-2000:])
            stops = split_ids(bare.replace("\N{MINUS SIGN}", "-"), network.index)
        routes[f"{path}, row {number}"] = stops
    if not routes:
        raise InputError(f"{path}: the file is empty. Put the stops of one route on each row.")
    route_set: RouteSet = {"routes": _resolved(network, routes, zero_based)}
    return {**route_set, "names": labels} if len(set(labels) - {""}) == len(routes) else route_set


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
