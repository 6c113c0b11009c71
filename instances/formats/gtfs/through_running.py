"""Finds where a traveller may stay aboard as a vehicle ends one trip and begins another."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ....core.errors import TooLargeError
from ...timetable.schedule import Passage, Schedule, Trip
from ...timetable.stations import Station, metres
from ...timetable.times import DAY
from .feed_tables import FeedTable
from .flaws import left_out
from .transfers import Link, Transfers
from .trip_repair import SMALL_OVERLAP

ACROSS_THE_STREET = 200  # metres between two trips of a block. Further, the vehicle runs empty.
MOST_RUNS = 100_000  # of one trip in a day

_OVERLAP = left_out("whose trip overlaps another of its block", "nobody stays aboard between them")
_TOO_EARLY = left_out("linking a trip to one that has already left")

Joint = tuple[Passage, Passage]  # an arrival, and the departure that one may stay aboard for


class Block(NamedTuple):
    """A block is the trips that one vehicle runs in turn, each with its row in trips.txt."""

    table: FeedTable
    rows: dict[str, int]


class _TripRun(NamedTuple):
    """This is one run of a trip, from its first departure to its last arrival."""

    begins: Passage
    ends: Passage


def list_joints(
    schedule: Schedule,
    stations: Mapping[str, Station],
    blocks: Sequence[Block],
    transfers: Transfers,
) -> list[Joint]:
    """List where travellers may stay aboard. Rows of transfers.txt overrule the blocks."""
    joints: list[Joint] = []
    linked_ends, linked_starts = set(), set()
    for link in transfers.links:
        for arrival, departure in _linked(schedule, link, transfers.table):
            linked_ends.add(arrival)
            linked_starts.add(departure)
            if link.in_seat:
                joints.append((arrival, departure))
    barred = {(link.from_trip, link.to_trip) for link in transfers.links if not link.in_seat}
    rules = (rule for rules in transfers.rules.values() for rule in rules)
    barred |= {(rule.from_trip, rule.to_trip) for rule in rules if rule.seconds == math.inf}
    for block in blocks:
        for arrival, departure in _successive(schedule, block):
            is_overruled = arrival in linked_ends or departure in linked_starts
            if is_overruled or (arrival.trip, departure.trip) in barred:
                continue
            a, b = (stations[schedule.station_at(end.call)] for end in (arrival, departure))
            if a is b or metres(a, b) <= ACROSS_THE_STREET:
                joints.append((arrival, departure))
    return joints


def _passages(schedule: Schedule, trip: Trip, day: int, *, call: int, time: int) -> list[Passage]:
    """List a trip's passages at one call on a day, in order. `time` is the timetabled one."""
    first = int(schedule.calls.departure[trip.calls[0]])
    periods = [range(*period) for period in trip.headways] or [range(first, first + 1)]
    if sum(map(len, periods)) > MOST_RUNS:
        raise TooLargeError(f"a trip runs over {MOST_RUNS:,} times a day. Check frequencies.txt.")
    offset = schedule.day_start(trip, day) + int(time) - first
    starts = sorted({start for period in periods for start in period})
    return [Passage(trip.id, day, call, offset + start) for start in starts]


def _linked(schedule: Schedule, link: Link, table: FeedTable) -> Iterator[Joint]:
    """Pair each arrival of a link's first trip with the next departure of its second.

    That is on the same service day, or on a later one if the day has none left.
    """
    first, second = schedule.trips.get(link.from_trip), schedule.trips.get(link.to_trip)
    if first is None or second is None:
        return
    # Nobody arrives at a trip's first call, or departs from its last.
    end = _call_at(schedule, first.calls[1:][::-1], link.from_stop)
    start = _call_at(schedule, second.calls[:-1], link.to_stop)
    leaves, arrives = schedule.calls.departure[start], schedule.calls.arrival[end]
    departures = {
        day: _passages(schedule, second, day, call=start, time=leaves) for day in second.days
    }
    is_used = is_missed = False
    for day in first.days:
        for arrival in _passages(schedule, first, day, call=end, time=arrives):
            for later in (other for other in second.days if other >= day):
                taken = bisect_left(departures[later], arrival.time, key=lambda each: each.time)
                if taken == len(departures[later]):
                    is_missed = True
                    continue
                departure = departures[later][taken]
                if later == day or departure.time - arrival.time <= DAY / 2:
                    is_used = True
                    yield arrival, departure
                break
    if link.in_seat and is_missed and not is_used and arrives - leaves < DAY / 2:
        table.report([link.row], _TOO_EARLY, "from_trip_id", "to_trip_id")


def _call_at(schedule: Schedule, calls: range, stop: str) -> int:
    """Find the first of some calls that is at a stop's station, or else the first of them all."""
    station = schedule.station_of.get(stop)
    return next((call for call in calls if schedule.station_at(call) == station), calls[0])


def _successive(schedule: Schedule, block: Block) -> Iterator[Joint]:
    """Pair the end of each run of a block with the start of the next, on each service day.

    Runs that overlap cannot be one vehicle's, so it is not known what follows them.
    """
    by_day: dict[int, list[_TripRun]] = defaultdict(list)
    calls, overlapping = schedule.calls, set()
    for trip in (schedule.trips[id] for id in block.rows):
        first, last = trip.calls[0], trip.calls[-1]
        for day in trip.days:
            begins = _passages(schedule, trip, day, call=first, time=calls.departure[first])
            ends = _passages(schedule, trip, day, call=last, time=calls.arrival[last])
            by_day[day] += map(_TripRun, begins, ends)
    for runs in by_day.values():
        runs.sort(key=lambda run: (run.begins.time, run.ends.time))
        doubtful, longest = set(), runs[0]
        for run in runs[1:]:
            overlap = longest.ends.time - run.begins.time
            if overlap > 0:
                overlapping.add(block.rows[run.begins.trip])
            if overlap > SMALL_OVERLAP:
                doubtful |= {longest, run}
            longest = max(longest, run, key=lambda each: each.ends.time)
        for before, after in pairwise(runs):
            if before.ends.time <= after.begins.time and not {before, after} & doubtful:
                yield before.ends, after.begins
    block.table.report(sorted(overlapping), _OVERLAP, "trip_id", "block_id")
