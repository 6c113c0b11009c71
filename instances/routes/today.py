"""Lines with names, such as those that run today, and the rules that keep some of them."""

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import NamedTuple, TypeVar

from ...core.errors import InputError, quoted, suggest
from ...core.rules import Rule
from ...core.schema import LARGEST
from ..formats.solution_text import id_list
from .terms import has_route

_Stop = TypeVar("_Stop", str, int)  # an id, or a place in the network


class NamedLine(NamedTuple):
    """A route with its name, and with the minutes between its buses where they are known."""

    name: str
    stops: tuple[str, ...]
    headway: float | None = None


@dataclass(frozen=True)
class KeepRule(Rule):
    """The rule that one of today's lines stays as it is."""

    line: str = ""
    stops: tuple[str, ...] = ()


def either_way(stops: Iterable[_Stop]) -> tuple[_Stop, ...]:
    """Turn a route to a fixed one of its two directions, so that equal routes compare equal."""
    route = tuple(stops)
    return min(route, route[::-1])


def as_lines(given: object) -> tuple[NamedLine, ...]:
    """Read lines from Python: stops by name, or rows of a name, the stops and perhaps a headway."""
    rows = given.items() if isinstance(given, Mapping) else given
    if not isinstance(rows, Iterable) or isinstance(rows, str | bytes):
        raise _no_line(given)
    lines = tuple(map(_as_line, rows))
    as_names([line.name for line in lines], len(lines))
    return lines


def _as_line(row: object) -> NamedLine:
    if not (isinstance(row, list | tuple) and len(row) in (2, 3)) or isinstance(row[1], str | int):
        raise _no_line(row)
    name, stops, headway = (*row, None)[:3]
    if headway is not None and not (
        isinstance(headway, numbers.Real) and 0 < float(headway) <= LARGEST
    ):
        raise InputError(
            f"line {quoted(name)} has the headway {quoted(headway)}. Give minutes above 0."
        )
    minutes = None if headway is None else float(headway)
    return NamedLine(str(name), tuple(id_list(stops, "stops")), minutes)


def _no_line(given: object) -> InputError:
    return InputError(
        f"{quoted(given)} is no list of lines. Give each as (name, stops) or (name, stops, "
        'headway), such as [("Red", ["1", "2", "3"], 10)].'
    )


def as_names(given: object, count: int) -> list[str]:
    """Check the names of `count` lines."""
    if not isinstance(given, list | tuple) or len(given) != count:
        raise InputError(f'"names" should list one name for each of the {count} routes.')
    names = id_list(given, "names")
    for name, uses in Counter(names).items():
        if uses > 1:
            raise InputError(f"{uses} lines are named {quoted(name)}. Give each its own name.")
    return names


def names_in(solution: Mapping[str, object]) -> list[str]:
    """Give the names of a solution's routes. Without names, they go by their numbers."""
    names, routes = solution.get("names"), solution["routes"]
    assert isinstance(routes, list)
    return names if isinstance(names, list) else [str(n) for n in range(1, len(routes) + 1)]


def headways_in(solution: object, count: int) -> list[float | None]:
    """Give the headways of a solution's `count` routes, if it has a sound frequency for each."""
    given = solution.get("frequencies") if isinstance(solution, Mapping) else None
    if not (isinstance(given, list) and len(given) == count):
        return [None] * count
    return [60 / f if isinstance(f, int | float) and 1e-9 < f <= LARGEST else None for f in given]


def lines_in(solution: Mapping[str, object]) -> list[NamedLine]:
    """List a solution's routes with their names, and with headways if it has frequencies."""
    routes = solution["routes"]
    assert isinstance(routes, list)
    headways = headways_in(solution, len(routes))
    return list(map(NamedLine, names_in(solution), map(tuple, routes), headways))


def solution_of(lines: Sequence[NamedLine]) -> dict[str, object]:
    """Turn lines into a solution, which has frequencies if any of them has a headway."""
    frequencies = [line.headway and 60 / line.headway for line in lines]
    solution: dict[str, object] = {
        "routes": [line.stops for line in lines],
        "names": [line.name for line in lines],
    }
    return solution | {"frequencies": frequencies} if any(frequencies) else solution


def at_headways_of(today: Sequence[NamedLine], lines: Sequence[NamedLine]) -> list[NamedLine]:
    """Give lines the headways of their namesakes today, if any are known, or else the median."""
    known = {line.name: line.headway for line in today if line.headway}
    if not known:
        return list(lines)
    usual = median_low(known.values())
    return [line._replace(headway=known.get(line.name, usual)) for line in lines]


def keep_rules(today: Sequence[NamedLine], keep: object) -> list[KeepRule]:
    """Make a rule for each of today's lines that `keep` names."""
    if not isinstance(keep, list | tuple):
        raise InputError(f'keep is {quoted(keep)}. Give a list of names, such as ["110", "111"].')
    if keep and not today:
        raise InputError('keep names lines of today, and there are none. Add today = "today.csv".')
    stops_of = {line.name: line.stops for line in today}
    copies: Counter[tuple[str, ...]] = Counter()  # two lines may run along the same stops
    rules = []
    for name in dict.fromkeys(id_list(keep, "keep")):
        if name not in stops_of:
            raise InputError(f"keep: today has no line {quoted(name)}. {suggest(name, stops_of)}")
        copies[route := either_way(stops_of[name])] += 1
        rule = Rule.parse(str(has_route(*stops_of[name]) >= copies[route]), f"keep {name}")
        rules.append(KeepRule(**vars(rule), line=name, stops=stops_of[name]))
    return rules
