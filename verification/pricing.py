"""What each constraint costs: the objective with it and without it."""

from dataclasses import dataclass

from ..core import interrupts, progress
from ..core.errors import quoted
from ..core.json_data import JsonObject
from ..core.problem import Problem
from ..core.result import Result, Status
from ..core.tolerance import same
from .best_known import rank
from .checking import definition_of
from .dispatch import Procedure, prepare
from .solving import NO_BUDGET, NotGiven, budget_from, execute
from .user_methods import Heuristic


@dataclass(frozen=True)
class Price:
    """What one constraint costs.

    Attributes
    ----------
    name : str
        The constraint's name.
    with_rule : Result
        The result under all the constraints.
    without_rule : Result
        The result under all but this one.
    """

    name: str
    with_rule: Result
    without_rule: Result

    @property
    def price(self) -> float | None:
        """How much the constraint worsens the objective, or None if the two cannot be compared."""
        kept, dropped = self.with_rule.objective, self.without_rule.objective
        if (
            kept is None
            or dropped is None
            or not same(rank(self.with_rule), rank(self.without_rule))
        ):
            return None
        return 0.0 if same(kept, dropped) else abs(dropped - kept)

    @property
    def proven(self) -> bool:
        """Whether both sides are proven. If not, the price is an estimate."""
        statuses = {self.with_rule.status, self.without_rule.status}
        return statuses <= {Status.OPTIMAL, Status.INFEASIBLE}

    def to_dict(self) -> JsonObject:
        """Give the JSON form, as dictionaries, lists, text and numbers."""
        return {
            "name": self.name,
            "with": self.with_rule.objective,
            "without": self.without_rule.objective,
            "price": self.price,
            "proven": self.proven,
            "status_without": str(self.without_rule.status),
            "solution_without": self.without_rule.solution,
        }


def prices(
    problem: Problem,
    method: str | Heuristic = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | NotGiven | None = NO_BUDGET,
    **options: object,
) -> list[Price]:
    """Find what each constraint costs, by solving with all of them and then without each in turn.

    Parameters
    ----------
    problem : Problem
        An instance with rules or predicates.
    method : str or callable, default "auto"
        A method's name, one of the roles "exact", "swarm" and "search", or a heuristic of your own,
        `function(problem, rng, limits)`. "auto" searches, and then proves or bounds.
    seed : int, default 0
        The seed of a heuristic's random numbers.
    time_limit : float, optional
        Seconds for each solve. Without any limit, a method runs for as long as it usually does.
    iterations : int, optional
        The most iterations of a heuristic. Each problem's page says what counts as one.
    evaluations : int, optional
        The most solutions that a heuristic may score in each solve. A method of your own that
        accepts `evaluations` receives it instead.
    **options
        The method's options.

    Returns
    -------
    list of Price
        One for each constraint, in their order.
    """
    definition = definition_of(problem, "prices")
    budget = budget_from(definition, method, evaluations, options)
    procedure = prepare(definition, method, options)
    with interrupts.deferred():
        result = execute(problem, procedure, seed, time_limit, iterations, evaluations=budget)
        return prices_beside(result, problem, procedure, seed, time_limit, iterations, budget)


def prices_beside(
    result: Result,
    problem: Problem,
    procedure: Procedure,
    seed: int,
    time_limit: float | None,
    iterations: int | None,
    evaluations: int | None = None,
) -> list[Price]:
    """Each solve starts from `result`, so that dropping a rule never seems to do harm."""
    found, start = [], None if result.solution is None else result
    for constraint in problem.constraints:
        if interrupts.requested():
            break
        rest = problem.replace(constraints=[c for c in problem.constraints if c is not constraint])
        with progress.activity(f"without {quoted(constraint.name)}"):
            without = execute(
                rest,
                procedure,
                seed,
                time_limit,
                iterations,
                evaluations=evaluations,
                explain=False,
                start=start,
            )
        found.append(Price(constraint.name, result, without))
    return found
