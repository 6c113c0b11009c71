"""Bounds and solves a tour on a timetable, by successive sublimation dynamic programming.

The method is that of Ibaraki and Nakamura (1994). A path through the time-expanded network stands
for the tour. Arcs that no better tour can take are dropped, and the room that this frees goes to
remembering one more place that the path must visit once. docs/tour.md has the argument.
"""

import math
from copy import copy

import numpy as np

from ...core.errors import OutOfTimeError
from ...core.run import Run
from ...evaluation.kernels import Floats
from ...evaluation.tsp.assignment import assignment_duals
from ...evaluation.tsp.evaluator import offer
from ...evaluation.tsp.guides import Floor, guide_for
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import Legs
from ...instances.tsp.precedences import formula_is_precedences
from ..tsp.relaxation import cheapest, is_whole
from ..tsp.rule_rows import open_steps, rule_rows, step_rows
from .automata import counting, once_each, precedences
from .departures import last_end
from .network import most_arcs, network_of
from .path_relaxation import PathRelaxation

_MOST_ARCS = 25_000_000  # in any network
_ARCS_A_SECOND = 2_000_000  # that can be built
_LATEST = 2**30  # seconds
_ROOMS = (150_000, 500_000, 1_700_000, 6_000_000)  # the arcs that each pass keeps
_TUNED_ARCS = 700_000  # a larger network is tuned on a part
_USUAL_PAIRS = 8  # from and to each place, that this part starts with
# The steps of the multipliers, as shares of the usual leg.
_FIRST_STEPS = [np.geomspace(step, step / 4, 70) for step in np.geomspace(0.2, 0.015, 8)]
_LATER_STEPS = np.geomspace(0.015, 0.003, 60)
_WORTH_MORE = 0.3  # of the usual leg: a gain after which the multipliers are tuned once more
_PATIENCE = 1  # the usual legs that a wait in the beam search may cost


def bound_by_paths(problem: Tour, run: Run) -> None:
    """Report bounds and tours, until the best is proven or the time or the room is used up."""
    legs, floor, _ = guide_for(problem, run)
    if len(problem.order_rules.limits):
        legs = legs.only(open_steps(step_rows(problem)))
    exists = np.isfinite(legs.costs)
    if math.isfinite(floor.offset) and exists.any(axis=0).all() and exists.any(axis=1).all():
        _Sublimation(problem, legs, floor, run).solve()


def _tick(legs: Legs) -> int:
    """Find the seconds that every tour's time is a multiple of, or 0 if there are fractions."""
    times = legs.arrives, legs.stay, legs.earliest, legs.direct[np.isfinite(legs.direct)]
    if not all(map(is_whole, times)):
        return 0
    return math.gcd(*(int(np.gcd.reduce(each.astype(np.int64))) for each in times)) or 1


