"""Always go on to the place that can be reached soonest."""

import math

import numpy as np

from ...core.host import spend, stopped
from ...core.kernels import Flags, Floats, inner, kernel
from ...core.run import Run
from ...core.schema import NoOptions as Options
from ...instances.tsp.evaluator import Scorer, arrival, score, scoring
from ...instances.tsp.orders import POSITION, OrderProblem

__all__ = ["Options", "solve"]

_MOST_WORK = 200_000_000  # in backtracking, without a time limit


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    with scoring(problem, run) as scorer:
        tried = np.zeros((problem.size + 1, problem.size), bool)
        most = _MOST_WORK if run.limits.time_limit is None else 2**62
        _walk(scorer, tried, np.zeros(problem.size), most)


@kernel
def _walk(scorer: Scorer, tried: Flags, times: Floats, most_work: int) -> None:
    """Ties go to the place listed first. At a dead end, step back and take the next nearest."""
    legs, order, position = scorer.legs, scorer.order, scorer.position
    size, step, work = len(order), 1, 0
    for place in range(1, size):
        position[place] = -1
    while step > 0 and work < most_work and not stopped(scorer.host):
        nearest, soonest = 0, math.inf
        for place in range(1, size):
            if position[place] < 0 and not tried[step, place]:
                time = arrival(legs, order[step - 1], place, times[step - 1])
                if time < soonest and time <= legs.latest[place]:
                    nearest, soonest = place, time
        work += size
        spend(scorer.host, 0, 8 * size)
        if nearest:
            order[step], position[nearest], tried[step, nearest] = nearest, step, True
            times[step] = soonest + legs.stay[nearest]
            if step == size - 1:
                length, violation = score(scorer)
                if length < math.inf and not violation:
                    return
            elif _can_keep_rules(scorer, step):
                step += 1
                for place in range(size):
                    tried[step, place] = False
                continue
        else:
            step -= 1
        position[order[step]] = -1


@inner
def _can_keep_rules(scorer: Scorer, step: int) -> bool:
    """Whether each rule's sum can still reach its limits, with the order fixed up to `step`."""
    rules, position, size = scorer.rules, scorer.position, len(scorer.order)
    for rule in range(len(rules.limits)):
        lowest = highest = 0.0
        for entry in range(rules.first[rule], rules.first[rule + 1]):
            a, b = rules.places[entry]
            if b == POSITION:
                low, high = (position[a], position[a]) if position[a] >= 0 else (step + 1, size - 1)
            elif 0 <= position[a] < step:
                low = high = int(scorer.order[position[a] + 1] == b)
            else:
                low, high = 0, int(position[b] < 0 or (b == 0 and position[a] < 0))
            weight = rules.weights[entry]
            lowest += min(weight * low, weight * high)
            highest += max(weight * low, weight * high)
        if highest < rules.limits[rule, 0] or lowest > rules.limits[rule, 1]:
            return False
    return True
