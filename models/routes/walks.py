"""The dynamic programme over walks, which bounds the best route in the Lagrangian relaxation.

Row s of its table holds, for each path, a figure for the walks of s stops that end with that path.
A walk that ends with a path also ends with that path's suffix, so each row passes its figures down
to the suffixes. Kernels work on one row at a time, and the clock is read between rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.limits import Limits, keep_to
from ...evaluation.kernels import Floats, Ints, kernel
from .paths import Paths, Places

_ROW_SUM = 1e100  # rows are scaled to this, which leaves more room for unlikely walks than 1 would


class Values(NamedTuple):
    """What a walk gains. Paths and steps are worth the same in both directions."""

    kinds: Floats  # for holding a path of each kind. None is negative
    steps: Floats  # for each stop and then each arc, in the order of the paths
    starts: Floats  # for starting at each stop, or -inf
    ends: Floats  # for finishing there


class Average(NamedTuple):
    """The average walk, when each is drawn in proportion to exp(value / temperature)."""

    value: float  # the soft maximum: temperature * log(sum of exp(value / temperature))
    paths: Floats  # how often it holds each path
    ends: Floats  # how often it starts or finishes at each stop


class _States(NamedTuple):
    """The arrays that the kernels read. In the smoothed programme, gains are factors."""

    first: Ints
    suffix: Places
    prefix: Places
    memory: int
    gain: Floats  # [path]: from its last stop, its last link and all the pairs that they complete
    rise: Floats  # [path]: its gain less its suffix's, or all of it for a path within the memory


def best_walk(paths: Paths, values: Values, min_stops: int, limits: Limits) -> float:
    """The most that a walk of `min_stops` to `max_stops` stops gains, which no route exceeds."""
    gain = values.kinds[paths.kind]
    gain[: len(values.steps)] += values.steps
    states = _States(paths.first, paths.suffix, paths.prefix, paths.memory, gain, rise=gain)
    _add_gains(states)
    before, now, size = np.empty(len(gain)), np.empty(len(gain)), len(values.ends)
    before[:size], best = values.starts + gain[:size], -math.inf
    for stops in range(2, len(paths.first) - 1):
        keep_to(limits)
        _best_row(states, stops, before, now)
        if stops >= min_stops:
            best = max(best, float((now[:size] + values.ends).max()))
        before, now = now, before
    return best


@kernel
def _add_gains(states: _States) -> None:
    for path in range(states.first[2], len(states.gain)):
        states.gain[path] += states.gain[states.suffix[path]]


@kernel
def _best_row(states: _States, stops: int, before: Floats, now: Floats) -> None:
    first, suffix, prefix, gain = states.first, states.suffix, states.prefix, states.gain
    shortest, end = first[min(stops, states.memory)], first[stops + 1]
    for path in range(shortest):
        now[path] = -math.inf
    for path in range(shortest, end):
        now[path] = before[prefix[path]] + gain[path]
    for path in range(end - 1, first[2] - 1, -1):
        now[suffix[path]] = max(now[suffix[path]], now[path])


class SoftWalks:
    """The programme of `best_walk` with sums for maxima, and then in reverse for its gradient.

    This is the forward-backward algorithm. It only steers the multipliers: no bound rests on it.
    """

    def __init__(self, paths: Paths, min_stops: int) -> None:
        self.paths, self.min_stops = paths, min_stops
        self.rows = [np.empty(end) for end in paths.first[1:]]

    def average(self, values: Values, temperature: float, limits: Limits) -> Average | None:
        """Return None if the temperature is too low for the range of floats."""
        paths = self.paths
        with np.errstate(all="ignore"):
            gain = np.exp(values.kinds / temperature)[paths.kind]
            gain[: len(values.steps)] *= np.exp(values.steps / temperature)
            rise = np.empty(len(gain))
            states = _States(paths.first, paths.suffix, paths.prefix, paths.memory, gain, rise)
            _multiply_gains(states)
            at_starts = np.exp((values.starts - values.starts.max()) / temperature)
            at_ends = np.exp((values.ends - values.ends.max()) / temperature)
            scales = self._forward(states, at_starts, limits)
            # Row s stands for its figures over the product of the scales of the rows before it.
            log_units = np.append(0, -np.cumsum(np.log(scales[:-1])))
            log_units[: self.min_stops] = -math.inf
            finished = np.array([row[: len(at_ends)] @ at_ends for row in self.rows[1:]])
            log_total = np.logaddexp.reduce(log_units[1:] + np.log(finished))
            weights = np.exp(log_units - log_total)
            weights[1:][finished == 0] = 0
            held, ends = self._backward(states, scales, np.outer(weights, at_ends), limits)
            if not math.isfinite(log_total + held.sum()):
                return None
        best_ends = values.starts.max() + values.ends.max()
        return Average(float(temperature * log_total + best_ends), held, ends)

    def _forward(self, states: _States, at_starts: Floats, limits: Limits) -> Floats:
        """Fill the table, and give the factor by which each row was scaled to make the next."""
        rows, size, scales = self.rows, len(at_starts), np.ones(len(self.rows))
        rows[1][:] = at_starts * states.gain[:size]
        for stops in range(2, len(rows)):
            keep_to(limits)
            total = rows[stops - 1][:size].sum()
            scales[stops - 1] = min(_ROW_SUM / total, 1e300) if total else 1
            _sum_row(states, stops, rows[stops - 1], scales[stops - 1], rows[stops])
        return scales

    def _backward(
        self, states: _States, scales: Floats, finishing: Floats, limits: Limits
    ) -> tuple[Floats, Floats]:
        """Give how often the average walk holds each path, and ends at each stop."""
        rows, size, count = self.rows, finishing.shape[1], len(states.gain)
        now, earlier, ends = np.zeros(count), np.zeros(count), np.zeros(size)
        held, within = np.zeros(count), np.zeros(count)
        for stops in range(len(rows) - 1, 1, -1):
            keep_to(limits)
            now[:size] += finishing[stops]
            ends += finishing[stops] * rows[stops][:size]
            _reverse_row(
                states, stops, rows[stops - 1], scales[stops - 1], now, earlier, held, within
            )
            now, earlier = earlier, now
        starts = now[:size] * rows[1]
        _pass_down(states, held, within)
        held[:size] += starts
        return held, ends + starts


@kernel
def _multiply_gains(states: _States) -> None:
    gain, beyond_memory = states.gain, states.first[states.memory + 1]
    for path in range(states.first[2], len(gain)):
        shorter = gain[states.suffix[path]]
        gain[path] *= shorter
        states.rise[path] = gain[path] - shorter if path >= beyond_memory else gain[path]


@kernel
def _sum_row(states: _States, stops: int, before: Floats, scale: float, now: Floats) -> None:
    """A suffix has counted a longer path's walks already, so that passes down only its rise."""
    first, suffix, prefix = states.first, states.suffix, states.prefix
    shortest = first[min(stops, states.memory)]
    for path in range(len(now)):
        now[path] = 0.0
    for path in range(len(now) - 1, shortest - 1, -1):
        arriving, from_longer = before[prefix[path]] * scale, now[path]
        now[path] = from_longer + arriving * states.gain[path]
        now[suffix[path]] += from_longer + arriving * states.rise[path]
    for path in range(shortest - 1, first[2] - 1, -1):
        now[suffix[path]] += now[path]


