"""What both models need for a formula, and for functions of a whole timetable."""

import math

from ...core.cutting import Cutting
from ...core.outcome import Outcome
from ...core.run import Run
from ...instances.capacity.problem import Capacity, Timetable
from ...instances.capacity.quantities import functions_of

_MOST_SHIFTS = 100_000  # of one timetable. A longer period is not excluded


def needs_cuts(problem: Capacity) -> bool:
    """Say whether the checker may reject a model's solution, or value it otherwise."""
    return problem.has_formula or bool(problem.predicates)


def longest_period(problem: Capacity, objective: float | None) -> int:
    """Return the longest period of a timetable that is as good as a known objective.

    Penalties only add to the period. Another objective says nothing about it.
    """
    if objective is None or problem.custom_objective is not None:
        return problem.max_period
    return min(problem.max_period, math.floor(objective))


def shifted(timetable: Timetable, seconds: int) -> Timetable:
    """Return a timetable with every event later by some seconds, round the period."""
    period, calls = timetable["period"], [call.copy() for call in timetable["trains"]]
    for call in calls:
        call["arrival"] = (call["arrival"] + seconds) % period
        call["departure"] = (call["departure"] + seconds) % period
    return {"period": period, "trains": calls}


class TimetableCutting(Cutting):
    """Judges the solutions of a model whose first visit arrives at 0, up to a `longest` period.

    Each stands for all its shifts round the period. They agree in every term, but a user's
    function may tell them apart. So all are tried before a cut excludes them together.
    """

    def __init__(self, problem: Capacity, run: Run, longest: int) -> None:
        super().__init__(run)
        self.problem, self.longest = problem, longest

    def value(self, solution: Timetable, in_model: float) -> float | None:
        """Offer the best shift of the model's solution to the run."""
        return super().value(self._best_shift(solution), in_model)

    def _best_shift(self, timetable: Timetable) -> Timetable:
        functions = functions_of(self.problem)
        best, best_objective, seen = timetable, math.inf, set()
        for seconds in range(timetable["period"]):
            shift = shifted(timetable, seconds)
            misses = tuple(function.violation(shift) for function in functions)
            if not any(misses):
                return shift
            if misses not in seen:  # shifts with equal misses have equal objectives
                seen.add(misses)
                objective = self.run.offer(shift)
                if objective is not None and objective < best_objective:
                    best, best_objective = shift, objective
            if seconds >= _MOST_SHIFTS or self.run.limits.expired():
                self.can_cut = False
                break
        return best

    def report(self, outcome: Outcome, rank: float = 0.0) -> None:
        """Tell the run what is proven, allowing for the periods that the model leaves out."""
        beyond = self.longest + 1  # no timetable outside the model has a lower objective
        if beyond <= self.problem.max_period and self.run.better(beyond, self.run.objective):
            bound = math.inf if outcome.status == "infeasible" else outcome.bound
            if bound is not None and bound > beyond:
                outcome = Outcome("stopped", beyond)
        super().report(outcome, rank)
