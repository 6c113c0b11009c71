"""Proves a result a second time, and withdraws its proof if the two disagree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core import interrupts, progress
from ..core.errors import TooLargeError
from ..core.fronts import Point, with_point
from ..core.limits import Limits
from ..core.methods import Model
from ..core.problem import Problem
from ..core.registry import AnyDefinition, definition_for
from ..core.result import Confirmation, Result, Status
from ..core.rules import Predicate
from ..core.run import Run
from ..core.text import number
from ..core.tolerance import same
from .best_known import points, rank
from .dispatch import Procedure, prepare_method
from .editing import editable_for, prepare_edited

SECONDS = 120.0  # for the second proof, where the first had no time limit

_PROVEN = (Status.OPTIMAL, Status.INFEASIBLE)
_NOT_RUN = Confirmation(
    method=None,
    solver=None,
    status=None,
    objective=None,
    bound=None,
    seconds=None,
    agrees=None,
    message="",
)

Attempt = Callable[[Procedure, float], Result]  # runs a method for some seconds, and checks it


class _Way(NamedTuple):
    """A way to a second proof, ready to run."""

    procedure: Procedure
    solver: str | None
    share: float = 1.0


def confirm(
    definition: AnyDefinition,
    problem: Problem,
    first: Result,
    attempt: Attempt,
    time_limit: float | None,
    model: Model,
) -> Result:
    """Return `first` with its `confirmation`. The ways to a second proof share the time limit."""
    if first.status not in _PROVEN:
        return _unconfirmed(first, "Nothing is proven, so there is nothing to confirm.")
    if not (ways := _second_ways(definition, problem, first, model)):
        lacking = "there is no second way to solve this model"
        if "solver" in first.options:
            lacking = "it takes a second solver. Install transitopt[scip]"
        return _unconfirmed(first, f"Not confirmed: {lacking}.")
    with progress.activity("confirming"):
        result = _try_in_turn(problem, first, ways, attempt, Limits(time_limit or SECONDS))
    return replace(result, interrupted=result.interrupted or interrupts.requested())


def _second_ways(
    definition: AnyDefinition, problem: Problem, first: Result, model: Model
) -> list[_Way]:
    """List the ways to try, best first. `model` is the edited model that gave `first`, if any.

    Every way starts without a solution, and its run is `independent`, so that no bound that the
    methods share can close it.
    """
    ways = []
    if model is None:
        for way in definition.second_ways(problem, first):
            procedure = prepare_method(definition, way.method, way.options)
            ways.append(_Way(procedure, way.solver, way.share))
    else:
        library = editable_for(definition, model).library
        if solver := library.other_solver(str(first.options.get("solver", ""))):
            cold = library.without_start(model)
            ways.append(_Way(prepare_edited(definition, cold, {"solver": solver}), solver))
    return [way._replace(procedure=replace(way.procedure, independent=True)) for way in ways]


def _unconfirmed(first: Result, message: str, record: Confirmation = _NOT_RUN) -> Result:
    return replace(first, confirmation=record | {"message": message})


def _try_in_turn(
    problem: Problem, first: Result, ways: Sequence[_Way], attempt: Attempt, limits: Limits
) -> Result:
    """Stop at the first way that agrees or disagrees. Otherwise say what stopped each."""
    record, setbacks = _NOT_RUN, []
    for way in ways:
        if interrupts.requested():
            break
        name = _describe(way)
        seconds = max(1e-9, limits.remaining() * (1 if way is ways[-1] else way.share))
        try:
            second = attempt(way.procedure, seconds)
        except (TooLargeError, MemoryError):
            setbacks.append(f"the instance is too large for {name}")
            continue
        except Exception as error:  # whatever befalls the second run, the first result is kept
            setbacks.append(f"{name} failed ({str(error).rstrip('.')})")
            continue
        record = _record(way, second)
        if conflict := _disagreement(problem, first, second):
            is_ours = way.procedure.definition.is_built_in
            advice = "This is a bug: report it" if is_ours else "Test the models by brute force"
            message = f"The second proof disagrees: {name} {conflict}. {advice}."
            record = record | {"agrees": False, "message": message}
            return replace(_withdrawn(problem, first, second), error=message, confirmation=record)
        if second.status in _PROVEN:
            message = f"Confirmed: a second proof, by {name}, agrees."
            return replace(first, confirmation=record | {"agrees": True, "message": message})
        setbacks.append(f"{name} {_why_unfinished(problem, second, seconds)}")
    if interrupts.requested():
        setbacks = ["the second proof was interrupted"]
    message = f"Not confirmed: {', and '.join(setbacks)}. Nothing contradicts the first proof."
    return _unconfirmed(first, message, record)


def _describe(way: _Way) -> str:
    name = way.procedure.name
    if name == "model" or " " in name:  # these are descriptions, and no names of methods
        name = f"the {name}"
    return name if way.solver in (None, name) else f"{name} on {way.solver}"


def _record(way: _Way, second: Result) -> Confirmation:
    return _NOT_RUN | {
        "method": second.method,
        "solver": way.solver,
        "status": str(second.status),
        "objective": second.objective,
        "bound": second.bound,
        "seconds": second.seconds,
    }


def _why_unfinished(problem: Problem, second: Result, seconds: float) -> str:
    if (second.seconds or 0) >= 0.9 * seconds - 1:  # some solvers count in whole seconds
        return "ran out of time"
    if any(isinstance(each, Predicate) for each in problem.constraints):
        return "cannot encode a Python function"
    return "could not reach a proof on this instance"


def _disagreement(problem: Problem, first: Result, second: Result) -> str | None:
    """Say what the second run established that cannot hold together with the first proof."""
    if first.objective is None:
        if second.objective is None:
            return None
        return f"found a plan of {number(second.objective)}, where {first.method} proved none"
    if second.status == Status.INFEASIBLE:
        return f"proves that there is no plan, yet {first.method} found one"
    if first.front and second.front:
        if _has_point_beyond(second, first):
            return f"found a plan beyond the front that {first.method} proved"
        if second.status == Status.OPTIMAL and _has_point_beyond(first, second):
            return f"proves a front that lacks a plan from {first.method}"
    elif _outranks(problem, second, first):
        return f"found a better plan than {first.method} proved: {_contrast(second, first)}"
    elif second.status == Status.OPTIMAL and _outranks(problem, first, second):
        return f"proves a worse optimum than {first.method} found: {_contrast(second, first)}"
    if second.bound is not None and _holding(problem, first).better(first.objective, second.bound):
        figures = _against(second.bound, first.objective)
        return f"proves a bound that the plan from {first.method} beats: {figures}"
    return None


def _has_point_beyond(result: Result, other: Result) -> bool:
    return not all(any(p.covers(q) for p in points(other)) for q in points(result))


def _holding(problem: Problem, result: Result) -> Run:
    """Make a run that holds a result's plan, so that others are ranked as any method would."""
    run = Run(problem, Limits(), seed=0)
    if result.objective is not None:
        run.found_checked(result.solution, result.objective, result.metrics)
    return run


