"""Finds needs: sets of candidates of which a plan must build one, if it is to cover a pair.

For example, if a pair can be covered only by riding A or B and then C, its needs are {A, B} and
{C}. A need is kept as a row of bits, one for each candidate.
"""

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.run import Run
from ...evaluation.coverage.journeys import NEVER, Service, extend, lower, prepare
from ...evaluation.coverage.rule_arrays import rule_arrays
from ...evaluation.formula import formula_of
from ...evaluation.kernels import Flags, Floats, Ints, kernel
from ...instances.coverage.problem import Coverage
from .separation import Bits, Pairs, Timings, new_search, separate

_Cell = TypeVar("_Cell", np.float64, np.bool_)

_ROUNDING = 1e-9  # of a target, so that a sum in another order never loses a journey
_STEPS_A_BATCH = 10**7  # pairs times rides times the stops of all lines


class Found(NamedTuple):
    """Holds one need each for some pairs."""

    pairs: Ints
    lines: Bits  # [position in `pairs`]


class _Direction(NamedTuple):
    """Holds journey times as seen from the origins, or backwards from the destinations."""

    rides: list[tuple[Ints, Floats]]  # for each line, its stops and the ride from each to each
    start: Floats  # [from, stop]: the time to reach a first stop
    remaining: list[Floats]  # [further rides][stop, to]: the least time left, on any lines
    target: Floats  # [from, to]


