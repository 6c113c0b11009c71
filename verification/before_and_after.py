"""Checks today's lines and a plan, and searches and bounds what is possible at their cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.errors import InputError, NoPlanError, listed, quoted
from ..core.problem import Problem
from ..core.result import Result, Status
from ..instances.frequencies.problem import Frequencies
from ..instances.loading import read_solution
from ..instances.routes.line_changes import named_after
from ..instances.routes.plan_files import read_route_set
from ..instances.routes.problem import Routes
from ..instances.routes.today import (
    NamedLine,
    at_headways_of,
    headways_in,
    lines_in,
    names_in,
    solution_of,
)
from .checkers.routes import path_faults
from .checking import Check, definition_of, judge
from .starting import can_start_from

LinePlanning = Routes | Frequencies
Search = Callable[[Problem, object], Result]  # of a problem, from a start


@dataclass(frozen=True)
class BeforeAndAfter:
    """Two checked plans, and the run that bounds all plans that cost no more than the dearer."""

    problem: LinePlanning  # its `today` holds the lines of `before`
    before: Check
    after: Check
    search: Result
    allowance: float  # the route time or the buses that the search had
    is_given: bool  # whether `after` is the user's plan, and not the search's


def cost_metric(problem: LinePlanning) -> str:
    """Name the metric in which a plan may cost no more than today's lines."""
    return "fleet" if isinstance(problem, Frequencies) else "total_time"


def before_and_after(
    problem: Problem, today: object, plan: object, search: Search, *, zero_based: bool = False
) -> BeforeAndAfter:
    """Without a plan, the search makes one. With a plan, it only shows how much better could be."""
    definition = definition_of(problem, "compare")
    if not isinstance(problem, Routes | Frequencies):
        raise InputError(
            f"compare is for routes and frequencies, and this is a {problem.kind} instance. "
            "Use verify --solution to measure a plan of it."
        )
    if problem.front_cost is not None:  # today's route time picks one point of the front
        problem = problem.replace(objective="passenger")
    before, lines = _today(problem, today, zero_based)
    problem = problem.replace(today=lines)
    given = None if plan is None else _given_plan(problem, plan, zero_based)
    costs = [each.metrics[cost_metric(problem)] for each in (before, given) if each is not None]
    limited, allowance = _at_no_more_than(problem, max(costs))
    start = given if given is not None and (given.feasible or not before.feasible) else before
    result = search(limited, start.solution if can_start_from(limited, start) else None)
    if given is None and result.solution is None:
        raise _no_plan(before, result)
    after = given or judge(definition, problem, result.solution)
    return BeforeAndAfter(problem, before, after, result, allowance, is_given=given is not None)


def _today(problem: LinePlanning, today: object, zero_based: bool) -> tuple[Check, list[NamedLine]]:
    """Check today's lines, and list them. Routes alone have the headways that were given."""
    if today is None:
        if not problem.today:
            raise InputError('there are no lines of today. Give them, or add today = "today.csv".')
        today, zero_based = solution_of(problem.today), False
    checked = _checked(problem, today, "today's lines", zero_based)
    checked = replace(checked, solution={**checked.solution, "names": names_in(checked.solution)})
    lines = lines_in(checked.solution)
    if isinstance(problem, Frequencies):
        return checked, lines
    if isinstance(today, str | Path):
        _, headways = read_route_set(problem.network, Path(today), zero_based)
    else:
        headways = headways_in(getattr(today, "solution", today), len(lines))
    return checked, [line._replace(headway=h) for line, h in zip(lines, headways, strict=True)]


def _given_plan(problem: LinePlanning, plan: object, zero_based: bool) -> Check:
    checked = _checked(problem, plan, "the plan", zero_based)
    if "names" in checked.solution:
        return checked
    return replace(checked, solution=named_after(checked.solution, problem.today))


def _checked(problem: LinePlanning, given: object, what: str, zero_based: bool) -> Check:
    """Judge a solution by this instance alone, whatever its file was solved under."""
    definition = definition_of(problem, "compare")
    if isinstance(given, str | Path):
        file = read_solution(definition, problem, Path(given), zero_based)
        what, given, zero_based = str(given), file.solution, False
    checked = judge(definition, problem, given, zero_based)
    routes = checked.solution["routes"]
    if not routes:
        raise InputError(f"{what}: there is no route. Give at least one.")
    if any(path_faults(problem.network, routes)):
        for name, route in zip(names_in(checked.solution), routes, strict=True):
            if fault := problem.network.path_fault(route):
                raise InputError(f"{what}: line {quoted(name)} {fault}")
    return checked


def _at_no_more_than(problem: LinePlanning, cost: float) -> tuple[LinePlanning, float]:
    """Limit an instance's route time or fleet. A lower limit of its own stays."""
    if isinstance(problem, Routes):
        return problem.with_constraint(f"total_time() <= {cost!r}", "no more route time"), cost
    fleet = int(cost) if problem.max_fleet is None else min(int(cost), problem.max_fleet)
    return problem.replace(max_fleet=fleet), fleet


def _no_plan(before: Check, result: Result) -> NoPlanError:
    outcome = "no plan is possible" if result.status == Status.INFEASIBLE else "no plan was found"
    causes = listed(before.violations, 3)
    return NoPlanError(
        f"{outcome} at no more than today's cost, and today's lines are beyond the instance's "
        f"limits: {causes}. Widen those limits, or solve the instance and give its result as PLAN."
    )


def planned_lines(compared: BeforeAndAfter) -> list[NamedLine]:
    """List the plan's lines. Routes alone keep today's headways, and a new one gets the median."""
    lines = lines_in(compared.after.solution)
    if isinstance(compared.problem, Frequencies):
        return lines
    return at_headways_of(compared.problem.today, lines)
