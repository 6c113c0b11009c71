"""The ant colony for cycles: each ant walks from a random city through all the others."""

import numpy as np

from ...core.run import Run
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Floats, Ints, below, kernel
from ...evaluation.tsp.evaluator import Scorer, evaluate, score, scoring
from ...evaluation.tsp.guides import guide_for
from ...evaluation.tsp.steered import Steered
from ...instances.tsp.problem import Tsp
from ..ant_colony import Colony, Options, choose, forage

__all__ = ["Options", "solve"]

_PENALTY = 20.0  # times the length, for each unit of violation


class _Lengths:
    """Turns objectives of any sign and scale into the lengths above 0 that pheromone needs.

    The first ants set the scale: of the half that break least, the best is 1 and the worst 2.
    """

    def __init__(self) -> None:
        self.lowest, self.spread = 0.0, 0.0

    def __call__(self, objectives: Floats, violations: Floats) -> Floats:
        walked = np.isfinite(objectives)
        if not self.spread and walked.any():
            usual = objectives[walked & (violations <= np.median(violations[walked]))]
            self.lowest, self.spread = usual.min(), np.ptp(usual) or abs(usual[0]) or 1.0
        excess = (objectives - self.lowest) / (self.spread or 1.0)
        lengths = np.where(excess >= 0, 1 + excess, 1 / (1 + np.abs(excess)))
        return np.where(
            violations > 0, np.maximum(lengths, 1) * (1 + _PENALTY * violations), lengths
        )


def solve(problem: Tsp, options: Options, run: Run) -> None:
    """Any start takes the place of one of the first ants."""
    legs = guide_for(problem, run).legs
    costs = legs.costs
    is_free = not problem.constraints and not problem.has_formula
    two_way = is_free and np.array_equal(costs, costs.T)
    start = None if run.starting_point is None else problem.order_of(run.starting_point)
    violations, as_lengths = np.zeros(options.ants), _Lengths()
    with scoring(problem, run, legs) as (scorer, steered):

        def send_ants(colony: Colony) -> None:
            nonlocal start
            _send_ants(scorer, steered, run.rng, colony, np.arange(problem.size), violations)
            if start is not None:
                colony.paths[0] = start
                colony.lengths[0], violations[0] = evaluate(scorer, steered, start)
                start = None
            lengths = colony.lengths
            if problem.has_formula:
                lengths[:] = as_lengths(lengths, violations)
            elif violations.any():  # a cycle that breaks a rule counts as longer
                broken = violations > 0
                unit = np.where(lengths[broken] > 0, lengths[broken], 1)
                lengths[broken] += _PENALTY * violations[broken] * unit

        forage(costs, problem.size, send_ants, options, run, two_way=two_way)


@kernel
def _send_ants(
    scorer: Scorer,
    steered: Steered | None,
    rng: np.random.Generator,
    colony: Colony,
    unvisited: Ints,
    violations: Floats,
) -> None:
    """Build one cycle for each ant, and note its objective as its length, and its violation."""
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
        colony.lengths[ant], violations[ant] = score(scorer, steered)
        spend(scorer.callbacks, 0, size * size)
        if stopped(scorer.callbacks):
            return
