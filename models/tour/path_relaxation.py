"""The Lagrangian relaxation of a tour to a path through its time-expanded network."""

import math
from copy import copy

import numpy as np
from scipy.sparse import csr_array

from ...core.run import Run
from ...evaluation.kernels import Flags, Floats, Ints
from ..tsp.ascent import ascend
from ..tsp.cuts import subtours_in
from ..tsp.rule_rows import Rows
from .beam import beam_orders
from .network import Network
from .paths import Product, Tolls, cost_through_arcs, label_to_end, new_labels, trace, unfold

_ROUNDING = 1e-9  # the most that a value is off, as a share of all that goes into it
_FLOW_MEMORY = 50  # about how many paths the average flow spans


class PathRelaxation:
    """A path may miss places, repeat them and break rules, at a price.

    The multipliers are those for visiting each place, then for the rows, then for the subtour cuts.
    The network holds a path for every feasible order that ends by the `cutoff`.
    """

    def __init__(self, network: Network, cutoff: float, rows: Rows, prices: Floats) -> None:
        self.size, self.cutoff = len(prices), cutoff
        self._price(rows)
        self.cuts = np.zeros((0, self.size), bool)  # a tour leaves each of these sets of places
        self.multipliers = np.append(prices, np.zeros(len(rows.least)))  # the best so far
        self.flow = np.zeros((self.size, self.size))  # how often recent paths took each step
        self.irregular = np.zeros(self.size)  # and how often they repeated or missed each place
        self.orders: dict[tuple[int, ...], None] = {}  # the paths that visited each place once
        self._use(network)

    def _price(self, rows: Rows) -> None:
        self.rows, self._row_sizes = rows, rows.sizes
        self._by_step, self._by_position = rows.steps.T, rows.positions.T

    def _use(self, network: Network) -> None:
        self.network, self.onward = network, new_labels(network)
        self._path = np.zeros(len(network.place), np.int64)
        self.value = self._label(self.multipliers)  # no order in the network ends sooner

    def _split(self, multipliers: Floats) -> list[Floats]:
        rows, cuts = self.size, self.size + len(self.rows.least)
        return [multipliers[:rows], multipliers[rows:cuts], multipliers[cuts:]]

    def _label(self, multipliers: Floats) -> float:
        """Find the cheapest paths to the end, and the bound that these multipliers give."""
        prices, for_rows, for_cuts = self._split(multipliers)
        step = -prices - (self.cuts.T * for_cuts) @ ~self.cuts
        position = np.zeros(self.size + 1)
        magnitude = self.cutoff + self.size * (np.abs(prices).max() + for_cuts.sum())
        if for_rows.any():
            step -= (self._by_step @ for_rows).reshape(step.shape)
            position[:-1] -= self._by_position @ for_rows
            magnitude += for_rows @ self._row_sizes
        self.tolls = Tolls(np.column_stack([step, step[:, 0]]), position)
        # A feasible order ends no sooner than the cost of its path plus this.
        self.offset = float(
            prices.sum() + for_rows @ self.rows.least + for_cuts.sum() - _ROUNDING * magnitude
        )
        label_to_end(self.network, self.tolls, self.onward)
        return float(self.onward.cost[0, 0] + self.offset)

    def _misses_at(self, multipliers: Floats) -> Floats:
        """Say by how much the cheapest path falls short of each constraint, and take note of it."""
        if (value := self._label(multipliers)) > self.value:
            self.value, self.multipliers = value, multipliers
        nodes = self._path[: trace(self.network, self.tolls, self.onward, self._path)]
        ends = self.network.place[nodes].astype(np.int64) % self.size
        starts = np.roll(ends, 1)
        visits = np.bincount(ends, minlength=self.size)
        taken = np.bincount(starts * self.size + ends, minlength=self.size**2)
        self.flow = self.flow + (taken.reshape(self.flow.shape) - self.flow) / _FLOW_MEMORY
        self.irregular = self.irregular + (abs(visits - 1) - self.irregular) / _FLOW_MEMORY
        if (visits == 1).all():
            self.orders[tuple(starts.tolist())] = None
        short = self.rows.least
        if len(short):
            positions = np.bincount(ends, self.network.position[nodes], self.size)
            short = short - self.rows.steps @ taken - self.rows.positions @ positions
        leavings = (self.cuts[:, starts] & ~self.cuts[:, ends]).sum(axis=1)
        return np.concatenate([1.0 - visits, short, 1.0 - leavings])

    @property
    def is_spent(self) -> bool:
        """Whether the network holds no order that ends by the cutoff."""
        return self.value > self.cutoff

    def tune(self, steps: Floats, run: Run) -> None:
        """Improve the multipliers by steps of these lengths."""
        if not self.is_spent:
            for _ in ascend(self._misses_at, self.multipliers, self.size, steps):
                if self.is_spent or run.should_stop():
                    break

    def tune_on_part(self, steps: Floats, usual: Flags, run: Run) -> None:
        """Improve the multipliers on the legs between the `usual` pairs of places alone.

        That is quicker, but bounds nothing. So the result is valued on the whole network, and the
        pairs that the cheapest paths take there are marked as usual for the next time.
        """
        network, part = self.network, copy(self)
        tail = network.tail
        pair = network.place[tail] % self.size * self.size + network.place[network.head] % self.size
        through = np.full(usual.size, math.inf)
        np.minimum.at(through, pair, self._through())
        best = np.argsort(through)[: 3 * self.size]
        usual.flat[best] = True
        kept = (usual | np.eye(self.size, dtype=bool)).ravel()[pair]
        part._use(network.with_arcs(tail[kept], network.head[kept]))
        part.tune(steps, run)
        self.flow, self.irregular, self.multipliers = part.flow, part.irregular, part.multipliers
        self.value = self._label(self.multipliers)

    def seek_orders(self, width: int, patience: float, run: Run) -> None:
        """Add those of a beam search to the `orders`, with the best last."""
        self._label(self.multipliers)
        found = beam_orders(self.network, self.tolls, self.onward, width, patience, run)
        self.orders.update(dict.fromkeys(reversed(found)))

    def add_rows(self, rows: Rows) -> None:
        """Price further rows, which may speak of positions if the network counts them."""
        prices, for_rows, for_cuts = self._split(self.multipliers)
        self.multipliers = np.concatenate([prices, for_rows, np.zeros(len(rows.least)), for_cuts])
        self._price(self.rows.joined(rows))

    def renew_cuts(self) -> None:
        """Drop the cuts that have no price, and add those that the average flow breaks."""
        prices, for_rows, for_cuts = self._split(self.multipliers)
        flow = (self.flow + self.flow.T) / max(self.flow[0].sum(), 1e-9)
        found = subtours_in(csr_array(np.where(flow > 1e-3, flow, 0)))
        known = {cut.tobytes() for cut in self.cuts[for_cuts > 0]}
        added = [
            cut
            for cut in (each ^ each[0] for each in found)
            if cut.sum() > 1 and cut.tobytes() not in known and flow[cut][:, ~cut].sum() < 1.9
        ]
        self.cuts = np.vstack([self.cuts[for_cuts > 0], *added])
        for_cuts = np.append(for_cuts[for_cuts > 0], np.zeros(len(added)))
        self.multipliers = np.concatenate([prices, for_rows, for_cuts])

    def _through(self) -> Floats:
        """Give a time for each arc, before which no order that takes it can end."""
        self._label(self.multipliers)
        through = np.empty(len(self.network.head))
        cost_through_arcs(self.network, self.tolls, self.onward, new_labels(self.network), through)
        return through + self.offset

    def try_without_prices(self) -> None:
        """Drop the prices of the cuts, and then of the rows, if that raises the value.

        Once all paths are orders, a price on a constraint that they keep anyway only does harm.
        """
        for kept in (self.size + len(self.rows.least), self.size):
            trial = np.where(np.arange(len(self.multipliers)) < kept, self.multipliers, 0.0)
            if (value := self._label(trial)) > self.value:
                self.value, self.multipliers = value, trial

    def prune(self, most_arcs: float = math.inf) -> None:
        """Drop the arcs that no order within the cutoff takes. Lower that until the rest fit."""
        network, through = self.network, self._through()
        if np.count_nonzero(through <= self.cutoff) > most_arcs:
            self.cutoff = float(np.partition(through, int(most_arcs))[int(most_arcs)])
        kept = through <= self.cutoff
        if not kept.all():
            self._use(network.with_arcs(network.tail[kept], network.head[kept]))

    def unfold(self, next_state: Ints, most_arcs: int, *, counts_legs: bool = False) -> bool:
        """Keep only the paths that an automaton accepts, unless that takes too many arcs.

        It starts in state 0, and reads the places. If it `counts_legs`, its state is the position.
        """
        states, nodes = len(next_state), len(self.network.place)
        if states * nodes > 4 * most_arcs:
            return False
        self._label(self.multipliers)
        room = min(most_arcs, states * len(self.network.head))
        tail, head = np.empty((2, room), np.int32)
        product = Product(next_state, np.full(states * nodes, math.inf), tail, head)
        count = unfold(self.network, self.tolls, self.onward, product, self.cutoff - self.offset)
        if count >= 0:
            self._use(self.network.with_arcs(tail[:count], head[:count], states, counts_legs))
        return count >= 0
