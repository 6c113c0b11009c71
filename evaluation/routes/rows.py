"""Routes as compiled code holds them: a row of stops, whose last cell holds their number.

Kernels may not allocate, so a row has spare room. The route 4-7-2 with room for five stops is
[4, 7, 2, _, _, 3].
"""

from collections.abc import Sequence

import numpy as np

from ...instances.routes.route_sets import Route
from ..kernels import Ints, inlined, inner

LENGTH = -1  # the cell that holds the number of stops


def empty_rows(count: int, room: int) -> Ints:
    return np.zeros((count, room + 1), np.int64)


def as_rows(routes: Sequence[Sequence[int]], room: int) -> Ints:
    rows = empty_rows(len(routes), room)
    for row, route in zip(rows, routes, strict=True):
        row[: len(route)], row[LENGTH] = route, len(route)
    return rows


def as_routes(rows: Ints) -> list[Route]:
    return [tuple(row[: row[LENGTH]]) for row in rows.tolist()]


@inlined
def length(route: Ints) -> int:
    return int(route[LENGTH])


@inlined
def last_stop(route: Ints) -> int:
    return int(route[route[LENGTH] - 1])


@inlined
def append(route: Ints, stop: int) -> None:
    route[route[LENGTH]] = stop
    route[LENGTH] += 1


@inlined
def copy(source: Ints, target: Ints) -> None:
    for position in range(length(source)):
        target[position] = source[position]
    target[LENGTH] = length(source)


@inner
def copy_all(sources: Ints, targets: Ints) -> None:
    for number, route in enumerate(sources):
        copy(route, targets[number])


@inner
def reverse(route: Ints) -> None:
    last = length(route) - 1
    for position in range(length(route) // 2):
        route[position], route[last - position] = route[last - position], route[position]


@inner
def same_route(a: Ints, b: Ints) -> bool:
    """Whether two routes have the same stops, in the same order or the reverse."""
    last = length(a) - 1
    if length(a) != length(b) or last < 0 or a[0] + a[last] != b[0] + b[last]:
        return False
    for position in range(last + 1):
        if a[position] != b[position if a[0] == b[0] else last - position]:
            return False
    return True
