"""Makes a network and today's lines from the trips of a GTFS feed."""

import datetime
import math
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ...core.errors import InputError, InputWarning, TooLargeError, listed, quoted, suggest
from ...core.text import counted
from ..formats.gtfs.reader import RailwayParts, read_feeds
from ..network import Link, Stop, both_ways
from ..routes.route_sets import MOST_STOPS
from ..timetable.schedule import Schedule
from ..timetable.stations import Station
from ..timetable.times import DAY
from .draft import Draft, RunningLine, SourceStop, pieces
from .feed_facts import MODES, FeedFacts, read_facts, typical_date
from .feed_notes import note_merges, note_other_days, note_respelt_ids, note_routes
from .legs import Ground, legs_of
from .patterns import Pattern, line_names, patterns_in
from .places import MERGE_WITHIN, located, merge_stations, plain_ids, point_at
from .reduction import WALK, Reduced, reduce_lines
from .request import Hours, Request
from .timing import link_times, mean_headway

DAYTIME, WHOLE_DAY = Hours(7 * 3600, 19 * 3600), Hours(0, DAY)
MOST_LINES = 2000


def draft_from_feed(request: Request) -> Draft:
    """Read the feed, merge its stops, and reduce its lines to routes on one connected network."""
    date = request.date or _ask_for_date(request)
    railway = read_feeds([request.source], date)
    with warnings.catch_warnings():  # the first reading has given them
        warnings.simplefilter("ignore", InputWarning)
        facts = read_facts(request.source)
    schedule = railway.schedule
    wanted = _wanted_routes(request, railway, facts)
    chosen = wanted & {trip.route for trip in schedule.trips.values()}  # they run around the date
    hours, patterns = _service(request, schedule, chosen)
    stations = located(railway.stations, patterns)
    radius = MERGE_WITHIN if request.merge_within is None else request.merge_within
    groups = merge_stations(stations, patterns, _transfers(schedule), radius)
    ids = plain_ids(group[0].id for group in groups)
    places = {ids[group[0].id]: group for group in groups}
    place_of = {station.id: id for id, group in places.items() for station in group}
    positions = {id: _middle(group) for id, group in places.items()}
    ground = Ground({id: point_at(*position) for id, position in positions.items()})
    merged = [each._replace(stops=tuple(place_of[s] for s in each.stops)) for each in patterns]
    _check_size(request, merged)
    legs = [leg for pattern in merged for leg in legs_of(pattern, ground)]
    if not legs:
        raise InputError(f"{request.source}: each trip stays at one place. Lower --merge-within.")
    every_route = reduce_lines(legs, ground)
    kept, *apart = pieces(route.stops for route in every_route)
    routes = [route for route in every_route if route.stops[0] in kept]
    paths = [*(route.stops for route in routes), *(pattern.stops for pattern in merged)]
    ends = {path[end] for path in paths for end in (0, -1)}
    times = link_times(routes, ground)
    names = line_names(schedule)
    running = {route.line for route in routes}
    modes = Counter(facts.modes.get(id, "other") for id in chosen if names[id] in running)
    draft = Draft(
        title=f"{facts.agency or request.source.name}, {date:%A} {date}, {hours}",
        stops=[
            Stop(id, group[0].name, positions[id], terminal=id in ends)
            for id, group in places.items()
            if id in kept
        ],
        links=list(both_ways([Link(a, b, time) for (a, b), time in times.items()])),
        geographic=True,
        today=_today(routes, ground, hours),
        source_stops=_source_stops(railway, place_of, kept, ground),
        seats=MODES[modes.most_common(1)[0][0]].seats,
        export=_export(facts, schedule, hours),
    )
    draft.note("feed_faults", "The feed has faulty rows, which were left out.", schedule.caveats)
    note_other_days(draft, schedule, wanted, chosen, date)
    idle = sorted({names[id] for id in chosen} - {route.line for route in every_route})
    summary = f"Left out, for want of a trip between two stops in {hours}: {listed(idle, 6)}."
    draft.note("lines_without_trips", summary, idle)
    _note_pieces(draft, every_route, apart)
    if len(modes) > 1:
        draft.note(
            "mixed_modes",
            f"The lines are of several modes ({listed(modes)}), and a plan may run any line on "
            "any link. To plan one mode, use --mode.",
        )
    unplaced = [id for id in stations if railway.stations[id].position is None]
    summary = "Stops without a position were put between their neighbours."
    draft.note("guessed_positions", summary, unplaced)
    note_merges(draft, places, kept.union(*apart), railway)
    note_respelt_ids(draft, ids)
    note_routes(draft, routes, merged)
    return draft


def _ask_for_date(request: Request) -> datetime.date:
    typical = typical_date(request.source)
    example = f"{typical}, which is a typical {typical:%A} in it" if typical else "2026-03-04"
    raise InputError(f"{request.source}: a feed needs a date. Add one, such as --date {example}.")


