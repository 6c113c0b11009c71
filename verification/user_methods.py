"""Runs a user's own heuristic like any other method."""

import importlib
import inspect
import runpy
import sys
import traceback
from collections.abc import Callable, Generator, Mapping
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from threading import get_ident
from typing import Any

from ..core import clock, interrupts
from ..core.errors import InputError, VerificationError, quoted, suggest
from ..core.problem import Problem, Solution
from ..core.result import Improvement
from ..core.run import Run
from .checking import check
from ..instances.loading import as_solution
from .table import row_for

Heuristic = Callable[..., object]

_current_run: ContextVar[Run | None] = ContextVar("current_run", default=None)


def evaluate(problem: Problem, solution: object) -> float:
    """A solution's objective, quickly, without judging whether it is feasible.

    Within a user's heuristic, each call counts as one evaluation.
    """
    if run := _current_run.get():
        run.count(1)
    return _objective_function(problem, get_ident())(as_solution(problem, solution))


@lru_cache(maxsize=4)
def _objective_function(problem: Problem, _thread: int) -> Callable[[Solution], float]:
    row = row_for(problem.kind)
    if row.evaluator is not None:
        with clock.paused():
            module = row.part(row.evaluator)
        function: Callable[[Solution], float] = module.objective_function(problem)
        return function

    def by_checker(solution: Solution) -> float:
        verdict = check(problem, solution)
        if verdict.objective is None:
            raise InputError(f"this solution has no objective: {verdict.violations[0]}.")
        return verdict.objective

    return by_checker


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
            f"cannot load {quoted(source)}: {_describe(error)}. "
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


def check_call(heuristic: Heuristic, name: str, options: Mapping[str, Any]) -> None:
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
    heuristic: Heuristic, problem: Problem, options: Mapping[str, Any], run: Run
) -> None:
    """Call a function that returns a solution, or a generator that yields them as it goes."""
    offers: list[tuple[Solution, float, int | None]] = []

    def take(answer: object) -> None:
        if answer is not None:
            offers.append((as_solution(problem, answer), run.limits.elapsed(), run.evaluations))

    token = _current_run.set(run)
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
        raise VerificationError(f"the heuristic failed: {_describe(error)}") from error
    finally:
        _current_run.reset(token)
        with clock.paused():
            _record(problem, offers, run)
    limit = run.limits.time_limit
    if limit is not None and run.limits.elapsed() > 1 + 1.1 * limit:
        run.note("The heuristic overran its time limit. Have it ask limits.expired().")


def _record(problem: Problem, offers: list[tuple[Solution, float, int | None]], run: Run) -> None:
    """Keep the offers that improve. The best goes on to the checker."""
    by_objective = len(offers) > 1 and not run.has_front and not row_for(problem.kind).rank
    for solution, seconds, evaluations in offers:
        if by_objective and not run.better(evaluate(problem, solution), run.objective):
            continue
        verdict = check(problem, solution)
        if not verdict.feasible or verdict.objective is None:
            faults = "; ".join(verdict.violations)
            raise VerificationError(f"the checker rejects the heuristic's solution: {faults}.")
        run.found_checked(solution, verdict.objective, verdict.metrics)
        if run.solution is solution:
            run.trace[-1] = Improvement(seconds, evaluations, verdict.objective)


def _describe(error: BaseException) -> str:
    """An exception, with the last place in the user's own code."""
    others = (
        Path(__file__).parents[1] / folder for folder in ("core", "instances", "verification")
    )
    libraries = ("<", sys.base_prefix + "/lib", sys.prefix + "/lib", *map(str, others))
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(libraries)]
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
