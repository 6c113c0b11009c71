"""The Pyomo model of a tour: a circuit, with times where they matter."""

from typing import Any

import pyomo.environ as pyo

from ...core.run import Run
from ...instances.tour.problem import Tour
from ..solvers.choice import chosen
from ..tsp import mip
from ..tsp.arcs import Arcs, all_arcs, useful_arcs
from ..tsp.mip import Options, circuit, read_solution, solve_in_rounds
from .departures import Departures, list_departures, within_reach

__all__ = ["Options", "build_model", "read_solution", "solve"]


def build(problem: Tour, arcs: Arcs, departures: Departures) -> Any:
    """A place's times are sums over the ways taken, so no row needs a large constant."""
    m, legs = circuit(problem, arcs.costs, with_positions=True), problem.legs
    horizon, options, direct = departures
    visits = range(1, problem.size)
    m.takes = pyo.Var(
        [(*arc, k) for arc in options for k in range(len(options[arc]))], within=pyo.Binary
    )
    m.goes = pyo.Var(list(direct), within=pyo.Binary)
    m.sets_out = pyo.Var(list(direct), bounds=(0, horizon))
    leaves, arrives = [m.nothing] * problem.size, [m.nothing] * problem.size
    for (a, b, k), taken in m.takes.items():
        leaves[a] += options[a, b][k][0] * taken
        arrives[b] += options[a, b][k][1] * taken
    for (a, b), seconds in direct.items():
        leaves[a] += m.sets_out[a, b]
        arrives[b] += m.sets_out[a, b] + seconds * m.goes[a, b]

    @m.Constraint(list(options))
    def one_way(m: Any, a: int, b: int) -> Any:
        timed = sum(m.takes[a, b, k] for k in range(len(options[a, b])))
        return timed + (m.goes[a, b] if (a, b) in direct else 0) == m.follows[a, b]

    @m.Constraint(list(direct))
    def only_if_going(m: Any, a: int, b: int) -> Any:
        return m.sets_out[a, b] <= horizon * m.goes[a, b]

    @m.Constraint(visits)
    def stays(m: Any, place: int) -> Any:
        return leaves[place] - arrives[place] + m.nothing >= float(legs.stay[place])

    @m.Constraint([place for place in visits if legs.earliest[place]])
    def not_too_early(m: Any, place: int) -> Any:
        return leaves[place] >= float(legs.earliest[place] + legs.stay[place])

    @m.Constraint([place for place in visits if legs.latest[place] < horizon])
    def not_too_late(m: Any, place: int) -> Any:
        return arrives[place] <= float(legs.latest[place])

    m.length = pyo.Objective(expr=arrives[0])
    return m


def build_model(problem: Tour) -> Any:
    if not problem.legs.timed:
        return mip.build_model(problem)
    arcs = all_arcs(problem)
    return build(problem, arcs, list_departures(problem, arcs, None))


def solve(problem: Tour, options: Options, run: Run) -> None:
    chosen(options)
    if not problem.legs.timed:
        mip.solve(problem, options, run)
    elif (arcs := useful_arcs(problem, run, arcs_a_second=3_000)) is not None and (
        departures := within_reach(problem, arcs, run, a_second=1_000)
    ):
        solve_in_rounds(problem, build(problem, arcs, departures), arcs.start, options, run)
