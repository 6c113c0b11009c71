"""Words what the import of a feed did to its stops and its lines."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby

from ...core.errors import listed
from ...core.text import counted
from ..formats.gtfs.reader import RailwayParts
from ..timetable.schedule import Schedule
from ..timetable.stations import Station
from .draft import Draft
from .patterns import Pattern
from .reduction import Reduced


def note_other_days(
    draft: Draft, schedule: Schedule, wanted: set[str], running: set[str], date: datetime.date
) -> None:
    """Record the lines none of whose routes runs around the date."""
    line_of = schedule.line_of
    lines = sorted({line_of[id] for id in wanted} - {line_of[id] for id in running})
    summary = f"Left out, as they do not run on {date}: {listed(lines, 6)}."
    draft.note("lines_of_other_days", summary, lines)


def note_respelt_ids(draft: Draft, ids: Mapping[str, str]) -> None:
    """Record the stops whose ids could not stand in a list that is joined by dashes."""
    cases = [f"{old} is {new}" for old, new in ids.items() if old != new and new in draft.index]
    summary = f"So that dashes can join them, ids of stops were respelt: {listed(cases, 2)}."
    draft.note("respelt_ids", summary, cases)


def note_merges(
    draft: Draft,
    places: Mapping[str, Sequence[Station]],
    on_routes: Collection[str],
    railway: RailwayParts,
) -> None:
    """Record the stops that were merged, and those that no route could take in."""
    kept = {stop.id for stop in draft.stops}
    merged = {id: group for id, group in places.items() if len(group) > 1 and id in kept}
    draft.note(
        "merged_stops",
        f"{counted(sum(map(len, merged.values())), 'stop')} that are near each other, such as the "
        f"two sides of a street, were merged into {len(merged):,}.",
        (
            f"{id}: " + "; ".join(f"{station.name} ({station.id})" for station in group)
            for id, group in merged.items()
        ),
    )
    if platforms := sum(id != station for id, station in railway.schedule.station_of.items()):
        draft.note(
            "parent_stations", f"Parent stations stand for {counted(platforms, 'platform')}."
        )
    lost = [f"{group[0].name} ({id})" for id, group in places.items() if id not in on_routes]
    summary = f"No route takes in {counted(len(lost), 'stop')}, each a short walk from another."
    draft.note("lost_stops", summary, lost)


def note_routes(draft: Draft, routes: Sequence[Reduced], patterns: Sequence[Pattern]) -> None:
    """Record how the routes differ from the trips that they stand for."""
    names, lines = {stop.id: stop.name for stop in draft.stops}, {route.line for route in routes}
    name_of = {(line.name.rpartition("/")[0], line.stops): line.name for line in draft.today}
    loops = sorted({each.line for each in patterns if each.line in lines and _has_loop(each)})
    summary = f"Loops were opened, so that no stop is passed twice, on {listed(loops, 6)}."
    draft.note("loops", summary, loops)
    branches, variants = [], []
    for route in routes:
        name = name_of.get((route.line, tuple(route.stops)), route.line)
        if name != route.line:
            branches.append((name, f"{names[route.stops[0]]} to {names[route.stops[-1]]}"))
        ways = {frozenset(leg.minutes) for leg in route.legs}
        if ways != {frozenset(route.stops)}:
            always, ever = frozenset.intersection(*ways), frozenset.union(*ways)
            facts = [f"{name} stands for {counted(len(ways), 'pattern')} of stops."]
            if missed := len(set(route.stops) - always):
                facts.append(f"{missed} of its {len(route.stops)} stops are not on every trip.")
            if dropped := len(ever - set(route.stops)):
                facts.append(f"It leaves out {counted(dropped, 'stop')} of its trips.")
            variants.append(" ".join(facts))
    draft.note(
        "branches",
        f"Branches became lines of their own: {listed((name for name, _ in branches), 6)}.",
        (f"{name}: {ends}" for name, ends in branches),
    )
    summary = (
        f"Directions or variants that differ became one route on {counted(len(variants), 'line')}."
    )
    draft.note("variants", summary, sorted(variants))


def _has_loop(pattern: Pattern) -> bool:
    calls = [stop for stop, _ in groupby(pattern.stops)]
    return len(set(calls)) < len(calls)
