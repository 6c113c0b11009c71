"""An upper bound on coverage at any size.

A pair that the existing lines leave uncovered needs a candidate that can be the first on a timely
journey, and one that can be the last. Prices on those two needs turn the choice of lines into a
knapsack, and any prices give a valid bound. The user's rules are left out, which can only raise it.
"""

import numpy as np
from scipy.sparse import csc_array
from scipy.special import softmax

from ...core.kernels import Flags, Floats, Ints
from ...core.run import Run
from ...instances.coverage.journeys import NEVER, Service, extend, prepare
from ...instances.coverage.problem import TOLERANCE, Coverage

_MOST_CELLS = 10**8  # pairs times candidates

_Rides = list[tuple[Ints, Floats]]  # for each line, its stops and the ride from each to each


def bound_by_relaxation(problem: Coverage, run: Run, steps: int) -> None:
    service, existing, new, existing_trips = prepare(problem)
    size = len(problem.network.stops)
    cost = np.array([line.cost for line in problem.candidates])
    affordable = np.flatnonzero(cost <= problem.spendable)
    new.lines[affordable] = True
    run.bounded(existing_trips + extend(service, existing, new))  # as if all were built
    pairs = new.served[:, None] & (new.finish <= service.target) & ~existing.covered
    pairs = (pairs & (service.trips > 0))[:, :size].T
    if run.should_stop() or not 0 < pairs.sum() * len(affordable) <= _MOST_CELLS:
        return

    rides = _rides(service)
    access = existing.ready[0, :, :size].T  # the first wait included
    egress = np.where(access < NEVER, access - problem.wait, NEVER)
    target = service.target[:, :size].T + TOLERANCE  # sums in another order must not lose a line
    reverse = [(stops, times.T) for stops, times in rides]
    needs = []
    for lines, before, after, limit, wanted in (
        (rides, access, egress, target, pairs),
        (reverse, egress.T, access.T, target.T, pairs.T),
    ):
        firsts = _first_candidates(
            lines, service, affordable, before, after, limit, len(existing.ready), run
        )
        if firsts is None:
            return
        columns = [(first if wanted is pairs else first.T)[pairs] for first in firsts]
        needs.append(csc_array(np.transpose(columns)).astype(float))
    trips = problem.network.demand[pairs]
    _tune_prices(needs, trips, cost[affordable], problem.spendable, existing_trips, steps, run)


def _rides(service: Service) -> _Rides:
    rides = []
    for first, last in zip(service.first, service.first[1:], strict=False):
        onward = np.cumsum(service.onward[first:last]) - service.onward[first:last]
        back = np.cumsum(service.back[first:last])
        times = np.triu(onward - onward[:, None]) + np.tril(back[:, None] - back)
        np.fill_diagonal(times, NEVER)
        rides.append((service.stop[first:last], times))
    return rides


def _then(a: Floats, b: Floats) -> Floats:
    """The least time for a step of `a` followed by a step of `b`."""
    total = np.full((len(a), b.shape[1]), NEVER)
    for middle in range(len(b)):
        np.minimum(total, a[:, middle, None] + b[middle], out=total)
    return total


def _first_candidates(
    rides: _Rides,
    service: Service,
    candidates: Ints,
    access: Floats,
    egress: Floats,
    target: Floats,
    most_rides: int,
    run: Run,
) -> list[Flags] | None:
    """For each candidate, the pairs with a timely journey that reaches it on existing lines."""
    existing = rides[service.candidates :]
    usable = existing + [rides[line] for line in candidates]
    ready, remaining = [access], [egress]  # by the most rides before, and after, the candidate
    for _ in range(most_rides - 1):
        earlier, later = ready[-1].copy(), remaining[-1].copy()
        for stops, times in existing:
            onward = _then(ready[-1][:, stops], times) + service.change
            earlier[:, stops] = np.minimum(earlier[:, stops], onward)
        for stops, times in usable:
            if run.should_stop():
                return None
            onward = _then(times, remaining[-1][stops]) + service.change
            later[stops] = np.minimum(later[stops], onward)
        ready.append(earlier)
        remaining.append(later)
    firsts = []
    for stops, times in usable[len(existing) :]:
        if run.should_stop():
            return None
        journeys = (
            _then(_then(before[:, stops], times), after[stops])
            for before, after in zip(ready, reversed(remaining), strict=True)
        )
        firsts.append(np.minimum.reduce(list(journeys)) <= target)
    return firsts


def _tune_prices(
    needs: list[csc_array],
    trips: Floats,
    cost: Floats,
    budget: float,
    existing_trips: float,
    steps: int,
    run: Run,
) -> None:
    """Frank-Wolfe steps on a smoothed relaxation. Each step's gradient is a set of prices."""
    built = np.zeros(len(cost))
    for step in range(steps):
        if run.should_stop():
            return
        supply = np.array([np.ones(len(trips)), *(need @ built for need in needs)])
        unpriced, *prices = trips * softmax(-supply * np.sqrt(step + 1), axis=0)
        worth = prices[0] @ needs[0] + prices[1] @ needs[1]
        best = _knapsack(worth, cost, budget)
        run.bounded((existing_trips + unpriced.sum() + worth @ best) * (1 + TOLERANCE))
        built += 2 / (step + 2) * (best - built)


def _knapsack(worth: Floats, cost: Floats, budget: float) -> Floats:
    """The best shares of the lines, if parts of lines could be built."""
    shares = np.ones(len(cost))
    priced = np.flatnonzero(cost)
    order = priced[np.argsort(-worth[priced] / cost[priced])]
    left = budget - (np.cumsum(cost[order]) - cost[order])
    shares[order] = np.clip(left / cost[order], 0, 1)
    return shares
