"""Decodes a vector into a timetable.

Each visit has three keys: its turn to arrive, its platform, and when it leaves, between its own
arrival and the next on that platform. They give an order of the events in which no two trains share
a platform. That order is then timed as tightly as it can be. A train that would stand for too long
leaves earlier in the order.
"""

import math

import numpy as np

from ...core.limits import Limits
from ...core.protocols import Decoding, Vector
from ...core.run import Run
from ...evaluation.callbacks import callbacks_to
from ...evaluation.kernels import Ints, kernel
from ...instances.capacity.events import ARRIVALS, DEPARTURES
from ...instances.capacity.problem import Capacity, Timetable
from ..random_keys import pick
from .terminal import MOST, Workspace, planning, timetable_of
from .timing import schedule

_MARGIN = 0.01  # of a turn. It keeps a departure apart from the arrivals on either side
_SOONER = (0.5, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0)  # what each repair leaves of a departure's key


def decoder(problem: Capacity) -> Decoding[Timetable]:
    """The timing keeps plain rules where it can, and knows nothing of other constraints."""
    problem = problem.with_objective(None).keeping([rule.name for rule in problem.rules])
    run = Run(problem, Limits(), seed=0)  # kernels need one, and nothing reads it
    with planning(problem, run) as workspace:
        plan = workspace.plan
    longest_dwells = workspace.terminal.spans[: len(problem.visits), MOST]
    same_draws = run.rng.bit_generator.state

    def decode(keys: Vector) -> Timetable:
        arrivals, platforms, departures = keys.reshape(-1, 3).T.copy()
        plan.platform[:] = list(map(pick, platforms.tolist(), problem.choices))
        run.rng.bit_generator.state = same_draws  # so that a vector has one timetable
        with callbacks_to(run, lambda: timetable_of(problem, plan)) as callbacks:
            for sooner in _SOONER:
                plan.order[:] = _order_of_events(arrivals, plan.platform, departures)
                _time(workspace._replace(callbacks=callbacks), run.rng)
                dwells = (plan.time[DEPARTURES] - plan.time[ARRIVALS]) % plan.period
                if not (overstays := dwells > longest_dwells).any():
                    break
                departures[overstays] *= sooner
        return timetable_of(problem, plan)

    return 3 * len(problem.visits), decode


def _order_of_events(arrivals: Vector, platforms: Ints, departures: Vector) -> Ints:
    visits = len(arrivals)
    turn = np.argsort(np.argsort(arrivals, kind="stable"))
    turns_later = (turn - turn[:, None] - 1) % visits + 1
    until_next = np.where(platforms == platforms[:, None], turns_later, visits).min(axis=1)
    moments = np.empty(2 * visits)
    moments[ARRIVALS] = turn
    moments[DEPARTURES] = (turn + _MARGIN + departures * (until_next - 2 * _MARGIN)) % visits
    return np.argsort(moments, kind="stable")


@kernel
def _time(workspace: Workspace, rng: np.random.Generator) -> float:
    return schedule(workspace, rng, 1.0, math.inf)
