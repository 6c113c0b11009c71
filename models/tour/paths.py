"""Cheapest paths through a tour's network that never go straight back to the place before.

Each node keeps two labels, as in Christofides, Mingozzi and Toth (1981): the cheapest path, and the
cheapest whose neighbouring place is another.
"""

import math
from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints, inlined, kernel
from .network import Network, Numbers

BARRED = -1  # in place of an automaton's next state
_NO_PLACE = -1


class Tolls(NamedTuple):
    """A path costs the time at its end, plus these for each leg."""

    step: Floats  # [place, next place]
    position: Floats  # [place]: for each leg travelled up to there


class Labels(NamedTuple):
    """The two paths of each node, to the end or from the start."""

    cost: Floats  # [node, 2]
    neighbour: Numbers  # [node, 2]: the path's next place, or its last before this one


def new_labels(network: Network) -> Labels:
    """Make labels that hold no path."""
    shape = len(network.place), 2
    return Labels(np.full(shape, math.inf), np.full(shape, _NO_PLACE, np.int32))


@inlined
def toll(network: Network, tolls: Tolls, a: int, head: int) -> float:
    """Give the toll on a leg from place a to a node."""
    b = network.place[head]
    return float(tolls.step[a, b] + tolls.position[b] * network.position[head])


@inlined
def avoiding(labels: Labels, node: int, place: int) -> float:
    """Give the cost of a node's cheapest path whose neighbouring place is not this one."""
    return float(labels.cost[node, int(labels.neighbour[node, 0] == place)])


@inlined
def _offer(labels: Labels, node: int, cost: float, neighbour: int) -> None:
    if cost < labels.cost[node, 1]:
        if cost < labels.cost[node, 0]:
            if neighbour != labels.neighbour[node, 0]:
                labels.cost[node, 1] = labels.cost[node, 0]
                labels.neighbour[node, 1] = labels.neighbour[node, 0]
            labels.cost[node, 0], labels.neighbour[node, 0] = cost, neighbour
        elif neighbour != labels.neighbour[node, 0]:
            labels.cost[node, 1], labels.neighbour[node, 1] = cost, neighbour


@kernel
def label_to_end(network: Network, tolls: Tolls, onward: Labels) -> None:
    """Find the paths from each node to the end."""
    end = len(tolls.position) - 1
    for node in range(len(network.place) - 1, -1, -1):
        a = network.place[node]
        onward.cost[node, 0] = network.time[node] if a == end else math.inf
        onward.cost[node, 1] = math.inf
        onward.neighbour[node, 0] = onward.neighbour[node, 1] = _NO_PLACE
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            if network.place[head] == a:
                for label in range(2):
                    _offer(onward, node, onward.cost[head, label], onward.neighbour[head, label])
            else:
                cost = toll(network, tolls, a, head) + avoiding(onward, head, a)
                _offer(onward, node, cost, network.place[head])


@kernel
def trace(network: Network, tolls: Tolls, onward: Labels, path: Ints) -> int:
    """List the nodes at which the legs of the cheapest path end, and count them."""
    node, before, count, end = 0, len(tolls.position), 0, len(tolls.position) - 1
    while network.place[node] != end:
        a, least, best = network.place[node], math.inf, node
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            if network.place[head] == a:
                cost = avoiding(onward, head, before)
            elif network.place[head] != before:
                cost = toll(network, tolls, a, head) + avoiding(onward, head, a)
            else:
                continue
            if cost < least:
                least, best = cost, head
        node = best
        if network.place[node] != a:
            path[count], before = node, a
            count += 1
    return count


@kernel
def cost_through_arcs(
    network: Network, tolls: Tolls, onward: Labels, so_far: Labels, through: Floats
) -> None:
    """Find the cost of the cheapest path through each arc. `so_far` must hold no path yet."""
    so_far.cost[0, 0] = 0.0
    for node in range(len(network.place)):
        a = network.place[node]
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            b = network.place[head]
            if a == b:
                through[arc] = so_far.cost[node, 0] + onward.cost[head, 0]
                for label in range(2):
                    _offer(so_far, head, so_far.cost[node, label], so_far.neighbour[node, label])
            else:
                cost = avoiding(so_far, node, b) + toll(network, tolls, a, head)
                through[arc] = cost + avoiding(onward, head, a)
                _offer(so_far, head, cost, a)


class Product(NamedTuple):
    """A network paired with an automaton. Its nodes are numbered `node * states + state`."""

    next_state: Ints  # [state, place]: on entering that place
    so_far: Floats  # [node of the product]: the cheapest path to it, at first inf
    tail: Numbers  # room for its arcs
    head: Numbers


@kernel
def unfold(network: Network, tolls: Tolls, onward: Labels, product: Product, most: float) -> int:
    """List the arcs of a product that may lie on a path that costs at most `most`.

    Return their number, or -1 if there is no room for them.
    """
    states, count = len(product.next_state), 0
    product.so_far[0] = 0.0
    for tail in range(len(product.so_far)):
        if product.so_far[tail] == math.inf:
            continue
        node, state = tail // states, tail % states
        a = network.place[node]
        for arc in range(network.first[node], network.first[node + 1]):
            head, cost, following = network.head[arc], product.so_far[tail], state
            if network.place[head] != a:
                cost += toll(network, tolls, a, head)
                following = product.next_state[state, network.place[head]]
            if following != BARRED and cost + avoiding(onward, head, a) <= most:
                if count == len(product.tail):
                    return -1
                reached = head * states + following
                product.so_far[reached] = min(product.so_far[reached], cost)
                product.tail[count], product.head[count] = tail, reached
                count += 1
    return count
