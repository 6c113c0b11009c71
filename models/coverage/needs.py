"""Needs: sets of candidates of which a pair must have one, if it is to be covered.

Take any lines as given. If they do not cover a pair, its journey has a first line beyond them, and
a last. The candidates that can be that first make one need, and those that can be the last another.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.coverage.journeys import NEVER, Service, extend, lower, prepare
from ...evaluation.kernels import Flags, Floats, Ints, kernel
from ...instances.coverage.problem import TOLERANCE, Coverage


class _View(NamedTuple):
    """Journeys from their origins, or backwards from their destinations."""

    rides: list[tuple[Ints, Floats]]  # for each line, its stops and the ride from each to each
    start: Floats  # [from, stop]
    remaining: list[Floats]  # by the most further rides, on any lines: [stop, to]
    target: Floats  # [from, to]


class Needs:
    """Of the `pairs` that candidates can add, among the `affordable` candidates."""

    def __init__(self, problem: Coverage) -> None:
        service, self._existing, self._new, self.existing_trips = prepare(problem)
        # Sums in another order must not lose a line.
        self._service = service._replace(target=service.target + TOLERANCE)
        self._wait, self._views = problem.wait, list[_View]()
        cost = np.array([line.cost for line in problem.candidates])
        self.affordable = np.flatnonzero(cost <= problem.spendable)
        self.cost = cost[self.affordable]
        self._new.lines[self.affordable] = True
        self.all_trips = self.existing_trips + extend(service, self._existing, self._new)
        wanted = _square(~self._existing.covered & (service.trips > 0))
        self.pairs = self._covered_with(self.affordable) & wanted
        self.trips = problem.network.demand[self.pairs]

    def given(self, chosen: Ints, run: Run) -> tuple[Flags, Flags] | None:
        """With some of the affordable lines given: the needs as [first or last, line, pair], and
        the pairs that they hold for. None if the run must stop."""
        lines, existing = (
            self.affordable[chosen],
            range(self._service.candidates, len(self._new.lines)),
        )
        self._views = self._views or self._both_views()
        needs = np.zeros((2, len(self.affordable), len(self.trips)), bool)
        timely = np.zeros(self.pairs.shape, bool)
        for backwards, view in enumerate(self._views):
            ready = [view.start]
            for _ in view.remaining[1:]:
                ready.append(_one_ride_more(ready[-1], view, [*existing, *lines], self._service))
            for position in np.setdiff1d(np.arange(len(self.affordable)), chosen):
                if run.should_stop():
                    return None
                stops, times = view.rides[self.affordable[position]]
                timely.fill(False)
                for before, after in zip(ready, reversed(view.remaining), strict=True):
                    _mark_timely(_then(before[:, stops], times), stops, after, view.target, timely)
                needs[backwards, position] = (timely.T if backwards else timely)[self.pairs]
        return needs, ~self._covered_with(lines)[self.pairs]

    def _covered_with(self, lines: Ints) -> Flags:
        new = self._new
        new.lines[:] = False
        new.lines[lines] = True
        extend(self._service, self._existing, new)
        covered: Flags = _square(new.served[:, None] & (new.finish <= self._service.target))
        return covered

    def _both_views(self) -> list[_View]:
        service = self._service
        rides = _rides(service)
        access = _square(self._existing.ready[0])  # the first wait included
        egress = np.where(access < NEVER, access - self._wait, NEVER)
        target = _square(service.target)
        reverse = [(stops, times.T.copy()) for stops, times in rides]
        # What remains of a journey is the start of the same journey, seen backwards.
        views = [
            _View(rides, access, [], target),
            _View(reverse, egress.T.copy(), [], target.T.copy()),
        ]
        usable = [*self.affordable, *range(service.candidates, len(rides))]
        for view, opposite in zip(views, views[::-1], strict=True):
            reach = opposite.start
            for rides_after in range(len(self._existing.ready)):
                reach = _one_ride_more(reach, opposite, usable, service) if rides_after else reach
                view.remaining.append(reach.T.copy())
        return views


def _square(table: Any) -> Any:
    """From [destination or stop, padded origin] to [origin, destination or stop]."""
    return table[:, : len(table)].T.copy()


def _rides(service: Service) -> list[tuple[Ints, Floats]]:
    rides = []
    for first, last in zip(service.first, service.first[1:], strict=False):
        onward = np.cumsum(service.onward[first:last]) - service.onward[first:last]
        back = np.cumsum(service.back[first:last])
        times = np.triu(onward - onward[:, None]) + np.tril(back[:, None] - back)
        np.fill_diagonal(times, NEVER)
        rides.append((service.stop[first:last], times))
    return rides


def _one_ride_more(ready: Floats, view: _View, lines: list[int], service: Service) -> Floats:
    later = ready.copy()
    for stops, times in map(view.rides.__getitem__, lines):
        onward = _then(ready[:, stops], times) + service.change
        later[:, stops] = np.minimum(later[:, stops], onward)
    return later


def _then(a: Floats, b: Floats) -> Floats:
    """The least time for a step of `a` followed by a step of `b`."""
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
    for origin in range(len(alight)):
        marks, limits = timely[origin], target[origin]
        for position, stop in enumerate(stops):
            so_far, rest = alight[origin, position], after[stop]
            for end in range(len(marks) if so_far < NEVER / 2 else 0):
                marks[end] |= so_far + rest[end] <= limits[end]
