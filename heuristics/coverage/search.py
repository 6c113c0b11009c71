"""Our own search: drop a few lines, add the best ones back, and keep the outcome if it is good.

Dropping one line and adding one is a swap. A set may break rules along the way, at a price that
rises while they stay broken.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...core.schema import Count, Schema
from ...evaluation.callbacks import stopped
from ...evaluation.coverage.evaluator import Evaluator, best_trips, evaluating, set_base, with_line
from ...evaluation.kernels import Flags, inner, kernel
from ...instances.coverage.problem import Coverage

_HEAT = 0.5  # scales the losses that are accepted, which shrink as sets grow
_MOST_DROPPED = 4
_FORCED = 0.5  # how often a random line is forced in, to find lines that only pay together


class Options(Schema):
    patience: Count = 300  # iterations without gain, where there is no other limit


class Sets(NamedTuple):
    current: Flags
    trial: Flags
    barred: Flags  # just dropped, and so not to be the first added back


def solve(problem: Coverage, options: Options, run: Run) -> None:
    sets = Sets(*np.zeros((3, len(problem.candidates)), dtype=bool))
    if run.solution is not None:
        sets.current[:] = [line.id in run.solution["lines"] for line in problem.candidates]
    patience = options.patience if run.open_ended else -1
    worth = float(problem.network.demand.sum()) / max(1, problem.most_lines) or 1.0
    with evaluating(problem, run) as evaluator:
        iterations = (run.limits.iterations or -1) if problem.most_lines else 0
        _search(evaluator, sets, run.rng, iterations, patience, worth)


@kernel
def _search(
    e: Evaluator, sets: Sets, rng: np.random.Generator, iterations: int, patience: int, worth: float
) -> None:
    """`worth` is the most that an average line could cover. A limit of -1 is none."""
    trips, violation = set_base(e, sets.current)
    price = worth
    iteration = idle = 0
    while iteration != iterations and idle != patience and not stopped(e.callbacks):
        record = best_trips(e)
        _copy(sets.current, sets.trial)
        _drop_some(sets, rng)
        if rng.random() < _FORCED:
            _force_one(e, sets, rng)
        new_trips, new_violation = _add_best(e, sets, price, rng.random())
        loss = trips - new_trips + price * (new_violation - violation)
        heat = _HEAT * trips / max(1, _size(sets.current)) ** 2
        if loss <= -heat * math.log(1 - rng.random()):
            _copy(sets.trial, sets.current)
            trips, violation = new_trips, new_violation
        price = min(price * 1.3, 1e6 * worth) if violation > 0 else max(price / 1.1, 0.01 * worth)
        idle = 0 if best_trips(e) > record else idle + 1
        iteration += 1


@inner
def _drop_some(sets: Sets, rng: np.random.Generator) -> None:
    for line in range(len(sets.barred)):
        sets.barred[line] = False
    for _ in range(1 + int(_MOST_DROPPED * rng.random() ** 2)):
        _drop_one(sets, rng)


@inner
def _drop_one(sets: Sets, rng: np.random.Generator) -> None:
    skip = int(rng.random() * _size(sets.trial))
    for line in range(len(sets.trial)):
        if sets.trial[line]:
            if skip == 0:
                sets.trial[line], sets.barred[line] = False, True
                return
            skip -= 1


@inner
def _force_one(e: Evaluator, sets: Sets, rng: np.random.Generator) -> None:
    """Add a random line, and drop others until it fits."""
    line = int(rng.random() * len(sets.trial))
    if not sets.trial[line] and e.cost[line] <= e.budget:
        while _spent(e, sets.trial) + e.cost[line] > e.budget:
            _drop_one(sets, rng)
        sets.trial[line] = True


@inner
def _add_best(e: Evaluator, sets: Sets, price: float, thrift: float) -> tuple[float, float]:
    """Add lines while that pays, ranked by gain / cost ** thrift. Return trips and violation."""
    first = True
    while True:
        trips, violation = set_base(e, sets.trial)
        spent = _spent(e, sets.trial)
        best, best_merit = -1, 0.0
        for line in range(len(sets.trial)):
            if stopped(e.callbacks):
                return trips, violation
            barred = first and sets.barred[line]
            if not (sets.trial[line] or barred) and spent + e.cost[line] <= e.budget:
                more_trips, new_violation = with_line(e, line)
                gain = more_trips - trips - price * (new_violation - violation)
                merit = gain / (e.cost[line] + 1e-6 * e.budget + 1e-30) ** thrift
                if merit > best_merit:
                    best, best_merit = line, merit
        if best < 0:
            return trips, violation
        sets.trial[best] = True
        first = False


@inner
def _spent(e: Evaluator, chosen: Flags) -> float:
    total = 0.0
    for line in range(len(chosen)):
        total += e.cost[line] * chosen[line]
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
