"""Replays an itinerary, leg by leg, against the table of lines or the timetable."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from ...core.errors import quoted
from ...core.terms import Term
from ...instances.tour.problem import Itinerary, Leg, Place, Tour
from ...instances.tour.railway import metres
from ...instances.tour.schedule import Berth, Schedule
from ...instances.tour.times import DAY, clock_text
from .findings import Findings

_ROUNDING = 1e-6  # seconds


class Step(NamedTuple):
    kind: str  # ride, walk, change, wait or visit
    start: float
    end: float
    where: str  # the station where it starts, or the visit's name
    leg: Leg | None = None


class _BrokenError(Exception):
    """The itinerary cannot be followed any further."""


def examine(problem: Tour, solution: Itinerary) -> Findings:
    order = solution["order"]
    if faults := list(_order_faults(problem, order)):
        return Findings(None, {}, faults, None)
    try:
        steps = list(replay(problem, solution))
    except _BrokenError as error:
        return Findings(None, {}, [str(error)], None)
    latest = {place.name: place.latest for place in problem.places}
    faults = [
        f"the visit to {step.where} starts at {clock_text(step.start)}, "
        f"after its latest start at {clock_text(latest[step.where])}"
        for step in steps
        if step.kind == "visit" and step.start > latest[step.where] + _ROUNDING
    ]

    def spent(*kinds: str) -> float:
        return sum(step.end - step.start for step in steps if step.kind in kinds)

    def measure(term: Term) -> float:
        names = tuple(problem.place_name(problem.place_of(id)) for id in term.ids)
        if term.name == "position":
            return order.index(names[0])
        return (names[0], names[1]) in pairwise(order + order[:1] * problem.returns)

    rides = [leg for leg in solution["legs"] if leg["mode"] == "ride"]
    metrics = {
        "stations_passed": sum(len(ride["stations"]) - 1 for ride in rides),
        "changes": len(rides) - len({ride["toward"] for ride in rides}),
        "riding": spent("ride"),
        "walking": spent("walk"),
        "waiting": spent("change", "wait"),
        "staying": spent("visit"),
    }
    return Findings(steps[-1].end - problem.start_time, metrics, faults, measure)


def _order_faults(problem: Tour, order: list[str]) -> Iterator[str]:
    counts = Counter(order)
    for name in dict.fromkeys(place.name for place in (*problem.places, problem.finish)):
        if counts[name] != 1:
            yield f"{quoted(name)} is in the order {counts[name]} times, and not once"
    if order[:1] != [problem.start]:
        yield f"the order does not begin at {quoted(problem.start)}"
    if not problem.returns and order[-1:] != [problem.finish.name]:
        yield f"the order does not end at {quoted(problem.finish.name)}"


def replay(problem: Tour, solution: Itinerary) -> Iterator[Step]:
    by_name = {place.name: place for place in problem.places}
    stops = [by_name[name] for name in solution["order"][: problem.size]] + [problem.finish]
    legs, clock = list(solution["legs"]), float(problem.start_time)
    for number, (here, there) in enumerate(pairwise(stops), 2):
        journey = []
        while legs and legs[0]["toward"] == there.name:
            journey.append(legs.pop(0))
        for step in _journey(problem, here, there, journey, clock):
            clock = step.end
            yield step
        if clock < there.earliest:
            yield Step("wait", clock, there.earliest, journey[-1]["to"])
            clock = there.earliest
        if number < len(stops):
            yield Step("visit", clock, clock + there.stay, there.name)
            clock += there.stay
    if legs:
        raise _BrokenError(f"{_named(legs[0])} is out of place in this order")


def _named(leg: Leg) -> str:
    return f"the {leg['mode']} from {leg['from']} to {leg['to']} at {clock_text(leg['depart'])}"


def _journey(
    problem: Tour, here: Place, there: Place, legs: list[Leg], clock: float
) -> Iterator[Step]:
    if not legs or legs[-1]["to"] not in there.stations:
        raise _BrokenError(f"no legs lead from {quoted(here.name)} to {quoted(there.name)}")
    at = here.stations
    for leg in legs:
        passed = leg["stations"] if leg["mode"] == "ride" else [leg["from"], leg["to"]]
        if leg["from"] not in at:
            raise _BrokenError(f"{_named(leg)} does not start where the traveller is, at {at[0]}")
        if len(passed) < 2 or [passed[0], passed[-1]] != [leg["from"], leg["to"]]:
            raise _BrokenError(f"{_named(leg)} lists stations that do not match its ends")
        if not set(passed) <= problem.railway.stations.keys() - problem.stations_out:
            raise _BrokenError(f"{_named(leg)} uses a station that is closed or unknown")
        if leg["mode"] == "ride" and leg["line"] in problem.lines_out:
            raise _BrokenError(f"{_named(leg)} is on a closed line")
        at = (leg["to"],)
    schedule, has_ridden = problem.railway.schedule, False
    needs = _on_lines(problem, legs) if schedule is None else _on_timetable(problem, schedule, legs)
    for leg, (before, during) in zip(legs, needs, strict=True):
        if math.inf in (before, during):
            raise _BrokenError(f"{_named(leg)} is not possible: there is no such link or change")
        if leg["depart"] < clock + before - _ROUNDING:
            raise _BrokenError(
                f"{_named(leg)} leaves before one can be ready, at {clock_text(clock + before)}"
            )
        if leg["arrive"] - leg["depart"] < during - _ROUNDING:
            raise _BrokenError(f"{_named(leg)} takes {during:g} s, which is longer than stated")
        changes = has_ridden and leg["mode"] == "ride"
        if changes or leg["depart"] > clock + _ROUNDING:
            yield Step("change" if changes else "wait", clock, leg["depart"], leg["from"])
        yield Step(leg["mode"], leg["depart"], leg["arrive"], leg["from"], leg)
        clock, has_ridden = leg["arrive"], has_ridden or leg["mode"] == "ride"


def _on_lines(problem: Tour, legs: list[Leg]) -> Iterator[tuple[float, float]]:
    """For each leg, the seconds needed before it and for it."""
    railway, has_ridden = problem.railway, False
    for leg in legs:
        if leg["mode"] == "walk":
            yield 0, railway.walks.get((leg["from"], leg["to"]), math.inf)
            continue
        hops = [
            railway.links.get((leg["line"], *hop), math.inf) for hop in pairwise(leg["stations"])
        ]
        yield problem.transfer_time * has_ridden, sum(hops) + problem.stop_time * (len(hops) - 1)
        has_ridden = True


def _on_timetable(
    problem: Tour, schedule: Schedule, legs: list[Leg]
) -> Iterator[tuple[float, float]]:
    rides = {n: _find_ride(schedule, leg) for n, leg in enumerate(legs) if leg["mode"] == "ride"}

    def berths(neighbour: int, side: int, station: str) -> list[Berth]:
        if neighbour in rides:
            return [rides[neighbour][side]]
        return [Berth(stop) for stop in schedule.stops if schedule.station_of[stop] == station]

    for n, leg in enumerate(legs):
        if n in rides:
            yield (
                _change(problem, schedule, rides[n - 1][1], rides[n][0]) if n - 1 in rides else 0,
                0,
            )
        elif (n and n - 1 not in rides) or leg["from"] == leg["to"]:
            raise _BrokenError(f"{_named(leg)} follows another walk, or leads nowhere")
        else:
            ends = product(berths(n - 1, 1, leg["from"]), berths(n + 1, 0, leg["to"]))
            yield 0, min((_change(problem, schedule, a, b) for a, b in ends), default=math.inf)


def _change(problem: Tour, schedule: Schedule, start: Berth, end: Berth) -> float:
    row = schedule.transfer(start, end)
    if row is not None and row.seconds is not None:
        return row.seconds
    a, b = (problem.railway.stations[schedule.station_of[berth.stop]] for berth in (start, end))
    if a is b or (row is not None and metres(a, b) == math.inf):
        return problem.transfer_time
    if row is not None or (problem.walk_radius and metres(a, b) <= problem.walk_radius):
        return math.ceil(metres(a, b) / problem.walk_speed)
    return math.inf


def _find_ride(schedule: Schedule, leg: Leg) -> tuple[Berth, Berth]:
    """Where the ride is boarded and left, if the timetable has it."""
    trip, calls = schedule.trips.get(leg["trip"]), schedule.calls
    if trip is None or leg["day"] not in trip.days or leg["line"] != trip.line:
        raise _BrokenError(
            f"{_named(leg)} is on trip {quoted(leg['trip'])}, which does not run then"
        )
    stops = {call: schedule.stops[calls.stop[call]] for call in trip.calls}
    for first, last in zip(trip.calls, trip.calls[len(leg["stations"]) - 1 :], strict=False):
        stations = [schedule.station_of[stops[call]] for call in range(first, last + 1)]
        shift = leg["depart"] - DAY * leg["day"] - calls.departure[first]
        sets_out = calls.departure[trip.calls[0]] + shift
        runs = any(
            a <= sets_out < b and (sets_out - a) % every == 0 for a, b, every in trip.headways
        )
        if (
            stations == leg["stations"]
            and (runs if trip.headways else shift == 0)
            and leg["arrive"] - leg["depart"] == calls.arrival[last] - calls.departure[first]
            and calls.pickup[first]
            and calls.drop_off[last]
        ):
            return Berth(stops[first], trip.route, trip.id), Berth(stops[last], trip.route, trip.id)
    raise _BrokenError(f"{_named(leg)} is not a ride that trip {quoted(trip.id)} offers")