@kernel
def _reverse_row(
    states: _States,
    stops: int,
    before: Floats,
    scale: float,
    now: Floats,
    earlier: Floats,
    held: Floats,
    within: Floats,
) -> None:
    """Differentiate `_sum_row`: turn the derivatives by its row into those by the row before.

    `held` collects the derivative by the logarithm of a path's own factor, and `within` that by
    the factor of any of its suffixes.
    """
    first, suffix, prefix = states.first, states.suffix, states.prefix
    shortest, end = first[min(stops, states.memory)], first[stops + 1]
    for path in range(first[stops]):
        earlier[path] = 0.0
    for path in range(first[2], shortest):
        now[path] += now[suffix[path]]
    for path in range(shortest, end):
        own, below, arriving = now[path], now[suffix[path]], before[prefix[path]] * scale
        passed = own * states.gain[path] + below * states.rise[path]
        now[path] = own + below
        earlier[prefix[path]] += passed * scale
        held[path] += arriving * (now[path] * states.gain[path])
        within[path] += arriving * passed


@kernel
def _pass_down(states: _States, held: Floats, within: Floats) -> None:
    for path in range(len(held) - 1, states.first[2] - 1, -1):
        held[states.suffix[path]] += within[path]
        within[states.suffix[path]] += within[path]
