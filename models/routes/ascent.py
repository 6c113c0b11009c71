"""Tunes the multipliers of the relaxation. Nothing here can make a bound wrong, only weak."""

from typing import NamedTuple

import numpy as np

from ...core.limits import Limits
from ...evaluation.kernels import Floats
from .paths import Paths
from .relaxation import Multipliers, Relaxation, Slopes
from .walks import SoftWalks


class Pace(NamedTuple):
    """How finely the ascent works at one moment."""

    sharpness: float  # the value of a route over the temperature of the soft maximum
    step_size: float  # as a share of a multiplier's scale

    def towards(self, last: "Pace", done: float) -> "Pace":
        """Interpolate geometrically."""
        return Pace._make(a * (b / a) ** done for a, b in zip(self, last, strict=True))


class Workspace:
    """The table and the savings for one list of paths."""

    def __init__(self, relaxation: Relaxation, paths: Paths) -> None:
        self.walks = SoftWalks(paths, relaxation.roads.min_stops)
        self.savings = relaxation.savings(paths.rides, paths.kinds)


class _Adam:
    """Running means of slopes and their squares, which size the steps (Kingma and Ba, 2015)."""

    def __init__(self, size: int) -> None:
        self.mean, self.square, self.steps = np.zeros(size), np.zeros(size), 0

    def direction(self, slopes: Floats) -> Floats:
        self.steps += 1
        self.mean += 0.3 * (slopes - self.mean)
        self.square += max(0.02, 1 / self.steps) * (slopes**2 - self.square)
        return np.asarray(self.mean / np.sqrt(self.square + 1e-2))


class Ascent:
    """Gradient ascent on the Lagrangian function, with a soft maximum over the routes."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.multipliers = relaxation, relaxation.start()
        self._recent = self.multipliers
        self._adams = [_Adam(len(part)) for part in self.multipliers]
        problem, costs = relaxation.problem, relaxation.costs
        # Small figures in the units of the objective, from which steps and temperatures start.
        if costs.any():
            self._link_value = float(np.median(costs[costs > 0]))
        else:
            saved = float(relaxation.trips @ relaxation.most_saved) or 1.0
            self._link_value = saved / (20 * problem.count * problem.most_stops)
        self._route_value = self._least_route_value = self._link_value * problem.most_stops / 4
        self._warming = 1.0  # above 1 while the temperature has been too low for floats

    def slopes(self, space: Workspace, sharpness: float, limits: Limits) -> Slopes | None:
        """Find the slopes at the present multipliers, or else raise the temperature."""
        temperature = self._warming * self._route_value / sharpness
        found = self.relaxation.slopes(
            space.walks, space.savings, self.multipliers, temperature, limits
        )
        if found is None:
            self._warming = min(2 * self._warming, 1e30)
        else:
            self._warming = max(1.0, 0.99 * self._warming)
            self._route_value = max(found.surplus, self._least_route_value)
        return found

    def step(self, space: Workspace, pace: Pace, limits: Limits) -> None:
        """Move the multipliers once."""
        if (found := self.slopes(space, pace.sharpness, limits)) is None:
            return
        # A pair that every route serves for a moment must not shrink its own later steps.
        slopes = found.slopes._replace(pairs=np.minimum(found.slopes.pairs, 3))
        pairs, rows, tree = (
            pace.step_size * adam.direction(own)
            for adam, own in zip(self._adams, slopes, strict=True)
        )
        now, most_saved = self.multipliers, self.relaxation.most_saved
        self.multipliers = Multipliers(
            pairs=np.clip(now.pairs + pairs * most_saved, 0, most_saved),
            rows=self._moved(now.rows, rows),
            tree=self._moved(now.tree, tree),
        )
        self._recent = Multipliers._make(
            mean + 0.1 * (own - mean)
            for mean, own in zip(self._recent, self.multipliers, strict=True)
        )

    def settle(self) -> None:
        """Move to the mean of the recent multipliers, which evens out their swings."""
        self.multipliers = self._recent

    def _moved(self, multipliers: Floats, steps: Floats) -> Floats:
        """Steps grow with a multiplier, since nothing says beforehand how large it must be."""
        moved = multipliers + steps * (self._link_value + multipliers)
        return np.clip(moved, 0, 1e30 * self._link_value)
