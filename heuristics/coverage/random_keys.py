"""Decodes a vector into a set of lines. Each candidate has one key, which is its priority."""

import math

import numpy as np

from ...core.protocols import Decoding, Vector
from ...instances.coverage.problem import Coverage, CoverageSolution


def decoder(problem: Coverage) -> Decoding[CoverageSolution]:
    """Build lines from the highest key down, and pass over those that the budget cannot buy.

    A further line never covers fewer trips. But under the user's constraints or objective it may
    do harm, so there a key under a half leaves its line out.
    """
    least = 0.5 if problem.constraints or problem.changes_objective else 0.0
    candidates, spendable = problem.candidates, problem.spendable

    def decode(keys: Vector) -> CoverageSolution:
        built: list[int] = []
        costs: list[float] = []
        for line in np.argsort(-keys, kind="stable")[: np.sum(keys >= least)].tolist():
            if math.fsum([*costs, candidates[line].cost]) <= spendable:
                built.append(line)
                costs.append(candidates[line].cost)
        return {"lines": [candidates[line].id for line in sorted(built)]}

    return len(candidates), decode
