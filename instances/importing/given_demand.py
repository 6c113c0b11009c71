"""Reads a planner's trips for an import, by the source's stops or by zone."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from ...core.errors import InputError, listed, quoted, suggest
from ..demand_files import read_trips, stops_reached_if_few, zone_places
from ..formats.instance_file import blaming
from ..formats.totals import is_total
from ..pair_files import Places
from ..zones.files import read_zones
from ..zones.spreading import spread
from .demand import set_demand
from .draft import Draft
from .request import Request

_LEFT_OUT = "(left out)"  # no imported id has a space
_ZONES_ADVICE = "If the trips are by zone, add --zones FILE."


def add_given_demand(draft: Draft, file: Path, request: Request) -> None:
    """Give a draft the trips of a file, and record any that no imported line can carry."""
    if request.zones is None:
        ids = [each.id for each in draft.source_stops]
        like_totals = {id: row for row, id in enumerate(filter(is_total, ids))}  # they stay stops
        places = Places(like_totals, orders=[ids], is_open=True)
        trips = read_trips(file, places)
        with blaming(file):
            set_demand(draft, trips, _imported_stops(draft, places.index))
        if reached := stops_reached_if_few(draft.demand):
            summary = f"The trips reach only {reached:,} of the {len(draft.stops):,} stops."
            draft.note("few_stops", f"{summary} {_ZONES_ADVICE}")
        return
    try:
        _add_by_zone(draft, file, request.zones, request)
    except InputError as error:
        raise type(error)(_with_flags(str(error))) from None


def _imported_stops(draft: Draft, labels: Iterable[str]) -> list[str | None]:
    """Find the stop that stands for each id or name. It is None where that was left out."""
    by_id = {id: id for id in draft.index} | {each.id: each.stop for each in draft.source_stops}
    by_name = defaultdict(set)
    for each in draft.source_stops:
        by_name[each.name].add(each.stop)
    for stop in draft.stops:
        by_name[stop.name or stop.id].add(stop.id)

    def find(label: str) -> str | None:
        if label in by_id:
            return by_id[label]
        if label not in by_name:
            hint = suggest(label, [*by_id, *by_name])
            raise InputError(f"unknown stop {quoted(label)}. {hint} {_ZONES_ADVICE}")
        stops = sorted(filter(None, by_name[label]))
        if len(stops) > 1:
            raise InputError(
                f"{quoted(label)} is the name of stops that lie apart ({listed(stops, 4)}). "
                "Use the id of one."
            )
        return stops[0] if stops else None

    return list(map(find, labels))


def _add_by_zone(draft: Draft, file: Path, zones: Path, request: Request) -> None:
    shares = read_zones(
        zones,
        draft.stops,
        in_degrees=draft.geographic,
        zone_id=request.zone_id,
        reach=request.zone_reach,
        merged={each.id: each.stop or _LEFT_OUT for each in draft.source_stops},
    )
    places = zone_places(shares)
    trips, stops = read_trips(file, places), [*draft.index, _LEFT_OUT]
    with blaming(file):
        demand = spread(trips, list(places.index), shares, stops)
        for note in demand.notes:
            draft.note("zones", _with_flags(note))
        set_demand(draft, demand.trips, stops)


def _with_flags(message: str) -> str:
    """Name the command's flags in a message that names keys of [network]."""
    return message.replace(" zone_id", " --zone-id").replace(" zone_reach", " --zone-reach")
