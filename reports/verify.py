"""`verify`, which has the judge measure each instance, and gathers all into a report."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..core import interrupts
from ..core.errors import InputError
from ..core.limits import Limits
from ..core.problem import Problem
from ..core.result import Result
from ..verification.user_methods import Heuristic
from ..verification.verifying import EXACT_SECONDS, Effort, measure, plans_for
from .report import Report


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
    options: Mapping[str, object] | None = None,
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
        methods = () if solutions else None
    elif isinstance(methods, str) or callable(methods):
        methods = [methods]
    if isinstance(solutions, str | Path | Mapping | Result):
        solutions = [solutions]

    effort = Effort(runs, seed, time_limit, iterations, exact_time_limit, confirm)
    entries = []
    with interrupts.deferred():
        for plan in plans_for(problems, methods, solutions, options or {}, zero_based):
            entries.append(measure(plan, effort))
            if interrupts.requested():
                break
        return Report(tuple(entries), max_gap, interrupts.requested())
