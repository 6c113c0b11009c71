"""States travel times, changes and the direct share in the route model.

Passengers take their quickest journey, which is pinned from both sides. A flow over the rides on
offer takes at least as long. Potentials, the dual of that flow, reach at most as far. A term gets
only the side that the formula can press against. docs/routes.md gives the rows as equations.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...core.terms import Term
from ...evaluation.formula import OWN, formula_of
from ...instances.metrics import Matrix
from ...instances.routes.journey_terms import NO_JOURNEY, direct_share, travel_time
from ...instances.routes.problem import Routes
from ..algebra import Linear
from ..formula_rows import CannotStateError
from .rides import Pair, Ride, Rides, longest_journey, shares_by_pair, single_rides

_MOST_ROWS = 150_000
_WIDEST_SPREAD = 1e5  # between the longest journey and the least figure, for rows that hold minutes
_TIE = 1e-5  # of the longest journey. Closer journeys count as tied, which only relaxes the model


class Flow(NamedTuple):
    """One journey of a pair over the rides on offer, or a mixture of several."""

    minutes: Linear
    rides: Linear


class JourneyRows:
    """Adds the block `journey_terms` to a model, and fills it as the formula asks for terms.

    Potentials are dear, and seldom needed to count changes. So only the `pinned` pairs, or all for
    None, must take a quickest journey. The others may be credited with a slower one.
    """

    def __init__(
        self,
        m: pyo.ConcreteModel,
        problem: Routes,
        rides: Rides,
        pinned: Collection[Pair] | None,
        limits: Limits | None,
    ) -> None:
        self.m, self.problem, self.rides, self.limits = m, problem, rides, limits
        self.pinned = pinned
        self.block = m.journey_terms = pyo.Block(concrete=True)
        self.block.variable, self.block.row = pyo.VarList(), pyo.ConstraintList()
        figures = np.append(problem.times[np.isfinite(problem.times)], problem.transfer_penalty)
        self.longest = longest_journey(problem)
        self.tie = _TIE * self.longest
        self.is_even = self.longest <= _WIDEST_SPREAD * figures[figures > 0].min(initial=math.inf)
        self.in_whole_minutes = self.longest < 10**4 and np.array_equal(figures, figures.round())
        self._is_direct: dict[Pair, Linear] = {}
        self._counted: list[Pair] = []  # the pairs whose changes are a term
        self._offered: dict[Ride, Linear] = {}
        self._running: dict[Ride, Linear] = {}
        self._flows: dict[Pair, Flow] = {}
        self._potentials: dict[tuple[int, float], list[Linear]] = {}

    def term(self, term: Term) -> Linear:
        """An expression that can take the term's true value, and mostly no more helpful one."""
        formula = formula_of(self.problem)
        more, less = (formula.may_reward(formula.number_of[term], sign) for sign in (1, -1))
        if term.name == direct_share.name:
            return self._direct_share(more_helps=more, less_helps=less)
        ((a, b),) = self.problem.numbered([term.ids])
        if not (self.problem.must_serve[[a, b]].all() or self._is_capped(term)):
            raise CannotStateError  # these rows would demand a journey, which the pair may lack
        if term.name == travel_time.name:
            return self._travel_time(a, b, more_helps=more, less_helps=less)
        return self._changes(a, b)

    def _is_capped(self, term: Term) -> bool:
        """Whether a hard rule keeps the term under the value that it has without a journey."""
        formula = formula_of(self.problem)
        quantity = formula.number_of[term]
        for each in formula.requirements:
            mix, least, most, _ = each.comparison
            if each.when is None and each.penalty is None and quantity in mix:
                sign, limit = (1, most) if mix[quantity] > 0 else (-1, -least)
                only_adds = all(
                    sign * weight > 0 and (other == OWN or other >= formula.first_measured)
                    for other, weight in mix.items()
                )
                if only_adds and limit < abs(mix[quantity]) * NO_JOURNEY / 2:
                    return True
        return False

    def misjudged(self, times: Matrix) -> set[Pair]:
        """The pairs, not yet pinned, that the model's solution sends on too slow a journey."""
        slow = [(pair, pyo.value(self._flows[pair].minutes)) for pair in self._counted]
        for pair, is_direct in self._is_direct.items():
            if pyo.value(is_direct) > 1e-6:
                slow.append((pair, self._quickest_ride(pair)))
        return {
            pair
            for pair, minutes in slow
            if minutes > times[pair] + self.tie and self.is_even and not self._is_pinned(pair)
        }

    def _quickest_ride(self, pair: Pair) -> float:
        """The minutes of the pair's best direct ride in the model's solution, or 0 without one."""
        made = (r for r in self.rides.between[pair] if pyo.value(self._chosen_with([r])) > 0.5)
        return min((self.rides.minutes[ride] for ride in made), default=0.0)

    def _is_pinned(self, pair: Pair) -> bool:
        return self.is_even and (self.pinned is None or pair in self.pinned)

    def _travel_time(self, a: int, b: int, *, more_helps: bool, less_helps: bool) -> Linear:
        if not self.is_even:
            raise CannotStateError
        minutes = self._variable(self.longest, is_whole=self.in_whole_minutes)
        if less_helps:
            self.block.row.add(minutes >= self._flow(a, b).minutes)
        if more_helps:
            self.block.row.add(minutes <= self._potentials_from(a, self.longest)[b])
        return minutes

    def _changes(self, a: int, b: int) -> Linear:
        """Those of any quickest journey. Passengers take the one with the fewest."""
        changes = self._variable(len(self.problem.times) - 2, is_whole=True)
        flow = self._flow(a, b)
        self.block.row.add(changes == flow.rides - 1)
        self._counted.append((a, b))
        if self._is_pinned((a, b)):
            self.block.row.add(flow.minutes <= self._potentials_from(a, self.longest)[b] + self.tie)
        return changes

    def _direct_share(self, *, more_helps: bool, less_helps: bool) -> Linear:
        """A ride whose detour is within the penalty is always taken. A change may beat others."""
        problem, rides, percentages = self.problem, self.rides, []
        for (a, b), share in shares_by_pair(problem).items():
            keep_to(self.limits)
            with_a_change = problem.shortest[a, b] + problem.transfer_penalty
            sure = [ride for ride in rides.between[a, b] if rides.minutes[ride] <= with_a_change]
            is_direct = self._variable(1, is_whole=less_helps)
            if less_helps:
                self.block.row.add(problem.count * is_direct >= self._chosen_with(sure))
            if more_helps:
                ways = [self._is_offered(ride) for ride in sure[-1:]]
                ways += self._detours_taken(a, b, rides.between[a, b][len(sure) :])
                self.block.row.add(is_direct <= self._total(ways))
                self._is_direct[a, b] = is_direct
            percentages.append(100 * share * is_direct)
        return self._total(percentages)

    def _detours_taken(self, a: int, b: int, detours: list[Ride]) -> list[Linear]:
        """Variables whose sum can be 1 only if one of these rides is the quickest journey."""
        if not detours or not self._is_pinned((a, b)):
            return [self._is_offered(ride) for ride in detours[-1:]]
        rides, stops = self.rides, range(len(self.problem.times))
        ends = (stop for stop in stops if stop != a and self._is_pinned((a, stop)))
        slowest = max(rides.minutes[ride] for end in ends for ride in rides.between[a, end])
        taken = {ride: self._variable(1, is_whole=True) for ride in detours}
        for ride, is_taken in taken.items():
            self.block.row.add(is_taken <= self._is_offered(ride))
        self.block.row.add(self._total(taken.values()) <= 1)
        least = float(self.problem.shortest[a, b])
        extra = self._total((rides.minutes[ride] - least) * taken[ride] for ride in detours)
        self.block.row.add(least + extra <= self._potentials_from(a, slowest)[b] + self.tie)
        return list(taken.values())

    def _flow(self, a: int, b: int) -> Flow:
        if (a, b) not in self._flows:
            self._refuse_if_full()
            options = single_rides(self.problem, self.rides, (a, b), math.inf)
            shares = [self._variable(1) for _ in options]
            arriving_less_leaving: dict[int, list[Linear]] = defaultdict(list, {b: []})
            for option, share in zip(options, shares, strict=True):
                self.block.row.add(share <= self._is_offered(option.rides[0]))
                arriving_less_leaving[option.end].append(share)
                arriving_less_leaving[option.start].append(-share)
            for stop, balance in arriving_less_leaving.items():
                if stop != a:
                    self.block.row.add(self._total(balance) == int(stop == b))
            minutes = (o.minutes * share for o, share in zip(options, shares, strict=True))
            self._flows[a, b] = Flow(self._total(minutes), self._total(shares))
        return self._flows[a, b]

    def _potentials_from(self, origin: int, horizon: float) -> list[Linear]:
        """For each stop, a variable that can rise to its travel time or to the horizon."""
        if (origin, horizon) not in self._potentials:
            self._refuse_if_full()
            least = (np.minimum(self.problem.shortest[origin], horizon) * (1 - 1e-9)).tolist()
            reach = [self._variable(horizon, least=minutes) for minutes in least]
            reach[origin].setub(0)
            for (start, end), between in self.rides.between.items():
                penalty = 0.0 if start == origin else self.problem.transfer_penalty
                for ride in between if end != origin else ():
                    minutes = self.rides.minutes[ride] + penalty
                    if (big_m := horizon - least[start] - minutes) > self.tie:
                        leeway = big_m * (1 - self._is_running(ride))
                        self.block.row.add(reach[end] <= reach[start] + minutes + leeway)
            self._potentials[origin, horizon] = reach
        return self._potentials[origin, horizon]

    def _is_offered(self, ride: Ride) -> Linear:
        """A variable that is 0 unless a chosen route makes this ride, or a quicker one."""
        for each in () if ride in self._offered else ride.or_quicker():
            if each not in self._offered:
                quicker = self._offered.get(each._replace(rank=each.rank - 1), 0)
                self._offered[each] = self._variable(1)
                self.block.row.add(self._offered[each] <= quicker + self._chosen_with([each]))
        return self._offered[ride]

    def _is_running(self, ride: Ride) -> Linear:
        """A binary that is 1 if a chosen route makes this ride."""
        if ride not in self._running:
            most = min(self.problem.count, len(self.rides.routes[ride]))
            self._running[ride] = self._variable(1, is_whole=True)
            self.block.row.add(most * self._running[ride] >= self._chosen_with([ride]))
        return self._running[ride]

    def _chosen_with(self, rides: list[Ride]) -> Linear:
        return self._total(self.m.chosen[r] for ride in rides for r in self.rides.routes[ride])

    def _total(self, terms: Iterable[Linear]) -> Linear:
        return pyo.quicksum([self.m.nothing, *terms])

    def _variable(self, most: float, *, least: float = 0.0, is_whole: bool = False) -> Linear:
        variable = self.block.variable.add()
        variable.bounds = least, most
        if is_whole:
            variable.domain = pyo.Integers
        return variable

    def _refuse_if_full(self) -> None:
        keep_to(self.limits)
        if len(self.block.row) > _MOST_ROWS:
            raise CannotStateError
