"""Models that users take, edit, export and solve."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.errors import InputError, InputWarning, VerificationError, quoted, suggest
from ..core.problem import Problem
from ..core.run import Run
from .checking import Check, check
from .dispatch import Procedure, logging_for, predicate_note, recorded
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
        own_objective = adapter.objective_signature(model) == signature

        def judge(values: object, in_model: float) -> float | None:
            objective = _offer(problem, method.module.read_solution(problem, values), run)
            if objective is None:
                return None
            return objective if own_objective and not _beats(objective, in_model, run) else in_model

        with logging_for(options):
            outcome = adapter.solve_edited(model, options, run, judge)
        if outcome.status == "infeasible":
            outcome.report(run)
        elif not own_objective:
            run.note("The model's objective was changed, so it does not bound the problem's.")
        elif (
            outcome.bound is not None
            and run.objective is not None
            and run.better(run.objective, outcome.bound)
        ):
            run.note("The edited model undervalues its own solution, so its bound is not taken.")
        else:
            outcome.report(run)

    return Procedure("model", recorded(options), work, random=False)


def _offer(problem: Problem, solution: object, run: Run) -> float | None:
    verdict = check(problem.replace(constraints=problem.rules), solution)
    if verdict.broken and _are_near_misses(problem, verdict):
        return None
    if not verdict.feasible or verdict.objective is None:
        raise VerificationError(
            f"the edited model's solution breaks the instance: {'; '.join(verdict.violations)}. "
            "To relax a limit, change the instance."
        )
    if run.allows(solution):
        run.found_checked(solution, verdict.objective, verdict.metrics)
    return verdict.objective


def _are_near_misses(problem: Problem, verdict: Check) -> bool:
    """Whether only rules are broken, and by so little that a solver may have overlooked it."""
    weights = {rule.name: max(abs(weight) for _, weight in rule.weights) for rule in problem.rules}
    return len(verdict.broken) == len(verdict.violations) and all(
        (miss or 0) <= 1e-4 * weights[name] for name, miss in verdict.broken.items()
    )


def _beats(objective: float, in_model: float, run: Run) -> bool:
    return run.better(objective, in_model) and not math.isclose(objective, in_model, rel_tol=1e-7)
