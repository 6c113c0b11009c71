"""Runs a user's own heuristic like any other method."""

import importlib
import inspect
import runpy
import sys
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..core import clock, interrupts
from ..core.errors import InputError, VerificationError, describe, quoted, suggest
from ..core.limits import with_tally
from ..core.problem import Problem
from ..core.registry import AnyDefinition
from ..core.result import Improvement
from ..core.run import Run
from ..instances.loading import as_solution
from .checking import Check, judge
from .counting import BudgetSpent, Ledger, Offer, current_ledger
from .scoring import evaluate

Heuristic = Callable[..., object]
USER_SECONDS = 5.0  # a user's heuristic may well loop until its limits expire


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
    ledger, offers = Ledger(problem, run), list[Offer]()
    unscored: list[object] = []
    limits = with_tally(run.limits, ledger)

    def take(answer: object) -> None:
        if answer is None:
            return
        solution = as_solution(definition, problem, answer)
        if run.has_budget and len(offers) >= ledger.used():  # it leaves the scoring to us
            ledger.count(1)
            unscored.append(solution)
        offers.append(Offer(solution, limits.elapsed(), run.evaluations))

    token = current_ledger.set(ledger)
    try:
        with interrupts.insisting(after=1.0), suppress(BudgetSpent):
            answer = heuristic(problem, run.rng, limits, **options)
            if isinstance(answer, Generator):
                for count, solution in enumerate(answer, 1):
                    take(solution)
                    if limits.expired() or count == limits.iterations:
                        break
            else:
                take(answer)
    except Exception as error:
        raise VerificationError(f"the heuristic failed: {describe(error)}") from error
    finally:
        current_ledger.reset(token)
        with clock.paused():
            _record(definition, problem, offers, ledger.records, run, knows_rules)
    if unscored and len(unscored) == ledger.used():
        run.note(
            "The heuristic scored nothing through transitopt, so only the solutions that it handed "
            "in were counted. Count the evaluations of its own code with limits.count()."
        )
    if ledger.scored_another and not offers and not run.evaluations_left():
        run.note(
            "The heuristic spent evaluations on another problem than the one that it was given, "
            "such as a copy. Those solutions are not kept: have it yield each new best."
        )
    limit = run.limits.time_limit
    if limit is not None and run.limits.elapsed() > 1 + 1.1 * limit:
        run.note("The heuristic overran its time limit. Have it ask limits.expired().")


def _record(
    definition: AnyDefinition,
    problem: Problem,
    offers: list[Offer],
    scored: list[Offer],
    run: Run,
    knows_rules: bool,
) -> None:
    """Keep the offers that improve. The best goes on to the checker.

    Solutions that were only `scored` count too, but are not claimed to be feasible.
    """
    by_objective = len(offers) > 1 and not run.has_front and not definition.rank_metric
    in_order = [(offer, False) for offer in scored] + [(offer, True) for offer in offers]
    in_order.sort(key=lambda each: each[0].evaluations or 0)
    for offer, is_claimed in in_order:
        if not is_claimed:
            with suppress(InputError):  # it may be too damaged even to be read
                keep_if_feasible(run, offer, judge(definition, problem, offer.solution))
            continue
        if by_objective and not run.better(evaluate(problem, offer.solution), run.objective):
            continue
        verdict = judge(definition, problem, offer.solution)
        if not knows_rules and 0 < len(verdict.broken) == len(verdict.violations):
            continue
        if not keep_if_feasible(run, offer, verdict):
            faults = "; ".join(verdict.violations)
            raise VerificationError(f"the checker rejects the heuristic's solution: {faults}.")


def keep_if_feasible(run: Run, offer: Offer, verdict: Check) -> bool:
    """Hand a judged solution to the run if it is feasible, with the effort that it took."""
    if not verdict.feasible or verdict.objective is None:
        return False
    run.found_checked(verdict.solution, verdict.objective, verdict.metrics)
    if run.solution is verdict.solution:
        run.trace[-1] = Improvement(offer.seconds, offer.evaluations, verdict.objective)
    return True
