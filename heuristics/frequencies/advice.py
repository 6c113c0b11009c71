"""Explains a fleet or buses that are too small for the demand, and a fleet without a limit."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...core.limits import Limits
from ...core.run import Checked, Run
from ...core.text import number
from ...core.tolerance import same
from ...instances.frequencies.problem import Frequencies, Service
from . import search

_SECONDS = 0.6
_ENDLESS = 1e6  # as the seats and the load factor, a bus with room for everyone

Checker = Callable[[Frequencies, Service], Checked | None]


def explain(problem: Frequencies, run: Run, checker: Checker) -> None:
    """Note what seems to keep a run from a plan, or its plan from serving every trip."""
    unserved = None if run.solution is None else run.standing[0]
    if unserved is not None and problem.chooses_headways and not _counts_buses(problem):
        run.note("Nothing limits the fleet, so headways may be as short as allowed. Set max_fleet.")
    if unserved == 0 or problem.obstacle():
        return
    if problem.routes is not None and (unserved is not None or not problem.chooses_headways):
        return
    if problem.max_fleet is not None:
        fewer, fleet = _least_fleet(problem, checker)
        if fleet is not None and fleet > problem.max_fleet and _serves_more(fewer, unserved):
            trips = f"all but {number(fewer)} trips" if fewer else "every trip"
            run.note(
                f"max_fleet is {problem.max_fleet}, which seems too small for the demand. "
                f"The least fleet found that serves {trips} is {number(fleet)}."
            )
            return
    if problem.chooses_headways and _may_lack_room(problem, run.solution):
        fewer, fleet = _least_fleet(problem.replace(seats=_ENDLESS, load_factor=_ENDLESS), checker)
        if fleet is None or not _serves_more(fewer, unserved):
            return
        # The run may only have been too short, so the real buses get the same search.
        with_real_buses, fleet = _least_fleet(problem, checker)
        if fleet is None or _serves_more(fewer, with_real_buses):
            minutes = 60 / problem.steps[-1]
            run.note(
                "Buses seem too small for the demand, even at the shortest headway of "
                f"{number(minutes)} minute{'' if minutes == 1 else 's'}. Allow a shorter one, or "
                "correct seats, load_factor or demand_hours."
            )


def _counts_buses(problem: Frequencies) -> bool:
    """Whether a limit, a rule or the objective may hold the fleet down."""
    if problem.max_fleet is not None or problem.objective == "operator" or problem.predicates:
        return True
    return any(term.name == "fleet" for term in problem.used_terms)


def _serves_more(unserved: float, before: float | None) -> bool:
    return before is None or (unserved < before and not same(unserved, before))


def _may_lack_room(problem: Frequencies, plan: Service | None) -> bool:
    """Whether there is no plan though no rule forbids one, or a route has the top frequency."""
    if plan is None:
        return all(each.penalty is not None for each in problem.constraints)
    return problem.steps[-1] in plan["frequencies"]


@lru_cache(maxsize=2)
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
