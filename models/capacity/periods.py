"""Raises the bound by refuting ranges of periods, from the shortest up: iterative deepening."""

import math
from collections.abc import Hashable
from functools import lru_cache, partial
from itertools import chain, combinations_with_replacement, product

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...core.run import Run
from ...instances.capacity.problem import Capacity
from ...instances.capacity.quantities import OnPlatform, Period
from .bound import reuse_times
from .order_search import FOUND, PAUSED, REFUTED, new_stack, reset, search
from .ranges import Ranges, dwell_of, narrowed, open_platforms
from .relaxation import Relaxed
from .slots import Calls, Slots, calls_of, layout_of, likenesses
from .steps import Steps

Platforms = tuple[int, ...]  # one for each visit

_MOST_VISITS = 40
_MOST_PLATFORM_CHOICES = 5_000
# These count the cells of `Layout.to_go`, which take 8 bytes with their priced twins.
_MOST_CELLS_IN_ONE, _MOST_CELLS_KEPT, _MOST_CELLS = 10**7, 6 * 10**7, 10**9
_NODES_BETWEEN_POLLS = 2_000
_FEW_NODES = 5_000  # a round with fewer says nothing of how fast the work grows


def period_search(problem: Capacity, relaxed: Relaxed, run: Run) -> "PeriodSearch | None":
    """Prepare the search, unless the terminal is too large or separates only neighbours."""
    if len(problem.visits) > _MOST_VISITS or not relaxed.directions:
        return None
    steps = _tighter_direction(problem, *relaxed)
    choices = _platform_choices(problem, relaxed.ranges, steps)
    return PeriodSearch(problem, relaxed.ranges, steps, choices, run) if choices else None


def _tighter_direction(problem: Capacity, ranges: Ranges, directions: list[Steps]) -> Steps:
    """Choose the direction of time whose steps are longer, by an assignment of successors."""
    sample = [left[v % len(left)] for v, left in enumerate(open_platforms(problem, ranges))]

    def length(steps: Steps) -> int:
        table = steps.paid[np.ix_(sample, sample)]
        return int(table[linear_sum_assignment(table)].sum())

    return max(directions, key=length)


def _platform_choices(problem: Capacity, ranges: Ranges, steps: Steps) -> list[Platforms]:
    """List the ways to give each visit a platform, up to swaps of like visits.

    The list is empty if there are too many to search.
    """
    alike: dict[Hashable, list[int]] = {}
    for v, likeness in enumerate(likenesses(problem)):
        alike.setdefault(likeness, []).append(v)
    left = open_platforms(problem, ranges)
    groups = [(left[visits[0]], len(visits)) for visits in alike.values()]
    if math.prod(math.comb(len(each) + n - 1, n) for each, n in groups) > _MOST_PLATFORM_CHOICES:
        return []
    visits = list(chain(*alike.values()))
    choices = [
        tuple(p for _, p in sorted(zip(visits, chain(*choice), strict=True)))
        for choice in product(*(combinations_with_replacement(*group) for group in groups))
    ]
    cells = [_cells(calls) for calls in {calls_of(choice, steps) for choice in choices}]
    return choices if max(cells) <= _MOST_CELLS_IN_ONE and sum(cells) <= _MOST_CELLS else []


def _cells(calls: Calls) -> int:
    return len(calls) * math.prod(count + 1 for _, count in calls)


