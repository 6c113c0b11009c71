"""A Lagrangian bound on the average travel time. docs/routes.md gives the argument."""

from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.run import Run
from ...evaluation.kernels import Floats, kernel
from ...evaluation.routes.evaluator import average
from ...instances.routes.problem import Routes
from .tails import Tails, affordable_tails, longest_tails

_MOST_CELLS = 150_000_000  # of the table, at 8 bytes each
_CELLS_A_SECOND = 2_000_000  # few enough to leave time for a hundred steps
_SECONDS = 120.0  # without a time limit
_MOST_STEPS = 2000
_FLOOR = 1e-290  # products start from here, which doubles the range that they can span


class _Schedule(NamedTuple):
    """Each figure at the first step and at the last."""

    sharpness: tuple[float, float]  # the best route's value over the temperature
    rate: tuple[float, float]


_ROUGH, _FINE = _Schedule((100, 1200), (0.05, 0.001)), _Schedule((500, 1200), (0.006, 0.0006))


class Table(NamedTuple):
    """Entries are values, or in the smoothed programme exp(value / temperature)."""

    gain: Floats  # [tail]: from all the pairs that its last stop completes
    whole: Floats  # [tail]: as an entire walk, for those shorter than the memory
    walks: Floats  # [stops, tail]: over those with up to so many stops that end with the tail
    onward: Floats  # [2, tail]


