"""The dynamic programme of Held and Karp (1962). Under rules, its table guides an enumeration."""

from ...core.run import Run
from ...core.schema import NoOptions as Options
from ...instances.tsp.orders import OrderProblem
from .enumeration import enumerate_orders, require_at_most

__all__ = ["Options", "solve"]

MOST_PLACES = 23  # the table then takes 740 MB


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    require_at_most(MOST_PLACES, problem, "dp")
    enumerate_orders(problem, run, with_table=True)
