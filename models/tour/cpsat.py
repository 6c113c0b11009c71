"""The CP-SAT model of a tour: a circuit, with times where they matter."""

import math

from ...core.run import Run
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import LATE_BY_ROUNDING
from ..algebra import Linear
from ..tsp import cpsat
from ..tsp.arcs import Arc, Arcs
from ..tsp.cpsat import Circuit, Options, read_solution, solve_circuit
from ..tsp.measured import timed_visits
from .departures import Departures
from .formulation import Formulation

__all__ = ["Options", "build_model", "read_solution", "solve"]


def build(problem: Tour, arcs: Arcs, departures: Departures) -> Circuit:
    """Choose a circuit and a way to travel each of its arcs, so that the tour ends soonest.

    `begins[place]` is when its visit starts, and for place 0 when the tour ends. If the formula
    speaks of an arrival, `arrives[place]` is when one gets there.
    """
    m, legs = Circuit(problem, arcs.costs), problem.legs
    m.subsolvers = ("default_lp", "no_lp", "max_lp", "quick_restart_no_lp")
    timetable = [time for ways in departures.timed_ways.values() for way in ways for time in way]
    times = [*departures.direct.values(), *legs.stay.tolist(), *legs.earliest.tolist(), *timetable]
    m.count_in_whole_numbers([math.ceil(departures.horizon) + 1, *set(times)])
    horizon = m.scaled(math.ceil(departures.horizon) + 1)
    direct = {arc: m.scaled(seconds) for arc, seconds in departures.direct.items()}

    def scaled(seconds: float) -> int:
        return m.scaled(min(seconds, 2 * departures.horizon + 2))

    begins = [m.new_int_var(0, horizon, f"begins[{place}]") for place in range(problem.size)]
    leaves: list[Linear] = [0, *(begins[p] + scaled(legs.stay[p]) for p in range(1, problem.size))]

    if timed_visits(problem):
        m.arrives = {p: m.new_int_var(0, horizon, f"arrives[{p}]") for p in range(problem.size)}
    # Each of the three figures in an arrival may have been rounded down.
    rounding = 3 if m.harmless else 0

    def within_window(place: int) -> None:
        m.add(begins[place] >= scaled(legs.earliest[place]))
        m.add(begins[place] <= scaled(legs.latest[place]))

    def one_way(arc: Arc) -> None:
        """An arc of the circuit is travelled by one departure, or by its direct way."""
        (a, b), ways = arc, []
        for departs, arrives in departures.timed_ways[arc]:
            takes = m.new_bool_var(f"takes[{a},{b},{departs:.0f}]")
            m.add(leaves[a] <= scaled(departs + LATE_BY_ROUNDING)).only_enforce_if(takes)
            m.add(begins[b] >= scaled(arrives)).only_enforce_if(takes)
            ways.append(takes)
        if arc in direct:
            goes = m.new_bool_var(f"direct[{a},{b}]")
            m.add(begins[b] >= leaves[a] + direct[arc]).only_enforce_if(goes)
            ways.append(goes)
        m.add_exactly_one(~m.arcs[arc], *ways)
        if m.arrives:
            without_delay(arc, ways)

    def without_delay(arc: Arc, ways: list[Linear]) -> None:
        """One takes the first train or the direct way at once, and no train slower than that."""
        (a, b), timed = arc, departures.timed_ways[arc]
        just_missed = -rounding if rounding else int(m.scale == 1)
        for k, (_, arrives) in enumerate(timed):
            m.add(m.arrives[b] == scaled(arrives)).only_enforce_if(ways[k])
            if k:
                missed = scaled(timed[k - 1].leaves) + just_missed
                m.add(leaves[a] >= missed).only_enforce_if(ways[k])
        if arc in direct:
            m.add(m.arrives[b] >= leaves[a] + direct[arc]).only_enforce_if(ways[-1])
            m.add(m.arrives[b] <= leaves[a] + direct[arc] + rounding).only_enforce_if(m.arcs[arc])

    def no_quicker_than_its_quickest_way(arc: Arc) -> None:
        """This is redundant, and tightens the bound."""
        a, b = arc
        quickest = scaled(arcs.costs[arc] - legs.stay[b])
        m.add(begins[b] >= leaves[a] + quickest).only_enforce_if(m.arcs[arc])

    def no_shorter_than_its_arcs() -> None:
        """This is redundant too, and gives the linear relaxation the bound of a plain cycle."""
        m.add(begins[0] >= sum(scaled(cost) * m.arcs[arc] for arc, cost in arcs.costs.items()))

    for place in range(problem.size):
        within_window(place)
        if m.arrives:
            m.add_max_equality(begins[place], [m.arrives[place], scaled(legs.earliest[place])])
    for arc, follows in m.arcs.items():
        one_way(arc)
        no_quicker_than_its_quickest_way(arc)
        if arcs.start:
            m.add_hint(follows, arc in arcs.start)
    no_shorter_than_its_arcs()
    m.ends = begins[0]
    m.minimize(m.ends)
    return m


_FORMULATION = Formulation(
    whole_cycle=cpsat.build_model,
    cycle=cpsat.build,
    timed=build,
    add_formula=lambda _, model: model.add_formula(),
    departures_a_second=3_000,
)
build_model = _FORMULATION.build_model


def solve(problem: Tour, options: Options, run: Run) -> None:
    solve_circuit(
        problem, lambda arcs: _FORMULATION.build_for_run(problem, arcs, run), options, run
    )
