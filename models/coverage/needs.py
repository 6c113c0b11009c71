"""Finds needs: sets of candidates of which a plan must build one, if it is to cover a pair.

Take any lines as given. If they do not cover a pair, its journey has a first line beyond them, and
a last. The candidates that can be that first make one need, and those that can be the last another.

For example, if a pair can be covered only by riding A or B and then C, its needs are {A, B} and
{C}.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.run import Run
from ...evaluation.coverage.journeys import NEVER, Service, extend, lower, prepare
from ...evaluation.kernels import Flags, Floats, Ints, kernel
from ...instances.coverage.problem import TOLERANCE, Coverage

_Cell = TypeVar("_Cell", np.float64, np.bool_)


class Found(NamedTuple):
    """Holds the two needs of each pair that follow from one set of given lines."""

    lines: Flags  # [first or last, affordable line, pair]: whether the line is in the need
    holds: Flags  # [pair]: false where the given lines cover the pair, which then needs nothing


class _Direction(NamedTuple):
    """Holds journey times as seen from the origins, or backwards from the destinations."""

    rides: list[tuple[Ints, Floats]]  # for each line, its stops and the ride from each to each
    start: Floats  # [from, stop]: the time to reach a first stop
    remaining: list[Floats]  # [further rides][stop, to]: the least time left, on any lines
    target: Floats  # [from, to]


class Needs:
    """Finds needs among the `affordable` candidates, for the `pairs` that those can add."""

    def __init__(self, problem: Coverage) -> None:
        service, self._existing, self._new, self.existing_trips = prepare(problem)
        # Sums in another order must not lose a line.
        self._service = service._replace(target=service.target + TOLERANCE)
        self._wait, self._directions = problem.wait, list[_Direction]()
        cost = np.array([line.cost for line in problem.candidates])
        self.affordable = np.flatnonzero(cost <= problem.spendable)
        self.cost = cost[self.affordable]
        self._new.lines[self.affordable] = True
        self.all_trips = self.existing_trips + extend(service, self._existing, self._new)
        wanted = _square(~self._existing.covered & (service.trips > 0))
        self.pairs = self._covered_with(self.affordable) & wanted
        self.trips = problem.network.demand[self.pairs]

    def given(self, chosen: Ints, run: Run) -> Found | None:
        """Find the needs when some affordable lines are given, or None if the run must stop."""
        lines = self.affordable[chosen]
        existing = range(self._service.candidates, len(self._new.lines))
        self._directions = self._directions or self._both_directions()
        needs = np.zeros((2, len(self.affordable), len(self.trips)), bool)
        timely = np.zeros(self.pairs.shape, bool)
        for backwards, direction in enumerate(self._directions):
            ready = [direction.start]
            for _ in direction.remaining[1:]:
                ready.append(
                    _one_ride_more(ready[-1], direction, [*existing, *lines], self._service)
                )
            for position in np.setdiff1d(np.arange(len(self.affordable)), chosen):
                if run.should_stop():
                    return None
                stops, times = direction.rides[self.affordable[position]]
                timely.fill(False)
                for before, after in zip(ready, reversed(direction.remaining), strict=True):
                    _mark_timely(
                        _min_plus(before[:, stops], times), stops, after, direction.target, timely
                    )
                needs[backwards, position] = (timely.T if backwards else timely)[self.pairs]
        return Found(needs, holds=~self._covered_with(lines)[self.pairs])

    def _covered_with(self, lines: Ints) -> Flags:
        new = self._new
        new.lines[:] = False
        new.lines[lines] = True
        extend(self._service, self._existing, new)
        covered: Flags = _square(new.served[:, None] & (new.finish <= self._service.target))
        return covered

    def _both_directions(self) -> list[_Direction]:
        service = self._service
        rides = _rides(service)
        access = _square(self._existing.ready[0])  # the first wait included
        egress = np.where(access < NEVER, access - self._wait, NEVER)
        target = _square(service.target)
        reverse = [(stops, times.T.copy()) for stops, times in rides]
        # What remains of a journey is the start of the same journey, seen backwards.
        directions = [
            _Direction(rides, access, [], target),
            _Direction(reverse, egress.T.copy(), [], target.T.copy()),
        ]
        usable = [*self.affordable, *range(service.candidates, len(rides))]
        for direction, opposite in zip(directions, directions[::-1], strict=True):
            rest = opposite.start
            for rides_after in range(len(self._existing.ready)):
                if rides_after:
                    rest = _one_ride_more(rest, opposite, usable, service)
                direction.remaining.append(rest.T.copy())
        return directions


def _square(table: NDArray[_Cell]) -> NDArray[_Cell]:
    """Transpose a table by [stop, padded origin] into one by [origin, stop], without padding."""
    return table[:, : len(table)].T.copy()


def _rides(service: Service) -> list[tuple[Ints, Floats]]:
    """List each line's stops, with a matrix of the ride from each of them to each other."""
    rides = []
    for first, last in zip(service.first, service.first[1:], strict=False):
        onward = np.cumsum(service.onward[first:last]) - service.onward[first:last]
        back = np.cumsum(service.back[first:last])
        times = np.triu(onward - onward[:, None]) + np.tril(back[:, None] - back)
        np.fill_diagonal(times, NEVER)
        rides.append((service.stop[first:last], times))
    return rides


def _one_ride_more(
    ready: Floats, direction: _Direction, lines: list[int], service: Service
) -> Floats:
    """Lower the times to be ready at each stop by one more ride and change on these lines."""
    later = ready.copy()
    for stops, times in map(direction.rides.__getitem__, lines):
        onward = _min_plus(ready[:, stops], times) + service.change
        later[:, stops] = np.minimum(later[:, stops], onward)
    return later


def _min_plus(a: Floats, b: Floats) -> Floats:
    """Return the min-plus product: the least time for a step of `a`, then a step of `b`."""
    total = np.full((len(a), b.shape[1]), NEVER)
    _lower_by_sums(np.ascontiguousarray(a), b, total)
    return total


@kernel
def _lower_by_sums(a: Floats, b: Floats, total: Floats) -> None:
    for start in range(len(a)):
        row = total[start]
        for middle in range(len(b)):
            if a[start, middle] < NEVER / 2:
                lower(row, b[middle], a[start, middle], False)


@kernel
def _mark_timely(alight: Floats, stops: Ints, after: Floats, target: Floats, timely: Flags) -> None:
    """Mark the pairs that can alight at one of a line's stops and still meet their target."""
    for origin in range(len(alight)):
        marks, limits = timely[origin], target[origin]
        for position, stop in enumerate(stops):
            so_far, rest = alight[origin, position], after[stop]
            if so_far < NEVER / 2:
                for end in range(len(marks)):
                    marks[end] |= so_far + rest[end] <= limits[end]
