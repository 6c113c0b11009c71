"""Bounds the average travel time by Lagrangian relaxation. docs/routes.md gives the argument.

A pair can save on only one route. With a multiplier for each pair in place of that constraint, what
is left is to find one best route. The bound holds for any multipliers, however they are tuned.
"""

from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.run import Run
from ...evaluation.kernels import Floats
from ...evaluation.routes.evaluator import average
from ...instances.routes.problem import Routes
from .paths import Paths, affordable_paths, longest_memory_paths
from .walks import best_walk, expected_rides, table_for

_MOST_CELLS = 150_000_000  # of the table, at 8 bytes each
_CELLS_A_SECOND = 2_000_000  # few enough to leave time for a hundred steps
_SECONDS = 120.0  # without a time limit
_MOST_STEPS = 2000


class _Schedule(NamedTuple):
    """Each figure at the first step and at the last."""

    sharpness: tuple[float, float]  # the best route's value over the temperature
    step_size: tuple[float, float]


_ROUGH = _Schedule(sharpness=(100, 1200), step_size=(0.05, 0.001))
_FINE = _Schedule(sharpness=(500, 1200), step_size=(0.006, 0.0006))


def lagrangian_bound(problem: Routes, run: Run) -> None:
    """Tune the multipliers on few states. With time to spare, go on with a longer memory."""
    seconds = _SECONDS if run.limits.time_limit is None else run.limits.remaining()
    end = run.limits.elapsed() + 0.97 * seconds

    def most_states() -> int:
        cells = min(_MOST_CELLS, _CELLS_A_SECOND * (end - run.limits.elapsed()))
        return int(cells / problem.most_stops)

    with progress.activity("listing paths"):
        found = problem.transfer_penalty and affordable_paths(problem, most_states())
    if not found:
        return
    paths, penalty = found
    shares = np.full(problem.times.size, 0.5)
    _tune(problem, paths, run, penalty=penalty, shares=shares, schedule=_ROUGH, end=end)
    if run.limits.time_limit is None or run.should_stop() or run.limits.remaining() < seconds / 3:
        return
    with progress.activity("listing longer paths"):
        longer = longest_memory_paths(problem, penalty, paths.memory + 1, most_states() // 2)
    if longer is not None:
        _tune(problem, longer, run, penalty=penalty, shares=shares, schedule=_FINE, end=end)


def _tune(
    problem: Routes,
    paths: Paths,
    run: Run,
    *,
    penalty: float,
    shares: Floats,
    schedule: _Schedule,
    end: float,
) -> None:
    """Raise the bound by gradient ascent until the time `end`, and report it on the way.

    `shares` holds each pair's multiplier as a share of the most that the pair can save, and is
    updated. The gradient is that of a soft maximum over the routes, and Adam sizes the steps.
    """
    trips = problem.network.demand / problem.network.demand.sum()
    pairs, pair_of_kind = np.unique(paths.pair, return_inverse=True)
    pair_trips = np.triu(trips + trips.T, 1).ravel()[pairs]
    saved = pair_trips[pair_of_kind] * paths.saving
    baseline = average(problem, problem.shortest) + penalty  # if no pair saves anything
    table, share = table_for(paths, problem.most_stops), shares[pairs]
    mean_slope, mean_square = np.zeros(len(pairs)), np.zeros(len(pairs))
    began, best_route = run.limits.elapsed(), 0.0
    for step in range(_MOST_STEPS):
        done = max(step / _MOST_STEPS, (run.limits.elapsed() - began) / max(end - began, 1e-9))
        if done >= 1 or run.should_stop():
            break
        multipliers = share * pair_trips * penalty
        surplus = saved - multipliers[pair_of_kind]
        if step % 5 == 0 or step < 30 or done > 0.95:
            best_route = best_walk(paths, table, np.maximum(surplus, 0))
            run.bounded(baseline * (1 - 1e-9) - multipliers.sum() - problem.count * best_route)
        temperature = max(best_route, 1e-6 * penalty) / _between(*schedule.sharpness, done)
        expected = np.zeros(len(surplus))
        expected_rides(paths, table, np.exp(np.clip(surplus / temperature, 0, 700)), expected)
        if not np.isfinite(expected).all():  # the best route has outgrown the temperature
            best_route *= 2
            continue
        served = problem.count * np.bincount(pair_of_kind, expected * (surplus > 0), len(pairs))
        slope = np.clip(served - 1, -1, 3)
        mean_slope += 0.2 * (slope - mean_slope)
        mean_square += max(0.02, 1 / (step + 1)) * (slope**2 - mean_square)
        step_size = _between(*schedule.step_size, done)
        share = np.clip(share + step_size * mean_slope / np.sqrt(mean_square + 1e-2), 0, 1)
    shares[pairs] = share


def _between(first: float, last: float, done: float) -> float:
    """Interpolate geometrically."""
    return float(first * (last / first) ** done)