class Needs:
    """Finds the needs of the pairs that matter, and that affordable candidates can add.

    A pair matters if it has trips or a rule names it. Where the way back is covered by the same
    plans and no rule names either, one pair stands for both and has the trips of both.
    """

    def __init__(self, problem: Coverage) -> None:
        service, existing, new, self.existing_trips = prepare(problem)
        self.cost = np.array([line.cost for line in problem.candidates], dtype=float)
        self._affordable = np.flatnonzero(self.cost <= problem.spendable)
        self._existing = np.arange(service.candidates, len(problem.lines))
        self._access = _square(existing.ready[0])  # the first wait included
        self._most_rides = len(existing.ready)
        self._service = service._replace(target=service.target * (1 + _ROUNDING))
        self._walks = np.full(self._access.shape, NEVER)
        walk_from = np.repeat(np.arange(len(self._walks)), np.diff(service.first_walk))
        self._walks[walk_from, service.walk_to] = service.walk_time

        new.lines[self._affordable] = True
        self.all_trips = self.existing_trips + extend(service, existing, new)
        self.already_covered = _square(existing.covered)
        in_reach = new.served[:, None] & (new.finish <= self._service.target)
        is_open = _square(in_reach) & ~self.already_covered

        rules = rule_arrays(problem, problem.rules + formula_of(problem).sums)
        is_named = np.zeros(is_open.shape, bool)
        is_named[rules.origin, rules.destination] = True
        trips, target = problem.network.demand * is_open, _square(service.target)
        if _is_same_both_ways(service, self._walks):
            is_twin = (target == target.T) & is_open & is_open.T & ~is_named & ~is_named.T
            trips = np.where(is_twin, np.triu(trips + trips.T), trips)
        self.origin, self.destination = np.array(np.nonzero((trips > 0) | (is_open & is_named)))
        self.trips = trips[self.origin, self.destination]
        self.is_named = is_named[self.origin, self.destination]

    def at_the_ends(self, run: Run) -> list[Found] | None:
        """Find two needs of every pair, or None if the run must stop.

        A journey that covers the pair has a first new line, after rides on existing lines and
        before rides on any. The candidates that can be that first make one need, and those that
        can be the last another.
        """
        found, change = [], self._service.change
        timely = np.zeros(self._access.shape, bool)
        ends = (self.origin, self.destination)
        for direction, cells in zip(self._directions, (ends, ends[::-1]), strict=True):
            ready, needs = [direction.start], self._no_lines(len(self.trips))
            for _ in direction.remaining[1:]:
                ready.append(_one_ride_more(ready[-1], direction, self._existing, change))
            for line in self._affordable.tolist():
                if run.should_stop():
                    return None
                stops, times = direction.rides[line]
                timely.fill(False)
                for before, after in zip(ready, reversed(direction.remaining), strict=True):
                    alight = _min_plus(before[:, stops], times)
                    _mark_timely(alight, stops, after, direction.target, timely)
                needs[:, line // 8] |= timely[cells].view(np.uint8) << line % 8
            found.append(Found(np.arange(len(needs)), needs))
        return found

    def holding_less(self, to_beat: Floats, built: Floats, priority: Floats, run: Run) -> Found:
        """Look for a need of each pair that holds less of the shares `built` than `to_beat`.

        Lines of high `priority` are kept out of the needs first. If the run must stop, the
        remaining pairs get none.
        """
        service, search = self._service, new_search(self._timings)
        shares = np.concatenate([np.zeros(len(built)), np.full(len(self._existing), np.inf)])
        shares[self._affordable] = built[self._affordable]
        order = self._affordable[np.argsort(-priority[self._affordable], kind="stable")]
        wanted = np.flatnonzero(to_beat > 0)
        needs, is_found = self._no_lines(len(wanted)), np.zeros(len(wanted), bool)
        size = max(1, _STEPS_A_BATCH // (self._most_rides * len(service.stop)))
        for start in range(0, len(wanted), size):
            if run.should_stop():
                break
            part = slice(start, start + size)
            batch = wanted[part]
            pairs = Pairs(self.origin[batch], self.destination[batch], to_beat[batch])
            separate(self._timings, search, pairs, shares, order, needs[part], is_found[part])
        return Found(wanted[is_found], needs[is_found])

    def _no_lines(self, needs: int) -> Bits:
        return np.zeros((needs, (len(self.cost) + 7) // 8), np.uint8)

    @property
    def _usable(self) -> Ints:
        return np.concatenate([self._affordable, self._existing])

    @cached_property
    def _directions(self) -> list[_Direction]:
        rides, target = _rides(self._service), _square(self._service.target)
        reverse = [(stops, times.T.copy()) for stops, times in rides]
        # What remains of a journey is the start of the same journey, seen backwards.
        directions = [
            _Direction(rides, self._access, [], target),
            _Direction(reverse, self._walks.T.copy(), [], target.T.copy()),
        ]
        for direction, opposite in zip(directions, directions[::-1], strict=True):
            rest = opposite.start
            for rides_after in range(self._most_rides):
                if rides_after:
                    rest = _one_ride_more(rest, opposite, self._usable, self._service.change)
                direction.remaining.append(rest.T.copy())
        return directions

    @cached_property
    def _timings(self) -> Timings:
        service, (forwards, backwards) = self._service, self._directions
        alighted = [rest.T for rest in forwards.remaining]
        aboard = [_one_ride_more(rest, backwards, self._usable, change=0.0) for rest in alighted]
        calls = np.argsort(service.stop, kind="stable")
        return Timings(
            service=service,
            first_call=np.searchsorted(service.stop[calls], np.arange(len(self._access) + 1)),
            calls=calls,
            line_at=np.repeat(np.arange(len(forwards.rides)), np.diff(service.first)),
            start=self._access,
            alighted=np.ascontiguousarray(np.stack(alighted, axis=1)),
            aboard=np.ascontiguousarray(np.stack(aboard, axis=1)),
        )


def _square(table: NDArray[_Cell]) -> NDArray[_Cell]:
    """Transpose a table by [stop, padded origin] into one by [origin, stop], without padding."""
    return table[:, : len(table)].T.copy()


def _is_same_both_ways(service: Service, walks: Floats) -> bool:
    """Say whether every journey takes as long backwards."""
    same_rides = np.array_equal(service.onward, np.roll(service.back, -1))
    return same_rides and np.array_equal(walks, walks.T)


def _rides(service: Service) -> list[tuple[Ints, Floats]]:
    """List each line's stops, with a matrix of the ride from each of them to each other."""
    rides = []
    for first, last in zip(service.first, service.first[1:], strict=False):
        onward, back = service.onward[first:last], service.back[first:last]
        square = np.ones((last - first, last - first))
        # Each ride is summed by itself, as a difference of sums would lose it beside a huge link.
        times = np.cumsum(np.triu(square * np.roll(onward, 1), 1), axis=1)
        times += np.cumsum(np.tril(square * np.roll(back, -1), -1)[:, ::-1], axis=1)[:, ::-1]
        np.fill_diagonal(times, NEVER)
        rides.append((service.stop[first:last], times))
    return rides


def _one_ride_more(ready: Floats, direction: _Direction, lines: Ints, change: float) -> Floats:
    """Lower the times to be ready at each stop by one more ride and change on these lines."""
    later = ready.copy()
    for stops, times in map(direction.rides.__getitem__, lines):
        onward = _min_plus(ready[:, stops], times) + change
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
