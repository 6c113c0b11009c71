"""The ant colony for cycles: each ant walks from a random city through all the others."""

import numpy as np

from ...core.run import Run
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Ints, below, kernel
from ...evaluation.tsp.evaluator import Scorer, score, scoring
from ...instances.tsp.problem import Tsp
from ..ant_colony import Colony, Options, choose, forage

__all__ = ["Options", "solve"]

_PENALTY = 20.0  # times the length, for each unit of violation


def solve(problem: Tsp, options: Options, run: Run) -> None:
    costs = problem.legs.costs
    two_way = np.array_equal(costs, costs.T) and not problem.constraints
    with scoring(problem, run) as scorer:

        def send_ants(colony: Colony) -> None:
            _send_ants(scorer, run.rng, colony, np.arange(problem.size))

        forage(costs, problem.size, send_ants, options, run, two_way=two_way)


@kernel
def _send_ants(scorer: Scorer, rng: np.random.Generator, colony: Colony, unvisited: Ints) -> None:
    """Build and score one cycle for each ant. A cycle that breaks a rule counts as longer."""
    size = len(unvisited)
    for ant, path in enumerate(colony.paths):
        start = 0  # the step at which the ant passes city 0
        for step in range(size):
            left = size - step
            pick = (
                choose(colony, rng, path[step - 1], unvisited, left) if step else below(rng, left)
            )
            path[step] = unvisited[pick]
            unvisited[pick], unvisited[left - 1] = unvisited[left - 1], path[step]
            start = step if path[step] == 0 else start
        for step in range(size):
            scorer.order[step] = path[(start + step) % size]
        length, violation = score(scorer)
        colony.lengths[ant] = length + _PENALTY * violation * (length or 1) if violation else length
        spend(scorer.callbacks, 0, size * size)
        if stopped(scorer.callbacks):
            return
