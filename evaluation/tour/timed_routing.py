"""Quickest journeys on a timetable."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core import progress
from ...core.errors import VerificationError
from ...instances.timetable.schedule import Schedule
from ...instances.tour.problem import Leg, Place, Tour
from ...instances.tsp.orders import Legs
from ..tsp.evaluator import arrival
from .connections import list_berths, list_changes, list_connections, list_joints, list_runs
from .profiles import NEVER, departure_board, earliest_arrivals

_BYTES_A_SCAN = 100_000_000


class _Ride(NamedTuple):
    first: int  # connections
    last: int
    stays_aboard: bool  # from the ride before


class TimedRouter:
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
        self.heads = [self._on_foot(place, start, end) for place in problem.places]
        self.tails = [self._on_foot(place, end, start) for place in problem.targets]

    def _on_foot(self, place: Place, near: Any, far: Any) -> tuple[Any, Any]:
        """For each berth, the seconds between it and a place, and the place's own berth there."""
        own = np.isin(self.station, list(set(place.stations) - self.problem.stations_out))
        seconds, through = np.where(own, 0, NEVER), np.arange(len(own))
        for walk in np.flatnonzero(own[near] & ~own[far] & (near < len(self.schedule.stops))):
            if self.changes.walking[walk] < seconds[far[walk]]:
                seconds[far[walk]], through[far[walk]] = self.changes.walking[walk], near[walk]
        return seconds, through

    def _walk_between(self, a: int, b: int) -> tuple[int, int]:
        """The seconds on foot, and the berth where the walk ends."""
        plain = np.flatnonzero(self.tails[b][0][: len(self.schedule.stops)] == 0)
        plain = plain[self.tails[b][1][plain] == plain]
        return min(
            zip(self.heads[a][0][plain].tolist(), plain.tolist(), strict=True), default=(NEVER, 0)
        )

    @cached_property
    def legs(self) -> Legs:
        size = self.problem.size
        board = departure_board(self.connections, len(self.station))
        options = [self._departures(board, seconds) for seconds, _ in self.heads]
        profiles: dict[tuple[int, int], Any] = {}
        lanes = max(1, _BYTES_A_SCAN // (8 * len(board.slot) + 1))
        for first in range(0, size, lanes):
            with progress.activity(f"finding journeys to station {first + 1} of {size}"):
                tails = np.column_stack([s for s, _ in self.tails[first : first + lanes]])
                waiting = earliest_arrivals(
                    self.connections, self.changes, self.joints, board, tails.astype(np.int32)
                )
            for a, (leaves, slots) in enumerate(options):
                arrives = np.minimum.accumulate(waiting[slots][::-1])[::-1]
                useful = np.diff(arrives, axis=0, append=NEVER) > 0
                for lane, kept in enumerate(useful.T):
                    profiles[a, first + lane] = np.array(
                        [leaves[kept], arrives[kept, lane]], np.int32
                    )
        ordered = [
            profiles[a, b][:, : 0 if a == b else None] for a in range(size) for b in range(size)
        ]
        leaves, arrives = np.concatenate(ordered, axis=1, dtype=float)
        walks = np.array([[self._walk_between(a, b)[0] for b in range(size)] for a in range(size)])
        return Legs.fixed(np.where(walks < NEVER, walks, np.inf))._replace(
            first=np.cumsum([0, *(profile.shape[1] for profile in ordered)]),
            leaves=leaves,
            arrives=arrives,
        )

    @staticmethod
    def _departures(board: Any, seconds: Any) -> tuple[Any, Any]:
        """When one must leave a place for each departure within its reach, and their slots."""
        walk = np.repeat(seconds, np.diff(board.first))
        slots = np.flatnonzero(board.leaves - walk >= 0)
        slots = slots[np.argsort((board.leaves - walk)[slots], kind="stable")]
        return (board.leaves - walk)[slots], slots

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        """Of the quickest journeys, one with the fewest rides."""
        by, (seconds, berth) = int(arrival(self.legs, a, b, time)), self._walk_between(a, b)
        (head, origin), (tail, destination) = self.heads[a], self.tails[b]
        clock, hops = int(time), self.connections
        if clock + seconds <= by:
            return self._walk(origin[berth], berth, clock, seconds, b)
        rides = self._rides(clock + head, by - tail, clock, by)
        berth = hops.start[rides[0].first]
        legs = self._walk(origin[berth], berth, clock, head[berth], b)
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
                onward, seconds = destination[berth], tail[berth]
            legs += self._walk(berth, onward, hops.arrives[ride.last], seconds, b)
        return legs

    def _rides(self, ready: Any, due: Any, earliest: int, latest: int) -> list[_Ride]:
        """One is `ready` to board at each berth by some time, and must alight at one by when it is
        `due`. Each round adds a ride, after a change or by staying aboard."""
        hops, changes, joints, rounds = self.connections, self.changes, self.joints, []
        window = np.arange(*np.searchsorted(hops.leaves, [earliest, latest + 1]))
        seated = np.zeros(len(joints.start), bool)  # the joints that the rounds so far lead to
        while True:
            can_board = hops.pickup[window] & (ready[hops.start[window]] <= hops.leaves[window])
            boardable = window[can_board | np.isin(window, joints.end[seated])]
            boarded = np.full(hops.ride[window].max() + 1, NEVER)
            np.minimum.at(boarded, hops.ride[boardable], boardable)
            ridden = window[window >= boarded[hops.ride[window]]]
            reached = ridden[hops.drop_off[ridden]]
            rounds.append((ready, seated, boardable, reached))
            if (hops.arrives[reached] <= due[hops.end[reached]]).any():
                break
            arrived, ready = np.full(len(ready), NEVER), ready.copy()
            np.minimum.at(arrived, hops.end[reached], hops.arrives[reached])
            np.minimum.at(ready, changes.end, arrived[changes.start] + changes.seconds)
            seated = np.isin(joints.start, ridden)
            if np.array_equal(ready, rounds[-1][0]) and np.array_equal(seated, rounds[-1][1]):
                raise VerificationError(
                    "a journey cannot be found again. This is a bug: report it."
                )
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
            into, due, last = changes.end == hops.start[first], np.full(len(ready), -NEVER), None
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
        leg |= {
            "line": trip.line,
            "stations": list(self.station[stops]),
            "trip": trip.id,
            "day": day,
        }
        return leg | {"stays_aboard": True} if ride.stays_aboard else leg
