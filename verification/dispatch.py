"""Turns the name of a method and its options into something to run."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from ..core import progress
from ..core.errors import InputError, quoted
from ..core.problem import Problem
from ..core.run import Run
from ..core.schema import Schema
from ..core.solver_log import logging_if
from . import user_methods
from .table import Method, Row
from .user_methods import Heuristic

AUTO_SECONDS = 60.0
USER_SECONDS = 5.0  # a user's heuristic may well loop until its limits expire


@dataclass(frozen=True)
class Procedure:
    """A method with its options checked."""

    name: str
    options: dict[str, Any]
    work: Callable[[Problem, Run], None]
    random: bool = True
    default_seconds: float | None = None
    independent: bool = False  # whether it must do without the shortcuts that all methods share

    def apply(self, problem: Problem, run: Run) -> None:
        run.independent = self.independent
        if not self.independent and (reason := problem.obstacle()):
            run.proved_infeasible(reason)
        else:
            self.work(problem, run)


def option_names(row: Row, method: str | Heuristic) -> list[str] | None:
    """The options that a method takes, or None if it takes any."""
    if callable(method) or ":" in method:
        return user_methods.option_names(method if callable(method) else user_methods.find(method))
    parts = [row.method(name) for name in (("search", "exact") if method == "auto" else (method,))]
    return [name for part in parts for name in part.module.Options.model_fields]


def claims_option(row: Row, method: str | Heuristic, option: str) -> bool:
    """Whether a method is a user's heuristic that would accept this keyword."""
    if not callable(method) and ":" not in name_of(row, method):
        return False
    known = option_names(row, method)
    return known is None or option in known


def option_keys(
    row: Row, method: str | Heuristic, given: Iterable[str], *aliases: str | None
) -> dict[str, str]:
    """The keys that would set a method's options, bare or after its name, each with its option."""
    known = option_names(row, method)
    names = [key for key in given if "." not in key] if known is None else known
    prefixes = ["", *(f"{name}." for name in (name_of(row, method), method, *aliases) if name)]
    return {prefix + name: name for prefix in prefixes for name in names}


def name_of(row: Row, method: str | Heuristic) -> str:
    if callable(method):
        return str(getattr(method, "__name__", type(method).__name__))
    if not isinstance(method, str):
        raise InputError(f"{quoted(method)} is not a method. Give a name or a function.")
    return method if method == "auto" or ":" in method else row.method(method).name


def prepare(row: Row, method: str | Heuristic, options: Mapping[str, Any]) -> Procedure:
    name = name_of(row, method)
    if callable(method) or ":" in name:
        heuristic = method if callable(method) else user_methods.find(name)
        user_methods.check_call(heuristic, name, options)
        return Procedure(
            name,
            {k: v if isinstance(v, str | int | float) else repr(v) for k, v in options.items()},
            lambda problem, run: user_methods.run_heuristic(heuristic, problem, options, run),
            default_seconds=USER_SECONDS,
        )
    return _auto(row, options) if name == "auto" else _single(row, row.method(name), options)


def _single(row: Row, method: Method, given: Mapping[str, Any]) -> Procedure:
    options = method.module.Options.read(given, method.name, "option")
    search = row.method("search").module if getattr(options, "warm_start", False) else None

    def work(problem: Problem, run: Run) -> None:
        if search is not None:
            with run.stage(share=0.2), progress.activity("finding a start"):
                search.solve(problem, search.Options(), run)
            run.evaluations = None  # they are not the exact method's
        _run_method(method, problem, options, run)

    return Procedure(method.name, recorded(options), work, random=method.kind == "heuristic")


def _auto(row: Row, given: Mapping[str, Any]) -> Procedure:
    search, exact = row.method("search"), row.method("exact")
    both: type[Schema] = type("Options", (search.module.Options, exact.module.Options), {})
    options = both.read(given, "auto", "option")

    def work(problem: Problem, run: Run) -> None:
        with run.stage(share=0.25), progress.activity("searching"):
            _run_method(search, problem, options, run)
        with progress.activity("proving"):
            _run_method(exact, problem, options, run)
        if not run.should_stop():  # there is a bound at most, so the rest goes to the solution
            with progress.activity("searching"):
                _run_method(search, problem, options, run)

    return Procedure("auto", recorded(options), work, default_seconds=AUTO_SECONDS)


def _run_method(method: Method, problem: Problem, options: Schema, run: Run) -> None:
    if method.kind == "model" and problem.predicates:
        run.note(predicate_note(problem))
    if not run.settled:
        with logging_for(options):
            method.module.solve(problem, options, run)


def logging_for(options: Schema) -> AbstractContextManager[None]:
    return logging_if(getattr(options, "solver_log", False))


def recorded(options: Schema) -> dict[str, Any]:
    """The options that a result lists: all that can change it."""
    values = options.model_dump(exclude={"solver_log"})
    return {name: value for name, value in values.items() if value != {}}


def predicate_note(problem: Problem) -> str:
    names = ", ".join(quoted(predicate.name) for predicate in problem.predicates)
    return f"The model cannot encode a Python predicate ({names}), so it gives only a bound."
