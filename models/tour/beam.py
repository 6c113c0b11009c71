"""A beam search through a tour's network, guided by the cheapest paths to the end.

It proves nothing. But the better the best tour is, the more arcs a bound can drop.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...evaluation.kernels import Flags, Floats, Ints, kernel
from .network import Network
from .paths import Labels, Tolls, avoiding, toll

_BEST_ORDERS = 50  # that it returns


class _Beam(NamedTuple):
    """Some beginnings of orders, and the best leg from each to each place."""

    node: Ints  # [beginning]
    is_barred: Flags  # [beginning, place]
    head: Ints  # [beginning, place]
    paid: Floats  # the leg's toll
    to_go: Floats  # that, and the cost from its head on. It is inf at first


@kernel
def _extend(network: Network, tolls: Tolls, onward: Labels, beam: _Beam, patience: float) -> None:
    """Find the best legs. Stop waiting once that costs `patience` more than the best one."""
    for each, start in enumerate(beam.node):
        node, a, best = start, network.place[start], math.inf
        while node >= 0 and onward.cost[node, 0] <= best + patience:
            low, high = network.first[node], network.first[node + 1]
            node = -1  # unless there is a wait
            for arc in range(low, high):
                head = network.head[arc]
                b = network.place[head]
                if b == a:
                    node = head
                elif not beam.is_barred[each, b]:
                    paid = toll(network, tolls, a, head)
                    to_go = paid + avoiding(onward, head, a)
                    if to_go < beam.to_go[each, b]:
                        beam.head[each, b], beam.paid[each, b] = head, paid
                        beam.to_go[each, b], best = to_go, min(best, to_go)


def beam_orders(
    network: Network, tolls: Tolls, onward: Labels, width: int, patience: float, run: Run
) -> list[tuple[int, ...]]:
    """Extend the `width` most promising beginnings by a leg at a time, and list the best orders."""
    size = len(tolls.position) - 1
    visit_code, last_code = np.random.default_rng(0).integers(0, 2**62, (2, size + 1))
    node, paid, visits = np.zeros(1, np.int64), np.zeros(1), np.zeros(1, np.int64)
    is_barred, orders = np.zeros((1, size + 1), bool), np.zeros((1, 1), np.int16)
    for leg in range(size):
        if run.should_stop() or not len(node):
            return []
        is_barred[:, size] = leg < size - 1
        shape = is_barred.shape
        beam = _Beam(
            node, is_barred, np.empty(shape, np.int64), np.empty(shape), np.full(shape, math.inf)
        )
        _extend(network, tolls, onward, beam, patience)
        promise = (paid[:, None] + beam.to_go).ravel()
        best = np.flatnonzero(promise < math.inf)
        if len(best) > 3 * width:
            best = best[np.argpartition(promise[best], 3 * width)[: 3 * width]]
        each, place = np.divmod(best[np.argsort(promise[best])], size + 1)
        # Of the beginnings with the same visits and the same last place, keep the first.
        codes = visits[each] ^ visit_code[place]
        distinct = np.unique(codes ^ last_code[place], return_index=True)[1]
        kept = np.sort(distinct)[:width] if leg < size - 1 else np.arange(len(each))
        each, place, visits = each[kept], place[kept], codes[kept]
        node, paid = beam.head[each, place], paid[each] + beam.paid[each, place]
        is_barred, orders = is_barred[each], np.column_stack([orders[each], place.astype(np.int16)])
        is_barred[np.arange(len(each)), place] = True
    return list(map(tuple, orders[:_BEST_ORDERS, :-1].tolist()))