class _Sublimation:
    """One run of the method. It seeks only the orders that could beat the best so far."""

    def __init__(self, problem: Tour, legs: Legs, floor: Floor, run: Run) -> None:
        self.problem, self.legs, self.floor, self.run = problem, legs, floor, run
        self.tick, self.rules = _tick(legs), rule_rows(problem)
        self.last_end = 1 + last_end(legs, legs.direct[np.isfinite(legs.direct)].max(initial=0))
        self.precedences, self.needs_positions = precedences(self.rules)
        self.usual_leg, self.usual_pairs = 1.0, np.zeros(legs.direct.shape, bool)

    def cutoff(self) -> float:
        """Give the latest end of an order that is worth finding."""
        longest = self.floor.longest(self.run.objective)
        if self.tick and not self.problem.changes_objective:
            longest -= 0.5
        return min(longest, self.last_end)

    def solve(self) -> None:
        if (whole := self._relaxation()) is None:
            return
        self._tune(whole, _FIRST_STEPS)
        before = -math.inf
        while whole.value - before > _WORTH_MORE * self.usual_leg:
            before = whole.value
            self._tune(whole, _FIRST_STEPS[-2:])
        if self.needs_positions and not self._is_over(whole):
            self._count_positions(whole)
        for room in _ROOMS:
            if self._is_over(whole):
                return
            self._seek_orders(whole, room)
            part = copy(whole)
            self._refine(part, room)
            if part.cutoff >= self.cutoff():  # more room would change nothing
                return

    def _relaxation(self) -> PathRelaxation | None:
        """Build the network, if there is the room and the time."""
        legs, cutoff, limits = self.legs, self.cutoff(), self.run.limits
        room = min(_MOST_ARCS, _ARCS_A_SECOND * limits.remaining())
        if self.run.should_stop() or cutoff > _LATEST or most_arcs(legs, cutoff) > room:
            return None
        try:
            network = network_of(legs, cutoff, limits)
        except OutOfTimeError:
            return None
        leaving, entering = assignment_duals(legs.costs)
        prices = leaving + entering
        self.usual_pairs = cheapest(legs.costs - leaving[:, None] - entering, _USUAL_PAIRS)
        length = 1.5 * prices.sum() if self.run.objective is None else cutoff
        self.usual_leg = max(1.0, (min(length, 3 * prices.sum()) - legs.stay.sum()) / len(prices))
        prices += 0.1 * self.usual_leg
        return PathRelaxation(network, cutoff, step_rows(self.problem), prices)

    def _is_over(self, paths: PathRelaxation) -> bool:
        """Tell the run what a relaxation has found, and say whether it has no more to give."""
        problem, run = self.problem, self.run
        orders, paths.orders = list(paths.orders), {}
        if formula_is_precedences(problem):
            for order in orders:
                offer(problem, order, run)
        elif orders and not run.should_stop():  # the checker is too slow for them all
            run.offer(problem.solution_for(orders[-1]))
        paths.cutoff = min(paths.cutoff, self.cutoff())
        bound = min(paths.value, paths.cutoff)
        if self.tick:
            bound = self.tick * math.ceil(bound / self.tick)
        if run.objective is not None:
            run.bounded_overall(min(self.floor.under(max(bound, 0)), run.objective))
        elif paths.is_spent and paths.cutoff == self.last_end:
            run.proved_infeasible()
        else:
            run.bounded_overall(self.floor.under(max(bound, 0)))
        return paths.is_spent or run.should_stop()

    def _tune(self, paths: PathRelaxation, rounds: list[Floats]) -> None:
        for steps in rounds:
            if self._is_over(paths):
                return
            if len(paths.network.head) > _TUNED_ARCS:
                paths.tune_on_part(self.usual_leg * steps, self.usual_pairs, self.run)
            else:
                paths.tune(self.usual_leg * steps, self.run)
                paths.prune()
            paths.renew_cuts()

    def _seek_orders(self, paths: PathRelaxation, room: int) -> None:
        """Look for a better tour, with an effort that suits the room, and prune by it."""
        width = 1 + room // (2 * self.problem.size)
        paths.seek_orders(width, _PATIENCE * self.usual_leg, self.run)
        if not self._is_over(paths):
            paths.prune()

    def _tighten(self, paths: PathRelaxation, room: int) -> None:
        """Settle the multipliers on a network that has just been unfolded."""
        paths.prune(2 * room)
        paths.tune(self.usual_leg * _LATER_STEPS, self.run)
        if not self._is_over(paths):
            paths.renew_cuts()
            paths.prune(room)

    def _refine(self, paths: PathRelaxation, room: int) -> None:
        """Build the precedences into the network, and then the places that paths get wrong."""
        size = self.problem.size
        if self._is_over(paths):
            return
        paths.prune(room)
        pairs = self.precedences.copy()
        is_free, unfoldings = np.arange(size) > 0, 0
        while not self._is_over(paths):
            if pairs:
                places = pairs.pop()
            elif (wrong := np.where(is_free, paths.irregular, 0)).max() > 1e-3:
                places = [int(wrong.argmax())]
            else:
                paths.try_without_prices()
                self._tune(paths, _FIRST_STEPS)
                self._is_over(paths)
                return
            is_free[places] = False
            paths.unfold(once_each(places, size), _MOST_ARCS)
            self._tighten(paths, room)
            unfoldings += 1
            if not pairs and unfoldings % 4 == 1 and not self._is_over(paths):
                self._seek_orders(paths, room)

    def _count_positions(self, paths: PathRelaxation) -> None:
        """Give each node a position, on fewer arcs if need be, and price the rules on those."""
        most = int(min(_MOST_ARCS, _ARCS_A_SECOND * self.run.limits.remaining() / 4))
        paths.prune()
        while not paths.unfold(counting(self.rules), most, counts_legs=True):
            before = len(paths.network.head)
            paths.prune(before // 2)
            if self._is_over(paths) or len(paths.network.head) == before:
                return
        paths.add_rows(self.rules.only(np.flatnonzero(np.diff(self.rules.positions.indptr))))
        self._tune(paths, _FIRST_STEPS[len(_FIRST_STEPS) // 2 :])
