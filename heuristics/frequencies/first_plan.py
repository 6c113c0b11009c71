"""Lays out the plan that a cooling begins with: the lines that must stay, and those of a start."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.run import Run
from ...evaluation.frequencies.allocation import nearest_step
from ...evaluation.kernels import Ints, kernel
from ...evaluation.routes.rows import as_rows
from ...evaluation.routes.streets import Streets, streets_of, valid_time
from ...instances.frequencies.problem import FIRST_FREQUENCY, Frequencies
from ...instances.routes.today import KeepRule, NamedLine, either_way, lines_in
from ..routes.moves import goals_of
from .moves import Plan


def starting_lines(problem: Frequencies, run: Run) -> Sequence[NamedLine]:
    """Give the lines to go on from, if the user has given a start or today's lines."""
    if (run.start is not None or problem.known_lines) and run.starting_point is not None:
        return lines_in(run.starting_point)
    return problem.known_lines


def kept_routes(problem: Frequencies) -> list[tuple[str, ...]]:
    """List the routes of today's lines that must stay, and are within the limits on a route."""
    kept = (c.stops for c in problem.constraints if isinstance(c, KeepRule) and c.penalty is None)
    return [stops for stops in kept if _is_allowed(problem, stops)]


def first_plan(problem: Frequencies, start: Sequence[NamedLine]) -> Plan:
    """Put the lines that must stay first, and then as many of the start's as fit the limits."""
    staying = problem.routes or kept_routes(problem)
    lines, others = list[NamedLine](), list(start)
    for stops in staying:
        same = next((line for line in others if either_way(line.stops) == either_way(stops)), None)
        lines.append(NamedLine("", stops, same and same.headway))
        if same is not None:
            others.remove(same)
    lines += [line for line in others if _is_allowed(problem, line.stops)]
    lines = (lines + [NamedLine("", ())] * problem.count)[: problem.count]
    steps, levels = problem.steps, np.zeros(problem.count, np.int64)
    if problem.chooses_headways:
        wanted = (60 / line.headway if line.headway else FIRST_FREQUENCY for line in lines)
        levels[:] = [steps.index(nearest_step(problem, frequency)) for frequency in wanted]
    return Plan(
        routes=as_rows(problem.numbered(line.stops for line in lines), 2 * problem.most_stops),
        # Under the load policy only a route can move, so one is left free.
        staying=min(len(staying), problem.count - (not problem.chooses_headways)),
        levels=levels,
        buses=np.zeros((problem.count, len(steps))),
        goals=goals_of(np.ones(len(problem.times), bool)),
    )


def _is_allowed(problem: Frequencies, stops: Sequence[str]) -> bool:
    return _is_valid(streets_of(problem), as_rows(problem.numbered([stops]), len(stops))[0])


@kernel
def _is_valid(streets: Streets, route: Ints) -> bool:
    return valid_time(streets, route) < math.inf