def _wanted_routes(request: Request, railway: RailwayParts, facts: FeedFacts) -> set[str]:
    """Select the routes that fit --lines and --mode."""
    routes = set(railway.schedule.line_of)
    known = {name for name, _ in railway.route_names}
    wanted = [
        name.strip()
        for text in request.lines
        for name in ([text] if text in known else text.split(","))
    ]
    for name in wanted:
        if name not in known:
            raise InputError(
                f"--lines: unknown line {quoted(name)}. {suggest(name, sorted(known))}"
            )
    for mode in request.modes:
        if mode not in (present := sorted(set(facts.modes.values()))):
            raise InputError(f"--mode: the feed has no {quoted(mode)}. {suggest(mode, present)}")
    if wanted:
        routes &= {id for name, id in railway.route_names if name in wanted}
    return {id for id in routes if not request.modes or facts.modes.get(id) in request.modes}


def _service(request: Request, schedule: Schedule, routes: set[str]) -> tuple[Hours, list[Pattern]]:
    """Find the trips of the hours asked for, or else of the daytime, or else of the whole day."""
    for hours in [request.hours] if request.hours else [DAYTIME, WHOLE_DAY]:
        if patterns := patterns_in(schedule, hours, routes):
            return hours, patterns
    if schedule.idle:
        raise InputError(schedule.idle.message)
    which = " of those lines" if request.lines or request.modes else ""
    raise InputError(
        f"{request.source}: no trip{which} sets out in {hours} on {request.date}. "
        "Choose other hours, or another date."
    )


def _transfers(schedule: Schedule) -> set[tuple[str, str]]:
    """List the pairs of stations between which the feed allows a change."""
    return {
        (schedule.station_of[a], schedule.station_of[b])
        for (a, b), rows in schedule.transfers.items()
        if {a, b} <= schedule.station_of.keys() and any(row.seconds != math.inf for row in rows)
    }


def _middle(group: Sequence[Station]) -> tuple[float, float]:
    longitude, latitude = np.mean([station.position or (0, 0) for station in group], axis=0)
    return round(float(longitude), 6), round(float(latitude), 6)


def _check_size(request: Request, patterns: Sequence[Pattern]) -> None:
    largest = next(iter(pieces(pattern.stops for pattern in patterns)), set())
    lines = {pattern.line for pattern in patterns if pattern.stops[0] in largest}
    if len(largest) > MOST_STOPS or len(lines) > MOST_LINES:
        raise TooLargeError(
            f"{request.source}: it has {counted(len(largest), 'merged stop')} and "
            f"{counted(len(lines), 'line')}, of at most {MOST_STOPS:,} and {MOST_LINES:,}. "
            "Take a part of it with --lines or --mode, or raise --merge-within."
        )


def _today(routes: Sequence[Reduced], ground: Ground, hours: Hours) -> list[RunningLine]:
    """Name the routes. Those after a line's first are called "110/2", "110/3" and so on."""
    today, reserved = [], {route.line for route in routes}
    taken: set[str] = set()
    for route in sorted(routes, key=lambda route: _natural_order(route.line)):
        name, number = route.line, 1
        while name in taken or (number > 1 and name in reserved):
            number += 1
            name = f"{route.line}/{number}"
        taken.add(name)
        whole = [leg for leg in route.legs if leg.duration >= 0.8 * route.usual.duration]
        whole = whole or [route.usual]
        time = np.average([leg.duration for leg in whole], weights=[leg.trips for leg in whole])
        headway = mean_headway(route, ground, hours.minutes)
        today.append(RunningLine(name, tuple(route.stops), headway, round(float(time), 1)))
    return today


def _natural_order(name: str) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name)


def _source_stops(
    railway: RailwayParts, place_of: Mapping[str, str], kept: set[str], ground: Ground
) -> list[SourceStop]:
    """Map each stop of the feed to its place, or else to an imported stop within a walk."""
    from scipy.spatial import KDTree

    ids = sorted(kept)
    tree = KDTree([ground.points[id] for id in ids])

    def stop_for(station: Station) -> str | None:
        if (place := place_of.get(station.id)) in kept:
            return place
        if station.position is None:
            return None
        metres, nearest = tree.query(point_at(*station.position))
        return str(ids[nearest]) if metres <= WALK else None

    stops = {id: stop_for(station) for id, station in railway.stations.items()}
    # The railway lists each platform twice in turn: by its id, and by its name.
    labels = [label for label, _ in railway.stop_names]
    names = dict(zip(labels[::2], labels[1::2], strict=True))
    return [
        SourceStop(id, names.get(id) or railway.stations[station].name, stops[station])
        for id, station in railway.schedule.station_of.items()
    ]


def _export(facts: FeedFacts, schedule: Schedule, hours: Hours) -> dict[str, str]:
    start, end = hours.clock()
    zone = str(schedule.clock.zone or "")
    keys = {"agency": facts.agency, "url": facts.url, "timezone": zone}
    return {key: text for key, text in keys.items() if text} | {
        "start_time": start,
        "end_time": end,
    }


def _note_pieces(draft: Draft, routes: Sequence[Reduced], apart: Sequence[set[str]]) -> None:
    lines = [sorted({each.line for each in routes if each.stops[0] in piece}) for piece in apart]
    draft.note(
        "separate_pieces",
        f"Left out, as no stop joins them to the rest: {counted(sum(map(len, apart)), 'stop')} "
        f"of {listed((line for own in lines for line in own), 6)}. Import them with --lines, or "
        "raise --merge-within.",
        (
            f"{counted(len(piece), 'stop')} of {', '.join(own)}"
            for piece, own in zip(apart, lines, strict=True)
        ),
    )
