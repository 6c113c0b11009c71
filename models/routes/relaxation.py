"""The Lagrangian function of route design, and its slopes. docs/routes.md gives the argument."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, softmax

from ...core.limits import Limits
from ...evaluation.kernels import Floats, Ints
from ...evaluation.routes.evaluator import ride_times
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from .paths import Paths, Rides
from .roads import Roads, least_changes
from .rule_rows import Tallies, rows_of
from .trees import NoTree, SpanningTree, SteinerTree, Tree
from .walks import SoftWalks, Values, best_walk

_MARGIN = 1e-10  # of the size of every figure that is summed, which is far above its rounding


class Multipliers(NamedTuple):
    """None may be negative. The same layout holds slopes."""

    pairs: Floats  # minutes a trip, for the pairs that can save
    rows: Floats
    tree: Floats  # for the rule that the routes are connected


class Savings(NamedTuple):
    """Rides that are quicker than what their pair pays without them."""

    owner: Ints
    owners: int
    pair: Ints  # a place in `Multipliers.pairs`
    minutes: Floats
    trips: Floats  # the pair's share of all

    def surplus(self, multipliers: Multipliers) -> Floats:
        """For each owner, what its rides save beyond their pairs' multipliers."""
        beyond = np.maximum(self.minutes - multipliers.pairs[self.pair], 0)
        return np.bincount(self.owner, self.trips * beyond, self.owners).astype(float)

    def takers(self, multipliers: Multipliers, owners: Floats) -> Floats:
        """For each pair, how many rides have a surplus, given how often each owner is chosen."""
        taken = owners[self.owner] * (self.minutes > multipliers.pairs[self.pair])
        return np.bincount(self.pair, taken, len(multipliers.pairs)).astype(float)


class Slopes(NamedTuple):
    slopes: Multipliers
    held: Floats  # how often the average walk holds each path
    surplus: float  # of the average walk


