"""Explains a fleet that is too small for the demand."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...core.limits import Limits
from ...core.run import Checked, Run
from ...core.text import number
from ...core.tolerance import same
from ...instances.frequencies.problem import Frequencies, Service
from . import search

_SECONDS = 0.6

Checker = Callable[[Frequencies, Service], Checked | None]


def explain(problem: Frequencies, run: Run, checker: Checker) -> None:
    """Note the least fleet found, if `max_fleet` seems to be why trips are unserved."""
    left_unserved, _ = run.standing
    serves_all = run.solution is not None and not left_unserved
    if serves_all or problem.max_fleet is None or problem.routes is not None or problem.obstacle():
        return
    unserved, fleet = _least_fleet(problem, checker)
    serves_more = run.solution is None or (
        unserved < left_unserved and not same(unserved, left_unserved)
    )
    if fleet is not None and fleet > problem.max_fleet and serves_more:
        trips = f"all but {number(unserved)} trips" if unserved else "every trip"
        run.note(
            f"max_fleet is {problem.max_fleet}, which seems too small for the demand. "
            f"The least fleet found that serves {trips} is {number(fleet)}."
        )


@lru_cache(maxsize=1)
def _least_fleet(problem: Frequencies, checker: Checker) -> tuple[float, float | None]:
    """Search briefly without `max_fleet`. Return the unserved trips and the fleet."""
    hard = [each for each in problem.constraints if each.penalty is None]
    unlimited = problem.with_objective(None).replace(max_fleet=None, constraints=hard)
    if unlimited.has_formula:  # its rules may speak of objective(), which must keep its meaning
        unlimited = unlimited.with_objective("fleet()")
    else:
        unlimited = unlimited.replace(objective="operator")
    run = Run(unlimited, Limits(_SECONDS), seed=0, checker=partial(checker, unlimited))
    search.solve(unlimited, search.Options(), run)
    unserved, _ = run.standing
    return unserved, run.objective
