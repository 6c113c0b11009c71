"""The Pyomo model of a tour: a circuit, with times where they matter.

docs/tour.md gives each row as an equation.
"""

import pyomo.environ as pyo

from ...core.run import Run
from ...instances.tour.problem import Tour
from ..algebra import Linear, Row
from ..tsp import mip
from ..tsp.arcs import Arcs
from ..tsp.measured import timed_visits
from ..tsp.mip import Options, circuit, read_solution, solve_circuit
from .departures import Departures
from .formulation import Formulation

__all__ = ["Options", "build_model", "read_solution", "solve"]


def build(problem: Tour, arcs: Arcs, departures: Departures) -> pyo.ConcreteModel:
    """Choose a circuit and a way to travel each of its arcs, so that the tour ends soonest.

    `takes[a, b, k]` is the arc's k-th departure. `goes` is its direct way, which starts at the time
    `sets_out`. A place's times are sums over the ways taken, so no row needs a big M to link them.
    """
    m, legs = circuit(problem, arcs.costs, with_positions=True), problem.legs
    horizon, timed_ways, direct = departures
    visits = range(1, problem.size)
    m.takes = pyo.Var(
        [(*arc, k) for arc in timed_ways for k in range(len(timed_ways[arc]))], within=pyo.Binary
    )
    m.goes = pyo.Var(list(direct), within=pyo.Binary)
    m.sets_out = pyo.Var(list(direct), bounds=(0, horizon))
    leaves, arrives = [m.nothing] * problem.size, [m.nothing] * problem.size
    for (a, b, k), taken in m.takes.items():
        leaves[a] += timed_ways[a, b][k].leaves * taken
        arrives[b] += timed_ways[a, b][k].arrives * taken
    for (a, b), seconds in direct.items():
        leaves[a] += m.sets_out[a, b]
        arrives[b] += m.sets_out[a, b] + seconds * m.goes[a, b]

    @m.Constraint(list(timed_ways))
    def one_way(m: pyo.Model, a: int, b: int) -> Row:
        timed = sum(m.takes[a, b, k] for k in range(len(timed_ways[a, b])))
        return timed + (m.goes[a, b] if (a, b) in direct else 0) == m.follows[a, b]

    @m.Constraint(list(direct))
    def only_if_going(m: pyo.Model, a: int, b: int) -> Row:
        return m.sets_out[a, b] <= horizon * m.goes[a, b]

    @m.Constraint(visits)
    def stays(m: pyo.Model, place: int) -> Row:
        return leaves[place] - arrives[place] + m.nothing >= float(legs.stay[place])

    @m.Constraint([place for place in visits if legs.earliest[place]])
    def not_too_early(m: pyo.Model, place: int) -> Row:
        return leaves[place] >= float(legs.earliest[place] + legs.stay[place])

    @m.Constraint([place for place in visits if legs.latest[place] < horizon])
    def not_too_late(m: pyo.Model, place: int) -> Row:
        return arrives[place] <= float(legs.latest[place])

    if visits_in_formula := timed_visits(problem):
        m.arrival = pyo.Var(visits_in_formula, bounds=(0, horizon))

        @m.Constraint(visits_in_formula)
        def gets_there(m: pyo.Model, place: int) -> Row:
            return m.arrival[place] == arrives[place]

        may_wait = legs.earliest.astype(bool) | bool(len(legs.leaves))

        @m.Constraint([place for place in range(problem.size) if not may_wait[place]])
        def goes_on_at_once(m: pyo.Model, place: int) -> Row:
            ready = arrives[place] + float(legs.stay[place]) if place else 0
            return leaves[place] - ready <= 0

    @m.Objective()
    def length(m: pyo.Model) -> Linear:
        return arrives[0]

    return m


_FORMULATION = Formulation(
    whole_cycle=mip.build_model,
    cycle=mip.build,
    timed=build,
    add_formula=mip.add_formula,
    departures_a_second=1_000,
)
build_model = _FORMULATION.build_model


def solve(problem: Tour, options: Options, run: Run) -> None:
    solve_circuit(
        problem, lambda arcs: _FORMULATION.build_for_run(problem, arcs, run), options, run
    )
