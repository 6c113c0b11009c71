"""Assigns the passengers to a set of routes, and works out all that follows from it afresh."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...core.errors import InputWarning
from ...core.findings import Findings
from ...core.terms import Term
from ...core.text import number
from ...core.tolerance import time_slack
from ...instances.frequencies.problem import (
    FIRST_FREQUENCY,
    MOST_ROUNDS,
    SETTLED,
    Frequencies,
    Service,
)
from ...instances.routes.today import either_way
from .passengers import Passengers
from .routes import Stops, by_name, limit_faults, measure, one_way_time, path_faults


class Plan(NamedTuple):
    frequencies: list[float]
    buses: list[int]
    loads: list[list[float]]  # by route and link, in its busier direction
    metrics: dict[str, float]
    passengers: Passengers


def examine(problem: Frequencies, solution: Service) -> Findings:
    network, routes = problem.network, solution["routes"]
    if faults := list(path_faults(network, routes)):
        return Findings(None, {}, by_name(faults, solution), None)
    faults = route_faults(problem, routes)
    given = given_frequencies(problem, solution)
    plan = work_out(problem, routes, given)
    if problem.chooses_headways:
        faults += _headway_faults(problem, plan)
    elif _states_other_frequencies(solution, plan):
        message = (
            "The solution's frequencies are not used, as under the load policy they follow from "
            'the loads. To score them as they are given, set policy = "chosen".'
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    fleet = plan.metrics["fleet"]
    if problem.max_fleet is not None and fleet > problem.max_fleet:
        faults.append(f"the routes need {fleet} buses, and max_fleet is {problem.max_fleet}")
    if solution.get("buses", plan.buses) != plan.buses:
        message = f"The solution states other buses than its routes need, which are {plan.buses}."
        warnings.warn(message, InputWarning, stacklevel=1)

    def value(term: Term) -> float:
        match term.name:
            case "fleet":
                return fleet
            case "direct_share":
                return plan.metrics["d0"]
            case "travel_time":
                return plan.passengers.travel_time(term.ids[0], term.ids[1], plan.frequencies)
            case "changes":
                return plan.passengers.changes(term.ids[0], term.ids[1])
        return measure(network, routes, term)

    notes = []
    if problem.chooses_headways and None in given:
        notes.append(
            f"The solution gives no frequency for {given.count(None)} of its {len(given)} routes. "
            "Each of those has the longest headway that carries its load."
        )
    if not plan.metrics["settled"]:
        notes.append(f"The frequencies have not settled after {MOST_ROUNDS} rounds.")
    if plan.metrics["peak_occupancy"] > 1.01 and not problem.chooses_headways:
        notes.append(
            f"The fullest bus carries {plan.metrics['peak_occupancy']:.0%} of its capacity."
        )
    objective = fleet if problem.objective == "operator" else plan.metrics["total"]
    whole = {**solution, "frequencies": plan.frequencies, "buses": plan.buses}
    return Findings(objective, plan.metrics, by_name(faults, solution), value, whole, notes)


def route_faults(problem: Frequencies, routes: Sequence[Stops]) -> list[str]:
    """Say what is wrong with the routes at any frequencies, the user's constraints aside."""
    if faults := list(path_faults(problem.network, routes)):
        return faults
    if problem.routes is None:
        return list(limit_faults(problem, routes))
    if Counter(map(either_way, routes)) != Counter(map(either_way, problem.routes)):
        return ["the routes are not those that the instance fixes"]
    return []


def given_frequencies(problem: Frequencies, solution: Service) -> tuple[float | None, ...]:
    """Give each route's chosen frequency, or None where it is to follow the route's load.

    One that differs from an allowed frequency only by rounding is taken for that one.
    """
    given = solution.get("frequencies") if problem.chooses_headways else None
    if given is None:
        return (None,) * len(solution["routes"])
    steps = problem.steps
    return tuple(
        each and next((step for step in steps if math.isclose(step, each, rel_tol=1e-9)), each)
        for each in given
    )


def _headway_faults(problem: Frequencies, plan: Plan) -> Iterator[str]:
    steps = problem.steps
    for route, (frequency, loads) in enumerate(zip(plan.frequencies, plan.loads, strict=True), 1):
        if frequency not in steps:
            allowed = ", ".join(f"{60 / step:.10g}" for step in reversed(steps))
            yield (
                f"route {route} has a headway of {60 / frequency:.10g} minutes, "
                f"and those allowed are {allowed}"
            )
        if max(loads) / problem.capacity > frequency + time_slack(frequency):
            yield (
                f"route {route} carries {number(max(loads))} passengers an hour on its busiest "
                f"link, and has room for {number(frequency * problem.capacity)}"
            )


def _states_other_frequencies(solution: Service, plan: Plan) -> bool:
    """Whether a solution states frequencies that are not its loads', even if rounded."""
    stated: object = solution.get("frequencies")
    if not isinstance(stated, list | tuple) or len(stated) != len(plan.frequencies):
        return isinstance(stated, list | tuple)
    return any(
        isinstance(each, int | float) and not 0.99 * own - 0.005 <= each <= 1.01 * own + 0.005
        for each, own in zip(stated, plan.frequencies, strict=True)
    )


def work_out(
    problem: Frequencies, routes: Sequence[Stops], given: Sequence[float | None] = ()
) -> Plan:
    """Measure the service at the `given_frequencies`.

    Where none is given, loads and frequencies are first iterated to a fixed point.
    """
    network, passengers = problem.network, Passengers(problem, routes)
    given = given or [None] * len(routes)
    frequencies, settled = [each or FIRST_FREQUENCY for each in given], None not in given
    for _ in range(MOST_ROUNDS):
        if settled:
            break
        flows, _ = passengers.assign(frequencies)
        peaks = zip(given, map(max, passengers.loads(flows)), strict=True)
        previous, frequencies = frequencies, [f or _frequency(problem, peak) for f, peak in peaks]
        settled = all(abs(a - b) < SETTLED for a, b in zip(previous, frequencies, strict=True))
    flows, waiting = passengers.assign(frequencies)
    loads = passengers.loads(flows)
    round_trips = (2 * one_way_time(network, route) + problem.layover for route in routes)
    needs = [f * minutes / 60 for f, minutes in zip(frequencies, round_trips, strict=True)]
    buses = [math.ceil(need - time_slack(need)) for need in needs]
    unserved, direct, changing = map(math.fsum, passengers.trips_by_rides)
    trips = unserved + direct + changing
    times = {
        "in_vehicle": math.fsum(flows * passengers.minutes),
        "waiting": waiting,
        "transfer": changing * problem.transfer_penalty,
    }
    fullest = max((max(own) / f for own, f in zip(loads, frequencies, strict=True)), default=0)
    metrics = {
        "unserved": unserved,
        "fleet": sum(buses),
        "total": math.fsum(times.values()),
        **times,
        "dun": 100 * unserved / trips,
        "d0": 100 * direct / trips,
        "d1": 100 * changing / trips,
        "peak_occupancy": fullest / problem.capacity,
        "settled": settled,
    }
    return Plan(frequencies, buses, loads, metrics, passengers)


def _frequency(problem: Frequencies, peak_load: float) -> float:
    wanted = min(
        max(peak_load / problem.capacity, problem.min_frequency), problem.max_frequency or math.inf
    )
    enough = [step for step in problem.steps if step >= wanted - 1e-9]
    return float(min(enough) if enough else max(problem.steps, default=wanted))
