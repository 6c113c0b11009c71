"""The multipliers of the bound in toll_bound.py, and the steps that improve them."""

import math
from itertools import pairwise

import numpy as np

from ...core.run import Run
from ...evaluation.kernels import Floats, Ints
from ...instances.frequencies.problem import Frequencies
from .budgets import Budgets
from .ranges import BUS_ROUNDING, least_frequency, most_combined_frequency
from .rides import trips_by_pair
from .segments import NONE, Segments, segments_of
from .tolled_trips import Pairs, Setting, Tolls, find_cheapest_trips, search_for

FEWEST_TRIPS = 1e-100  # a pair with fewer is left out, as its toll for one trip could overflow
_PRICE_RANGE = 1e4  # how far a price may move from its first guess
_STRETCHES_A_BATCH = 200_000


class _Price:
    """The multiplier of a budget. It is 0 for one that is infinite."""

    def __init__(self, budget: float, worth: float) -> None:
        """`worth` is a guess at the price of the whole budget."""
        self.budget = max(budget, 1e-9) if budget < math.inf else 0.0
        self.value = self._guess = worth / self.budget if self.budget else 0.0

    def step(self, used: float, size: float) -> None:
        if self.budget:
            moved = self.value * math.exp(size * min(used / self.budget - 1, 1))
            self.value = min(max(moved, self._guess / _PRICE_RANGE), self._guess * _PRICE_RANGE)


class _Shares:
    """How the segments' tolls are shared among the pairs."""

    def __init__(self, weights: Floats, smallest_use: float) -> None:
        self.tolls = Tolls(weights, np.zeros(weights.shape[1]))
        self._totals = weights.sum(axis=0)
        self._usual_use = np.zeros(weights.shape[1])
        self._smallest_use = smallest_use

    def hand_out(self, amounts: Floats) -> None:
        """Set the rates at which each segment's tolls sum to its amount."""
        self._totals = self.tolls.weights.sum(axis=0)
        self.tolls.rates[:] = amounts / self._totals

    def step(self, pairs: Ints, segments: Ints, uses: Floats, size: float) -> Floats:
        """Shift tolls to the pairs that use a segment most. Return each one's use, by share."""
        weights = self.tolls.weights
        shares = weights[pairs, segments] / self._totals[segments]
        mean_use = np.bincount(segments, shares * uses, len(self._totals)).astype(float)
        self._usual_use += 0.2 * (mean_use - self._usual_use)
        relative = uses / (self._usual_use[segments] + self._smallest_use)
        weights[pairs, segments] *= np.exp(size * np.minimum(relative, 3))
        return mean_use

    def rescale(self) -> None:
        """Keep the weights from overflowing, and from growing too small ever to recover."""
        weights = self.tolls.weights
        weights /= weights.max(axis=0)
        np.maximum(weights, 1e-6, out=weights)


