"""Runs the checker of a user's problem, and holds its findings to the shape that ours have."""

import copy
import math
import numbers
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ..core.errors import InputError, VerificationError, describe, quoted
from ..core.findings import Findings
from ..core.problem import Problem, Solution
from ..core.protocols import Checker
from ..core.terms import Term
from ..instances.plain_reader import as_json

_Answer = TypeVar("_Answer")


def guarded(checker: Checker[Problem, Solution]) -> Checker[Problem, Solution]:
    return partial(_examine, checker)


def _examine(checker: Checker[Problem, Solution], problem: Problem, solution: Solution) -> Findings:
    findings = _call(checker, problem, copy.deepcopy(solution))
    if not isinstance(findings, Findings):
        raise VerificationError(f"the checker returned {quoted(findings)}. Return Findings.")
    faults = [findings.faults] if isinstance(findings.faults, str) else list(findings.faults)
    faults = [str(fault) for fault in faults if fault]
    if findings.objective is None:
        return Findings(None, _metrics(findings), faults or ["it has no objective"])
    return replace(
        findings,
        objective=_figure(findings.objective, "the checker's objective"),
        metrics=_metrics(findings),
        faults=faults,
        measure=partial(_measure, problem, solution, findings),
        solution=as_json(findings.solution),
        notes=[findings.notes] if isinstance(findings.notes, str) else findings.notes,
    )


def _measure(problem: Problem, solution: Solution, findings: Findings, term: Term) -> float:
    if findings.measure is not None:
        return _figure(_call(findings.measure, term), str(term))
    if (measure := problem.term_type(term).measure) is None:
        raise InputError(f"the checker cannot measure {term}. Give the term a `measure`.")
    return _figure(_call(measure, problem, solution, *term.ids), str(term))


def _metrics(findings: Findings) -> dict[str, object]:
    try:
        return {str(name): as_json(value) for name, value in findings.metrics.items()}
    except (AttributeError, TypeError, ValueError):
        raise VerificationError(
            f"the checker's metrics are {quoted(findings.metrics)}. Give a dictionary of finite "
            "numbers, text and lists."
        ) from None


def _figure(value: object, name: str) -> float:
    value = getattr(value, "item", lambda: value)()  # a scalar of numpy's
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise VerificationError(f"{name} is {quoted(value)}. Give a finite number.")
    return float(value)


def _call(function: Callable[..., _Answer], *arguments: object) -> _Answer:
    try:
        return function(*arguments)
    except InputError:
        raise
    except Exception as error:
        raise VerificationError(
            f"the checker failed: {describe(error)}. The solution may not have the shape that it "
            "expects."
        ) from error
