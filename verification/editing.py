"""Models that users take, edit, export and solve."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path

from ..core.cutting import Cutting
from ..core.definition import P
from ..core.errors import InputError, InputWarning, VerificationError, quoted, suggest
from ..core.methods import Editable, Model, Relaxation
from ..core.outcome import Outcome
from ..core.problem import Problem
from ..core.registry import AnyDefinition, all_methods, definition_for
from ..core.run import Run
from ..core.schema import Schema
from ..core.text import number
from ..instances.instance_json import write_instance
from .checking import Check, definition_of, judge
from .dispatch import Procedure, logging_for, recorded

_AGREEMENT = 1e-7  # between a solver's value for a solution and the checker's
_FOREIGN = "this model is not of this problem. Start from build_model(problem)."
_EDIT_BREAKS = (
    "the edited model's solution breaks the instance: {}. To relax a limit, change the instance."
)
_OTHER_OBJECTIVE = "The model's objective was changed, so it does not bound the problem's."
_PASSED = "The edited model undervalues its own solution, so its bound is not taken."
_MODEL_BREAKS = "the checker rejects the model's solution: {}. One of them is wrong."


def build_model(problem: Problem, method: str | None = None) -> Model:
    """Build the problem's declarative model with its rules, to edit and pass to `solve`.

    Parameters
    ----------
    problem : Problem
        The instance.
    method : str, optional
        Where a problem has two models, "cpsat" (the default) or "mip".

    Returns
    -------
    pyomo.environ.ConcreteModel or ortools.sat.python.cp_model.CpModel
        Each problem's page names its variables and rows.

    Raises
    ------
    InputError
        If the problem has no such model, or the instance is too large for it.
    """
    models = _models(definition_of(problem, "build_model"))
    if method is not None and method not in models:
        raise InputError(f"{problem.kind} has no model {quoted(method)}. {suggest(method, models)}")
    name = method or next(iter(models))
    model = models[name].formulation.build_model(problem)
    if note := _left_out(problem, model):
        warnings.warn(note, InputWarning, stacklevel=2)
    signature = models[name].library.objective_signature(model)
    model.transitopt_origin = name, problem.fingerprint, signature
    return model


def _left_out(problem: Problem, model: Model) -> str | None:
    """Name the constraints that a model lacks."""
    names = [each.name for each in problem.predicates] + getattr(model, "left_out", [])
    if not names:
        return None
    listed = ", ".join(map(quoted, names))
    return f"The model cannot encode every constraint ({listed}), so it may give only a bound."


def _models(definition: AnyDefinition) -> dict[str, Editable[Problem]]:
    """The models that can be edited and exported, by their methods' names, the usual one first."""
    methods = (method for method in all_methods(definition) if method.kind == "model")
    if not (models := {m.name: found for m in methods if (found := m.load().editable)}):
        raise InputError(f"{definition.name} has no declarative model. Use rules or a predicate.")
    return models


def export(problem: Problem, path: Path) -> None:
    """Write the first model that suits the file's ending, or the instance itself as JSON."""
    if path.suffix.casefold() == ".json":
        write_instance(problem, path)
        return
    models = _models(definition_for(problem.kind))
    by_suffix: dict[str, str] = {}
    for name, editable in models.items():
        by_suffix |= {suffix: by_suffix.get(suffix, name) for suffix in editable.library.SUFFIXES}
    if (chosen := by_suffix.get(path.suffix.casefold())) is None:
        raise InputError(
            f"{path}: {problem.kind} has no model of this kind. "
            f"End the file's name in {' or '.join([*by_suffix, '.json for the instance itself'])}."
        )
    models[chosen].library.write_model(build_model(problem, chosen), path)


def editable_for(definition: AnyDefinition, model: Model) -> Editable[Problem]:
    """The formulation and the library that a model came from."""
    name, *_ = getattr(model, "transitopt_origin", (None,))
    if name is None or (editable := _models(definition).get(name)) is None:
        raise InputError(_FOREIGN)
    return editable


def prepare_edited(
    definition: AnyDefinition, model: Model, given: Mapping[str, object]
) -> Procedure:
    editable = editable_for(definition, model)
    _, fingerprint, signature = model.transitopt_origin
    options = editable.library.Options.read(given, "an edited model", "option")

    def work(problem: Problem, run: Run) -> None:
        if fingerprint != problem.fingerprint:
            raise InputError(_FOREIGN)
        run.note("The status and the bound hold for the edited model, and not for the instance.")
        if note := _left_out(problem, model):
            run.note(note)
        own_objective = editable.library.objective_signature(model) == signature
        if isinstance(editable.formulation, Relaxation):
            rank = editable.formulation.most_rank(model)
            outcome = _solve_relaxation(problem, editable, model, options, run)
            _report_relaxation(definition, outcome, run, rank, own_objective=own_objective)
            return

        def value_of(values: Model, in_model: float) -> float | None:
            solution = editable.formulation.read_solution(problem, values)
            objective = _offer(definition, problem, solution, run, _EDIT_BREAKS)
            if problem.has_formula and (objective is None or run.better(in_model, objective)):
                is_close = objective is not None and _is_close(objective, in_model)
                return objective if own_objective and is_close else in_model
            if objective is None:
                return None
            return objective if own_objective and not _beats(objective, in_model, run) else in_model

        with logging_for(options):
            outcome = editable.library.solve_edited(model, options, run, value_of)
        if outcome.status == "infeasible":
            outcome.report(run)
        elif not own_objective:
            run.note(_OTHER_OBJECTIVE)
        elif _is_passed(outcome, run):
            run.note(_PASSED)
        else:
            outcome.report(run, overall=True)

    return Procedure(definition, "model", recorded(options), work, random=False)


