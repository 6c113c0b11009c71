"""Counts the evaluations that a user's heuristic makes, and holds it to its budget.

Whatever scores solutions for users calls `charge` before it does so, and `remember` afterwards.
"""

import copy
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

from ..core.limits import Tally
from ..core.problem import Problem
from ..core.result import Result
from ..core.run import Run

_STALLED_SECONDS = 10.0


class BudgetSpent(BaseException):
    """Ends a heuristic that asks for too much. An optimiser's `except Exception` lets it pass."""


class Offer(NamedTuple):
    """A heuristic's solution, and the effort until then."""

    solution: object
    seconds: float
    evaluations: int | None


class Ledger(Tally):
    """What one call of a user's heuristic has scored."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.records: list[Offer] = []  # each solution that was the best when it was scored
        self.scored_another = False  # another `Problem`, whose solutions cannot be kept
        self._lowest: dict[type, Any] = {}  # costs compare only with those of their own type
        self._last_change = (0, 0.0)  # the count, and the seconds at which it was first seen

    def used(self) -> int:
        return self.run.evaluations or 0

    def count(self, evaluations: int) -> None:
        if self.grant(evaluations) < evaluations:
            raise BudgetSpent

    def is_stalled(self) -> bool:
        limits = self.run.limits
        if limits.time_limit is not None:
            return False
        if self.used() != self._last_change[0]:
            self._last_change = self.used(), limits.elapsed()
        if limits.elapsed() - self._last_change[1] < _STALLED_SECONDS:
            return False
        self.run.note(
            f"The heuristic made no evaluation for {_STALLED_SECONDS:g} s, so its limits expired. "
            "Have it call score or limits.count, or give a time limit as well."
        )
        return True

    def grant(self, wanted: int) -> int:
        """Count as many of the evaluations as the budget allows, and return that number."""
        granted = int(min(wanted, self.run.evaluations_left()))
        self.run.count(granted)
        return granted

    def keep_records(self, costs: Sequence[Any], solution_at: Callable[[int], object]) -> None:
        """Note each new best among the solutions that were counted last."""
        before = self.used() - len(costs)
        for row, cost in enumerate(costs):
            lowest = self._lowest.get(type(cost))
            if lowest is None or cost < lowest:
                self._lowest[type(cost)] = cost
                solution = copy.deepcopy(solution_at(row))  # the heuristic may go on to change it
                self.records.append(Offer(solution, self.run.limits.elapsed(), before + row + 1))


current_ledger: ContextVar[Ledger | None] = ContextVar("current_ledger", default=None)


def charge(problem: Problem, evaluations: int) -> int:
    """Count evaluations that are about to be made, and return how many of them may be.

    A user's heuristic whose budget is spent ends here.
    """
    if (ledger := current_ledger.get()) is None:
        return evaluations
    ledger.scored_another |= problem is not ledger.problem
    granted = ledger.grant(evaluations)
    if evaluations and not granted:
        raise BudgetSpent
    return granted


def inner_budget(asked: int | None) -> int | None:
    """Give the budget of a heuristic that a user's own calls: no more than that one has left."""
    if (ledger := current_ledger.get()) is None or not ledger.run.has_budget:
        return asked
    if not (left := int(ledger.run.evaluations_left())):
        raise BudgetSpent
    return left if asked is None else min(asked, left)


def charge_run(problem: Problem, result: Result) -> None:
    """Count a run that a user's heuristic made, and keep its solution as if it had been scored."""
    if (ledger := current_ledger.get()) is None or not result.evaluations:
        return
    charge(problem, result.evaluations)
    if is_remembering(problem):
        for each in result.front or [result]:
            if each.solution is not None:
                seconds, solution = ledger.run.limits.elapsed(), copy.deepcopy(each.solution)
                ledger.records.append(Offer(solution, seconds, ledger.used()))


def is_remembering(problem: Problem) -> bool:
    """Whether a user's heuristic is at work on this very instance, under a budget."""
    ledger = current_ledger.get()
    return ledger is not None and ledger.run.has_budget and problem is ledger.problem


def remember(
    problem: Problem,
    costs: Sequence[Any],
    solution_at: Callable[[int], object],
    wanted: int = 1,
) -> None:
    """Keep the best of the solutions just scored, in case the heuristic never hands it over.

    The `costs` order them, with feasible ones first and the lower the better. If they are fewer
    than were `wanted`, the budget cut the batch short, and the heuristic ends here.
    """
    if is_remembering(problem) and (ledger := current_ledger.get()):
        ledger.keep_records(costs, solution_at)
    if len(costs) < wanted:
        raise BudgetSpent
