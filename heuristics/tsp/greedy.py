"""The nearest-neighbour rule: always go on to the place that can be reached soonest."""

import math

import numpy as np

from ...core.errors import InputError
from ...core.run import Run
from ...core.schema import NoOptions as Options
from ...evaluation.callbacks import spend, stopped
from ...evaluation.kernels import Flags, Floats, kernel
from ...evaluation.tsp.evaluator import UNPLACED, Scorer, arrival, may_keep_rules, score, scoring
from ...evaluation.tsp.guides import guide_for
from ...evaluation.tsp.steered import Steered
from ...instances.tsp.orders import OrderProblem

__all__ = ["Options", "solve"]

_MOST_WORK = 200_000_000  # in backtracking, without a time limit


def solve(problem: OrderProblem, options: Options, run: Run) -> None:
    """A feasible start is kept unless the order that is built beats it."""
    if run.solution is None and run.start is not None:
        raise InputError(
            "greedy builds its order from nothing, so it cannot mend a start that is not feasible. "
            "Use the method search."
        )
    with scoring(problem, run, guide_for(problem, run).legs) as (scorer, steered):
        tried = np.zeros((problem.size + 1, problem.size), bool)
        most = _MOST_WORK if run.limits.time_limit is None else 2**62
        _walk(scorer, steered, tried, times=np.zeros(problem.size), most_work=most)


@kernel
def _walk(
    scorer: Scorer, steered: Steered | None, tried: Flags, times: Floats, most_work: int
) -> None:
    """Build one feasible order. At a dead end, step back and take the next nearest place.

    Ties go to the place listed first. `tried[step, place]` marks the choices already made at a
    step, and `times[step]` is when the stay there ends.
    """
    legs, order, position = scorer.legs, scorer.order, scorer.position
    size, step, work = len(order), 1, 0
    for place in range(1, size):
        position[place] = UNPLACED
    while step > 0 and work < most_work and not stopped(scorer.callbacks):
        nearest, soonest = 0, math.inf
        for place in range(1, size):
            if position[place] == UNPLACED and not tried[step, place]:
                time = arrival(legs, order[step - 1], place, times[step - 1])
                if time < soonest and time <= legs.latest[place]:
                    nearest, soonest = place, time
        work += size
        spend(scorer.callbacks, 0, 8 * size)
        if nearest:
            order[step], position[nearest], tried[step, nearest] = nearest, step, True
            times[step] = soonest + legs.stay[nearest]
            if step == size - 1:
                _, violation = score(scorer, steered)
                if not violation:
                    return
            elif may_keep_rules(scorer.rules, order, position, step):
                step += 1
                for place in range(size):
                    tried[step, place] = False
                continue
        else:
            step -= 1
        position[order[step]] = UNPLACED
