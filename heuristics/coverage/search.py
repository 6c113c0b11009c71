"""Our own search, by ruin and recreate: drop a few lines, then add the best ones back greedily.

Simulated annealing's test accepts the outcome or rejects it. A set may break rules along the way.
Its violation is then penalised, with a weight that rises while the rules stay broken.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import stopped
from ...evaluation.coverage.evaluator import Evaluator, best_trips, evaluating, set_base, with_line
from ...evaluation.kernels import Flags, inner, kernel
from ...instances.coverage.problem import Coverage

_TEMPERATURE = 0.5  # scales the losses that are accepted, which shrink as sets grow
_MOST_DROPPED = 4
_FORCED = 0.5  # how often a random line is forced in, to find lines that only pay together
_UNLIMITED = -1  # a count of iterations that is never reached


class Options(Schema):
    patience: Count = Field(
        default=300, description="Without a limit, stop after this many iterations without gain."
    )


class Settings(NamedTuple):
    iterations: int
    patience: int
    trips_per_line: float  # all trips over the most lines: the unit of the penalty weight


class Sets(NamedTuple):
    """Holds three sets of lines, each as a flag for every candidate."""

    current: Flags
    trial: Flags
    tabu: Flags  # just dropped, and so not to be the first added back


def solve(problem: Coverage, options: Options, run: Run) -> None:
    sets = Sets(*np.zeros((3, len(problem.candidates)), dtype=bool))
    if run.solution is not None:
        sets.current[:] = [line.id in run.solution["lines"] for line in problem.candidates]
    settings = Settings(
        iterations=(run.limits.iterations or _UNLIMITED) if problem.most_lines else 0,
        patience=options.patience if run.open_ended else _UNLIMITED,
        trips_per_line=float(problem.network.demand.sum()) / max(1, problem.most_lines) or 1.0,
    )
    with evaluating(problem, run) as evaluator:
        _search(evaluator, sets, run.rng, settings)


@kernel
def _search(evaluator: Evaluator, sets: Sets, rng: np.random.Generator, settings: Settings) -> None:
    iterations, patience, trips_per_line = settings
    trips, violation = set_base(evaluator, sets.current)
    penalty_weight = trips_per_line
    iteration = idle = 0
    while iteration != iterations and idle != patience and not stopped(evaluator.callbacks):
        record = best_trips(evaluator)
        _copy(sets.current, sets.trial)
        _drop_some(sets, rng)
        if rng.random() < _FORCED:
            _force_one(evaluator, sets, rng)
        new_trips, new_violation = _add_best(evaluator, sets, penalty_weight, rng.random())
        loss = trips - new_trips + penalty_weight * (new_violation - violation)
        temperature = _TEMPERATURE * trips / max(1, _size(sets.current)) ** 2
        if loss <= -temperature * math.log(1 - rng.random()):
            _copy(sets.trial, sets.current)
            trips, violation = new_trips, new_violation
        if violation > 0:
            penalty_weight = min(penalty_weight * 1.3, 1e6 * trips_per_line)
        else:
            penalty_weight = max(penalty_weight / 1.1, 0.01 * trips_per_line)
        idle = 0 if best_trips(evaluator) > record else idle + 1
        iteration += 1


@inner
def _drop_some(sets: Sets, rng: np.random.Generator) -> None:
    for line in range(len(sets.tabu)):
        sets.tabu[line] = False
    for _ in range(1 + int(_MOST_DROPPED * rng.random() ** 2)):
        _drop_one(sets, rng)


@inner
def _drop_one(sets: Sets, rng: np.random.Generator) -> None:
    skip = int(rng.random() * _size(sets.trial))
    for line in range(len(sets.trial)):
        if sets.trial[line]:
            if skip == 0:
                sets.trial[line], sets.tabu[line] = False, True
                return
            skip -= 1


@inner
def _force_one(evaluator: Evaluator, sets: Sets, rng: np.random.Generator) -> None:
    """Add a random line, and drop others until it fits."""
    line = int(rng.random() * len(sets.trial))
    if not sets.trial[line] and evaluator.cost[line] <= evaluator.budget:
        while _spent(evaluator, sets.trial) + evaluator.cost[line] > evaluator.budget:
            _drop_one(sets, rng)
        sets.trial[line] = True


@inner
def _add_best(
    evaluator: Evaluator, sets: Sets, penalty_weight: float, cost_exponent: float
) -> tuple[float, float]:
    """Add the line of best merit until none gains, and return the set's trips and violation.

    Merit is gain / cost ** cost_exponent, so 0 ranks by gain alone and 1 by gain for the money.
    """
    first = True
    while True:
        trips, violation = set_base(evaluator, sets.trial)
        spent = _spent(evaluator, sets.trial)
        best, best_merit = -1, 0.0
        for line in range(len(sets.trial)):
            if stopped(evaluator.callbacks):
                return trips, violation
            tabu = first and sets.tabu[line]
            if not (sets.trial[line] or tabu) and spent + evaluator.cost[line] <= evaluator.budget:
                more_trips, new_violation = with_line(evaluator, line)
                gain = more_trips - trips - penalty_weight * (new_violation - violation)
                merit = (
                    gain / (evaluator.cost[line] + 1e-6 * evaluator.budget + 1e-30) ** cost_exponent
                )
                if merit > best_merit:
                    best, best_merit = line, merit
        if best < 0:
            return trips, violation
        sets.trial[best] = True
        first = False


@inner
def _spent(evaluator: Evaluator, chosen: Flags) -> float:
    total = 0.0
    for line in range(len(chosen)):
        total += evaluator.cost[line] * chosen[line]
    return total


@inner
def _size(chosen: Flags) -> int:
    count = 0
    for flag in chosen:
        count += flag
    return count


@inner
def _copy(source: Flags, target: Flags) -> None:
    for line in range(len(source)):
        target[line] = source[line]