def bound_by_prices(problem: Routes, run: Run) -> None:
    """Tune the prices on few states. With time to spare, go on with a longer memory."""
    seconds = _SECONDS if run.limits.time_limit is None else run.limits.remaining()
    end = run.limits.elapsed() + 0.97 * seconds

    def most_states() -> int:
        cells = min(_MOST_CELLS, _CELLS_A_SECOND * (end - run.limits.elapsed()))
        return int(cells / problem.most_stops)

    with progress.activity("listing paths"):
        found = problem.transfer_penalty and affordable_tails(problem, most_states())
    if not found:
        return
    tails, penalty = found
    shares = np.full(problem.times.size, 0.5)
    _tune(problem, tails, penalty, shares, _ROUGH, end, run)
    if run.limits.time_limit is None or run.should_stop() or run.limits.remaining() < seconds / 3:
        return
    with progress.activity("listing longer paths"):
        longer = longest_tails(problem, penalty, tails.memory + 1, most_states() // 2)
    if longer is not None:
        _tune(problem, longer, penalty, shares, _FINE, end, run)


def _tune(
    problem: Routes,
    tails: Tails,
    penalty: float,
    shares: Floats,
    schedule: _Schedule,
    end: float,
    run: Run,
) -> None:
    """A price is a share of the most that its pair can save. Adam's rule sizes the steps."""
    trips = problem.network.demand / problem.network.demand.sum()
    pairs, pair = np.unique(tails.pair, return_inverse=True)
    weight = np.triu(trips + trips.T, 1).ravel()[pairs]
    worth = weight[pair] * tails.saving
    baseline = average(problem, problem.shortest) + penalty
    states = len(tails.suffix)
    shapes = (states, tails.first[tails.memory], (problem.most_stops + 1, states), (2, states))
    table = Table._make(map(np.zeros, shapes))
    share, drift, spread = shares[pairs], np.zeros(len(pairs)), np.zeros(len(pairs))
    began, best_route = run.limits.elapsed(), 0.0
    for step in range(_MOST_STEPS):
        done = max(step / _MOST_STEPS, (run.limits.elapsed() - began) / max(end - began, 1e-9))
        if done >= 1 or run.should_stop():
            break
        prices = share * weight * penalty
        surplus = worth - prices[pair]
        if step % 5 == 0 or step < 30 or done > 0.95:
            best_route = _best_walk(tails, table, np.maximum(surplus, 0))
            run.bounded(baseline * (1 - 1e-9) - prices.sum() - problem.count * best_route)
        temperature = max(best_route, 1e-6 * penalty) / _between(*schedule.sharpness, done)
        expected = np.zeros(len(surplus))
        _expected_rides(tails, table, np.exp(np.clip(surplus / temperature, 0, 700)), expected)
        if not np.isfinite(expected).all():  # the best route has outgrown the temperature
            best_route *= 2
            continue
        served = problem.count * np.bincount(pair, expected * (surplus > 0), len(pairs))
        slope = np.clip(served - 1, -1, 3)
        drift += 0.2 * (slope - drift)
        spread += max(0.02, 1 / (step + 1)) * (slope**2 - spread)
        rate = _between(*schedule.rate, done)
        share = np.clip(share + rate * drift / np.sqrt(spread + 1e-2), 0, 1)
    shares[pairs] = share


def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


@kernel
def _best_walk(tails: Tails, table: Table, values: Floats) -> float:
    """The most that a walk of up to `max_stops` stops can gain, which no route exceeds."""
    first, gain, whole = tails.first, table.gain, table.whole
    for tail in range(len(gain)):
        single = tail < first[2]
        gain[tail] = 0.0 if single else gain[tails.suffix[tail]] + values[tails.kind[tail]]
        if tail < len(whole):
            whole[tail] = 0.0 if single else whole[tails.prefix[tail]] + gain[tail]
    for stops in range(1, len(table.walks)):
        now, before, end = table.walks[stops], table.walks[stops - 1], first[stops + 1]
        for tail in range(min(end, len(whole))):
            now[tail] = whole[tail]
        for tail in range(len(whole), end):
            now[tail] = before[tails.prefix[tail]] + gain[tail]
        for tail in range(end - 1, first[2] - 1, -1):
            now[tails.suffix[tail]] = max(now[tails.suffix[tail]], now[tail])
    best = 0.0
    for stop in range(first[2]):
        best = max(best, table.walks[-1, stop])
    return best


@kernel
def _expected_rides(tails: Tails, table: Table, factors: Floats, expected: Floats) -> None:
    """The same programme with sums for maxima, and then backwards: how often a walk holds each
    kind of tail, if walks are drawn in proportion to their product of factors."""
    first, gain, whole = tails.first, table.gain, table.whole
    for tail in range(len(gain)):
        single = tail < first[2]
        gain[tail] = 1.0 if single else gain[tails.suffix[tail]] * factors[tails.kind[tail]]
        if tail < len(whole):
            whole[tail] = _FLOOR if single else whole[tails.prefix[tail]] * gain[tail]
    for stops in range(1, len(table.walks)):
        now, before, end = table.walks[stops], table.walks[stops - 1], first[stops + 1]
        for tail in range(min(end, len(whole))):
            now[tail] = whole[tail]
        for tail in range(len(whole), end):
            now[tail] = before[tails.prefix[tail]] * gain[tail]
        for tail in range(end - 1, first[2] - 1, -1):
            now[tails.suffix[tail]] += now[tail]
    total, used = 0.0, table.walks[0]
    for stop in range(first[2]):
        total += table.walks[-1, stop]
    for tail in range(len(gain)):
        used[tail], table.onward[0, tail], table.onward[1, tail] = 0.0, 0.0, 0.0
    for stop in range(first[2]):
        table.onward[(len(table.walks) - 1) % 2, stop] = 1 / total
    for stops in range(len(table.walks) - 1, 0, -1):
        now, earlier = table.onward[stops % 2], table.onward[1 - stops % 2]
        before, end = table.walks[stops - 1], first[stops + 1]
        for tail in range(first[2], end):
            now[tail] += now[tails.suffix[tail]]
        for tail in range(min(end, len(whole))):
            used[tail] += now[tail] * whole[tail]
            now[tail] = 0.0
        for tail in range(len(whole), end):
            passed, now[tail] = now[tail] * gain[tail], 0.0
            earlier[tails.prefix[tail]] += passed
            used[tail] += passed * before[tails.prefix[tail]]
    for tail in range(len(whole) - 1, first[2] - 1, -1):
        used[tails.prefix[tail]] += used[tail]
    for tail in range(len(gain) - 1, first[2] - 1, -1):
        used[tails.suffix[tail]] += used[tail]
        expected[tails.kind[tail]] += used[tail]
