"""States a choice of platforms and a range of periods in the form that `order_search.py` takes."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, permutations

import numpy as np

from ...instances.capacity.events import (
    ARRIVAL,
    DEPARTURE,
    arrival_of,
    departure_of,
    event_of,
    kind_of,
    movement,
    partner_of,
    visit_of,
)
from ...instances.capacity.problem import Capacity, Timetable
from ...instances.capacity.quantities import Period, TimeBetween, rule_quantities, visits_in
from .bound import reuse_times
from .order_search import NOBODY, Layout, Question, Stack, fill_to_go
from .ranges import Ranges, dwell_of
from .steps import Steps

Calls = tuple[tuple[int, int], ...]  # each platform in use, with its number of calls
_Row = tuple[int, ...]


def calls_of(platforms: Sequence[int], steps: Steps) -> Calls:
    """Count the visits on each platform. The dearest is first, as slot 0 secures its prices."""
    return tuple(sorted(Counter(platforms).items(), key=lambda each: (-steps.price[each[0]], each)))


def layout_of(steps: Steps, counted: Calls) -> Layout:
    used, calls = np.array(counted).T.copy()
    stride = np.cumprod([1, *(calls + 1)])
    plain, priced = (table[np.ix_(used, used)] for table in (steps.plain, steps.priced))
    to_go, priced_to_go = np.empty((2, stride[-1], len(used)), np.int32)
    fill_to_go(calls, stride, plain, to_go)
    fill_to_go(calls, stride, priced, priced_to_go)
    movements = [movement(p, kind) for p in used.repeat(calls) for kind in (ARRIVAL, DEPARTURE)]
    separation = steps.separation[np.ix_(movements, movements)].astype(np.int32)
    np.fill_diagonal(separation, 0)
    return Layout(
        calls=calls,
        first_slot=calls.cumsum() - calls,
        platform=np.arange(len(used)).repeat(calls),
        stride=stride,
        separation=separation,
        reverse=separation.T.copy(),
        step=plain,
        priced_step=priced,
        price=steps.price[used],
        to_go=to_go,
        priced_to_go=priced_to_go,
    )


def likenesses(problem: Capacity) -> list[Hashable]:
    """Give each visit a key, which it shares with those that the search cannot tell from it."""
    named = visits_in(each for rule in problem.rules for each, _ in rule_quantities(problem, rule))
    keys: list[Hashable] = []
    for v, (_, train) in enumerate(problem.visits):
        if v in named:
            keys.append(v)
        elif train.min_interval or train.max_interval is not None:
            keys.append(train)
        else:
            keys.append((frozenset(train.platforms), train.min_dwell, train.max_dwell))
    return keys


class Slots:
    """A visit for each of the search's trains, given each visit's platform and the ranges."""

    def __init__(
        self, problem: Capacity, platforms: Sequence[int], steps: Steps, ranges: Ranges
    ) -> None:
        self.problem, self.platforms, self.ranges = problem, platforms, ranges
        self.calls, self.mirrored = calls_of(platforms, steps), steps.mirrored
        self.shortest, self.longest = ranges[Period()]
        self.dwells = [ranges[dwell_of(v)] for v in range(len(platforms))]
        longest_first = sorted(range(len(platforms)), key=lambda v: -self.dwells[v][0])
        self.visits = [v for p, _ in self.calls for v in longest_first if platforms[v] == p]

    def question(self) -> Question:
        likeness = likenesses(self.problem)
        latest: dict[Hashable, int] = {}
        twins = []
        for train, v in enumerate(self.visits):
            key = likeness[v], self.platforms[v]
            twins.append(latest.get(key, NOBODY))
            latest[key] = train
        min_dwell, max_dwell = np.array([self.dwells[v] for v in self.visits]).T.copy()
        given = np.array(list(self._given()))
        barred = np.array(list(self._barred()), np.int64).reshape(-1, 4)
        return Question(
            self.shortest, self.longest, min_dwell, max_dwell, np.array(twins), given, barred
        )

    def _given(self) -> Iterator[_Row]:
        """Yield what holds between the slots of a platform, whichever of its trains is in which."""
        first, reuse = 0, reuse_times(self.problem)
        for p, count in self.calls:
            dwells = [self.dwells[v] for v in self.visits[first : first + count]]
            turns = list(accumulate(sorted(least + reuse[p] for least, _ in dwells)))
            for place in range(count):
                slot = first + place
                arrival, departure = arrival_of(slot), departure_of(slot)
                possible = dwells if first else dwells[1:] if place else dwells[:1]
                yield arrival, 0, -self.longest
                yield arrival, departure, min(least for least, _ in possible)
                yield departure, arrival, -max(most for _, most in possible)
                for further, seconds in enumerate(turns, 1):
                    laps, later = divmod(place + further, count)
                    yield arrival, arrival_of(first + later), seconds - laps * self.longest
                    if further == 1:
                        yield departure, arrival_of(first + later), reuse[p] - laps * self.longest
            first += count

    def _barred(self) -> Iterator[_Row]:
        """Yield the times that lie between a gap's most in one lap and its least in the next."""
        for gap, (least, most) in self._gaps():
            ends = (gap.start, gap.end)
            if self.mirrored:
                ends = (partner_of(gap.end), partner_of(gap.start))
            start, end = (event_of(self.visits.index(visit_of(e)), kind_of(e)) for e in ends)
            for lap in range(-2, 3):
                at_most = most + max((lap - 1) * self.shortest, (lap - 1) * self.longest)
                at_least = least + min(lap * self.shortest, lap * self.longest)
                if at_least > at_most + 1:
                    yield start, end, at_most, at_least

    def _gaps(self) -> Iterator[tuple[TimeBetween, tuple[int, int]]]:
        """Yield the range of each gap that a rule or a train's interval limits restrict."""
        for quantity, ends in self.ranges.items():
            if isinstance(quantity, TimeBetween) and quantity != dwell_of(visit_of(quantity.start)):
                yield quantity, ends
        for train in self.problem.trains:
            own = [v for v, visit in enumerate(self.problem.visits) if visit.train is train]
            most = self.longest - 1
            if train.count == 2 and train.max_interval is not None:  # each follows the other
                most = min(most, train.max_interval)
            if train.min_interval or most < self.longest - 1:
                for v, w in permutations(own, 2):
                    yield TimeBetween(arrival_of(v), arrival_of(w)), (train.min_interval, most)

    def timetable(self, stack: Stack) -> Timetable:
        """Read the earliest times that the search has found, and give them the longest period."""
        depth = stack.depth[0]
        earliest = stack.ahead[depth, 0].tolist()
        slot_of = dict(zip(self.visits, stack.slot_of[depth].tolist(), strict=True))
        times = [
            earliest[event_of(slot_of[v], kind)]
            for v in range(len(self.visits))
            for kind in (ARRIVAL, DEPARTURE)
        ]
        if self.mirrored:
            times = [-times[partner_of(event)] for event in range(len(times))]
        return self.problem.timetable(self.longest, list(self.platforms), times)
