"""A timetable as arrays: each vehicle's hops between stops, and the changes between them."""

import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...core.errors import TooLargeError
from ...instances import metrics
from ...instances.timetable.schedule import Berth, Guarantee, Schedule, Trip
from ...instances.tour.problem import Tour

MOST_CONNECTIONS = 12_000_000
MOST_CHANGES = 5_000_000

_Ints = NDArray[np.int64]


class Connections(NamedTuple):
    """Each hop of a vehicle between two stops, in order of departure.

    Times count from the tour's departure.
    """

    start: _Ints  # berths
    end: _Ints
    leaves: _Ints
    arrives: _Ints
    pickup: NDArray[np.bool_]
    drop_off: NDArray[np.bool_]
    ride: _Ints  # shared by the hops that one can ride without alighting
    onward: _Ints  # the ride's next connection, or -1
    call: _Ints  # the row of the schedule's calls that it leaves from
    run: _Ints  # its number among the vehicle runs


class Changes(NamedTuple):
    """The ways from one berth to another, within a station or on foot, in order of `start`."""

    start: _Ints
    end: _Ints
    seconds: _Ints  # between two rides
    walking: _Ints  # at the start or the end of a journey, where no vehicle waits


class Joints(NamedTuple):
    """The connections between which one may stay aboard from trip to trip, in order of `start`."""

    start: _Ints
    end: _Ints


class VehicleRun(NamedTuple):
    """One journey of a vehicle along a trip, which may run on several days and at headways."""

    trip: Trip
    day: int
    shift: int  # added to the trip's times


def list_runs(problem: Tour, schedule: Schedule) -> list[VehicleRun]:
    """List the runs of open routes that have not ended before the tour departs."""
    runs, hops, calls = [], 0, schedule.calls
    for trip in schedule.trips.values():
        first, last = int(calls.departure[trip.calls[0]]), int(calls.arrival[trip.calls[-1]])
        for day, span in product(trip.days, trip.headways or [(first, first + 1, 1)]):
            offset = schedule.day_start(trip, day) - first - problem.start_time
            shifts = (offset + start for start in range(*span))
            useful = [VehicleRun(trip, day, s) for s in shifts if last + s >= 0]
            if trip.route not in problem.routes_out:
                runs += useful
                hops += len(useful) * len(trip.calls)
            if hops > MOST_CONNECTIONS:
                raise TooLargeError(
                    f"the timetable has over {MOST_CONNECTIONS:,} departures. Cut the feed down."
                )
    return runs


def list_berths(schedule: Schedule) -> tuple[list[Berth], _Ints]:
    """List the berths, with a plain one for each stop first, and give the berth of each call.

    A route or a trip gets a berth of its own where a transfer names it. So the time of a change
    depends on its two berths alone.
    """
    berths = {Berth(stop): number for number, stop in enumerate(schedule.stops)}
    berth_of = schedule.calls.stop.copy()
    routes, trips = defaultdict(set), defaultdict(set)  # the stations where a transfer names them
    for ends, rows in schedule.transfers.items():
        start, end = (schedule.station_of[stop] for stop in ends)
        for row in rows:
            routes[row.from_route].add(start)
            routes[row.to_route].add(end)
            trips[row.from_trip].add(start)
            trips[row.to_trip].add(end)
    for trip in schedule.trips.values():
        if trip.route not in routes and trip.id not in trips:
            continue
        for call in trip.calls:
            stop = schedule.stops[berth_of[call]]
            by_trip = schedule.station_of[stop] in trips.get(trip.id, ())
            if by_trip or schedule.station_of[stop] in routes.get(trip.route, ()):
                berth = Berth(stop, trip.route, trip.id if by_trip else "")
                berth_of[call] = berths.setdefault(berth, len(berths))
    return list(berths), berth_of


