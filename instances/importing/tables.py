"""Writes the tables of an import."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..formats.tables import to_csv
from .draft import Draft

_Rows = Iterator[list[object]]


def tables_of(draft: Draft) -> dict[str, str]:
    """Give the text of each table, by the name of its file."""
    tables = {"nodes.csv": _nodes(draft), "links.csv": _links(draft), "demand.csv": _demand(draft)}
    if draft.today:
        tables["today.csv"] = _today(draft)
    if draft.pool:
        tables["pool.csv"] = _pool(draft)
    if any(each.id != each.stop for each in draft.source_stops):
        tables["source-stops.csv"] = _source_stops(draft)
    return {name: to_csv(rows) for name, rows in tables.items()}


def plain(figure: float) -> float:
    """Drop the decimal point of a whole number, and the noise in the last digits of others."""
    return int(figure) if figure == int(figure) else float(f"{figure:.15g}")


def _nodes(draft: Draft) -> _Rows:
    yield ["id", "name", *(("lon", "lat") if draft.geographic else ("x", "y")), "terminal"]
    for stop in draft.stops:
        yield [stop.id, stop.name, *(stop.position or ("", "")), int(stop.terminal)]


def _links(draft: Draft) -> _Rows:
    """List a link once if it is the same both ways."""
    between = draft.link_between
    lengths = all(link.length is not None for link in draft.links)
    columns = ["from", "to", "travel_time", "length", "oneway"]
    is_shown = [True, True, True, lengths, draft.has_one_way]
    yield list(compress(columns, is_shown))
    listed = set()
    for a, b, time, length in draft.links:
        if (b, a, time, length) not in listed:
            listed.add((a, b, time, length))
            row = [a, b, plain(time), plain(length or 0), int((b, a) not in between)]
            yield list(compress(row, is_shown))


def _demand(draft: Draft) -> _Rows:
    yield ["from", "to", "demand"]
    for a, b in np.argwhere(draft.demand).tolist():
        yield [draft.stops[a].id, draft.stops[b].id, plain(draft.demand.item(a, b))]


def _today(draft: Draft) -> _Rows:
    yield ["line", "stops", "headway"]
    for line in draft.today:
        yield [line.name, "-".join(line.stops), plain(line.headway)]


def _pool(draft: Draft) -> _Rows:
    yield ["line", "stops", "cost", "existing"]
    for line in draft.pool:
        yield [line.id, "-".join(line.stops), plain(line.cost), 0]


def _source_stops(draft: Draft) -> _Rows:
    yield ["source_id", "source_name", "stop"]
    yield from map(list, draft.source_stops)