class PeriodSearch:
    """Keeps a bound on the period for each choice of platforms, and raises the least of them."""

    def __init__(
        self, problem: Capacity, ranges: Ranges, steps: Steps, choices: list[Platforms], run: Run
    ) -> None:
        self.problem, self.ranges, self.steps, self.run = problem, ranges, steps, run
        self._found_times = False  # for the period `shortest`
        self._bounds = {choice: self._first_bound(choice) for choice in choices}
        self._calls = {choice: calls_of(choice, steps) for choice in choices}
        kept = _MOST_CELLS_KEPT // max(map(_cells, self._calls.values()))
        self._layout = lru_cache(kept)(partial(layout_of, steps))
        self._width = 1 + self.shortest // 200  # how many periods the next round takes on
        self._nodes = self._earlier_nodes = 0  # in this round and in the last

    @property
    def shortest(self) -> int:
        """No timetable has a shorter period."""
        shortest = min(self._bounds.values())
        return shortest if shortest <= self.ranges[Period()][1] else self.problem.max_period + 1

    @property
    def ended(self) -> bool:
        """Whether the least bound can rise no further.

        Either no period of interest is left, or the search has found times for that bound, which
        may break something that the search leaves out.
        """
        return self._found_times or self.shortest > self._longest_of_interest()

    def _first_bound(self, platforms: Platforms) -> int:
        """Each platform's trains fit into the period, and so does each event's own separation."""
        reuse = reuse_times(self.problem)
        load = [0] * len(reuse)
        for v, p in enumerate(platforms):
            load[p] += self.ranges[dwell_of(v)][0] + reuse[p]
        own = self.problem.separation.diagonal().reshape(len(reuse), -1)[list(platforms)]
        return max(self.ranges[Period()][0], *load, int(own.max()))

    def advance(self) -> None:
        """Work until the search has ended or the run says to stop. A later call goes on."""
        while not (self.run.should_stop() or self.ended):
            shortest = self.shortest
            longest = min(shortest + self._width - 1, self._longest_of_interest())
            outcome = self._round(longest)
            self.run.bounded(self.shortest)
            if outcome == PAUSED:
                return
            self._found_times = outcome == FOUND and longest == shortest
            if outcome == FOUND:  # bisect
                self._width = max(1, (longest - shortest + 1) // 2)
            else:
                self._pace()
            self._nodes = 0

    def _pace(self) -> None:
        """Set the width so that each round takes two to four times as long as the one before."""
        if self._nodes < max(_FEW_NODES, 2 * self._earlier_nodes):
            self._width += 1 + self._width // 2
        elif self._nodes > 4 * max(_FEW_NODES, self._earlier_nodes):
            self._width -= self._width // 2
        self._earlier_nodes = self._nodes

    def _longest_of_interest(self) -> int:
        """Penalties only add to the period, so a better timetable has one under the objective."""
        _, longest = self.ranges[Period()]
        objective = self.run.objective
        return longest if objective is None else min(longest, math.ceil(objective) - 1)

    def _round(self, longest: int) -> int:
        """Try to refute every period up to `longest`, on every choice of platforms."""
        for platforms in sorted(self._bounds, key=self._calls.__getitem__):
            if self._bounds[platforms] <= longest:
                outcome = PAUSED if self.run.should_stop() else self._refute(platforms, longest)
                if outcome != REFUTED:
                    return outcome
                self._bounds[platforms] = max(self._bounds[platforms], longest + 1)
        return REFUTED

    def _refute(self, platforms: Platforms, longest: int) -> int:
        """Search one choice of platforms from its bound to `longest`, and offer what is found."""
        fixed: Ranges = {
            OnPlatform(v, p): (int(p == platforms[v]),) * 2
            for v, choices in enumerate(self.problem.choices)
            for p in choices
        }
        periods: Ranges = {Period(): (self._bounds[platforms], longest)}
        if (ranges := narrowed(self.problem, self.ranges | fixed | periods)) is None:
            return REFUTED
        layout = self._layout(self._calls[platforms])
        by_prices = int(layout.priced_to_go[layout.stride[0], 0] + layout.price @ layout.calls)
        if by_prices > longest:
            self._bounds[platforms] = by_prices
            return REFUTED
        slots = Slots(self.problem, platforms, self.steps, ranges)
        question = slots.question()
        stack = new_stack(len(platforms), len(question.barred))
        reset(layout, question, stack)
        outcome = search(layout, question, stack, _NODES_BETWEEN_POLLS)
        while outcome == PAUSED and not self.run.should_stop():
            outcome = search(layout, question, stack, _NODES_BETWEEN_POLLS)
        self._nodes += int(stack.visited[0])
        if outcome == FOUND:
            self.run.offer(slots.timetable(stack))
        return outcome
