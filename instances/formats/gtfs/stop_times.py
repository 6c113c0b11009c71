"""Turns stop_times.txt into complete, rising times for each trip."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...timetable.schedule import Calls
from ...timetable.times import DAY
from .feed import Feed
from .feed_tables import BLANK, UNREADABLE, FeedTable, Ints, Mask, figure, time, whole
from .flaws import Flaw, left_out, repaired
from .trip_repair import Call, mend

_TIMES = ("arrival_time", "departure_time")
_ARRIVAL, _DEPARTURE = 0, 1  # the columns of an array of times
_BOARDING = ("pickup_type", "drop_off_type")
_NOT_AVAILABLE, _LAST_KIND = 1, 3  # values of those two
_WINDOW = "start_pickup_drop_off_window"
_DISTANCE = "shape_dist_traveled"
_NO_TRIP = left_out("of a trip that trips.txt does not list")
_NO_STOP = left_out("at a stop that stops.txt does not list")
_FLEXIBLE = left_out("of flexible service, without a fixed stop or time")
_ODD_TIME = left_out("with a time that cannot be read", "that time is taken as blank")
_ODD_DISTANCE = repaired(f"with a {_DISTANCE} that cannot be read", "taken as blank")


class StopTimes:
    """This holds the rows of a feed's stop_times.txt, by trip and then by stop_sequence.

    `trips` and `stops` give the number that stands for each id.
    """

    def __init__(self, feed: Feed, trips: Mapping[str, int], stops: Mapping[str, int]) -> None:
        needed = ("trip_id", *_TIMES, "stop_id", "stop_sequence")
        table = feed.table("stop_times.txt", needed, (*_BOARDING, _WINDOW, _DISTANCE))
        trip = table.numbers("trip_id", lambda id: trips.get(id, BLANK))
        table.refuse_if_all(trip == BLANK, "trip_id", "an id that trips.txt lists")
        table.report(trip == BLANK, _NO_TRIP, "trip_id")
        sequence = table.numbers("stop_sequence", whole)
        order = np.lexsort((sequence, trip))[np.count_nonzero(trip == BLANK) :]
        self.table, self.trip, self.sequence = table.only(order), trip[order], sequence[order]
        self.stop = self.table.numbers("stop_id", lambda id: stops.get(id, BLANK))
        self.table.refuse_if_all(self.stop == BLANK, "stop_id", "an id that stops.txt lists")
        times = np.column_stack([self.table.numbers(name, time) for name in _TIMES])
        self.is_unreadable = times == UNREADABLE
        if self.is_unreadable.any():
            untimed = times.max(axis=1) < 0
            self.table.refuse_if_all(untimed, "arrival_time", "a time such as 06:30:00")
        times = np.maximum(times, BLANK)
        self.times = np.where(times == BLANK, times[:, ::-1], times)
        self._trips = len(trips)

    def latest(self) -> Ints:
        """Find for each trip a time on its own day by which it has surely ended, or BLANK."""
        timed = self.times[:, _ARRIVAL] != BLANK
        trip, times = np.repeat(self.trip[timed], 2), self.times[timed].ravel()
        latest = np.full(self._trips, BLANK)
        np.maximum.at(latest, trip, times)
        midnights = trip[1:][(np.diff(times) < -DAY / 2) & (np.diff(trip) == 0)]
        np.add.at(latest, midnights, DAY)
        return latest

    def first_departures(self) -> Ints:
        """Find the departure in each trip's first row, even if that row is of no other use."""
        placed = np.flatnonzero((self.sequence >= 0) | (self.times[:, _DEPARTURE] != BLANK))
        first = placed[np.diff(self.trip[placed], prepend=BLANK) != 0]
        departures = np.full(self._trips, BLANK)
        departures[self.trip[first]] = self.times[first, _DEPARTURE]
        return departures

    def calls(self, wanted: Mask) -> tuple[Calls, Ints, FeedTable]:
        """Return the calls of the wanted trips in order, the trip of each, and their rows."""
        rows, times = self._mended(self._usable(wanted[self.trip]))
        table = self.table.only(rows)
        distance = table.column(_DISTANCE, figure, float)
        table.report(np.isinf(distance), _ODD_DISTANCE, _DISTANCE)
        _interpolate(times, np.where(np.isinf(distance), np.nan, distance))
        allowed = []
        for name in _BOARDING:
            kinds = table.numbers(name, whole)
            flaw = left_out(f"with an unknown {name}", "taken as a regular stop")
            table.report((kinds == UNREADABLE) | (kinds > _LAST_KIND), flaw, name)
            allowed.append(kinds != _NOT_AVAILABLE)
        pickup, drop_off = allowed
        arrival, departure = times.T
        calls = Calls(
            stop=self.stop[rows],
            arrival=arrival,
            departure=departure,
            pickup=pickup,
            drop_off=drop_off,
        )
        return calls, self.trip[rows], table

    def _usable(self, wanted: Mask) -> Ints:
        """Select those of the wanted rows that are calls at a known stop."""
        table = self.table
        has_window = table.column(_WINDOW, bool, bool) & (self.times[:, _ARRIVAL] == BLANK)
        flexible = has_window | ~table.column("stop_id", bool, bool)
        table.report(wanted & flexible, _FLEXIBLE, "trip_id")
        table.report(wanted & ~flexible & (self.stop == BLANK), _NO_STOP, "stop_id")
        usable = wanted & ~flexible & (self.stop != BLANK)
        table.report(usable & self.is_unreadable.any(axis=1), _ODD_TIME, *_TIMES)
        return np.flatnonzero(usable)

    def _mended(self, rows: Ints) -> tuple[Ints, Ints]:
        """Mend the flawed trips, and return the rows to keep, in order, with their times."""
        trip, times, faults = self.trip[rows], self.times.copy(), defaultdict(set)
        is_flawed = np.isin(trip, _flawed_trips(trip, self.sequence[rows], times[rows]))
        flawed, kept = rows[is_flawed], []
        for own in np.split(flawed, np.flatnonzero(np.diff(self.trip[flawed])) + 1):
            cells = np.column_stack([own, self.sequence[own], self.stop[own], times[own]])

            def report(row: int, flaw: Flaw) -> None:
                faults[flaw].add(row)

            for call in mend([Call(*cell) for cell in cells.tolist()], report):
                times[call.row] = call.arrival, call.departure
                kept.append(call.row)
        for flaw, found in faults.items():
            self.table.report(sorted(found), flaw, "trip_id", "stop_id")
        rows = np.concatenate([rows[~is_flawed], np.array(kept, np.int64)])
        rows = rows[np.argsort(self.trip[rows], kind="stable")]
        return rows, times[rows]


