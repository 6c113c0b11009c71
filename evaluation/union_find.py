"""The union-find forest, which keeps track of what is connected."""

from .kernels import Ints, inlined


@inlined
def root_of(parent: Ints, node: int) -> int:
    """Find the node that stands for a node's component, halving the path to it on the way."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
