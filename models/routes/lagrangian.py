"""Bounds a problem by Lagrangian relaxation. docs/routes.md gives the argument.

A pair can save on only one route, and the routes must keep the rules together. With a multiplier in
place of each such constraint, what is left is to find one best route. The bound holds for any
multipliers, however they are tuned.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.errors import OutOfTimeError
from ...core.run import Run
from ...evaluation.routes.evaluator import average
from ...instances.routes.problem import Routes
from .ascent import Ascent, Pace, Workspace
from .paths import Paths, affordable_paths, list_paths, longest_memory, only, straightest
from .relaxation import Relaxation
from .roads import Roads, roads_of
from .simple_bounds import beyond_reach, rounded_up

_MOST_CELLS = 300_000_000  # at 8 bytes each
_CELLS_A_SECOND = 6_000_000  # few enough to leave time for six rounds
_SECONDS = 120.0  # without a time limit
_MOST_STEPS = 2000
_STEPS_A_ROUND = 50
_FEW_PATHS = 30_000  # it does not pay to choose among fewer
_LIKELY_SHARE = 1 / 40  # of the paths, so that a round's steps cost about one pass over them all


class _Schedule(NamedTuple):
    first: Pace
    last: Pace
    length: int  # in multiples of `_MOST_STEPS`


_ROUGH = _Schedule(Pace(sharpness=80, step_size=0.05), Pace(1200, 0.0006), length=1)
_FINE = _Schedule(Pace(sharpness=500, step_size=0.005), Pace(2500, 0.0001), length=4)


def lagrangian_bound(problem: Routes, run: Run, *, whole_network: bool = False) -> None:
    """Report ever tighter bounds under the problem's plain rules.

    Without `whole_network`, they also hold for sets that repeat a route, skip stops or fall apart.
    """
    roads = roads_of(problem)
    needed = problem.must_serve
    to_join = np.outer(needed, needed) if whole_network else problem.network.demand > 0
    can_fix = len(roads.fixed) <= problem.count and all(map(roads.has, roads.fixed))
    if not can_fix or (np.isinf(roads.shortest) & to_join).any():
        run.proved_infeasible()
        return
    if problem.objective != "operator":
        run.bounded(average(problem, roads.shortest) * (1 - 1e-9))
        if not problem.transfer_penalty and not problem.rules:
            return
    seconds = _SECONDS if run.limits.time_limit is None else None
    goes_on = seconds is None
    with run.stage(share=1, seconds=seconds), suppress(OutOfTimeError):
        _in_stages(problem, roads, run, whole_network=whole_network, goes_on=goes_on)


def _in_stages(
    problem: Routes, roads: Roads, run: Run, *, whole_network: bool, goes_on: bool
) -> None:
    """Tune the multipliers on few states. With time to spare, go on with a longer memory."""

    def most_cells() -> float:
        return min(_MOST_CELLS, _CELLS_A_SECOND * run.limits.remaining())

    seconds = run.limits.remaining()
    penalty = 0 if problem.objective == "operator" else problem.transfer_penalty
    with progress.activity("listing paths"):
        paths = affordable_paths(roads, penalty, most_cells(), run.limits)
    if paths is None:
        return
    ascent = Ascent(Relaxation(problem, roads, paths.allowance, whole_network=whole_network))
    _tune(ascent, paths, _ROUGH, run)
    if not goes_on or run.should_stop() or run.limits.remaining() < seconds / 10:
        return
    with progress.activity("listing longer paths"):
        room = min(most_cells() / 2, _MOST_CELLS - paths.cells)
        if (memory := longest_memory(roads, paths.memory, room, run.limits)) > paths.memory:
            paths = list_paths(roads, paths.allowance, memory, _MOST_CELLS, run.limits) or paths
    _tune(ascent, paths, _FINE, run)


def _tune(ascent: Ascent, paths: Paths, schedule: _Schedule, run: Run) -> None:
    """Raise the bound in rounds, until the schedule or the time ends.

    A round picks the straightest paths and those that good walks are likely to hold. It takes its
    steps on those alone, and then computes the bound on all paths.
    """
    relaxation, limits = ascent.relaxation, run.limits
    whole, likelihood = Workspace(relaxation, paths), np.zeros(len(paths.suffix), np.float32)
    wanted = max(_FEW_PATHS, int(_LIKELY_SHARE * len(likelihood)))
    # Without these, the multipliers of pairs that have no likely path would sink to 0.
    always = straightest(paths, wanted) if len(likelihood) > 3 * wanted else None
    started = limits.elapsed()
    _report(ascent, paths, run)
    began = limits.elapsed()
    seconds = 0.98 * limits.remaining() - 2 * (began - started)  # leaves time for the last bound
    steps, done = 0, 0.0
    while done < 1 and seconds > 0 and not run.should_stop():
        space, pace = whole, schedule.first.towards(schedule.last, done)
        if always is not None:
            # Warmer than the steps, and with a fading memory, to take in paths that may turn good.
            if (found := ascent.slopes(whole, pace.sharpness / 2, limits)) is not None:
                likelihood = np.maximum(0.3 * likelihood, found.held, dtype=np.float32)
            threshold = np.partition(likelihood, -wanted)[-wanted]
            space = Workspace(relaxation, only(paths, always | (likelihood > threshold)))
        for _ in range(_STEPS_A_ROUND):
            ascent.step(space, schedule.first.towards(schedule.last, done), limits)
            steps += 1
            done = max(
                steps / (schedule.length * _MOST_STEPS), (limits.elapsed() - began) / seconds
            )
            if done >= 1 or run.should_stop():
                break
        ascent.settle()
        _report(ascent, paths, run)


def _report(ascent: Ascent, paths: Paths, run: Run) -> None:
    """State the present bound. One that no set could reach rules them all out."""
    problem = ascent.relaxation.problem
    bound = ascent.relaxation.bound(paths, ascent.multipliers, run.limits)
    if bound > beyond_reach(problem):
        run.proved_infeasible()
    else:
        run.bounded(rounded_up(problem, bound) if problem.objective == "operator" else bound)
