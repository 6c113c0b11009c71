"""What all CP-SAT models share: rules as rows, solving, and export."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from ortools.sat.python import cp_model
from pydantic import Field

from ..core import cores
from ..core.errors import InputError, VerificationError
from ..core.files import write_text
from ..core.rules import Rule
from ..core.run import Run
from ..core.schema import Schema
from ..core.terms import Term
from .outcome import Outcome

SUFFIXES = (".txt",)


class Options(Schema):
    workers: Annotated[int, Field(ge=1, le=256)] | None = None


class Model(cp_model.CpModel):
    """A model whose objective is `scale` times the problem's, less an `offset`."""

    scale = 1.0
    offset = 0.0
    subsolvers: Sequence[str] = ()  # the strategies that suit it, best first

    def __init__(self) -> None:
        super().__init__()
        self._rules: list[tuple[Rule, list[Any]]] = []

    def add_rule(self, rule: Rule, expression: Callable[[Term], Any], largest: int) -> None:
        """Add a rule over whole-numbered terms that lie between 0 and `largest`.

        Weights that are no simple fractions are rounded, and the row is widened to make up for
        it. So no plan is lost, and `keeps_rules` has the last word on a solution.
        """
        terms = [expression(term) for term, _ in rule.weights]
        self._rules.append((rule, terms))
        weights = [Fraction(weight) for _, weight in rule.weights]
        heaviest = max(map(abs, weights)) or Fraction(1)
        ratios = [(weight / heaviest).limit_denominator(10**6) for weight in weights]
        scale = min(math.lcm(*(ratio.denominator for ratio in ratios)), 2**30) / heaviest
        whole = [round(weight * scale) for weight in weights]
        error = largest * sum(abs(w * scale - r) for w, r in zip(weights, whole, strict=True))
        reach = largest * sum(map(abs, whole)) + 1
        least, most = (Fraction(max(-reach, min(reach, side * float(scale)))) for side in rule.span)
        total = sum(weight * term for weight, term in zip(whole, terms, strict=True))
        self.add(total >= math.ceil(least - error))
        self.add(total <= math.floor(most + error))

    def keeps_rules(self, solver: cp_model.CpSolver) -> bool:
        for rule, terms in self._rules:
            values = zip(rule.weights, map(solver.value, terms), strict=True)
            total = math.fsum(weight * value for (_, weight), value in values)
            if not rule.span[0] <= total <= rule.span[1]:
                return False
        return True


class Solved(NamedTuple):
    model: Any
    solver: cp_model.CpSolver


def solve_model(model: Model, options: Options, run: Run) -> tuple[Outcome, Solved]:
    """Solve within the run's limits. Also return what holds the solution's values."""
    solver = _configured(model, options, run)
    solved = Solved(model, solver)
    if run.limits.expired():
        return Outcome("stopped"), solved
    with ThreadPoolExecutor(1) as thread:  # this one stays free to hear Ctrl-C
        solving = thread.submit(solver.solve, model)
        try:
            while not run.limits.expired() and wait([solving], 0.05).not_done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], 0.05)
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise VerificationError(f"CP-SAT refuses the model: {solver.solution_info()[:300]}")
    if status == cp_model.INFEASIBLE:
        return Outcome("infeasible"), solved
    found = status != cp_model.UNKNOWN
    value = solver.objective_value / model.scale + model.offset if found else None
    bound = solver.best_objective_bound / model.scale + model.offset
    ending: Any = "optimal" if status == cp_model.OPTIMAL else "stopped"
    # Stopped before its search began, CP-SAT leaves the bound at 0.
    return Outcome(
        ending, value, bound if found or solver.best_objective_bound else None, True
    ), solved


solve_edited = solve_model


def _configured(model: Model, options: Options, run: Run) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = workers = options.workers or min(cores.available(), 8)
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0
    settings.stop_after_first_solution = run.first
    if math.isfinite(run.limits.remaining()):
        settings.max_time_in_seconds = run.limits.remaining()
    if workers == 1:
        settings.linearization_level = 2 if "max_lp" in model.subsolvers[:1] else 1
    elif workers < 8:  # from 8 up, CP-SAT's own mix has them all
        settings.subsolvers.extend(model.subsolvers)
        settings.num_full_subsolvers = min(workers, len(model.subsolvers))
    return solver


def objective_signature(model: Model) -> object:
    """A value that changes whenever the model's objective does."""
    return model.proto.has_objective() and str(model.proto.objective)


def write_model(model: Model, path: Path) -> None:
    """Write the model in protobuf's text format, which escapes users' names."""
    if fault := model.validate():
        raise InputError(f"CP-SAT refuses the model: {fault[:300]}")
    write_text(path, str(model.proto))
