"""A rail network: its stations and lines, and perhaps a timetable."""

from __future__ import annotations

import datetime
import difflib
import math
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path

from ...core.errors import InputError, InputWarning, listed, quoted
from ..timetable.schedule import Schedule
from ..timetable.stations import LONGEST, SAME_PLACE, Station, metres


@dataclass(frozen=True, eq=False, repr=False)
class Railway:
    """With a schedule, `links` holds each line's typical times, which no tour relies on."""

    stations: Mapping[str, Station]
    links: Mapping[tuple[str, str, str], float]  # seconds by line, from and to
    walks: Mapping[tuple[str, str], float] = field(default_factory=dict)
    schedule: Schedule | None = None
    stop_names: Sequence[tuple[str, str]] = ()  # further ids and names, each with its station
    route_names: Sequence[tuple[str, str]] = ()  # a timetable's ids and names, each with its route

    @staticmethod
    def from_lines(
        lines: Iterable[tuple[object, object, object, float]],
        walks: Iterable[tuple[object, object, float]] = (),
        positions: Mapping[str, tuple[float, float]] | None = None,
    ) -> Railway:
        """A network from rows of (line, from, to, seconds) and of (from, to, seconds).

        `positions` holds longitudes and latitudes.
        """
        try:
            links = {(str(line), str(a), str(b)): float(time) for line, a, b, time in lines}
            paths = {(str(a), str(b)): float(time) for a, b, time in walks}
        except (TypeError, ValueError):
            raise InputError(
                "give each row as (line, from, to, seconds), a walk without a line."
            ) from None
        if not links:
            raise InputError("there are no lines. Add a row for each two neighbouring stations.")
        for key, time in [*links.items(), *paths.items()]:
            if not 0 <= time <= LONGEST or key[-1] == key[-2]:
                raise InputError(
                    f"{key} takes {time:g} s. Join two stations, in 0 to {LONGEST:,} s."
                )
        links = {(line, b, a): time for (line, a, b), time in links.items()} | links
        paths = {(b, a): time for (a, b), time in paths.items()} | paths
        names = sorted({key[-1] for key in [*links, *paths]})
        _warn_of_lookalikes("stations", names)
        _warn_of_lookalikes("lines", sorted({line for line, _, _ in links}))
        stations = {name: Station(name, name, (positions or {}).get(name)) for name in names}
        return Railway(stations, links, paths)

    @staticmethod
    def from_gtfs(feeds: Iterable[str | Path] | str | Path, date: datetime.date) -> Railway:
        """The trips of one or more feeds, zipped or not, that run on a date or the day after."""
        from ..formats.gtfs.reader import read_feeds

        if type(date) is not datetime.date:
            raise InputError(f"the date is {date!r}. Give a datetime.date.")
        paths = list(map(Path, [feeds] if isinstance(feeds, str | Path) else feeds))
        return Railway(*read_feeds(paths, date))

    @cached_property
    def _by_name(self) -> Mapping[str, dict[str, None]]:
        named: dict[str, dict[str, None]] = defaultdict(dict)
        for station in self.stations.values():
            named[_folded(station.name)][station.id] = None
        own = set(named)
        for name, id in [*((id, id) for id in self.stations), *self.stop_names]:
            if _folded(name) not in own:
                named[_folded(name)][id] = None
        return dict(named)

    def find(self, name: str) -> tuple[str, ...]:
        """The stations that a name or an id means."""
        if name in self.stations and (self.schedule is None or self.stations[name].name != name):
            return (name,)
        ids = tuple(self._by_name.get(_folded(name), ()))
        if not ids:
            names = (station.name for station in self.stations.values())
            raise InputError(f"unknown station {quoted(name)}. {_nearest(name, names)}")
        stations = [self.stations[id] for id in ids]
        if not all(metres(a, b) <= SAME_PLACE for a, b in combinations(stations, 2)):
            lines = (
                f"{quoted(id)} ({listed(self.lines_at.get(id, ()), 4) or 'no trips'})" for id in ids
            )
            raise InputError(
                f"{quoted(name)} is the name of stations over {SAME_PLACE} m apart. "
                f"Give one of their ids: {listed(lines, 20)}."
            )
        return ids

    def walking_metres(self, a: str, b: str) -> float:
        """The straight line between two stations, or inf if a position is unknown or in doubt."""
        if self.schedule and not self.schedule.misplaced.isdisjoint((a, b)):
            return math.inf
        return metres(self.stations[a], self.stations[b])

    def find_routes(self, name: str) -> set[str]:
        """The routes that a name or an id means. On a table of lines, each line is one route.

        Several routes of a timetable may share a name. An id means its own route alone.
        """
        names = self.route_names if self.schedule else [(line, line) for line, _, _ in self.links]
        routes = {route for known, route in names if _folded(known) == _folded(name)}
        if not routes:
            known = (known for known, _ in names)
            raise InputError(f"unknown line {quoted(name)}. {_nearest(name, known)}")
        if self.schedule is None or name not in routes:
            return routes
        if others := sorted(routes - {name}):
            message = (
                f"{quoted(name)} is taken as a route's id. To mean the routes of that name, "
                f"give their ids: {listed(map(quoted, others))}."
            )
            warnings.warn(message, InputWarning, stacklevel=1)
        return {name}

    @cached_property
    def lines_at(self) -> Mapping[str, list[str]]:
        lines = defaultdict(set)
        for line, a, b in self.links:
            lines[a].add(line)
            lines[b].add(line)
        return {station: sorted(names) for station, names in lines.items()}

    def content(self) -> object:
        """All that can affect an answer, fit for JSON."""
        if self.schedule is None:
            return [sorted(self.links.items()), sorted(self.walks.items())]
        return [list(self.stations.values()), self.schedule.digest()]

    def __repr__(self) -> str:
        return f"<Railway of {len(self.stations)} stations>"


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _warn_of_lookalikes(noun: str, names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(_folded(name).rstrip("."), name)) != name:
            message = (
                f"{quoted(other)} and {quoted(name)} count as two {noun}. If they are one, "
                "spell them alike."
            )
            warnings.warn(message, InputWarning, stacklevel=1)


def _nearest(wrong: str, names: Iterable[str]) -> str:
    known, wrong = {_folded(name): name for name in names}, _folded(wrong)[:200]
    containing = sorted((name for name in known if wrong in name), key=len)[:3]
    near = dict.fromkeys(containing + difflib.get_close_matches(wrong, known, n=3, cutoff=0.5))
    if not near:
        return f"Some that exist: {listed(map(quoted, known.values()), 5)}."
    return f"Did you mean {' or '.join(quoted(known[name]) for name in list(near)[:4])}?"