def list_connections(
    problem: Tour, schedule: Schedule, runs: list[VehicleRun], berth_of: _Ints
) -> Connections:
    """List the hops between open stations that leave once the tour has departed."""
    calls = schedule.calls
    table = [(run.trip.calls.start, len(run.trip.calls) - 1, run.shift) for run in runs]
    first, hops, shift = np.array(table, np.int64).reshape(-1, 3).T
    run = np.repeat(np.arange(len(runs)), hops)
    call = (first - np.cumsum(hops) + hops)[run] + np.arange(len(run))
    is_open = np.array([schedule.station_of[s] not in problem.stations_out for s in schedule.stops])
    kept = is_open[calls.stop[call]] & is_open[calls.stop[call + 1]]
    kept &= calls.departure[call] + shift[run] >= 0
    run, call = run[kept], call[kept]
    ride = np.cumsum((np.diff(run, prepend=-1) != 0) | (np.diff(call, prepend=-1) != 1))
    leaves, arrives = calls.departure[call] + shift[run], calls.arrival[call + 1] + shift[run]
    order = np.argsort(leaves, kind="stable")
    onward = np.where(np.diff(ride, append=-1) == 0, np.roll(np.argsort(order), -1), -1)
    by_run = Connections(
        start=berth_of[call],
        end=berth_of[call + 1],
        leaves=leaves,
        arrives=arrives,
        pickup=calls.pickup[call],
        drop_off=calls.drop_off[call + 1],
        ride=ride,
        onward=onward,
        call=call,
        run=run,
    )
    return Connections._make(column[order] for column in by_run)


def list_joints(
    problem: Tour, schedule: Schedule, runs: list[VehicleRun], hops: Connections
) -> Joints:
    """List the schedule's joints whose two connections are both open and still to come."""
    if not schedule.joints or not len(hops.run):
        return Joints(np.zeros(0, np.int64), np.zeros(0, np.int64))
    calls, size = schedule.calls, len(schedule.calls.stop)
    number = {
        (run.trip.id, run.day, run.shift + problem.start_time): n for n, run in enumerate(runs)
    }
    wanted = []
    for a, b in schedule.joints:
        first = number.get((a.trip, a.day, a.time - int(calls.arrival[a.call])))
        second = number.get((b.trip, b.day, b.time - int(calls.departure[b.call])))
        if first is not None and second is not None:
            wanted.append((first * size + a.call - 1, second * size + b.call))
    keys, pairs = hops.run * size + hops.call, np.array(wanted, np.int64).reshape(-1, 2)
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], pairs), len(keys) - 1)]
    found = found[(keys[found] == pairs).all(axis=1)]
    return Joints._make(found[np.lexsort(found.T[::-1])].T.copy())


def list_changes(problem: Tour, schedule: Schedule, berths: list[Berth]) -> Changes:
    """List the changes within stations, within the walking radius, and in transfers.txt."""
    at = defaultdict(list)
    for number, berth in enumerate(berths):
        if (station := schedule.station_of[berth.stop]) not in problem.stations_out:
            at[station].append(number)
    pairs = {(station, station) for station in at} | nearby(problem)
    pairs |= {(schedule.station_of[a], schedule.station_of[b]) for a, b in schedule.transfers}
    if sum(len(at[a]) * len(at[b]) for a, b in pairs) > MOST_CHANGES:
        raise TooLargeError(f"there are over {MOST_CHANGES:,} ways to change. Lower walk_radius.")
    changes = []
    for a, b in pairs:
        distance = problem.railway.walking_metres(a, b)
        if a == b or distance == math.inf:
            usual = problem.transfer_time
        else:
            usual = math.ceil(distance / problem.walk_speed)
        needs_no_row = a == b or (problem.walk_radius and distance <= problem.walk_radius)
        for start, end in product(at[a], at[b]):
            row = schedule.transfer(berths[start], berths[end])
            is_allowed = row.seconds != math.inf if row else needs_no_row
            if is_allowed:
                walking = usual if not row or row.seconds is None else row.seconds
                changes.append((start, end, 0 if isinstance(row, Guarantee) else walking, walking))
    return Changes._make(np.array(sorted(changes), np.int64).reshape(-1, 4).T.copy())


def nearby(problem: Tour) -> set[tuple[str, str]]:
    """Find the pairs of stations within the walking radius, and perhaps a few just beyond."""
    placed = [station for station in problem.railway.stations.values() if station.position]
    if not placed or not problem.walk_radius:
        return set()
    points = metrics.prepared(np.array([station.position for station in placed]), "great-circle")
    tree, reach = KDTree(metrics.in_space(points, "great-circle")), problem.walk_radius / 6_370_000
    if tree.count_neighbors(tree, reach) > MOST_CHANGES:
        raise TooLargeError(f"there are over {MOST_CHANGES:,} walks. Lower walk_radius.")
    pairs = {(placed[a].id, placed[b].id) for a, b in tree.query_pairs(reach)}
    return pairs | {(b, a) for a, b in pairs}
