"""The CP-SAT model of a cycle."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...core.outcome import TOO_FINE
from ...core.problem import Solution
from ...core.run import Run
from ...core.terms import Term
from ...evaluation.tsp.evaluator import offer
from ...instances.tsp.orders import POSITION, OrderProblem
from .. import cpsat_models
from ..cpsat_models import Model, Solved, check_settings, solve_model
from ..solvers.costs import harmless_doubt
from .arcs import Arc, Arcs, all_arcs, cycles, useful_arcs


class Options(cpsat_models.Options):
    warm_start: bool = True


class Circuit(Model):
    """`follows[a, b]` is true if b comes straight after a. It goes by the places' names."""

    subsolvers = ("max_lp", "default_lp", "quick_restart_max_lp", "pseudo_costs")

    def __init__(self, problem: OrderProblem, arcs: Iterable[Arc]) -> None:
        super().__init__()
        self.problem = problem
        self.arcs = {(a, b): self.new_bool_var(f"follows[{a},{b}]") for a, b in arcs}
        name = problem.place_name
        self.follows = {(name(a), name(b)): arc for (a, b), arc in self.arcs.items()}
        # A loop that cannot be taken keeps a place without arcs in the circuit.
        loops = [(place, place, False) for place in range(problem.size)]
        self.add_circuit([*loops, *((a, b, arc) for (a, b), arc in self.arcs.items())])
        self._positions = self._add_positions() if POSITION in problem.order_rules.places else []
        for rule in problem.rules:
            self.add_rule(rule, self._term, largest=problem.size)

    def count_in_whole_numbers(self, costs: Sequence[float]) -> None:
        """Choose the scale. Costs that have many decimals will be rounded down, far out."""
        room = min(2**60 / (sum(costs) or 1), 2**46 / (max(costs, default=0) or 1))
        for scale in (10**decimals for decimals in range(7)):
            if scale <= max(room, 1) and all(_is_whole(c * scale) for c in costs):
                self.scale = scale
                return
        self.scale = 2.0 ** math.floor(math.log2(room))
        self.harmless = harmless_doubt(np.array(costs))

    def scaled(self, cost: float) -> int:
        """A cost in the model's units, never more than it is."""
        exact = cost * self.scale
        return round(exact) if not self.harmless and _is_whole(exact) else math.floor(exact)

    def _add_positions(self) -> list[Any]:
        last = self.problem.size - 1
        positions: list[Any] = [
            0,
            *(self.new_int_var(1, last, f"position[{p + 1}]") for p in range(last)),
        ]
        for (a, b), arc in self.arcs.items():
            self.add(positions[a] == (positions[b] - 1 if b else last)).only_enforce_if(arc)
        return positions

    def _term(self, term: Term) -> Any:
        if isinstance(places := self.problem.places_of(term), int):
            return places
        return self._positions[places[0]] if places[1] == POSITION else self.arcs.get(places, 0)


def _is_whole(product: float) -> bool:
    """Whether it is a whole number but for the last bits, as 0.29 * 100 is."""
    return abs(product - round(product)) <= 4 * math.ulp(product)


def build(problem: OrderProblem, arcs: Arcs) -> Circuit:
    model = Circuit(problem, arcs.costs)
    model.count_in_whole_numbers(list(arcs.costs.values()))
    model.minimize(sum(model.scaled(arcs.costs[places]) * x for places, x in model.arcs.items()))
    for places, arc in model.arcs.items() if arcs.start else []:
        model.add_hint(arc, places in arcs.start)
    return model


def build_model(problem: OrderProblem) -> Circuit:
    return build(problem, all_arcs(problem))


def read_order(solved: Solved) -> list[int]:
    return cycles(
        [places for places, arc in solved.model.arcs.items() if solved.solver.value(arc)]
    )[0]


def read_solution(problem: OrderProblem, solved: Solved) -> Solution:
    return problem.solution_for(read_order(solved))


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    check_settings(options)
    solve_circuit(problem, lambda arcs: build(problem, arcs), options, run)


def solve_circuit(
    problem: OrderProblem, model_for: Callable[[Arcs], Circuit | None], options: Options, run: Run
) -> None:
    """If huge costs leave no digits for the others, solve again without the arcs that the first
    solution rules out."""
    while (arcs := useful_arcs(problem, run, arcs_a_second=10_000)) and (model := model_for(arcs)):
        before = run.objective
        outcome = solve_model(
            model, options, run, lambda solved, _: offer(problem, read_order(solved), run)
        )
        if outcome.doubt != TOO_FINE or run.objective == before:
            outcome.report(run)
            return
        outcome._replace(doubt=None).report(run)
