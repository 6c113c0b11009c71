"""Runs heuristics against an exact reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..core import interrupts, progress
from ..core.errors import InputError, VerificationError, quoted, suggest
from ..core.problem import Problem
from ..core.registry import AnyDefinition, definition_for
from ..core.result import Result, Status
from ..instances.loading import SolutionFile, as_solution, read_solution
from .checking import false_claim, judge
from .dispatch import Procedure, default_methods, option_keys, prepare, with_budget
from .gaps import InstanceGaps, MethodGaps
from .solving import blank_result, confirmed, execute, failed_result
from .user_methods import Heuristic

EXACT_SECONDS = 120.0


@dataclass(frozen=True)
class Plan:
    """The work on one instance. Making it finds any bad input before the first run."""

    problem: Problem
    exact: Procedure
    methods: list[Procedure]
    given: list[Result]


class Effort(NamedTuple):
    """How often and how long each method runs."""

    runs: int
    seed: int  # of the first run
    time_limit: float | None
    iterations: int | None
    exact_time_limit: float | None
    confirm: bool
    evaluations: int | None = None


def measure(plan: Plan, effort: Effort) -> InstanceGaps:
    """Solve an instance exactly, and set the methods' runs and the solutions against that."""
    problem, seed = plan.problem, effort.seed
    with progress.activity(problem.name):
        reference = _attempt(problem, plan.exact, seed, effort.exact_time_limit, None)
        if effort.confirm:
            reference = confirmed(
                plan.exact.definition, problem, reference, effort.exact_time_limit
            )
        measured = [MethodGaps(given.method, (given,), reference) for given in plan.given]
        for procedure in plan.methods:
            seeds = range(seed, seed + (effort.runs if procedure.random else 1))
            if results := _repeat(problem, procedure, seeds, effort):
                measured.append(MethodGaps(procedure.name, results, reference))
    return InstanceGaps(problem, reference, tuple(measured))


def plans_for(
    problems: list[Problem],
    methods: Sequence[str | Heuristic] | None,
    solutions: Sequence[object],
    options: Mapping[str, object],
    zero_based: bool,
    evaluations: int | None = None,
) -> list[Plan]:
    plans = []
    offered: dict[str, None] = {}
    for problem in problems:
        definition = definition_for(problem.kind)
        procedures: list[Procedure] = []
        for method in ["exact", *(default_methods(definition) if methods is None else methods)]:
            keys = option_keys(definition, method, options)
            offered |= dict.fromkeys(keys)
            own = {name: options[key] for key, name in keys.items() if key in options}
            if procedures:  # the reference has no budget
                own = with_budget(definition, method, own, evaluations)
            procedures.append(prepare(definition, method, own))
        given = [
            _as_result(definition, problem, solution, i, zero_based)
            for i, solution in enumerate(solutions, 1)
        ]
        plans.append(Plan(problem, procedures[0], procedures[1:], given))
    for key in options:
        if key not in offered:
            raise InputError(
                f"no method here has the option {quoted(key)}. {suggest(key, offered)}"
            )
    return plans


def _repeat(
    problem: Problem, procedure: Procedure, seeds: range, effort: Effort
) -> tuple[Result, ...]:
    results, limits = [], (effort.time_limit, effort.iterations, effort.evaluations)
    for count, seed in enumerate(seeds, 1):
        if interrupts.requested():
            break
        with progress.activity(f"run {count} of {len(seeds)}"):
            results.append(_attempt(problem, procedure, seed, *limits))
    return tuple(results)


def _attempt(
    problem: Problem,
    procedure: Procedure,
    seed: int,
    time_limit: float | None,
    iterations: int | None,
    evaluations: int | None = None,
) -> Result:
    """A failed run is recorded, and the others go on."""
    try:
        return execute(problem, procedure, seed, time_limit, iterations, evaluations=evaluations)
    except VerificationError as error:
        return failed_result(problem, procedure.name, seed, str(error))


def _as_result(
    definition: AnyDefinition, problem: Problem, given: object, position: int, zero_based: bool
) -> Result:
    """A solution from elsewhere, as the result of a single run."""
    if isinstance(given, str | Path):
        name, file = str(given), read_solution(definition, problem, Path(given), zero_based)
    else:
        front = tuple(point.solution for point in getattr(given, "front", None) or ())
        name, file = (
            f"solution {position}",
            SolutionFile(as_solution(definition, problem, given, zero_based), front=front),
        )
    verdict = judge(definition, problem, file.solution)
    if not verdict.feasible:
        error = f"the checker rejects it: {'; '.join(verdict.violations)}."
        return failed_result(problem, name, None, error)
    claim = false_claim(problem, file, verdict)
    if problem.front_cost is not None:
        heuristic = prepare(
            definition, lambda *_: (each for each in (file.solution, *file.front)), {}
        )
        whole = _attempt(
            problem,
            replace(heuristic, name=name, random=False, default_seconds=None),
            0,
            None,
            None,
        )
        return replace(
            whole,
            seconds=None,
            evaluations=None,
            trace=[],
            error=whole.error or (claim and f"{claim}."),
        )
    return blank_result(
        problem,
        name,
        status=Status.FEASIBLE,
        objective=verdict.objective,
        metrics=verdict.metrics,
        solution=verdict.solution,
        notes=verdict.notes,
        error=claim and f"{claim}.",
    )
