"""The trips of GTFS feeds around one date. Times are moments, as `Clock` defines them."""

import datetime
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import Clock
from .times import DAY


class Trip(NamedTuple):
    id: str
    route: str
    line: str
    headsign: str
    days: tuple[int, ...]  # the service days on which it runs, from the date: 1 at most
    headways: tuple[tuple[int, int, int], ...]  # start, end and headway; none if it runs once
    calls: range


class Calls(NamedTuple):
    """The rows of stop_times.txt, trip by trip, with times on the trip's own day."""

    stop: NDArray[np.int64]
    arrival: NDArray[np.int64]
    departure: NDArray[np.int64]
    pickup: NDArray[np.bool_]
    drop_off: NDArray[np.bool_]


class Transfer(NamedTuple):
    """A row of transfers.txt. An empty route or trip stands for any."""

    from_route: str
    to_route: str
    from_trip: str
    to_trip: str
    seconds: float | None  # inf where it is forbidden, and None where the row gives no time


class Guarantee(Transfer):
    """A timed transfer that states no time. The second vehicle waits, so the change needs none.

    For one who is not changing between two vehicles, it is a row without a time.
    """

    __slots__ = ()


class Passage(NamedTuple):
    """One run of a trip as it reaches or leaves one of its calls."""

    trip: str
    day: int
    call: int
    time: int


class Idle(NamedTuple):
    """No trip sets out on the date, though some from earlier days may still be under way."""

    message: str
    last_arrival: int  # of those, in seconds after the date's midnight


class Berth(NamedTuple):
    """Where a change starts or ends: a stop, and the route and trip there if they matter."""

    stop: str
    route: str = ""
    trip: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """All that a journey may use. Its digest holds the `repr` of trips and transfers."""

    date: datetime.date
    stops: Sequence[str]  # where trips may call
    station_of: Mapping[str, str]  # by stop
    trips: Mapping[str, Trip]
    calls: Calls
    transfers: Mapping[tuple[str, str], Sequence[Transfer]]  # by stops or stations
    line_of: Mapping[str, str]  # by route
    clock: Clock
    day_starts: Mapping[tuple[str, int], int]  # by route and day
    misplaced: frozenset[str]  # stations whose positions cannot all be right
    idle: Idle | None = None
    joints: frozenset[tuple[Passage, Passage]] = frozenset()  # where one may stay aboard
    caveats: Sequence[str] = ()

    def day_start(self, trip: Trip, day: int) -> int:
        """The moment from which a trip's times count on one of its days."""
        return self.day_starts[trip.route, day]

    def station_at(self, call: int) -> str:
        """The station where a call is made."""
        return self.station_of[self.stops[self.calls.stop[call]]]

    def transfer(self, start: Berth, end: Berth) -> Transfer | None:
        """Find the most specific row for a change: trips count first, then routes, then stops."""
        best, best_rank = None, (-1, -1, -1)
        actual = (start.route, end.route, start.trip, end.trip)
        ends = ([(self.station_of[berth.stop], 0), (berth.stop, 1)] for berth in (start, end))
        for (a, a_is_stop), (b, b_is_stop) in product(*ends):
            for row in self.transfers.get((a, b), ()):
                wanted = (row.from_route, row.to_route, row.from_trip, row.to_trip)
                if all(named in ("", own) for named, own in zip(wanted, actual, strict=True)):
                    trips = bool(row.from_trip) + bool(row.to_trip)
                    routes = int(bool(row.from_route) and not row.from_trip)
                    routes += bool(row.to_route and not row.to_trip)
                    if (rank := (trips, routes, a_is_stop + b_is_stop)) > best_rank:
                        best, best_rank = row, rank
        return best

    def digest(self) -> str:
        digest = hashlib.sha256()
        listed = [self.date, self.station_of, list(self.trips.values()), self.transfers]
        shifted = [
            ((route, day), start)
            for (route, day), start in self.day_starts.items()
            if start != day * DAY
        ]
        if shifted or self.joints:  # else they add nothing, and stored fingerprints stay valid
            listed += [sorted(shifted), sorted(self.joints)]
        digest.update(ascii(listed).encode())
        for column in self.calls:
            digest.update(column.astype("<i8").tobytes())
        return digest.hexdigest()