def _flawed_trips(trip: Ints, sequence: Ints, times: Ints) -> Ints:
    """Find the trips with an untimed end, an order in doubt, or a time that runs backwards."""
    is_first, timed = np.diff(trip, prepend=BLANK) != 0, times[:, _ARRIVAL] != BLANK
    flawed = (is_first | np.roll(is_first, -1)) & ~timed
    flawed |= (sequence < 0) | ~is_first & (np.diff(sequence, prepend=BLANK) == 0)
    owner = np.repeat(trip[timed], 2)
    falls = (np.diff(times[timed].ravel()) < 0) & (np.diff(owner) == 0)
    return np.union1d(trip[flawed], owner[1:][falls])


def _interpolate(times: Ints, distance: NDArray[np.float64]) -> None:
    """Fill in blank times, by distance where the feed gives one that rises, and else evenly."""
    known, blank = (
        np.flatnonzero(times[:, _ARRIVAL] != BLANK),
        np.flatnonzero(times[:, _ARRIVAL] == BLANK),
    )
    following = np.searchsorted(known, blank)
    before, after = known[following - 1], known[following]
    with np.errstate(all="ignore"):
        share = (distance[blank] - distance[before]) / (distance[after] - distance[before])
    rises = (share >= 0) & (share <= 1) & (distance[blank] >= distance[blank - 1])
    share = np.where(np.isin(before, before[~rises]), (blank - before) / (after - before), share)
    times[blank] = np.rint(
        times[before, _DEPARTURE] + share * (times[after, _ARRIVAL] - times[before, _DEPARTURE])
    )[:, None]
