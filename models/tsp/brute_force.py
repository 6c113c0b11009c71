"""Scores every order."""

from ...core.run import Run
from ...core.schema import NoOptions as Options
from ...instances.tsp.orders import OrderProblem
from .enumeration import enumerate_orders, require_at_most

__all__ = ["Options", "solve"]

MOST_PLACES = 14


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    require_at_most(MOST_PLACES, problem, "brute-force")
    enumerate_orders(problem, run, with_table=False)
