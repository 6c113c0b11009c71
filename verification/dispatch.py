"""Turns the name of a method and its options into something to run."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..core import cores, progress
from ..core.errors import InputError, quoted
from ..core.limits import Limits
from ..core.methods import Method
from ..core.problem import Problem
from ..core.registry import AnyDefinition, method_for, roles_of
from ..core.rules import Predicate
from ..core.run import Run
from ..core.schema import Schema
from ..core.solver_log import logging_if
from . import user_methods
from .checking import if_feasible
from .commands import Command, is_command
from .programs import run_program
from .side_search import searching_beside
from .user_methods import USER_SECONDS, Heuristic

AUTO_SECONDS = 60.0


@dataclass(frozen=True)
class Procedure:
    """A method with its options checked."""

    definition: AnyDefinition
    name: str
    options: dict[str, object]
    work: Callable[[Problem, Run], None]
    random: bool = True
    default_seconds: float | None = None
    digest: str = ""  # of any outside code that it runs
    independent: bool = False  # whether it must do without the shortcuts that all methods share
    is_exact: bool = False  # whether it is an exact method alone, which no budget holds

    def new_run(self, problem: Problem, limits: Limits, seed: int, *, first: bool = False) -> Run:
        checker = partial(if_feasible, self.definition, problem)
        return Run(problem, limits, seed, first=first, checker=checker)

    def apply(self, problem: Problem, run: Run) -> None:
        run.independent = self.independent
        if not self.independent and (reason := problem.obstacle()):
            run.proved_infeasible(reason)
        elif self.is_exact and run.has_budget:
            run.note(
                "A budget of evaluations is for heuristics, and does not stop an exact method."
            )
            with run.outside_budget():
                self.work(problem, run)
        else:
            self.work(problem, run)


def option_names(definition: AnyDefinition, method: str | Heuristic) -> list[str] | None:
    """The options that a method takes, or None if it takes any."""
    if is_command(method):
        return Command.parse(method).option_names
    if callable(method) or ":" in method:
        return user_methods.option_names(method if callable(method) else user_methods.find(method))
    parts = _parts_of_auto(definition) if method == "auto" else [method_for(definition, method)]
    return [name for part in parts for name in part.load().options.model_fields]


def default_methods(definition: AnyDefinition) -> list[str]:
    """What `verify` measures unless it is told: the published method and ours, or all."""
    if definition.swarm:
        return ["swarm", "search"]
    return [method.name for method in definition.methods if not method.is_exact]


def claims_option(definition: AnyDefinition, method: str | Heuristic, option: str) -> bool:
    """Whether a method is a user's heuristic that would accept this keyword."""
    if not callable(method) and ":" not in name_of(definition, method):
        return False
    known = option_names(definition, method)
    return known is None or option in known


def claims_budget(definition: AnyDefinition, method: str | Heuristic) -> bool:
    """Whether a method would accept the keyword `evaluations` as an option of its own."""
    name_of(definition, method)  # raises if it is no method
    known = option_names(definition, method)
    return known is None or "evaluations" in known


def with_budget(
    definition: AnyDefinition,
    method: str | Heuristic,
    options: Mapping[str, object],
    evaluations: int | None,
) -> dict[str, object]:
    """Hand the budget to a method's own option `evaluations` too, unless that has a value."""
    if evaluations is None or "evaluations" not in (option_names(definition, method) or ()):
        return dict(options)
    return {"evaluations": evaluations, **options}


def option_keys(
    definition: AnyDefinition, method: str | Heuristic, given: Iterable[str], *aliases: str | None
) -> dict[str, str]:
    """The keys that would set a method's options, bare or after its name, each with its option."""
    known = option_names(definition, method)
    names = [key for key in given if "." not in key] if known is None else known
    prefixes = [
        "",
        *(f"{name}." for name in (name_of(definition, method), method, *aliases) if name),
    ]
    return {prefix + name: name for prefix in prefixes for name in names}


def name_of(definition: AnyDefinition, method: str | Heuristic) -> str:
    if callable(method):
        return str(getattr(method, "__name__", type(method).__name__))
    if not isinstance(method, str):
        raise InputError(f"{quoted(method)} is not a method. Give a name or a function.")
    return method if method == "auto" or ":" in method else method_for(definition, method).name


def prepare(
    definition: AnyDefinition,
    method: str | Heuristic,
    options: Mapping[str, object],
    home: Path = Path(),
) -> Procedure:
    """Check a method and its options. An outside program is to run in the folder `home`."""
    name = name_of(definition, method)
    if is_command(method):
        command = Command.parse(name, home)
        command.check(options)
        return Procedure(
            definition,
            name,
            _as_recorded(options),
            lambda problem, run: run_program(definition, command, problem, options, run),
            default_seconds=USER_SECONDS,
            digest=command.digest(),
        )
    if callable(method) or ":" in name:
        heuristic = method if callable(method) else user_methods.find(name)
        user_methods.check_call(heuristic, name, options)
        return Procedure(
            definition,
            name,
            _as_recorded(options),
            lambda problem, run: user_methods.run_heuristic(
                definition, heuristic, problem, options, run
            ),
            default_seconds=USER_SECONDS,
        )
    if name == "auto":
        return _auto(definition, options)
    return prepare_method(definition, method_for(definition, name), options)


