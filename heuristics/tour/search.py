"""The search for tours. Where legs depend on the time, it is simulated annealing on the order."""

from ...core.run import Run
from ...evaluation.tsp.guides import guide_for
from ...instances.tour.problem import Tour
from ..tsp import annealing, search
from ..tsp.search import Options

__all__ = ["Options", "solve"]


def solve(problem: Tour, options: Options, run: Run) -> None:
    """With times, an iteration is one cooling."""
    if not problem.legs.timed:
        search.solve(problem, options, run)
    elif problem.has_formula:
        annealing.anneal_by_formula(problem, run, options.patience, guide_for(problem, run).legs)
    else:
        annealing.anneal(problem, run, options.patience)
