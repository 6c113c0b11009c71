"""Finds a journey's rides in the timetable, and the time that each change and walk needs."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ...core.errors import quoted
from ...instances.timetable.schedule import Berth, Guarantee, Passage, Schedule
from ...instances.tour.itinerary import Leg
from ...instances.tour.problem import Tour


class BrokenError(Exception):
    """The itinerary cannot be followed any further."""


class Need(NamedTuple):
    """The least seconds before a leg and for it."""

    before: float
    during: float
    stays_aboard: bool = False  # whether the vehicle of the leg before goes on as this one


class _Ride(NamedTuple):
    start: Passage
    end: Passage


def named(problem: Tour, leg: Leg) -> str:
    """Describe a leg for a message."""
    time = problem.clock.text(leg["depart"])
    return f"the {leg['mode']} from {leg['from']} to {leg['to']} at {time}"


def on_timetable(problem: Tour, schedule: Schedule, legs: list[Leg]) -> Iterator[Need]:
    """Give the seconds that each leg of one journey needs, before it and for it."""
    rides = _rides(problem, schedule, legs)

    def berth(passage: Passage) -> Berth:
        stop = schedule.stops[schedule.calls.stop[passage.call]]
        return Berth(stop, schedule.trips[passage.trip].route, passage.trip)

    def platforms(station: str) -> list[Berth]:
        return [Berth(stop) for stop in schedule.stops if schedule.station_of[stop] == station]

    for n, leg in enumerate(legs):
        before, ride, after = rides.get(n - 1), rides.get(n), rides.get(n + 1)
        if ride and before and (before.end, ride.start) in schedule.joints:
            yield Need(0, 0, stays_aboard=True)
        elif leg.get("stays_aboard"):
            raise BrokenError(
                f"{named(problem, leg)} is not one that the traveller can stay on for"
            )
        elif ride and before:
            ends = berth(before.end), berth(ride.start)
            yield Need(_change(problem, schedule, *ends, between_rides=True), 0)
        elif ride:
            yield Need(0, 0)
        elif (n and not before) or leg["from"] == leg["to"]:
            raise BrokenError(f"{named(problem, leg)} follows another walk, or leads nowhere")
        else:
            starts = [berth(before.end)] if before else platforms(leg["from"])
            goals = [berth(after.start)] if after else platforms(leg["to"])
            times = (
                _change(problem, schedule, a, b, between_rides=bool(before and after))
                for a, b in product(starts, goals)
            )
            yield Need(0, min(times, default=math.inf))


def _change(
    problem: Tour, schedule: Schedule, start: Berth, end: Berth, *, between_rides: bool
) -> float:
    """Give the seconds that a change or a walk needs. It is inf if there is no such way."""
    row = schedule.transfer(start, end)
    if between_rides and isinstance(row, Guarantee):
        return 0
    if row is not None and row.seconds is not None:
        return row.seconds
    a, b = (schedule.station_of[berth.stop] for berth in (start, end))
    metres = problem.railway.walking_metres(a, b)
    if a == b or (row is not None and metres == math.inf):
        return problem.transfer_time
    if row is not None or (problem.walk_radius and metres <= problem.walk_radius):
        return math.ceil(metres / problem.walk_speed)
    return math.inf


def _rides(problem: Tour, schedule: Schedule, legs: list[Leg]) -> dict[int, _Ride]:
    """Find each ride in the timetable, by its number among the legs.

    Bans on boarding and alighting do not bind one who stays aboard.
    """
    offered = {
        n: list(_matches(problem, schedule, leg))
        for n, leg in enumerate(legs)
        if leg["mode"] == "ride"
    }
    calls, joints = schedule.calls, schedule.joints
    rides: dict[int, _Ride] = {}
    for n, matches in offered.items():
        before = rides.get(n - 1)
        for ride in matches:
            can_board = calls.pickup[ride.start.call] and (
                not before or calls.drop_off[before.end.call]
            )
            is_seated = before and (before.end, ride.start) in joints
            goes_on = any((ride.end, after.start) in joints for after in offered.get(n + 1, ()))
            if (can_board or is_seated) and (calls.drop_off[ride.end.call] or goes_on):
                rides[n] = ride
                break
        else:
            trip = quoted(legs[n]["trip"])
            raise BrokenError(f"{named(problem, legs[n])} is not a ride that trip {trip} offers")
    return rides


def _matches(problem: Tour, schedule: Schedule, leg: Leg) -> Iterator[_Ride]:
    """Find the parts of the leg's trip that have its stations and times. A loop may repeat."""
    trip, calls, day = schedule.trips.get(leg["trip"]), schedule.calls, leg["day"]
    if trip is None or day not in trip.days or leg["line"] != trip.line:
        raise BrokenError(
            f"{named(problem, leg)} is on trip {quoted(leg['trip'])}, which does not run then"
        )
    if trip.route in problem.routes_out:
        raise BrokenError(f"{named(problem, leg)} is on a closed line")
    for first, last in zip(trip.calls, trip.calls[len(leg["stations"]) - 1 :], strict=False):
        stations = [schedule.station_at(call) for call in range(first, last + 1)]
        shift = leg["depart"] - schedule.day_start(trip, day) - calls.departure[first]
        sets_out = calls.departure[trip.calls[0]] + shift
        runs = any(
            a <= sets_out < b and (sets_out - a) % every == 0 for a, b, every in trip.headways
        )
        if (
            stations == leg["stations"]
            and (runs if trip.headways else shift == 0)
            and leg["arrive"] - leg["depart"] == calls.arrival[last] - calls.departure[first]
        ):
            yield _Ride(
                Passage(trip.id, day, first, round(leg["depart"])),
                Passage(trip.id, day, last, round(leg["arrive"])),
            )