def _outranks(problem: Problem, result: Result, other: Result) -> bool:
    if result.objective is None:
        return False
    return _holding(problem, other).beats(result.objective, problem.standing(result.metrics))


def _contrast(result: Result, other: Result) -> str:
    """Give the figures that decide between two plans."""
    if not same(rank(result), rank(other)):
        metric = definition_for(result.problem).rank_metric
        return f"{_against(rank(result), rank(other))} trips {metric}"
    ours, theirs = result.objective or 0, other.objective or 0
    if same(ours, theirs):
        return f"both reach {number(ours)}, and the tie-break differs"
    return _against(ours, theirs)


def _against(a: float, b: float) -> str:
    if number(a) == number(b):
        return f"{a!r} against {b!r}"
    return f"{number(a)} against {number(b)}"


def _withdrawn(problem: Problem, first: Result, second: Result) -> Result:
    """Keep the best checked plans of both runs, with no claim about them."""
    better = second if _outranks(problem, second, first) else first
    front: list[Point] = []
    for result in (first, second):
        for point, plan in zip(points(result), result.front or (), strict=True):
            unproven = replace(plan, status=Status.FEASIBLE, bound=None)
            front = with_point(front, point._replace(solution=unproven))
    shown = front[-1].solution if front else better
    return replace(
        first,
        status=Status.FEASIBLE,
        bound=None,
        conflict=None,
        objective=shown.objective,
        metrics=shown.metrics,
        solution=shown.solution,
        front=[point.solution for point in front] or None,
        notes=better.notes,
    )