def _solve_relaxation(
    problem: Problem, editable: Editable[Problem], model: Model, options: Schema, run: Run
) -> Outcome:
    """Solve a relaxation to its own optimum. Its solution is kept if the checker accepts it."""

    def value_of(values: Model, in_model: float) -> float:
        solution = editable.formulation.read_solution(problem, values)
        verdict = judge(definition_for(problem.kind), problem, solution)
        if verdict.feasible and verdict.objective is not None:
            run.found_checked(verdict.solution, verdict.objective, verdict.metrics)
        else:
            run.note(f"The relaxation's solution is no plan: {'; '.join(verdict.violations[:3])}.")
        return in_model

    with logging_for(options):
        return editable.library.solve_edited(model, options, run, value_of)


def _report_relaxation(
    definition: AnyDefinition, outcome: Outcome, run: Run, rank: float, *, own_objective: bool
) -> None:
    """Give the run a relaxation's bound, which holds for the plans of at most this rank."""
    among = f"at most {number(rank)} trips {definition.rank_metric}"
    if outcome.status == "infeasible":
        run.note(f"The model has no solution with {among}. A plan may exist with more.")
    elif not own_objective:
        run.note(_OTHER_OBJECTIVE)
    elif (bound := outcome.weakened_bound(run)) is not None:
        if run.standing[0] > rank:
            run.note(f"The model's bound of {number(bound)} holds only for plans with {among}.")
        elif run.objective is not None and run.better(run.objective, bound):
            run.note(_PASSED)
        else:
            run.bounded_up_to(bound, rank, overall=True)
    if outcome.doubt:
        run.note(outcome.doubt)


def solve_checked(
    problem: P, editable: Editable[P], model: Model, options: Schema, run: Run
) -> None:
    """Solve the model of a user's own method, with the checker to value each solution.

    A model that differs from the checker about one solution may do so about any, so it then
    proves nothing.
    """
    definition = definition_for(problem.kind)
    if problem.has_formula or problem.predicates:
        _solve_with_cuts(problem, editable, model, options, run)
        return
    differences: list[str] = []

    def value_of(values: Model, in_model: float) -> float | None:
        solution = editable.formulation.read_solution(problem, values)
        objective = _offer(definition, problem, solution, run, _MODEL_BREAKS)
        if objective is None or math.isclose(objective, in_model, rel_tol=_AGREEMENT, abs_tol=1e-9):
            differences.clear()  # a solution on the way may leave slack in a variable
            return objective
        show = repr if number(in_model) == number(objective) else number
        differences.append(f"{show(in_model)}, and the checker at {show(objective)}")
        return in_model

    outcome = editable.library.solve_edited(model, options, run, value_of)
    if differences and (outcome.status == "optimal" or _is_passed(outcome, run)):
        run.note(
            f"The model values its solution at {differences[-1]}, so its bound is not taken. "
            "Give both the same objective, and the variables no wider bounds than they need."
        )
    elif run.objective is not None and (outcome.status == "infeasible" or _is_passed(outcome, run)):
        raise VerificationError(
            f"the model rules out a solution of {number(run.objective)}, which the checker "
            "accepts. One of them is wrong."
        )
    else:
        outcome.report(run)


def _solve_with_cuts(
    problem: P, editable: Editable[P], model: Model, options: Schema, run: Run
) -> None:
    """Solve the model of a user's own method where it may lack some constraints."""
    definition = definition_for(problem.kind)
    cutting = Cutting(run, can_cut=editable.library.can_cut(model))

    def value_of(values: Model, in_model: float) -> float | None:
        solution = editable.formulation.read_solution(problem, values)
        _offer(definition, problem, solution, run, _MODEL_BREAKS)  # raises if the model is wrong
        return cutting.value(solution, in_model)

    cutting.report(editable.library.solve_edited(model, options, run, value_of, cuts=True))


def _is_passed(outcome: Outcome, run: Run) -> bool:
    """Whether a checked solution lies beyond a model's bound."""
    if outcome.bound is None or run.objective is None:
        return False
    return run.better(run.objective, outcome.bound)


def _offer(
    definition: AnyDefinition, problem: Problem, solution: object, run: Run, complaint: str
) -> float | None:
    """Hand a model's solution to the run, and return the checker's objective for it."""
    plain = problem
    if problem.has_formula or problem.predicates:
        written = zip(problem.constraints, problem.resolved_constraints, strict=True)
        plain = problem.replace(constraints=[c for c, rule in written if rule in problem.rules])
    verdict = judge(definition, plain, solution)
    if verdict.broken and _are_near_misses(problem, verdict):
        return None
    if not verdict.feasible or verdict.objective is None:
        raise VerificationError(complaint.format("; ".join(verdict.violations)))
    if problem.has_formula:
        return run.offer(verdict.solution)
    if run.allows(verdict.solution):
        run.found_checked(verdict.solution, verdict.objective, verdict.metrics)
    return verdict.objective


def _are_near_misses(problem: Problem, verdict: Check) -> bool:
    """Whether only rules are broken, and by so little that a solver may have overlooked it."""
    weights = {rule.name: max(abs(weight) for _, weight in rule.weights) for rule in problem.rules}
    return len(verdict.broken) == len(verdict.violations) and all(
        (miss or 0) <= 1e-4 * weights[name] for name, miss in verdict.broken.items()
    )


def _is_close(objective: float, in_model: float) -> bool:
    return math.isclose(objective, in_model, rel_tol=_AGREEMENT)


def _beats(objective: float, in_model: float, run: Run) -> bool:
    return run.better(objective, in_model) and not _is_close(objective, in_model)
