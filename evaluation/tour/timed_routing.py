"""Quickest journeys on a timetable."""

from functools import cached_property
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.errors import VerificationError
from ...instances.timetable.schedule import Schedule
from ...instances.tour.itinerary import Leg
from ...instances.tour.places import Place
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import Legs
from ..kernels import Flags, Ints
from ..tsp.evaluator import arrival
from .connection_scan import NEVER, Board, Times, departure_board, earliest_arrivals
from .connections import list_berths, list_changes, list_connections, list_joints, list_runs

_BYTES_A_SCAN = 100_000_000


class _Ride(NamedTuple):
    first: int  # connections
    last: int
    stays_aboard: bool  # from the ride before


class _Walks(NamedTuple):
    """The walks between one place and every berth."""

    seconds: Ints  # [berth]: NEVER where there is no walk
    own_berth: Ints  # [berth]: the berth of the place at which that walk starts or ends


class _Profile(NamedTuple):
    """The departures from one place to another that no later one matches, with their arrivals."""

    leaves: Times
    arrives: Times


class _Round(NamedTuple):
    """What a search knows once it allows one more ride."""

    ready: Ints  # [berth]: when one can board there
    seated: Flags  # [joint]: whether one can stay aboard there
    boardable: Ints  # connections
    reached: Ints  # the connections after which one can alight