class Relaxation:
    """What is left of a problem once all that ties its routes together has a multiplier.

    `allowance` is that of the paths. Without `whole_network`, the routes need neither serve every
    stop nor be connected.
    """

    def __init__(
        self, problem: Routes, roads: Roads, allowance: float, *, whole_network: bool
    ) -> None:
        self.problem, self.roads = problem, roads
        self.tallies = tallies = Tallies(problem, roads)
        self.rows = rows_of(problem, roads, tallies, every_stop=whole_network)
        self._by_tally, self._sizes_by_tally = self.rows.weights.T, self.rows.sizes.T
        for_operator = problem.objective == "operator"
        self.costs = tallies.minutes if for_operator else np.zeros(tallies.size)
        self.free_routes = problem.count - len(roads.fixed)
        self.fixed = sum(map(tallies.of, roads.fixed), np.zeros(tallies.size))
        # Left to themselves, passengers' routes are connected anyway.
        self.tree = self._tree(is_needed=whole_network and (for_operator or bool(problem.rules)))
        optional = [r for r in tallies.named if problem.allow_repeats or r not in roads.fixed]
        self.optional = csr_array(np.reshape([*map(tallies.of, optional)], (-1, tallies.size)))

        demand = problem.network.demand.ravel()
        trips = np.zeros(len(demand)) if for_operator else demand / demand.sum()
        changes = least_changes(roads).ravel()
        changes[trips == 0] = 0
        # What a pair pays beyond its shortest time, unless a route that is not fixed saves it some.
        extra = np.where(changes > 0, changes * problem.transfer_penalty, allowance)
        on_fixed = self._rides_on(roads.fixed)
        np.minimum.at(extra, on_fixed.pair, on_fixed.detour)
        self.baseline = float(trips[trips > 0] @ (roads.shortest.ravel() + extra)[trips > 0])
        can_save = (trips > 0) & (changes == 0) & (extra > 0)
        self._place = np.where(can_save, np.cumsum(can_save) - 1, -1)
        self.trips, self.most_saved = trips[can_save], extra[can_save]
        self._on_optional = self.savings(self._rides_on(optional), len(optional))

    def _tree(self, *, is_needed: bool) -> Tree:
        tallies, needed = self.tallies, self.problem.must_serve
        is_unpaid = self.fixed[tallies.links] == 0  # fixed routes join stops for nothing
        if not is_needed:
            return NoTree(len(is_unpaid))
        if needed.all():
            costs = self.costs[tallies.links] * is_unpaid
            return SpanningTree(len(needed), tallies.link_ends, costs)
        wanted = {*np.flatnonzero(needed).tolist(), *(route[0] for route in self.roads.fixed)}
        minutes = tallies.minutes[tallies.links] * is_unpaid
        are_costs = self.problem.objective == "operator"
        return SteinerTree(
            len(needed), tallies.link_ends, sorted(wanted), minutes, are_costs=are_costs
        )

    def _rides_on(self, routes: list[Route]) -> Rides:
        size = len(self.roads.times)
        parts = [Rides(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for number, route in enumerate(routes):
            pairs = np.add.outer(np.array(route) * size, route).ravel()
            detours = ride_times(self.problem, route).ravel() - self.roads.shortest.ravel()[pairs]
            parts.append(Rides(np.full(len(pairs), number), pairs, np.maximum(detours, 0)))
        return Rides._make(map(np.concatenate, zip(*parts, strict=True)))

    def savings(self, rides: Rides, owners: int) -> Savings:
        """Keep the rides that can save a pair something."""
        rides = Rides._make(column[self._place[rides.pair] >= 0] for column in rides)
        pair = self._place[rides.pair]
        minutes = self.most_saved[pair] - rides.detour
        saves = minutes > 0
        pair = pair[saves]
        return Savings(rides.owner[saves], owners, pair, minutes[saves], self.trips[pair])

    def start(self) -> Multipliers:
        """Multipliers to begin with. For the operator, they give the tree's bound."""
        return Multipliers(self.most_saved / 2, np.zeros(len(self.rows.limits)), self.tree.start)

    def bound(self, paths: Paths, multipliers: Multipliers, limits: Limits) -> float:
        """The bound that these multipliers prove. It is inf if the limits allow no route."""
        worth = self._worth(multipliers)
        # The programme would pass over undefined values, and so seem to have found no route.
        if not (np.isfinite(worth).all() and np.isfinite(multipliers.pairs).all()):
            return -math.inf
        best = 0.0
        optional = np.zeros(0)
        if self.free_routes:
            values = self._values(self.savings(paths.rides, paths.kinds), multipliers, worth)
            best = best_walk(paths, values, self.roads.min_stops, limits)
            if best == -math.inf:
                return math.inf
            optional = self.optional @ worth + self._on_optional.surplus(multipliers)
            if self.problem.allow_repeats:  # a named route can replace every walk, and not just one
                best = float(optional.max(initial=best))
        gains = [self.baseline, self.tree.least(multipliers.tree)]
        losses: list[float] = [
            float(self.trips @ multipliers.pairs),
            *(self.rows.limits * multipliers.rows),
            *(self.fixed * worth)[self.fixed > 0],
            self.free_routes * best,
            *np.maximum(optional - best, 0),
        ]
        size = math.fsum(gains) + math.fsum(map(abs, losses))
        return math.fsum(gains) - math.fsum(losses) - 10 * _MARGIN * size

    def slopes(
        self,
        walks: SoftWalks,
        savings: Savings,
        multipliers: Multipliers,
        temperature: float,
        limits: Limits,
    ) -> Slopes | None:
        """By how much the average routes break each relaxed constraint, or None if too cold."""
        paths, tallies, worth = walks.paths, self.tallies, self._worth(multipliers)
        values = self._values(savings, multipliers, worth)
        if (average := walks.average(values, temperature, limits)) is None:
            return None
        optional = self.optional @ worth + self._on_optional.surplus(multipliers)
        leads = (optional - average.value) / temperature
        if self.problem.allow_repeats:
            chosen = self.free_routes * softmax(np.append(leads, 0))[:-1]
        else:
            chosen = expit(leads)
        others = max(0.0, self.free_routes - float(chosen.sum()))
        stops, arcs = np.split(average.paths[: paths.first[3]], [paths.first[2]])
        walk = np.bincount(tallies.of_arcs, arcs, tallies.size)
        walk[tallies.calls], walk[tallies.ends] = stops, average.ends
        tally = self.fixed + others * walk + chosen @ self.optional
        kinds = np.bincount(paths.kind, average.paths, paths.kinds).astype(float)
        takers = savings.takers(multipliers, others * kinds)
        slopes = Multipliers(
            pairs=takers + self._on_optional.takers(multipliers, chosen) - 1,
            rows=self.rows.weights @ tally - self.rows.limits,
            tree=self.tree.slopes(multipliers.tree, tally[tallies.links]),
        )
        return Slopes(slopes, average.paths, float(kinds @ values.kinds))

    def _worth(self, multipliers: Multipliers) -> Floats:
        """What a route gains for each entry of its tally, rounded up."""
        worth = -self.costs - self._by_tally @ multipliers.rows
        worth += _MARGIN * (self.costs + self._sizes_by_tally @ multipliers.rows)
        worth[self.tallies.links] += (1 + _MARGIN) * self.tree.weights(multipliers.tree)
        return np.asarray(worth)

    def _values(self, savings: Savings, multipliers: Multipliers, worth: Floats) -> Values:
        return Values(
            kinds=savings.surplus(multipliers),
            steps=np.append(worth[self.tallies.calls], worth[self.tallies.of_arcs]),
            starts=np.where(self.roads.may_start, worth[self.tallies.ends], -math.inf),
            ends=np.where(self.roads.may_finish, worth[self.tallies.ends], -math.inf),
        )
