"""The CP-SAT model of a tour: a circuit, with times where they matter."""

import math
from typing import Any

from ...core.run import Run
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import LATE_BY_ROUNDING
from ..cpsat_models import check_settings
from ..tsp import cpsat
from ..tsp.arcs import Arcs, all_arcs
from ..tsp.cpsat import Circuit, Options, read_solution, solve_circuit
from .departures import Departures, list_departures, within_reach

__all__ = ["Options", "build_model", "read_solution", "solve"]


def build(problem: Tour, arcs: Arcs, departures: Departures) -> Circuit:
    """`begins[place]` is when its visit starts, and for place 0 when the tour ends."""
    m, legs = Circuit(problem, arcs.costs), problem.legs
    m.subsolvers = ("default_lp", "no_lp", "max_lp", "quick_restart_no_lp")
    timetable = [time for ways in departures.options.values() for way in ways for time in way]
    fixed = [*departures.direct.values(), *legs.stay.tolist(), *legs.earliest.tolist(), *timetable]
    m.count_in_whole_numbers([math.ceil(departures.horizon) + 1, *set(fixed)])
    horizon = m.scaled(math.ceil(departures.horizon) + 1)
    direct = {arc: m.scaled(seconds) for arc, seconds in departures.direct.items()}

    def scaled(seconds: float) -> int:
        return m.scaled(min(seconds, 2 * departures.horizon + 2))

    begins = [m.new_int_var(0, horizon, f"begins[{place}]") for place in range(problem.size)]
    leaves: list[Any] = [0, *(begins[p] + scaled(legs.stay[p]) for p in range(1, problem.size))]
    for place, begin in enumerate(begins):
        m.add(begin >= scaled(legs.earliest[place]))
        m.add(begin <= scaled(legs.latest[place]))
    for (a, b), arc in m.arcs.items():
        ways = []
        for departs, arrives in departures.options[a, b]:
            ways.append(m.new_bool_var(f"takes[{a},{b},{departs:.0f}]"))
            m.add(leaves[a] <= scaled(departs + LATE_BY_ROUNDING)).only_enforce_if(ways[-1])
            m.add(begins[b] >= scaled(arrives)).only_enforce_if(ways[-1])
        if (a, b) in direct:
            ways.append(m.new_bool_var(f"direct[{a},{b}]"))
            m.add(begins[b] >= leaves[a] + direct[a, b]).only_enforce_if(ways[-1])
        m.add_exactly_one(~arc, *ways)
        # Redundant, as is the sum below: no leg is quicker than its quickest way.
        m.add(begins[b] >= leaves[a] + scaled(arcs.costs[a, b] - legs.stay[b])).only_enforce_if(arc)
        if arcs.start:
            m.add_hint(arc, (a, b) in arcs.start)
    m.add(begins[0] >= sum(scaled(cost) * m.arcs[arc] for arc, cost in arcs.costs.items()))
    m.minimize(begins[0])
    return m


def build_model(problem: Tour) -> Circuit:
    if not problem.legs.timed:
        return cpsat.build_model(problem)
    arcs = all_arcs(problem)
    return build(problem, arcs, list_departures(problem, arcs, None))


def solve(problem: Tour, options: Options, run: Run) -> None:
    def model_for(arcs: Arcs) -> Circuit | None:
        if not problem.legs.timed:
            return cpsat.build(problem, arcs)
        departures = within_reach(problem, arcs, run, a_second=3_000)
        return None if departures is None else build(problem, arcs, departures)

    check_settings(options)
    solve_circuit(problem, model_for, options, run)
