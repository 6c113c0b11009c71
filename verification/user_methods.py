"""Runs a user's own heuristic like any other method."""

import importlib
import inspect
import runpy
import sys
from collections.abc import Callable, Generator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..core import clock, interrupts
from ..core.errors import InputError, VerificationError, describe, quoted, suggest
from ..core.problem import Problem, Solution
from ..core.registry import AnyDefinition
from ..core.result import Improvement
from ..core.run import Run
from ..instances.loading import as_solution
from .checking import judge
from .counting import current_run
from .scoring import evaluate

Heuristic = Callable[..., object]
USER_SECONDS = 5.0  # a user's heuristic may well loop until its limits expire


class _Offer(NamedTuple):
    """A heuristic's solution, and the effort until then."""

    solution: Solution
    seconds: float
    evaluations: int | None


@cache
def find(name: str, home: Path = Path()) -> Heuristic:
    """The function that package.module:function or file.py:function names, seen from `home`."""
    source, _, function = name.rpartition(":")
    is_file = source.endswith(".py")
    folder = str(((home / source).parent if is_file else home).resolve())
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        if is_file:
            names = runpy.run_path(str(home / source))
        else:
            names = vars(importlib.import_module(source))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot load {quoted(source)}: {describe(error)}. "
            "Name a working module or .py file that can be found from this folder."
        ) from error
    functions = {key: value for key, value in names.items() if callable(value)}
    if function not in functions:
        hint = suggest(function, functions)
        raise InputError(f"{source} has no function {quoted(function)}. {hint}")
    heuristic: Heuristic = functions[function]
    return heuristic


def option_names(heuristic: Heuristic) -> list[str] | None:
    """The parameters after the first three, or None if the function takes any."""
    parameters = list(inspect.signature(heuristic).parameters.values())
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return [parameter.name for parameter in parameters[3:]]


def check_call(heuristic: Heuristic, name: str, options: Mapping[str, object]) -> None:
    known = option_names(heuristic)
    for option in options:
        if known is not None and option not in known:
            raise InputError(f"{name}: unknown option {quoted(option)}. {suggest(option, known)}")
    try:
        inspect.signature(heuristic).bind(None, None, None, **options)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be called ({error}). Define it as function(problem, rng, limits)."
        ) from None


def run_heuristic(
    definition: AnyDefinition,
    heuristic: Heuristic,
    problem: Problem,
    options: Mapping[str, object],
    run: Run,
    *,
    knows_rules: bool = True,
) -> None:
    """Call a function that returns a solution, or a generator that yields them as it goes.

    Unless it `knows_rules`, a solution that breaks only the user's constraints is passed over.
    """
    offers: list[_Offer] = []

    def take(answer: object) -> None:
        if answer is not None:
            solution = as_solution(definition, problem, answer)
            offers.append(_Offer(solution, run.limits.elapsed(), run.evaluations))

    token = current_run.set(run)
    try:
        with interrupts.insisting(after=1.0):
            answer = heuristic(problem, run.rng, run.limits, **options)
            if isinstance(answer, Generator):
                for count, solution in enumerate(answer, 1):
                    take(solution)
                    if run.limits.expired() or count == run.limits.iterations:
                        break
            else:
                take(answer)
    except Exception as error:
        raise VerificationError(f"the heuristic failed: {describe(error)}") from error
    finally:
        current_run.reset(token)
        with clock.paused():
            _record(definition, problem, offers, run, knows_rules)
    limit = run.limits.time_limit
    if limit is not None and run.limits.elapsed() > 1 + 1.1 * limit:
        run.note("The heuristic overran its time limit. Have it ask limits.expired().")


def _record(
    definition: AnyDefinition, problem: Problem, offers: list[_Offer], run: Run, knows_rules: bool
) -> None:
    """Keep the offers that improve. The best goes on to the checker."""
    by_objective = len(offers) > 1 and not run.has_front and not definition.rank_metric
    for solution, seconds, evaluations in offers:
        if by_objective and not run.better(evaluate(problem, solution), run.objective):
            continue
        verdict = judge(definition, problem, solution)
        if not knows_rules and 0 < len(verdict.broken) == len(verdict.violations):
            continue
        if not verdict.feasible or verdict.objective is None:
            faults = "; ".join(verdict.violations)
            raise VerificationError(f"the checker rejects the heuristic's solution: {faults}.")
        run.found_checked(solution, verdict.objective, verdict.metrics)
        if run.solution is solution:
            run.trace[-1] = Improvement(seconds, evaluations, verdict.objective)