def _as_recorded(options: Mapping[str, object]) -> dict[str, object]:
    return {k: v if isinstance(v, str | int | float) else repr(v) for k, v in options.items()}


def prepare_method(
    definition: AnyDefinition, method: Method[Problem], given: Mapping[str, object]
) -> Procedure:
    options = method.load().options.read(given, method.name, "option")
    starts_warm = method.is_exact and getattr(options, "warm_start", False)
    search = method_for(definition, "search").load() if starts_warm else None

    def work(problem: Problem, run: Run) -> None:
        if search is not None:
            with (
                run.stage(share=0.2),
                run.credited_to("search"),
                progress.activity("finding a start"),
            ):
                search.solve(problem, search.options(), run)
            run.evaluations = None  # they are not the exact method's
        _run_method(method, problem, options, run)

    return Procedure(
        definition,
        method.name,
        recorded(options),
        work,
        random=method.kind == "heuristic",
        default_seconds=method.default_seconds,
        digest=method.digest,
        is_exact=method.is_exact,
    )


def _parts_of_auto(definition: AnyDefinition) -> list[Method[Problem]]:
    """The search and the exact method. A user's problem may have only one of them."""
    roles = roles_of(definition)
    return [method_for(definition, roles[role]) for role in ("search", "exact") if role in roles]


def _auto(definition: AnyDefinition, given: Mapping[str, object]) -> Procedure:
    parts = _parts_of_auto(definition)
    if len(parts) == 1:
        alone = prepare_method(definition, parts[0], given)
        return replace(alone, name="auto", default_seconds=alone.default_seconds or AUTO_SECONDS)
    search, exact = parts
    both: type[Schema] = type("Options", (search.load().options, exact.load().options), {})
    options = both.read(given, "auto", "option")

    def searching(problem: Problem, run: Run) -> None:
        with run.credited_to(search.name), progress.activity("searching"):
            _run_method(search, problem, options, run)

    def find_a_start(problem: Problem, run: Run, share: float) -> None:
        with run.stage(share=share, seconds=None if run.has_budget else search.default_seconds):
            searching(problem, run)

    def prove(problem: Problem, run: Run) -> None:
        if run.has_budget:
            run.note(f"The budget of evaluations holds {search.name} alone, and not {exact.name}.")
        with (
            timed_as_usual(run, AUTO_SECONDS),
            run.outside_budget(),
            run.credited_to(exact.name),
            progress.activity("proving"),
        ):
            _run_method(exact, problem, options, run)
        if not run.should_stop():  # there is a bound at most, so the rest goes to the solution
            searching(problem, run)

    def work(problem: Problem, run: Run) -> None:
        is_ours = definition.is_built_in and not (search.digest or exact.digest)
        if is_ours and _can_share_cores(problem, run):
            with searching_beside(run, partial(searching, problem)) as side:
                find_a_start(problem, run, share=0.05)
                side.share()
                prove(problem, run)
        else:
            find_a_start(problem, run, share=0.25)
            prove(problem, run)

    return Procedure(
        definition,
        "auto",
        recorded(options),
        work,
        default_seconds=AUTO_SECONDS,
        digest=search.digest + exact.digest,
    )


def timed_as_usual(run: Run, seconds: float | None) -> AbstractContextManager[None]:
    """Give a step that no budget stops its usual seconds, if a budget is the run's only limit."""
    if run.has_budget and run.limits.time_limit is None and run.limits.iterations is None:
        return run.stage(share=1, seconds=seconds)
    return nullcontext()


def _can_share_cores(problem: Problem, run: Run) -> bool:
    """Whether the search can run beside the exact method.

    Users' functions are never called from a second thread, for which they may not be written. A
    limit on iterations or evaluations asks for a run that can be repeated.
    """
    calls_python = problem.user_terms or any(
        isinstance(each, Predicate) for each in problem.constraints
    )
    is_timed = run.limits.time_limit is not None and run.limits.iterations is None
    return is_timed and cores.available() > 1 and not (calls_python or run.first or run.has_budget)


def _run_method(method: Method[Problem], problem: Problem, options: Schema, run: Run) -> None:
    if not run.settled:
        with logging_for(options):
            method.load().solve(problem, options, run)


def logging_for(options: Schema) -> AbstractContextManager[None]:
    return logging_if(getattr(options, "solver_log", False))


def recorded(options: Schema) -> dict[str, object]:
    """The options that a result lists: all that can change it."""
    values = options.model_dump(exclude={"solver_log"})
    return {name: value for name, value in values.items() if value != {}}
