"""Proves an optimum with a model that leaves out some of the user's constraints, or penalties.

Such a model is a relaxation. Each optimum that it gives goes to the checker. One that is rejected,
or is worth less than the model thinks, is excluded by a no-good cut, and the model is solved again.
Whatever was excluded is infeasible or no better than the run's best. So the optimum is the better
of that best and the optimum of what is left.
"""

import math

from .errors import VerificationError
from .json_data import Solution
from .outcome import Outcome
from .run import Run
from .text import counted, number

_SECONDS = 60.0  # for solving again, where there is no time limit
_SHARE = 0.6  # otherwise, of the time that is left at the first cut
_CLOSE = 1e-9  # a model's value for a solution is the checker's, within this share
_SAFELY_APART = 1e-6  # no solver's tolerance explains a difference of this share


class Cutting:
    """The judge of one such model. Its solver must exclude a solution whose value is None."""

    def __init__(self, run: Run, *, can_cut: bool = True) -> None:
        """Without `can_cut`, the model is solved once, and may give only a bound."""
        self.run, self.can_cut = run, can_cut
        self.cuts = 0
        self._solutions = 0  # a solver may also exclude those that it cannot tell apart
        self._deadline = math.inf
        self._gave_up = False
        self._overvalued: str | None = None  # if the checker finds the last solution better

    def value(self, solution: Solution, in_model: float) -> float | None:
        """Offer the model's solution to the run, and say what the solver should take it for."""
        self._solutions += 1
        exact, self._overvalued = self.run.offer(solution), None
        if exact is not None and math.isclose(exact, in_model, rel_tol=_CLOSE):
            return exact
        if exact is not None and self.run.better(exact, in_model):
            if not math.isclose(exact, in_model, rel_tol=_SAFELY_APART, abs_tol=1e-9):
                self._overvalued = f"{number(in_model)}, and the checker at {number(exact)}"
            return exact  # a solution on the way may leave slack in a variable
        if self.run.objective is not None and not self.run.better(in_model, self.run.objective):
            return in_model  # if this is the model's optimum, nothing is left to find
        if not self.cuts:
            left = self.run.limits.remaining()
            self._deadline = self.run.limits.elapsed() + (
                _SHARE * left if left < math.inf else _SECONDS
            )
        if not self.can_cut or self.run.limits.elapsed() > self._deadline:
            self._gave_up = True
            return in_model  # the solver then ends, with this as its bound
        self.cuts += 1
        return None

    def report(self, outcome: Outcome, rank: float = 0.0) -> None:
        """Tell the run what the model and the cuts have proven together."""
        run, best = self.run, self.run.objective
        if self._overvalued and outcome.status == "optimal":  # so it is no relaxation
            run.note(
                f"The model values its optimum at {self._overvalued}, so its bound is not taken."
            )
            return
        if outcome.status == "infeasible":
            self._refuse_if_lost(best, solutions=0)
            if best is None:
                run.proved_infeasible()
            else:
                run.bounded_overall(best, rank)
        elif outcome.bound is not None and best is not None and run.better(best, outcome.bound):
            if not math.isclose(best, outcome.bound, rel_tol=_SAFELY_APART, abs_tol=1e-9):
                self._refuse_if_lost(best, solutions=1)
            run.bounded_overall(best, rank)
        elif outcome.bound is not None:
            run.bounded_overall(outcome.bound, rank)
        if outcome.doubt and not run.settled:
            run.note(outcome.doubt)
        elif (self.cuts or self._gave_up) and not run.settled and not self._is_closed():
            again = f", and excluded {counted(self.cuts, 'plan')} one by one" if self.cuts else ""
            run.note(f"The model cannot state every constraint{again}. It gives only a bound.")

    def _is_closed(self) -> bool:
        bound = self.run.bound
        return bound is not None and not self.run.better(bound, self.run.objective)

    def _refuse_if_lost(self, best: float | None, solutions: int) -> None:
        """Only a cut takes a solution from a relaxation, and more `solutions` would show one."""
        if best is not None and not self.cuts and self._solutions <= solutions:
            raise VerificationError(
                f"the model rules out a solution of {number(best)}, which the checker accepts. "
                "One of them is wrong."
            )
