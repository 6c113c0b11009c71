"""The Pyomo model of a cycle, with subtour cuts added in rounds."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...core.errors import VerificationError
from ...core.problem import Solution
from ...core.run import Run
from ...core.terms import Term
from ...evaluation.tsp.evaluator import offer
from ...instances.tsp.orders import POSITION, OrderProblem
from .. import pyomo_models
from ..pyomo_models import rule_row
from ..solvers.choice import chosen
from ..solvers.proving import RevisedModelError, solve_model
from .arcs import Arc, Arcs, all_arcs, cycles, useful_arcs


class Options(pyomo_models.Options):
    warm_start: bool = True


def circuit(problem: OrderProblem, arcs: Collection[Arc], with_positions: bool) -> Any:
    """The choice of arcs under the rules. Only positions, or cuts, rule out subtours."""
    m = pyo.ConcreteModel(problem.kind)
    places = range(problem.size)
    m.follows = pyo.Var(list(arcs), within=pyo.Binary)
    m.nothing = pyo.Var(bounds=(0, 0))  # keeps a row without arcs a row
    out, into = defaultdict(list), defaultdict(list)
    for a, b in arcs:
        out[a].append(m.follows[a, b])
        into[b].append(m.follows[a, b])

    @m.Constraint(places)
    def leave_once(m: Any, place: int) -> Any:
        return sum(out[place], m.nothing) == 1

    @m.Constraint(places)
    def enter_once(m: Any, place: int) -> Any:
        return sum(into[place], m.nothing) == 1

    m.no_subtour = pyo.ConstraintList()
    if with_positions or POSITION in problem.order_rules.places:
        last = problem.size - 1
        m.position = pyo.Var(places, bounds=lambda _, place: (1, last) if place else (0, 0))

        @m.Constraint([(a, b) for a, b in arcs if a and b])
        def counts_up(m: Any, a: int, b: int) -> Any:
            back = (last - 2) * m.follows[b, a] if (b, a) in arcs else 0
            return m.position[a] - m.position[b] + last * m.follows[a, b] + back <= last - 1

    def value(term: Term) -> Any:
        if isinstance(entry := problem.places_of(term), int):
            return entry
        if entry[1] == POSITION:
            return m.position[entry[0]]
        return m.follows[entry] if entry in arcs else 0

    @m.Constraint(range(len(problem.rules)))
    def user_rule(m: Any, number: int) -> Any:
        rule = problem.rules[number]
        total = sum((weight * value(term) for term, weight in rule.weights), m.nothing)
        return rule_row(rule, total)

    return m


def build(problem: OrderProblem, arcs: Arcs, with_positions: bool = False) -> Any:
    m = circuit(problem, arcs.costs, with_positions)
    m.length = pyo.Objective(
        expr=sum((c * m.follows[arc] for arc, c in arcs.costs.items()), m.nothing)
    )
    pairs = [(a, b) for a, b in arcs.costs if a < b and (b, a) in arcs.costs and problem.size > 2]
    _cut(m, [*pairs, *(np.flatnonzero(subtour).tolist() for subtour in arcs.subtours)])
    return m


def _cut(m: Any, subtours: Iterable[Collection[int]]) -> None:
    """Fewer arcs lie within a set of places than it has members. The smaller side is listed."""
    everywhere = set(m.leave_once)
    for subtour in subtours:
        side = set(subtour) if 2 * len(subtour) <= len(everywhere) else everywhere - set(subtour)
        inside = [m.follows[a, b] for a in side for b in side if (a, b) in m.follows]
        if inside:
            m.no_subtour.add(sum(inside) <= len(side) - 1)


def build_model(problem: OrderProblem) -> Any:
    """A model that is whole without rounds of cuts."""
    return build(problem, all_arcs(problem), with_positions=True)


def _cycles(model: Any) -> list[list[int]]:
    return cycles([places for places, arc in model.follows.items() if (arc.value or 0) > 0.5])


def read_solution(problem: OrderProblem, model: Any) -> Solution:
    order = _cycles(model)[0]
    if len(order) < problem.size:
        raise VerificationError(
            "the edited model's solution has subtours. Keep its counts_up rows."
        )
    return problem.solution_for(order)


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    chosen(options)
    if (arcs := useful_arcs(problem, run, arcs_a_second=3_000)) is not None:
        solve_in_rounds(problem, build(problem, arcs), arcs.start, options, run)


def solve_in_rounds(
    problem: OrderProblem, model: Any, start: set[Arc], options: Options, run: Run
) -> None:
    """Solve again with a cut for each subtour, until the solution has none."""

    def judge(_: float) -> float | None:
        if len(found := _cycles(model)) > 1:
            _cut(model, found)
            raise RevisedModelError
        return offer(problem, found[0], run)

    while not run.should_stop():
        for variable in model.component_data_objects(pyo.Var):
            variable.value = None
        for places, arc in model.follows.items() if start else []:
            arc.value = places in start
        outcome = solve_model(model, options, run, judge, decisions=model.follows.values())
        outcome.report(run)
        if outcome.status != "revised":
            return
