"""Cycles from programs that count cities from 0, Concorde among them."""

from collections.abc import Sequence

from ...core.errors import InputError, quoted


def _count(first: int, size: int) -> list[str]:
    return list(map(str, range(first, first + size)))


def is_numbered_from(first: int, ids: Sequence[str], size: int) -> bool:
    """Check whether the ids are `size` numbers in a row from `first`, in any order."""
    return len(ids) == size and set(ids) == set(_count(first, size))


def from_zero(order: Sequence[str], cities: Sequence[str]) -> list[str]:
    """Translate cities that are counted from 0 into ids: by number, or else by position."""
    size = len(cities)
    is_numbered = any(is_numbered_from(first, cities, size) for first in (0, 1))
    ids = dict(
        zip(_count(0, size), sorted(cities, key=int) if is_numbered else cities, strict=True)
    )
    for city in order:
        if city not in ids:
            raise InputError(
                f"unknown city {quoted(city)}. With --zero-based, the cities are 0 to {size - 1}. "
                "Leave it out if the cycle uses the instance's own ids."
            )
    return [ids[city] for city in order]


def concorde_cycle(rows: Sequence[str], cities: Sequence[str]) -> list[str] | None:
    """Read the ids from one of Concorde's solution files, or return None if it is not one.

    It has the number of cities, and then their positions from 0. Or it has that number twice, and
    then a row for each step: its start, its end and its length.
    """
    size, (head, *body) = len(cities), [row.split() for row in rows] or [[]]
    if head == [str(size)]:
        order = [city for row in body for city in row]
    elif head == [str(size)] * 2 and all(len(row) == 3 for row in body):
        order = [start for start, _, _ in body]
        if [end for _, end, _ in body] != order[1:] + order[:1]:
            return None
    else:
        return None
    if not is_numbered_from(0, order, size):
        return None
    return [cities[int(place)] for place in order]


def tsplib_cycle(order: list[str], cities: Sequence[str]) -> list[str]:
    """Translate a TSPLIB tour into ids. A complete one shows whether it counts from 0 or 1."""
    size = len(cities)
    if is_numbered_from(0, order, size):
        return from_zero(order, cities)
    if is_numbered_from(1, order, size) and is_numbered_from(0, cities, size):
        return [str(int(city) - 1) for city in order]
    return order