class Tuner:
    """Holds the prices and their shares, which give a bound at every step."""

    def __init__(self, problem: Frequencies, budgets: Budgets) -> None:
        self.problem, self.shortest = problem, budgets.shortest
        every = {pair: n for pair, n in trips_by_pair(problem).items() if n > FEWEST_TRIPS}
        joined = {pair: n for pair, n in every.items() if self.shortest[pair] < math.inf}
        self.cut_off = math.fsum(n for pair, n in every.items() if pair not in joined)
        ends = np.array(list(joined), np.int64).reshape(-1, 2)
        self.pairs = Pairs(
            origin=ends[:, 0].copy(),
            destination=ends[:, 1].copy(),
            trips=np.array(list(joined.values()), float),
            cost=np.zeros(len(joined)),
            frequency=np.zeros(len(joined)),
            path=np.zeros((len(joined), min(100, 2 * len(problem.trips))), np.int64),
        )
        least, most = least_frequency(problem), most_combined_frequency(problem)
        # A passenger who changes waits a second time, for no less than at the highest frequency.
        change = float(problem.transfer_penalty + 30 / most)
        self.setting = Setting(self.shortest.T.copy(), change, float(least), float(most))

        self.segments = segments_of(budgets.times, 1)
        one_way = np.array([problem.one_way_time(link) for link in self.segments.stops])
        self.bus_minutes = 2 * one_way + problem.layover / (problem.most_stops - 1)
        # The links of the routes that must be kept are paid for already.
        paid = {min(link, link[::-1]) for route in budgets.kept for link in pairwise(route)}
        self.route_minutes = one_way * [link not in paid for link in self.segments.stops]
        spent = math.fsum(n * problem.one_way_time(route) for route, n in budgets.kept.items())
        time_left = budgets.most_time * (1 + 1e-12) - spent if spent < math.inf else math.inf

        waiting = float(self.pairs.trips.sum()) * 30 / math.sqrt(least * most)
        self.bus_price = _Price(60 * budgets.most_fleet / (1 - BUS_ROUNDING), waiting)
        riding = float(self.pairs.trips @ self.shortest[self.pairs.origin, self.pairs.destination])
        self.route_price = _Price(time_left, (riding + waiting) / 10)
        self.fixed = _Shares(self._first_weights(self.segments), smallest_use=0.2)
        self._use(self.segments, self._first_weights(self.segments), np.zeros((0, 3)))

    def _first_weights(self, segments: Segments) -> Floats:
        """Favour the pairs that have many trips, and can take a segment with little detour."""
        pairs, shortest = self.pairs, self.shortest
        first, last = np.array([(stops[0], stops[-1]) for stops in segments.stops]).T
        minutes = np.array([self.problem.one_way_time(stops) for stops in segments.stops])
        direct = shortest[pairs.origin, pairs.destination]
        usual_detour = 0.2 * float(np.average(direct, weights=pairs.trips)) + 1e-300
        weights = np.empty((len(direct), len(minutes)))
        for pair, (a, b) in enumerate(zip(pairs.origin, pairs.destination, strict=True)):
            around = np.minimum(
                shortest[a, first] + shortest[last, b], shortest[a, last] + shortest[first, b]
            )
            detour = np.clip(around + minutes - direct[pair], 0, 8 * usual_detour)
            weights[pair] = pairs.trips[pair] * np.exp(-detour / usual_detour)
        return np.maximum(weights, 1e-300, out=weights)

    def _use(self, segments: Segments, weights: Floats, known_splits: Floats) -> None:
        """A segment splits its amount in three: its own tolls, and one for each of its ends."""
        self.segments = segments
        self.splits = np.tile([0.6, 0.2, 0.2], (len(segments.stops), 1))
        self.splits[: len(known_splits)] = known_splits
        self.splits[segments.of_size[-1]] = 1, 0, 0
        self.per_frequency = _Shares(weights, smallest_use=self.setting.least_frequency)
        self.search = search_for(
            segments.stretches, self.setting, self.pairs, self.per_frequency.tolls, self.fixed.tolls
        )

    def lengthen(self, longer: Segments) -> None:
        """Go on with segments of one more link, and keep what is known of the shorter ones."""
        weights = self._first_weights(longer)
        weights[:, : len(self.segments.stops)] = self.per_frequency.tolls.weights
        self._use(longer, weights, self.splits[: self.segments.of_size[-1].start])

    def find_trips(self, run: Run) -> bool:
        """Set the tolls and find each pair's cheapest trip. Return False if the run stops first."""
        self.splits /= self.splits.sum(axis=1, keepdims=True)
        parts = np.zeros_like(self.splits)
        links, *longer = self.segments.of_size
        parts[links] = self.splits[links] * (self.bus_price.value * self.bus_minutes)[:, None]
        for size in longer:  # a route goes past an end in one way, so each way gets the whole part
            amounts = parts[:, 1:].ravel()[self.segments.extends[size]].sum(axis=1)
            parts[size] = self.splits[size] * amounts[:, None]
        self.per_frequency.hand_out(parts[:, 0])
        self.fixed.hand_out(self.route_price.value * self.route_minutes)
        count, batch = len(self.pairs.trips), 1 + _STRETCHES_A_BATCH // len(self.search.reached)
        for first in range(0, count, batch):
            if run.should_stop():
                return False
            find_cheapest_trips(self.search, first, min(first + batch, count))
        return True

    def may_skip(self, unserved: float) -> float:
        """The trips that may go unserved, beyond those that no route can serve."""
        return max(0.0, unserved - self.cut_off * (1 - 1e-12))

    def bound(self, served: Floats) -> float:
        budgets = sum(price.value * price.budget for price in (self.bus_price, self.route_price))
        return float(served @ self.pairs.cost) * (1 - 1e-9) - budgets * (1 + 1e-9)

    def step(self, share_served: Floats, size: float) -> None:
        """Move each price and share along its gradient, which is the use that is made of it."""
        stretches, links = self.segments.stretches, self.segments.of_size[0]
        pairs, steps = np.nonzero(self.pairs.path != NONE)
        ridden = self.pairs.path[pairs, steps]
        in_use = self.fixed.step(pairs, stretches.link[ridden], share_served[pairs], size)
        self.route_price.step(float(in_use @ self.route_minutes), size)

        payers, segments = [], []
        for _ in self.segments.of_size:
            payers.append(pairs)
            segments.append(stretches.segment[ridden])
            ridden = stretches.shorter[ridden]
            pairs, ridden = pairs[ridden != NONE], ridden[ridden != NONE]
        pairs = np.concatenate(payers)
        frequencies = (self.pairs.frequency * share_served)[pairs]
        slopes = np.zeros_like(self.splits)
        slopes[:, 0] = self.per_frequency.step(pairs, np.concatenate(segments), frequencies, size)
        for longer in reversed(self.segments.of_size[1:]):
            wanted = np.repeat((slopes[longer] * self.splits[longer]).sum(axis=1), 2)
            at_ends = np.bincount(self.segments.extends[longer].ravel(), wanted, 2 * len(slopes))
            slopes[:, 1:] += at_ends.reshape(-1, 2)
        mean = (slopes * self.splits).sum(axis=1, keepdims=True)
        relative = (slopes - mean) / (mean + self.setting.least_frequency / 2)
        self.splits *= np.exp(2 * size * np.clip(relative, -1, 1))
        self.bus_price.step(float(mean[links, 0] @ self.bus_minutes), 0.3 * size)

    def rescale(self) -> None:
        self.per_frequency.rescale()
        self.fixed.rescale()
