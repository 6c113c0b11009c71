"""Models that users take, edit, export and solve."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.errors import InputError, InputWarning, VerificationError, quoted, suggest
from ..core.problem import Problem
from ..core.run import Run
from .checking import check
from .procedures import Procedure, predicate_note
from .table import Method, Row, row_for


def build_model(problem: Problem, method: str | None = None) -> Any:
    """The problem's Pyomo or CP-SAT model with its rules, to edit and pass to `solve`.

    Where a problem has both, `method` chooses: "cpsat" or "mip".
    """
    models = {each.name: each for each in _models(row_for(problem.kind))}
    if method is not None and method not in models:
        raise InputError(f"{problem.kind} has no model {quoted(method)}. {suggest(method, models)}")
    chosen = models[method or next(iter(models))]
    if problem.predicates:
        warnings.warn(predicate_note(problem), InputWarning, stacklevel=2)
    model = chosen.module.build_model(problem)
    signature = chosen.adapter.objective_signature(model)
    model.transitopt_origin = chosen.name, problem.fingerprint, signature
    return model


def _models(row: Row) -> list[Method]:
    if not row.models:
        raise InputError(f"{row.name} has no declarative model. Use rules or a predicate.")
    return row.models


def export(problem: Problem, path: Path) -> None:
    """Write the model that suits the file's ending."""
    models = _models(row_for(problem.kind))
    by_suffix = {suffix: method for method in models for suffix in method.adapter.SUFFIXES}
    if (method := by_suffix.get(path.suffix.casefold())) is None:
        raise InputError(
            f"{path}: {problem.kind} has no model of this kind. "
            f"End the file's name in {' or '.join(by_suffix)}."
        )
    method.adapter.write_model(build_model(problem, method.name), path)


def prepare_edited(row: Row, model: Any, given: Mapping[str, Any]) -> Procedure:
    foreign = InputError("this model is not of this problem. Start from build_model(problem).")
    name, fingerprint, signature = getattr(model, "transitopt_origin", (None, None, None))
    if (method := next((each for each in row.models if each.name == name), None)) is None:
        raise foreign
    adapter = method.adapter
    options = adapter.Options.read(given, "an edited model", "option")

    def work(problem: Problem, run: Run) -> None:
        if fingerprint != problem.fingerprint:
            raise foreign
        run.note("The status and the bound hold for the edited model, and not for the instance.")
        if problem.predicates:
            run.note(predicate_note(problem))
        outcome, values = adapter.solve_edited(model, options, run)
        if outcome.status == "infeasible":
            run.proved_infeasible()
        objective = None
        if outcome.value is not None:
            objective = _offer(problem, method.module.read_solution(problem, values), run)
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
        run.found_checked(solution, verdict.objective, verdict.metrics)
    return verdict.objective


def _beats(objective: float | None, bound: float | None, run: Run) -> bool:
    if objective is None or bound is None:
        return False
    return run.better(objective, bound) and not math.isclose(objective, bound, rel_tol=1e-7)
