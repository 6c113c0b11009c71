"""How a solver's call ended."""

import math
from typing import Literal, NamedTuple

from ..core.run import Run


class Outcome(NamedTuple):
    """`value` is the objective of the solution now in the model's variables, if there is one."""

    status: Literal["optimal", "infeasible", "stopped"]
    value: float | None = None
    bound: float | None = None
    whole: bool = False  # whether the solver worked in whole numbers, without rounding

    def report_bound(self, run: Run, exact_value: float | None) -> None:
        """Pass on the bound. At a proven optimum that is the solution's value as recomputed
        from the data, which is free of the solver's rounding."""
        if self.bound is None:
            return
        proven = self.status == "optimal" and exact_value is not None
        near = {"rel_tol": 1e-9} if self.whole else {"rel_tol": 1e-6, "abs_tol": 1e-9}
        if proven and math.isclose(self.bound, exact_value or 0, **near):
            run.bounded(exact_value or 0)
        elif self.whole:
            run.bounded(self.bound)
        else:  # a margin keeps the solver's rounding on the safe side
            run.bounded(self.bound + run.sign * 1e-9 * abs(self.bound))
