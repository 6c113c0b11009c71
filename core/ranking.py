"""The one order of solutions. Runs, reports and users' heuristics all rank by it."""

import math
import numbers
import struct
from dataclasses import dataclass

from .problem import Problem, Standing
from .tolerance import same

# The violation of a solution that is too damaged to have an objective is at least this.
DAMAGED = 1e6

# `float(score)` keeps three ranges apart. Objectives lie below the first of these, solutions with a
# rank start there, and infeasible ones start at the second.
_RANKED, _INFEASIBLE = 1e18, 1e30
_LARGEST_OBJECTIVE = 1e15  # beyond it, objectives go by their logarithm
_LARGEST_RANK = 1e11


def severity(amount: float) -> float:
    """What a broken constraint adds to a violation: 1, and more the further it is missed.

    The logarithm lets minutes, money and counts be added up, with none drowning the others.
    """
    return 1.0 + math.log1p(amount)


@dataclass(frozen=True, slots=True, eq=False)
class Score:
    """Where a solution stands among all others. The lower of two scores is the better.

    Scores compare by their four figures in turn, and figures that differ only by rounding are
    equal. `float(score)` folds them into one number in the same order, for methods that need one.

    Attributes
    ----------
    violation : float
        0 if the solution is feasible. Each broken limit or constraint adds at least 1, and more
        the further it is missed.
    rank : float
        The figure that outranks the objective, which is the unserved trips in `frequencies`.
    objective : float
        The objective, negated if it is maximised. It is inf if the solution has none.
    tie_break : float
        The figure that decides between equal objectives, or 0 if the problem has none.
    """

    violation: float
    rank: float
    objective: float
    tie_break: float

    @property
    def feasible(self) -> bool:
        """Whether the solution keeps every limit and constraint."""
        return not self.violation

    def __float__(self) -> float:
        cost = float(self.objective)
        if abs(cost) > _LARGEST_OBJECTIVE:
            growth = min(math.log(abs(cost) / _LARGEST_OBJECTIVE), 700)
            cost = math.copysign(_LARGEST_OBJECTIVE * (1 + growth), cost)
        if self.tie_break:
            cost = _folded(cost, 30, min(math.log1p(max(self.tie_break, 0)) / 40, 0.99))
        if self.rank > 0:
            cost = _RANKED * _folded(1 + min(self.rank, _LARGEST_RANK), 24, _as_fraction(cost))
        if self.violation:
            cost = _INFEASIBLE * _folded(self.violation, 24, _as_fraction(cost))
        return cost

    def _against(self, other: "Score | float") -> float:
        """Give a number that is negative if this score is the better, and 0 if they are equal."""
        if not isinstance(other, Score):  # such as the inf that a search for the lowest begins with
            if not isinstance(other, numbers.Real):
                raise TypeError(f"a score cannot be compared with {other!r}")
            return float(self) - other
        for ours, theirs in (
            (self.violation, other.violation),
            (self.rank, other.rank),
            (self.objective, other.objective),
            (self.tie_break, other.tie_break),
        ):
            if ours != theirs and not same(ours, theirs):
                return ours - theirs
        return 0.0

    def __lt__(self, other: "Score | float") -> bool:
        return self._against(other) < 0

    def __le__(self, other: "Score | float") -> bool:
        return self._against(other) <= 0

    def __gt__(self, other: "Score | float") -> bool:
        return self._against(other) > 0

    def __ge__(self, other: "Score | float") -> bool:
        return self._against(other) >= 0

    def __eq__(self, other: object) -> bool:
        return self._against(other) == 0 if isinstance(other, Score) else NotImplemented

    def __hash__(self) -> int:
        # Single floats drop the digits in which equal scores may differ.
        figures = self.violation, self.rank, self.objective
        return hash(struct.pack("3f", *(max(-1e38, min(each + 0.0, 1e38)) for each in figures)))


def score_of(
    problem: Problem, objective: float | None, standing: Standing, violation: float = 0.0
) -> Score:
    """Rank a solution by its figures. An objective that the user has changed has no tie-break."""
    rank, tie_break = standing
    if objective is None:
        objective = math.inf
    elif problem.sense == "max":
        objective = 0.0 - objective
    return Score(violation, rank, objective, 0.0 if problem.changes_objective else tie_break)


def _folded(major: float, bits: int, minor: float) -> float:
    """Round a figure to so many bits, and put a fraction from 0 to 1 in the bits that are freed."""
    mantissa, exponent = math.frexp(major)
    mantissa, exponent = math.frexp(math.ldexp(round(mantissa * 2**bits), exponent - bits))
    if not mantissa:
        return minor * 1e-300
    step = math.ldexp(0.5 if mantissa == -0.5 else 1.0, exponent - bits)  # to the next such figure
    return math.ldexp(mantissa, exponent) + minor * step


def _as_fraction(cost: float) -> float:
    """Map any cost below `_INFEASIBLE` to between 0 and 1, keeping their order."""
    return 0.5 + math.asinh(cost) / 144
