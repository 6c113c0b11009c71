"""Replays an itinerary, leg by leg, against the table of lines or the timetable."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...core.errors import quoted
from ...core.findings import Findings
from ...core.terms import Term
from ...instances.tour.delays import where_delay_pays
from ...instances.tour.itinerary import Itinerary, Leg
from ...instances.tour.places import Place
from ...instances.tour.problem import Tour
from .tour_timetable import BrokenError, Need, named, on_timetable

_ROUNDING = 1e-6  # seconds


class Step(NamedTuple):
    """One thing that the traveller does, from one moment to another."""

    kind: str  # ride, aboard (between two trips), walk, change, wait or visit
    start: float
    end: float
    where: str  # the station where it starts, or the visit's name
    leg: Leg | None = None


def examine(problem: Tour, solution: Itinerary) -> Findings:
    order = solution["order"]
    if faults := list(_order_faults(problem, order)):
        return Findings(None, {}, faults, None)
    try:
        steps = list(replay(problem, solution))
    except BrokenError as error:
        return Findings(None, {}, [str(error)], None)
    latest = {place.name: place.latest for place in problem.places}
    faults = [
        f"the visit to {step.where} starts at {problem.clock.text(step.start)}, "
        f"after its latest start at {problem.clock.text(latest[step.where])}"
        for step in steps
        if step.kind == "visit" and step.start > latest[step.where] + _ROUNDING
    ]
    if problem.rewards_delay:
        faults += _delay_faults(problem, solution)

    reached = _arrivals(solution["legs"])

    def spent(*kinds: str) -> float:
        return sum(step.end - step.start for step in steps if step.kind in kinds)

    def measure(term: Term) -> float:
        names = tuple(problem.place_name(problem.place_of(id)) for id in term.ids)
        if term.name == "position":
            return order.index(names[0])
        if term.name == "follows":
            first, second = names
            return (first, second) in pairwise([*order, order[0]] if problem.returns else order)
        if term.name == "before":
            return order.index(names[0]) < order.index(names[1])
        if term.name == "arrival":
            return 0 if names[0] == order[0] else reached[names[0]] - problem.start_time
        raise NotImplementedError(term)

    rides = [leg for leg in solution["legs"] if leg["mode"] == "ride"]
    stays_aboard = sum(step.kind == "aboard" for step in steps)
    metrics = {
        "stations_passed": sum(len(ride["stations"]) - 1 for ride in rides),
        "changes": len(rides) - len({ride["toward"] for ride in rides}) - stays_aboard,
        "riding": spent("ride", "aboard"),
        "walking": spent("walk"),
        "waiting": spent("change", "wait"),
        "staying": spent("visit"),
    }
    notes = list(_horizon_notes(problem, steps[-1].end))
    return Findings(steps[-1].end - problem.start_time, metrics, faults, measure, notes=notes)


def _arrivals(legs: list[Leg]) -> dict[str, float]:
    """Give the moment at which the last leg toward each place ends."""
    return {leg["toward"]: leg["arrive"] for leg in legs}


def _delay_faults(problem: Tour, solution: Itinerary) -> Iterator[str]:
    """Name each place where a delay could pay, and that the same order can reach sooner."""
    reached = _arrivals(solution["legs"])
    quickest = _arrivals(problem.planner.quickest_legs(problem, problem.order_of(solution)))
    for place in where_delay_pays(problem):
        name = problem.targets[place].name
        if reached[name] > quickest.get(name, math.inf) + _ROUNDING:
            event = f"reaches {quoted(name)}" if place else "ends"
            gain = "a later arrival" if place else "a longer tour"
            yield (
                f"the tour {event} at {problem.clock.text(reached[name])}, and its order allows "
                f"{problem.clock.text(quickest[name])}. Where {gain} could pay, it must take the "
                "quickest legs"
            )


def _horizon_notes(problem: Tour, end: float) -> Iterator[str]:
    """Say so if the tour lasts into a day whose trips were not read."""
    if (schedule := problem.railway.schedule) and end > schedule.clock.day_start(2):
        yield f"The tour outlasts the day after {schedule.date}. Trips of later days are left out."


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
    """Follow an itinerary step by step. Raise `BrokenError` where it cannot be followed."""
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
        raise BrokenError(f"{named(problem, legs[0])} is out of place in this order")


def _journey(
    problem: Tour, here: Place, there: Place, legs: list[Leg], clock: float
) -> Iterator[Step]:
    if not legs or legs[-1]["to"] not in there.stations:
        raise BrokenError(f"no legs lead from {quoted(here.name)} to {quoted(there.name)}")
    for leg in legs:
        name = named(problem, leg)
        passed = leg["stations"] if leg["mode"] == "ride" else [leg["from"], leg["to"]]
        if len(passed) < 2 or [passed[0], passed[-1]] != [leg["from"], leg["to"]]:
            raise BrokenError(f"{name} lists stations that do not match its ends")
        if not set(passed) <= problem.railway.stations.keys() - problem.stations_out:
            raise BrokenError(f"{name} uses a station that is closed or unknown")
        if leg["mode"] == "ride" and leg["line"] in problem.lines_out:
            raise BrokenError(f"{name} is on a closed line")
    schedule, has_ridden, at = problem.railway.schedule, False, here.stations
    needs = _on_lines(problem, legs) if schedule is None else on_timetable(problem, schedule, legs)
    for leg, (before, during, stays_aboard) in zip(legs, needs, strict=True):
        name = named(problem, leg)
        if leg["from"] not in at and not stays_aboard:
            raise BrokenError(f"{name} does not start where the traveller is, at {at[0]}")
        at = (leg["to"],)
        if math.inf in (before, during):
            raise BrokenError(f"{name} is not possible: there is no such link or change")
        if leg["depart"] < clock + before - _ROUNDING:
            raise BrokenError(
                f"{name} leaves before one can be ready, at {problem.clock.text(clock + before)}"
            )
        if leg["arrive"] - leg["depart"] < during - _ROUNDING:
            raise BrokenError(f"{name} takes {during:g} s, which is longer than stated")
        changes = has_ridden and leg["mode"] == "ride"
        if stays_aboard:
            yield Step("aboard", clock, leg["depart"], leg["from"])
        elif changes or leg["depart"] > clock + _ROUNDING:
            yield Step("change" if changes else "wait", clock, leg["depart"], leg["from"])
        yield Step(leg["mode"], leg["depart"], leg["arrive"], leg["from"], leg)
        clock, has_ridden = leg["arrive"], has_ridden or leg["mode"] == "ride"


def _on_lines(problem: Tour, legs: list[Leg]) -> Iterator[Need]:
    """Give the seconds that each leg of one journey needs, before it and for it."""
    railway, has_ridden = problem.railway, False
    for leg in legs:
        if leg["mode"] == "walk":
            yield Need(0, railway.walks.get((leg["from"], leg["to"]), math.inf))
            continue
        hops = [
            railway.links.get((leg["line"], *hop), math.inf) for hop in pairwise(leg["stations"])
        ]
        riding = sum(hops) + problem.stop_time * (len(hops) - 1)
        yield Need(problem.transfer_time if has_ridden else 0, riding)
        has_ridden = True
