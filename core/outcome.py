"""How the work on a model ended."""

from typing import Literal, NamedTuple

from .run import Run

Ending = Literal["optimal", "infeasible", "stopped", "revised"]

# Of the time that is left. A solver takes in a model without hearing the clock, and that takes
# up to twice as long as building it did.
BUILDING_SHARE = 0.35

TOO_FINE = (
    "The instance's figures span more digits than the solver can tell apart, so there is a bound "
    "and no proof. Round them, or leave out huge ones, such as those that stand for a closed link."
)


class Outcome(NamedTuple):
    """The bound allows for the solver's tolerances. At an optimum, it is the exact objective."""

    status: Ending
    bound: float | None = None
    doubt: str | None = None  # why a solver that had the time gave no proof

    def weakened_bound(self, run: Run) -> float | None:
        """The bound, less a margin for a model whose optimum no checker can work out exactly."""
        return None if self.bound is None else self.bound + run.sign * 1e-6 * abs(self.bound)

    def report(self, run: Run, *, overall: bool = False) -> None:
        """Tell the run what is proven of the problem's own objective, or of the `overall` one."""
        if self.status == "infeasible":
            run.proved_infeasible()
        if self.bound is not None:
            (run.bounded_overall if overall else run.bounded)(self.bound)
        if self.doubt and not run.settled:
            run.note(self.doubt)
