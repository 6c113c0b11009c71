"""Runs heuristics against an exact reference."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..core import interrupts, progress
from ..core.errors import InputError, VerificationError, quoted, suggest
from ..core.limits import Limits
from ..core.problem import Problem
from ..core.result import Result, Status
from .checking import check, false_claim
from .gaps import InstanceGaps, MethodGaps
from ..instances.loading import SolutionFile, as_solution, read_solution
from .dispatch import Procedure, option_keys, prepare
from ..reports.report import Report
from .solving import blank_result, confirmed, execute, failed_result
from .table import row_for
from .user_methods import Heuristic

EXACT_SECONDS = 120.0


@dataclass(frozen=True)
class _Plan:
    """The work on one instance. Making it finds any bad input before the first run."""

    problem: Problem
    exact: Procedure
    methods: list[Procedure]
    given: list[Result]


def verify(
    problems: Problem | Iterable[Problem],
    methods: Sequence[str | Heuristic] | None = None,
    *,
    solutions: Sequence[object] = (),
    runs: int = 10,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    exact_time_limit: float | None = EXACT_SECONDS,
    max_gap: float | None = None,
    options: Mapping[str, Any] | None = None,
    zero_based: bool = False,
    confirm: bool = False,
) -> Report:
    """Solve each problem exactly, and measure the methods' runs and the solutions against that.

    Without methods or solutions, it runs the published swarm method and `search`. An option named
    "dpso.swarm_size" goes to that method, and a bare name to every method that has it. With
    `confirm`, each exact result is proven a second time, and a disagreement is a failure.
    """
    problems = [problems] if isinstance(problems, Problem) else list(problems)
    if not all(isinstance(problem, Problem) for problem in problems):
        raise InputError("verify takes problems. Read them first, with load().")
    if not isinstance(runs, numbers.Integral) or runs < 1:
        raise InputError(f"the number of runs is {runs!r}. Give a whole number above 0.")
    if max_gap is not None and not 0 <= max_gap < math.inf:
        raise InputError("the largest gap allowed must be a number, 0 or more.")
    Limits(time_limit, iterations)
    if methods is None:
        methods = () if solutions else ("swarm", "search")
    elif isinstance(methods, str) or callable(methods):
        methods = [methods]
    if isinstance(solutions, str | Path | Mapping | Result):
        solutions = [solutions]

    entries = []
    with interrupts.deferred():
        for plan in _plans(problems, methods, solutions, options or {}, zero_based):
            with progress.activity(plan.problem.name):
                reference = _attempt(plan.problem, plan.exact, seed, exact_time_limit, None)
                if confirm:
                    reference = confirmed(plan.problem, reference, exact_time_limit)
                measured = [MethodGaps(r.method, (r,), reference) for r in plan.given]
                for procedure in plan.methods:
                    seeds = range(seed, seed + (runs if procedure.random else 1))
                    if results := _repeat(plan.problem, procedure, seeds, time_limit, iterations):
                        measured.append(MethodGaps(procedure.name, results, reference))
            entries.append(InstanceGaps(plan.problem, reference, tuple(measured)))
            if interrupts.requested():
                break
        return Report(tuple(entries), max_gap, interrupts.requested())


def _plans(
    problems: list[Problem],
    methods: Sequence[str | Heuristic],
    solutions: Sequence[object],
    options: Mapping[str, Any],
    zero_based: bool,
) -> list[_Plan]:
    plans = []
    offered: dict[str, None] = {}
    for problem in problems:
        row = row_for(problem.kind)
        procedures = []
        for method in ["exact", *methods]:
            keys = option_keys(row, method, options)
            offered |= dict.fromkeys(keys)
            own = {name: options[key] for key, name in keys.items() if key in options}
            procedures.append(prepare(row, method, own))
        given = [
            _judge(problem, solution, i, zero_based) for i, solution in enumerate(solutions, 1)
        ]
        plans.append(_Plan(problem, procedures[0], procedures[1:], given))
    for key in options:
        if key not in offered:
            raise InputError(
                f"no method here has the option {quoted(key)}. {suggest(key, offered)}"
            )
    return plans


def _repeat(
    problem: Problem,
    procedure: Procedure,
    seeds: range,
    time_limit: float | None,
    iterations: int | None,
) -> tuple[Result, ...]:
    results = []
    for count, seed in enumerate(seeds, 1):
        if interrupts.requested():
            break
        with progress.activity(f"run {count} of {len(seeds)}"):
            results.append(_attempt(problem, procedure, seed, time_limit, iterations))
    return tuple(results)


def _attempt(
    problem: Problem,
    procedure: Procedure,
    seed: int,
    time_limit: float | None,
    iterations: int | None,
) -> Result:
    """A failed run is recorded, and the others go on."""
    try:
        return execute(problem, procedure, seed, time_limit, iterations)
    except VerificationError as error:
        return failed_result(problem, procedure.name, seed, str(error))


def _judge(problem: Problem, given: object, position: int, zero_based: bool) -> Result:
    """A solution from elsewhere, as the result of a single run."""
    if isinstance(given, str | Path):
        name, file = str(given), read_solution(problem, Path(given), zero_based)
    else:
        front = tuple(point.solution for point in getattr(given, "front", None) or ())
        name, file = (
            f"solution {position}",
            SolutionFile(as_solution(problem, given, zero_based), front=front),
        )
    verdict = check(problem, file.solution)
    if not verdict.feasible:
        error = f"the checker rejects it: {'; '.join(verdict.violations)}."
        return failed_result(problem, name, None, error)
    claim = false_claim(problem, file, verdict)
    if problem.front_cost is not None:
        heuristic = prepare(
            row_for(problem.kind), lambda *_: (each for each in (file.solution, *file.front)), {}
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
