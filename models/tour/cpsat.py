"""The CP-SAT model of a tour: a circuit, with times where they matter."""

import math
from typing import Any

from ...core.run import Run
from ...instances.tour.problem import Tour
from ..tsp import cpsat
from ..tsp.arcs import Arcs, all_arcs, useful_arcs
from ..tsp.cpsat import Circuit, Options, in_whole_numbers, read_solution, solve_circuit
from .departures import Departures, list_departures, within_reach

__all__ = ["Options", "build_model", "read_solution", "solve"]


def build(problem: Tour, arcs: Arcs, departures: Departures) -> Circuit:
    """`begins[place]` is when its visit starts, and for place 0 when the tour ends."""
    m, legs = Circuit(problem, arcs.costs), problem.legs
    m.subsolvers = ("default_lp", "no_lp", "max_lp", "quick_restart_no_lp")
    m.scale, whole = in_whole_numbers(
        [math.ceil(departures.horizon) + 1, *departures.direct.values()]
    )
    horizon, direct = whole[0], dict(zip(departures.direct, whole[1:], strict=True))

    def scaled(seconds: float) -> int:
        return math.floor(min(seconds * m.scale, 2 * horizon))

    begins = [m.new_int_var(0, horizon, f"begins[{place}]") for place in range(problem.size)]
    leaves: list[Any] = [0, *(begins[p] + scaled(legs.stay[p]) for p in range(1, problem.size))]
    for place, begin in enumerate(begins):
        m.add(begin >= scaled(legs.earliest[place]))
        m.add(begin <= scaled(legs.latest[place]))
    for (a, b), arc in m.arcs.items():
        ways = []
        for departs, arrives in departures.options[a, b]:
            ways.append(m.new_bool_var(f"takes[{a},{b},{departs:.0f}]"))
            m.add(leaves[a] <= scaled(departs)).only_enforce_if(ways[-1])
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
    if not problem.legs.timed:
        cpsat.solve(problem, options, run)
    elif (arcs := useful_arcs(problem, run, arcs_a_second=10_000)) is not None and (
        departures := within_reach(problem, arcs, run, a_second=3_000)
    ):
        solve_circuit(problem, build(problem, arcs, departures), options, run)
