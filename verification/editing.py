"""Models that users take, edit, export and solve."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.errors import InputError, InputWarning, VerificationError
from ..core.problem import Problem
from ..core.run import Run
from .checking import check
from .procedures import Procedure, predicate_note
from .table import Row, row_for


def build_model(problem: Problem) -> Any:
    """The problem's Pyomo or CP-SAT model with its rules, to edit and pass to `solve`."""
    row = row_for(problem.kind)
    if problem.predicates:
        warnings.warn(predicate_note(problem), InputWarning, stacklevel=2)
    model = row.part(row.model).build_model(problem)
    model.transitopt_origin = problem.fingerprint, row.part(row.adapter).objective_signature(model)
    return model


def export(problem: Problem, path: Path) -> None:
    row = row_for(problem.kind)
    row.part(row.adapter).write_model(build_model(problem), path)


def prepare_edited(row: Row, model: Any, given: Mapping[str, Any]) -> Procedure:
    adapter = row.part(row.adapter)
    options = adapter.Options.read(given, "an edited model", "option")

    def work(problem: Problem, run: Run) -> None:
        fingerprint, signature = getattr(model, "transitopt_origin", (None, None))
        if fingerprint != problem.fingerprint:
            raise InputError("this model is not of this problem. Start from build_model(problem).")
        run.note("The status and the bound hold for the edited model, and not for the instance.")
        if problem.predicates:
            run.note(predicate_note(problem))
        outcome, values = adapter.solve_edited(model, options, run)
        if outcome.status == "infeasible":
            run.proved_infeasible()
        objective = None
        if outcome.value is not None:
            objective = _offer(problem, row.part(row.model).read_solution(problem, values), run)
        if adapter.objective_signature(model) != signature:
            run.note("The model's objective was changed, so it does not bound the problem's.")
        elif _beats(objective, outcome.bound, run):
            run.note("The edited model undervalues its own solution, so its bound is not taken.")
        else:
            outcome.report_bound(run, objective)

    return Procedure("model", options.model_dump(), work, random=False)


def _offer(problem: Problem, solution: object, run: Run) -> float | None:
    verdict = check(problem.replace(constraints=problem.rules), solution)
    if not verdict.feasible or verdict.objective is None:
        raise VerificationError(
            f"the edited model's solution breaks the instance: {'; '.join(verdict.violations)}. "
            "To relax a limit, change the instance."
        )
    if run.allows(solution):
        run.found(solution, verdict.objective)
    return verdict.objective


def _beats(objective: float | None, bound: float | None, run: Run) -> bool:
    if objective is None or bound is None:
        return False
    return run.better(objective, bound) and not math.isclose(objective, bound, rel_tol=1e-7)
