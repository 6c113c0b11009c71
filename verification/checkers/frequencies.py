"""Assigns the passengers to a set of routes, and works out frequencies and buses afresh."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...core.errors import InputWarning
from ...core.findings import Findings
from ...core.terms import Term
from ...core.tolerance import time_slack
from ...instances.frequencies.problem import (
    FIRST_FREQUENCY,
    MOST_ROUNDS,
    SETTLED,
    Frequencies,
    Service,
)
from .passengers import Passengers
from .routes import Stops, limit_faults, measure, one_way_time, path_faults


class Plan(NamedTuple):
    frequencies: list[float]
    buses: list[int]
    loads: list[list[float]]  # by route and link, in its busier direction
    metrics: dict[str, float]
    passengers: Passengers


def examine(problem: Frequencies, solution: Service) -> Findings:
    network, routes = problem.network, solution["routes"]
    if faults := list(path_faults(network, routes)):
        return Findings(None, {}, faults, None)
    if problem.routes is None:
        faults += limit_faults(problem, routes)
    elif _either_way(routes) != _either_way(problem.routes):
        faults.append("the routes are not those that the instance fixes")
    plan = work_out(problem, routes)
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
    if not plan.metrics["settled"]:
        notes.append(f"The frequencies have not settled after {MOST_ROUNDS} rounds.")
    if plan.metrics["peak_occupancy"] > 1.01:
        notes.append(
            f"The fullest bus carries {plan.metrics['peak_occupancy']:.0%} of its capacity."
        )
    objective = fleet if problem.objective == "operator" else plan.metrics["total"]
    whole = {"routes": routes, "frequencies": plan.frequencies, "buses": plan.buses}
    return Findings(objective, plan.metrics, faults, value, whole, notes)


def _either_way(routes: Sequence[Stops]) -> Counter[tuple[str, ...]]:
    return Counter(min(tuple(route), tuple(route)[::-1]) for route in routes)


def work_out(problem: Frequencies, routes: Sequence[Stops]) -> Plan:
    """Iterate loads and frequencies to a fixed point, and measure the service there."""
    network, passengers = problem.network, Passengers(problem, routes)
    frequencies, settled = [FIRST_FREQUENCY] * len(routes), False
    for _ in range(MOST_ROUNDS):
        flows, _ = passengers.assign(frequencies)
        loads = passengers.loads(flows)
        previous, frequencies = frequencies, [_frequency(problem, max(own)) for own in loads]
        if settled := all(abs(a - b) < SETTLED for a, b in zip(previous, frequencies, strict=True)):
            break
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
