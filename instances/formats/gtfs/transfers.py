"""Reads transfers.txt: the rules for changing, and the trips that one vehicle runs in turn."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...timetable.schedule import Guarantee, Transfer
from ...timetable.stations import LONGEST
from .feed import Feed
from .feed_tables import BLANK, CONTRADICTING, REPEATED, UNREADABLE, FeedTable, whole
from .flaws import left_out

_TIMED, _FORBIDDEN, _IN_SEAT, _ALIGHT = 1, 3, 4, 5  # values of transfer_type
_STOPS = ("from_stop_id", "to_stop_id")
_ROUTES = ("from_route_id", "to_route_id")
_TRIPS = ("from_trip_id", "to_trip_id")
_ODD_KIND = left_out("with an unknown transfer_type")
_ODD_TIME = left_out("with a min_transfer_time that cannot be read", "that time is taken as blank")
_NO_STOP = left_out("naming a stop that stops.txt does not list")
_NO_ROUTE = left_out("naming a route that routes.txt does not list")
_NO_TRIP = left_out("naming a trip that trips.txt does not list")


class Link(NamedTuple):
    """In a row of type 4 or 5, one trip's vehicle goes on as another. A stop may be empty."""

    row: int
    from_trip: str
    to_trip: str
    from_stop: str
    to_stop: str
    in_seat: bool  # whether travellers may stay aboard


class Transfers(NamedTuple):
    """This is the content of transfers.txt, under the railway's ids."""

    table: FeedTable
    rules: dict[tuple[str, str], list[Transfer]]
    links: list[Link]


def read_transfers(
    feed: Feed,
    *,
    stops: Mapping[str, str],
    routes: Mapping[str, str],
    trips: Mapping[str, str],
    route_of: Mapping[str, str],
) -> Transfers:
    """Read the rules for changing, and the links between trips.

    `stops`, `routes` and `trips` map the feed's ids to the railway's. `route_of` maps the feed's
    trips to the railway's routes.
    """
    key = (*_STOPS, *_ROUTES, *_TRIPS)
    table = feed.table(
        "transfers.txt", ["transfer_type"], [*key, "min_transfer_time"], may_lack=True
    )
    kinds = table.numbers("transfer_type", whole).tolist()
    times = table.numbers("min_transfer_time", whole).tolist()

    def pairs(columns: tuple[str, str]) -> list[tuple[str, str]]:
        return list(zip(*map(table.column, columns), strict=True))

    found = Transfers(table, {}, [])
    first_meaning: dict[tuple[str, ...], tuple[int, int]] = {}
    rows = zip(kinds, times, pairs(_STOPS), pairs(_ROUTES), pairs(_TRIPS), strict=True)
    for row, (kind, seconds, ends, by_route, by_trip) in enumerate(rows):
        if kind == UNREADABLE or kind > _ALIGHT:
            table.report([row], _ODD_KIND, "transfer_type")
            continue
        is_link = kind in (_IN_SEAT, _ALIGHT)
        subject = (*by_trip, *ends) if is_link else (*ends, *by_route, *by_trip)
        if subject in first_meaning:
            is_copy = first_meaning[subject] == (kind, seconds)
            table.report([row], REPEATED if is_copy else CONTRADICTING, *_STOPS)
            if is_link:
                continue
        first_meaning.setdefault(subject, (kind, seconds))
        if any(id not in trips for id in by_trip if id or is_link):
            table.report([row], _NO_TRIP, *_TRIPS)
        elif any(
            route and not trip and route not in routes
            for route, trip in zip(by_route, by_trip, strict=True)
        ):
            table.report([row], _NO_ROUTE, *_ROUTES)
        a, b = (stops.get(id, "") for id in ends)
        from_trip, to_trip = (trips.get(id, id) for id in by_trip)
        if is_link:
            if all(id in trips for id in by_trip):
                found.links.append(
                    Link(
                        row,
                        from_trip=from_trip,
                        to_trip=to_trip,
                        from_stop=a,
                        to_stop=b,
                        in_seat=kind == _IN_SEAT,
                    )
                )
        elif not (a and b):
            table.report([row], _NO_STOP, *_STOPS)
        else:
            if seconds == UNREADABLE:
                table.report([row], _ODD_TIME, "min_transfer_time")
            # Where a trip is not on the route that is named beside it, the trip counts.
            from_route, to_route = (
                id and route_of.get(trip, routes.get(id, id))
                for id, trip in zip(by_route, by_trip, strict=True)
            )
            needed = math.inf if kind == _FORBIDDEN else min(seconds, LONGEST)
            form = Guarantee if kind == _TIMED and needed <= BLANK else Transfer
            rule = form(
                from_route=from_route,
                to_route=to_route,
                from_trip=from_trip,
                to_trip=to_trip,
                seconds=None if needed < 0 else needed,
            )
            found.rules.setdefault((a, b), []).append(rule)
    return found
