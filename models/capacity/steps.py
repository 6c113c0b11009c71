"""The least time from one arrival to the next, with a price on the departures between them.

A departure that crosses the way in forces two arrivals apart. Which step holds which departure is
not known, so that choice is relaxed in Lagrange's manner: a step earns the price of each departure
that it makes room for, and every visit pays the price of its platform. Over a period these cancel.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

from ...core.run import Run
from ...instances.capacity.events import ARRIVALS, DEPARTURES, partner_of
from ...instances.capacity.problem import Capacity
from .bound import reuse_times
from .ranges import Ranges, dwell_of, open_platforms

Table = NDArray[np.int64]

_MOST_PRICED_PLATFORMS = 24  # the steps with two departures grow with the fourth power
_PRICING_ROUNDS = 12


class Steps(NamedTuple):
    """The steps of a terminal, in seconds, by the platform of an arrival and that of the next.

    In a `mirrored` terminal time runs backwards, so that arrivals and departures change places.
    It has the same periods, dwells and reuse times.
    """

    mirrored: bool
    separation: Table  # as `Capacity.separation`, in this direction of time
    plain: Table  # the least length of a step
    priced: Table  # the least of a step's length less the prices of its departures
    price: Table  # of a departure, by platform

    @property
    def paid(self) -> Table:
        """The priced steps, where each pays for the departure of the train that begins it."""
        return self.priced + self.price[:, None]


def steps_of(problem: Capacity, ranges: Ranges, run: Run, *, mirrored: bool) -> Steps:
    """Tabulate the steps of a terminal whose separations bind every two events."""
    separation = problem.separation
    if mirrored:
        partners = [partner_of(each) for each in range(len(separation))]
        separation = separation[np.ix_(partners, partners)].T
    # A platform that the rules leave to no train is in no step, so any dwell will do for it.
    min_dwell = np.full(len(problem.platforms), problem.max_period)
    calls = np.zeros(len(problem.platforms))  # a guess, by which the prices are chosen
    for v, platforms in enumerate(open_platforms(problem, ranges)):
        min_dwell[platforms] = np.minimum(min_dwell[platforms], ranges[dwell_of(v)][0])
        calls[platforms] += 1 / len(platforms)
    plain = separation[ARRIVALS, ARRIVALS].copy()
    np.fill_diagonal(plain, np.maximum(plain.diagonal(), min_dwell + reuse_times(problem)))
    # Events that share a second need not have one order, and a departure then has no one step.
    may_tie = not (plain.all() and separation[DEPARTURES, DEPARTURES].all() and min_dwell.all())
    if may_tie or len(plain) > _MOST_PRICED_PLATFORMS:
        return Steps(mirrored, separation, plain, plain, np.zeros_like(min_dwell))
    lengths = _Lengths(separation, plain, min_dwell)
    price = _good_prices(lengths, calls, run)
    return Steps(mirrored, separation, plain, lengths.less(price), price)


class _Lengths:
    """The least length of a step, by its two arrivals' platforms and then its departures'."""

    def __init__(self, separation: Table, plain: Table, min_dwell: Table) -> None:
        self.to_departure = separation[ARRIVALS, DEPARTURES].copy()
        np.fill_diagonal(self.to_departure, np.maximum(self.to_departure.diagonal(), min_dwell))
        self.to_arrival = separation[DEPARTURES, ARRIVALS]
        self.between = separation[DEPARTURES, DEPARTURES].copy()
        turn = self.to_arrival.diagonal() + min_dwell
        np.fill_diagonal(self.between, np.maximum(self.between.diagonal(), turn))
        first, last = self.to_departure[:, None, :], self.to_arrival.T[None, :, :]
        self.with_none = plain
        self.with_one = np.maximum(plain[:, :, None], first + last)
        self.with_two = np.maximum(
            np.maximum(self.with_one[..., :, None], self.with_one[..., None, :]),
            first[..., :, None] + self.between + last[..., None, :],
        )
        # Up to this price, no run of departures earns more than the time that it takes.
        self.highest_price = self.between.min(axis=0)

    def less(self, price: Table) -> Table:
        """Return the least of each step's length less its departures' prices."""
        one = (self.with_one - price).min(axis=2)
        two = (self.with_two - price - price[:, None]).min(axis=(2, 3))
        # For three or more, only successive events are kept apart: a shortest path.
        onward = self.between - price
        path = _joined(_joined(self.to_departure - price, onward), onward)
        for _ in price:
            path = np.minimum(path, _joined(path, onward))
        least: Table = np.min([self.with_none, one, two, _joined(path, self.to_arrival)], axis=0)
        return least


def _joined(first: Table, second: Table) -> Table:
    """Return the min-plus product of two tables."""
    product: Table = (first[:, :, None] + second).min(axis=1)
    return product


def _good_prices(lengths: _Lengths, calls: NDArray[np.float64], run: Run) -> Table:
    """Choose prices by the dual of a transportation problem, with its rows generated as needed.

    Any prices from 0 to the highest give a valid bound, so nothing rests on this solver.
    """
    count = len(calls)
    unit = np.eye(count)
    starts, ends = np.indices((count, count)).reshape(2, -1)
    ends_of_step = np.hstack([unit[starts], unit[ends]])
    rows = [coo_array(np.hstack([ends_of_step, np.zeros((count**2, count))]))]
    limits = [lengths.with_none.ravel()]
    ranges = [(None, None)] * (2 * count) + [(0, most) for most in lengths.highest_price]
    # Of equally good prices take the lowest, as steps with three departures have no rows here.
    gains = np.concatenate([calls, calls, 0.999 * calls - 1e-3])
    price = np.zeros(count)
    for _ in range(_PRICING_ROUNDS):
        if run.should_stop():
            break
        answer = linprog(-gains, vstack(rows), np.concatenate(limits), bounds=ranges)
        if not answer.success:
            break
        price, known = answer.x[2 * count :], len(rows)
        for table, earned in (
            (lengths.with_one, price),
            (lengths.with_two, price + price[:, None]),
        ):
            net = (table - earned).reshape(count**2, -1)
            best = net.argmin(axis=1)
            broken = np.flatnonzero(net.min(axis=1) < ends_of_step @ answer.x[: 2 * count] - 0.01)
            if len(broken):
                departures = sum(unit[p] for p in np.unravel_index(best[broken], earned.shape))
                rows.append(coo_array(np.hstack([ends_of_step[broken], departures])))
                limits.append(table.reshape(count**2, -1)[broken, best[broken]])
        if len(rows) == known:
            break
    whole: Table = np.clip(np.rint(price).astype(np.int64), 0, lengths.highest_price)
    return whole