class TimedRouter:
    """Finds travel times by Connection Scan, and the rides of one journey in rounds."""

    def __init__(self, problem: Tour, schedule: Schedule) -> None:
        self.problem, self.schedule = problem, schedule
        with progress.activity("preparing the timetable"):
            berths, berth_of = list_berths(schedule)
            self.runs = list_runs(problem, schedule)
            self.connections = list_connections(problem, schedule, self.runs, berth_of)
            self.changes = list_changes(problem, schedule, berths)
            self.joints = list_joints(problem, schedule, self.runs, self.connections)
        self.station = np.array([schedule.station_of[berth.stop] for berth in berths], object)
        start, end = self.changes.start, self.changes.end
        self.access = [self._on_foot(place, start, end) for place in problem.places]
        self.egress = [self._on_foot(place, end, start) for place in problem.targets]

    def _on_foot(self, place: Place, near: Ints, far: Ints) -> _Walks:
        """Find the shortest walk between a place and each berth.

        `near` holds the end of each change that must lie at the place, and `far` its other end.
        """
        own = np.isin(self.station, list(set(place.stations) - self.problem.stations_out))
        seconds, through = np.where(own, 0, NEVER), np.arange(len(own))
        for walk in np.flatnonzero(own[near] & ~own[far] & (near < len(self.schedule.stops))):
            if self.changes.walking[walk] < seconds[far[walk]]:
                seconds[far[walk]], through[far[walk]] = self.changes.walking[walk], near[walk]
        return _Walks(seconds, through)

    def _walk_between(self, a: int, b: int) -> tuple[int, int]:
        """Return the seconds on foot from place a to place b, and the berth where that ends."""
        access, egress = self.access[a], self.egress[b]
        plain = np.flatnonzero(egress.seconds[: len(self.schedule.stops)] == 0)
        plain = plain[egress.own_berth[plain] == plain]
        walks = zip(access.seconds[plain].tolist(), plain.tolist(), strict=True)
        return min(walks, default=(NEVER, 0))

    @cached_property
    def legs(self) -> Legs:
        """The walk and the useful departures between each two places."""
        size, profiles = self.problem.size, self._profiles()
        pairs = list(product(range(size), range(size)))
        walks = np.array([seconds for seconds, _ in starmap(self._walk_between, pairs)])
        return Legs.fixed(np.where(walks < NEVER, walks, np.inf).reshape(size, size))._replace(
            first=np.cumsum([0, *(len(profiles[pair].leaves) for pair in pairs)]),
            leaves=np.concatenate([profiles[pair].leaves for pair in pairs]).astype(float),
            arrives=np.concatenate([profiles[pair].arrives for pair in pairs]).astype(float),
        )

    def _profiles(self) -> dict[tuple[int, int], _Profile]:
        """Scan for as many destinations at a time as the memory allows."""
        size = self.problem.size
        board = departure_board(self.connections, len(self.station))
        departures = [self._departures(board, access.seconds) for access in self.access]
        profiles = {}
        batch = max(1, _BYTES_A_SCAN // (8 * len(board.slot) + 1))
        for first in range(0, size, batch):
            with progress.activity(f"finding journeys to station {first + 1} of {size}"):
                egress = np.column_stack([e.seconds for e in self.egress[first : first + batch]])
                waiting = earliest_arrivals(
                    self.connections, self.changes, self.joints, board, egress.astype(np.int32)
                )
            for a, (leaves, slots) in enumerate(departures):
                arrives = np.minimum.accumulate(waiting[slots][::-1])[::-1]
                useful = np.diff(arrives, axis=0, append=NEVER) > 0
                for column, b in enumerate(range(first, min(first + batch, size))):
                    kept = useful[:, column] & (a != b)
                    profiles[a, b] = _Profile(leaves[kept].astype(np.int32), arrives[kept, column])
        return profiles

    @staticmethod
    def _departures(board: Board, seconds: Ints) -> tuple[Ints, Ints]:
        """Say when one must leave a place for each departure in its reach, and give their slots."""
        walk = np.repeat(seconds, np.diff(board.first))
        slots = np.flatnonzero(board.leaves - walk >= 0)
        slots = slots[np.argsort((board.leaves - walk)[slots], kind="stable")]
        return (board.leaves - walk)[slots], slots

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        """Find, among the quickest journeys, one with the fewest rides."""
        by = int(arrival(self.legs, a, b, time))
        seconds, berth = self._walk_between(a, b)
        (access, origin), (egress, destination) = self.access[a], self.egress[b]
        clock, hops = int(time), self.connections
        if clock + seconds <= by:
            return self._walk(origin[berth], berth, clock, seconds, b)
        due = by - egress
        rides = self._rides(self._rounds(clock + access, due, earliest=clock, latest=by), due)
        berth = hops.start[rides[0].first]
        legs = self._walk(origin[berth], berth, clock, access[berth], b)
        for ride, following in zip(rides, [*rides[1:], None], strict=True):
            legs.append(self._ride(ride, b))
            berth = hops.end[ride.last]
            if following and following.stays_aboard:
                continue
            if following:
                onward = hops.start[following.first]
                change = (self.changes.start == berth) & (self.changes.end == onward)
                seconds = self.changes.seconds[change][0]
            else:
                onward, seconds = destination[berth], egress[berth]
            legs += self._walk(berth, onward, hops.arrives[ride.last], seconds, b)
        return legs

    def _rounds(self, ready: Ints, due: Ints, earliest: int, latest: int) -> list[_Round]:
        """Allow one more ride in each round, as RAPTOR does, until a journey arrives in time.

        One is `ready` to board at each berth by some time, and must alight at one by when it is
        `due`. A ride follows a change, or is reached by staying aboard.
        """
        hops, changes, joints = self.connections, self.changes, self.joints
        rounds: list[_Round] = []
        window = np.arange(*np.searchsorted(hops.leaves, [earliest, latest + 1]))
        seated = np.zeros(len(joints.start), bool)  # the joints that the rounds so far lead to
        while True:
            can_board = hops.pickup[window] & (ready[hops.start[window]] <= hops.leaves[window])
            boardable = window[can_board | np.isin(window, joints.end[seated])]
            boarded = np.full(hops.ride[window].max() + 1, NEVER)
            np.minimum.at(boarded, hops.ride[boardable], boardable)
            ridden = window[window >= boarded[hops.ride[window]]]
            reached = ridden[hops.drop_off[ridden]]
            rounds.append(_Round(ready, seated, boardable, reached))
            if (hops.arrives[reached] <= due[hops.end[reached]]).any():
                return rounds
            arrived, ready = np.full(len(ready), NEVER), ready.copy()
            np.minimum.at(arrived, hops.end[reached], hops.arrives[reached])
            np.minimum.at(ready, changes.end, arrived[changes.start] + changes.seconds)
            seated = np.isin(joints.start, ridden)
            if np.array_equal(ready, rounds[-1].ready) and np.array_equal(
                seated, rounds[-1].seated
            ):
                raise VerificationError(
                    "a journey cannot be found again. This is a bug: report it."
                )

    def _rides(self, rounds: list[_Round], due: Ints) -> list[_Ride]:
        """Trace a journey back through the rounds, from a berth that it reaches when `due`."""
        hops, changes, joints = self.connections, self.changes, self.joints
        rides: list[_Ride] = []
        last = None
        for ready, seated, boardable, reached in reversed(rounds):
            if last is None:
                last = reached[np.argmax(due[hops.end[reached]] - hops.arrives[reached])]
            stops = boardable[(hops.ride[boardable] == hops.ride[last]) & (boardable <= last)][::-1]
            if len(through := np.flatnonzero(seated & np.isin(joints.end, stops))):
                rides.append(_Ride(int(joints.end[through[0]]), int(last), stays_aboard=True))
                last = joints.start[through[0]]
                continue
            first = stops[np.argmin(ready[hops.start[stops]])]
            rides.append(_Ride(int(first), int(last), stays_aboard=False))
            into = changes.end == hops.start[first]
            due, last = np.full(len(ready), -NEVER), None
            due[changes.start[into]] = hops.leaves[first] - changes.seconds[into]
        return rides[::-1]

    def _leg(self, mode: str, berths: tuple[int, int], times: tuple[int, int], b: int) -> Leg:
        start, end = self.station[list(berths)]
        depart, arrive = (self.problem.start_time + int(time) for time in times)
        toward = self.problem.targets[b].name
        return {
            "mode": mode,
            "toward": toward,
            "from": start,
            "to": end,
            "depart": depart,
            "arrive": arrive,
        }

    def _walk(self, start: int, end: int, time: int, seconds: int, b: int) -> list[Leg]:
        within = self.station[start] == self.station[end]
        return [] if within else [self._leg("walk", (start, end), (time, time + seconds), b)]

    def _ride(self, ride: _Ride, b: int) -> Leg:
        hops, first, last = self.connections, ride.first, ride.last
        trip, day, _ = self.runs[hops.run[first]]
        stops = self.schedule.calls.stop[hops.call[first] : hops.call[last] + 2]
        leg = self._leg(
            "ride", (hops.start[first], hops.end[last]), (hops.leaves[first], hops.arrives[last]), b
        )
        leg["line"], leg["stations"] = trip.line, list(self.station[stops])
        leg["trip"], leg["day"] = trip.id, day
        if ride.stays_aboard:
            leg["stays_aboard"] = True
        return leg
