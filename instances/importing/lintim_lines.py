"""Reads the pool and the line concept of a LinTim data set as our routes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from ...core.errors import InputError, quoted
from ...core.text import counted
from ..coverage.line import Line
from ..formats.lintim import DataSet
from ..formats.tables import Row
from ..network import Link
from ..routes.today import either_way
from .draft import Draft, RunningLine, pieces

_COLUMNS = ("line", "edge order", "edge")
_MOST_BUSES = 600  # on one line in an hour


def add_lines(
    draft: Draft, data: DataSet, edges: Mapping[str, Link], *, period: float, is_directed: bool
) -> None:
    """Add the pool and today's lines, and keep the part of the network that lines can join."""
    pool = _by_line(data, "default_pool_file", "basis/Pool.giv", _COLUMNS)
    columns = (*_COLUMNS, "frequency")
    concept = _by_line(data, "default_lines_file", "line-planning/Line-Concept.lin", columns)
    concept = {line: rows for line, rows in concept.items() if _frequency(rows, period)}
    _keep_largest_piece(draft, data)
    kept = {stop.id for stop in draft.stops}
    cut: dict[str, str] = {}

    def paths(lines: Mapping[str, list[Row]]) -> dict[str, tuple[str, ...]]:
        found = {}
        for line, rows in lines.items():
            walk = _walk(rows, edges, is_directed)
            path = _longest_path(walk, kept)
            if len(path) < len(walk):
                cut[line] = f"line {line} keeps {len(path)} of its {len(set(walk))} stops"
            if len(path) > 1:
                found[line] = path
        return found

    candidates = paths(pool)
    costs = _costs(data, candidates)
    draft.pool = [Line(line, path, costs[line]) for line, path in candidates.items()]
    frequencies = {line: _frequency(rows, period) for line, rows in concept.items()}
    draft.today = _running(draft, paths(concept), frequencies, period, is_directed)
    draft.note(
        "loops",
        f"Cut to the longest part without a loop or a left-out stop: {counted(len(cut), 'line')}.",
        cut.values(),
    )
    one_way = [f"{a} to {b}" for a, b in draft.link_between if (b, a) not in draft.link_between]
    draft.note(
        "one_way",
        f"A line along any of {counted(len(one_way), 'one-way link')} comes back in the shortest "
        "time by other roads.",
        one_way,
    )


def _by_line(
    data: DataSet, setting: str, file: str, columns: Sequence[str]
) -> dict[str, list[Row]]:
    """Read the rows of each line, in the order of its edges."""
    lines: dict[str, dict[float, Row]] = defaultdict(dict)
    for row in data.table(data.file_named(setting, file), columns, needed=False):
        if lines[row.text("line")].setdefault(row.number("edge order"), row) is not row:
            raise row.fault("an earlier row has the same line and edge order. Remove one.")
    return {line: [rows[order] for order in sorted(rows)] for line, rows in lines.items()}


def _frequency(rows: Sequence[Row], period: float) -> float:
    frequency = rows[0].number("frequency")
    for row in rows:
        if row.number("frequency") != frequency:
            raise row.fault(f"the line has another frequency in row {rows[0].line}. Give it one.")
    if frequency and not 0.01 <= frequency * 60 / period <= _MOST_BUSES:
        raise rows[0].fault(f"the frequency is not 0.01 to {_MOST_BUSES} an hour. Correct it.")
    return frequency


def _costs(data: DataSet, lines: Iterable[str]) -> dict[str, float]:
    file = data.file_named("default_pool_cost_file", "basis/Pool-Cost.giv")
    costs: dict[str, float] = {}
    for row in data.table(file, ["line", "length", "cost"], needed=bool(lines)):
        if row.text("line") in costs:
            raise row.fault("an earlier row has the same line. Remove one.")
        costs[row.text("line")] = row.number("cost")
    for line in lines:
        if line not in costs:
            raise InputError(f"{data.source}: {file} has no cost for line {quoted(line)}. Add it.")
    return costs


def _walk(rows: Sequence[Row], edges: Mapping[str, Link], is_directed: bool) -> list[str]:
    """Follow a line's edges. An undirected one may be listed either way round."""
    ends = [edges[row.choice("edge", edges, "edge")][:2] for row in rows]
    walks = []
    for start in ends[0][: 1 if is_directed else 2]:
        walk = [start]
        for a, b in ends:
            if walk[-1] != a and (is_directed or walk[-1] != b):
                break
            walk.append(b if walk[-1] == a else a)
        walks.append(walk)
    if len(walk := max(walks, key=len)) <= len(ends):
        raise rows[len(walk) - 1].fault(
            "this edge does not start where the line's last one ends. Correct it or its order."
        )
    return [stop for stop, _ in groupby(walk)]


def _longest_path(walk: Sequence[str], kept: set[str]) -> tuple[str, ...]:
    """Find the longest stretch of a walk that has only kept stops, and none of them twice."""
    best: list[str] = []
    stretch: list[str] = []
    for stop in walk:
        if stop not in kept:
            stretch = []
        else:
            stretch = [*stretch[stretch.index(stop) + 1 if stop in stretch else 0 :], stop]
        best = max(best, stretch, key=len)
    return tuple(best)


def _keep_largest_piece(draft: Draft, data: DataSet) -> None:
    """Keep the largest strongly connected component, since a line must be able to come back."""
    import networkx as nx

    graph = nx.DiGraph(link[:2] for link in draft.links)
    kept: set[str] = max(nx.strongly_connected_components(graph), key=len, default=set())
    if len(kept) < 2:
        raise InputError(f"{data.source}: no edges lead from a stop and back to it. Add some.")
    apart = [f"{stop.name} ({stop.id})" for stop in draft.stops if stop.id not in kept]
    draft.stops = [stop for stop in draft.stops if stop.id in kept]
    draft.links = [link for link in draft.links if {link.start, link.end} <= kept]
    summary = f"Left out, with no way to the rest and back: {counted(len(apart), 'stop')}."
    draft.note("separate_pieces", summary, apart)


def _running(
    draft: Draft,
    paths: Mapping[str, tuple[str, ...]],
    frequencies: Mapping[str, float],
    period: float,
    is_directed: bool,
) -> list[RunningLine]:
    """Make today's lines. A directed line's runs are shared between the two ways of its route."""
    joined = next(iter(pieces(paths.values())), set())
    apart = [line for line, path in paths.items() if path[0] not in joined]
    summary = (
        f"Left out of today, as no stop joins them to the rest: {counted(len(apart), 'line')}."
    )
    draft.note("separate_lines", summary, apart)
    alike: dict[object, list[str]] = defaultdict(list)
    for line, path in paths.items():
        if line not in apart:
            alike[either_way(path) if is_directed else line].append(line)
    today = []
    for lines in alike.values():
        runs = sum(frequencies[line] for line in lines) / (2 if is_directed else 1)
        today.append(RunningLine(lines[0], paths[lines[0]], float(f"{period / runs:.4g}")))
    if is_directed:
        draft.note(
            "directions",
            "Each directed line of the concept runs both ways, with its runs shared between the "
            "two. Lines along the same stops became one.",
            (" and ".join(lines) for lines in alike.values()),
        )
    return today
