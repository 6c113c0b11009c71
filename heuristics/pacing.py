"""Fits a method's iterations and coolings to a budget of evaluations."""

import math
from collections.abc import Iterator

from ..core.run import Run

_MOST_BARREN = 200  # iterations in a row that score nothing, after which none is likely to


def iterations(run: Run, usual: float = math.inf) -> Iterator[int]:
    """Number a method's iterations, up to the run's limit on them or else the `usual` one.

    A budget takes the place of the usual limit. The caller stops when the run does.
    """
    most = run.limits.iterations or (math.inf if run.has_budget else usual)
    done = barren = 0
    while done < most and barren < _MOST_BARREN:
        left = run.evaluations_left()
        yield done
        done += 1
        barren = barren + 1 if run.has_budget and run.evaluations_left() == left else 0


def cooling_budget(run: Run, longest: float, at_least: int = 1) -> float:
    """Give the next cooling's evaluations, which are infinite without a budget.

    What is left is dealt evenly to the fewest coolings that are each no longer than `longest`, and
    to `at_least` so many. So the last one ends cold just as the budget does.
    """
    left = run.evaluations_left()
    if left == math.inf:
        return left
    return math.ceil(left / max(at_least, math.ceil(left / longest), 1))


def fitted_moves(run: Run, moves: int, evaluations_a_move: float = 1.0) -> int:
    """Give the moves of the next cooling, in a search whose coolings grow.

    Where the budget has no room for two of them, this one takes all that is left, and ends cold.
    """
    left = run.evaluations_left() / evaluations_a_move
    return math.ceil(left) if left < 2 * moves else moves
