"""The trips of GTFS feeds around one date. Times are seconds after that date's midnight."""

import datetime
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Trip(NamedTuple):
    id: str
    route: str
    line: str
    headsign: str
    days: tuple[int, ...]  # those on which it runs, of -1, 0 and 1 from the date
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


class Berth(NamedTuple):
    """Where a change starts or ends: a stop, and the route and trip there if they matter."""

    stop: str
    route: str = ""
    trip: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    date: datetime.date
    stops: Sequence[str]  # where trips may call
    station_of: Mapping[str, str]  # by stop
    trips: Mapping[str, Trip]
    calls: Calls
    transfers: Mapping[tuple[str, str], Sequence[Transfer]]  # by stops or stations

    def transfer(self, start: Berth, end: Berth) -> Transfer | None:
        """The most specific row that applies: trips count first, then routes, then stops."""
        best, rank = None, (-1, -1, -1)
        ends = ([(self.station_of[berth.stop], 0), (berth.stop, 1)] for berth in (start, end))
        for (a, exact_a), (b, exact_b) in product(*ends):
            for row in self.transfers.get((a, b), ()):
                actual = (start.route, end.route, start.trip, end.trip)
                if all(named in ("", own) for named, own in zip(row[:4], actual, strict=True)):
                    trips = bool(row.from_trip) + bool(row.to_trip)
                    routes = int(bool(row.from_route) and not row.from_trip)
                    routes += bool(row.to_route and not row.to_trip)
                    if (trips, routes, exact_a + exact_b) > rank:
                        best, rank = row, (trips, routes, exact_a + exact_b)
        return best

    def digest(self) -> str:
        digest = hashlib.sha256()
        listed = [self.date, self.station_of, list(self.trips.values()), self.transfers]
        digest.update(ascii(listed).encode())
        for column in self.calls:
            digest.update(column.astype("<i8").tobytes())
        return digest.hexdigest()
