"""Automata that read the places of a path, and accept every feasible order.

Each is a table of the next state, by the state and the place that is entered. It starts in state 0.
The last place is the end.
"""

import numpy as np

from ...evaluation.kernels import Ints
from ..tsp.rule_rows import Rows, offsets_under
from .paths import BARRED


def once_each(places: list[int], size: int) -> Ints:
    """Accept the paths that visit these places once each, and in this order."""
    next_state = np.repeat(np.arange(len(places) + 1)[:, None], size + 1, axis=1)
    next_state[:, places] = next_state[:-1, size] = BARRED
    for state, place in enumerate(places):
        next_state[state, place] = state + 1
    return next_state


def counting(rules: Rows) -> Ints:
    """Accept the paths of one leg a place, which have each place at a position that it may take."""
    size = rules.positions.shape[1]
    places, least = offsets_under(rules)
    first, last = np.ones(size + 1, np.int64), np.full(size + 1, size - 1)
    first[places[1:-1]], last[places[1:-1]] = least[0, 1:-1], -least[1:-1, 0]
    first[size] = last[size] = size
    position = np.arange(1, size + 2)[:, None]
    return np.where((first <= position) & (position <= last), position, BARRED)


def precedences(rules: Rows) -> tuple[list[list[int]], bool]:
    """Find the rules that only put one place before another, and say if others use positions."""
    pairs, has_others = [], False
    for row in np.flatnonzero(np.diff(rules.positions.indptr)):
        _, positions, (least,) = only = rules.only(np.array([row]))
        weights = positions.data
        is_difference = len(weights) == 2 and not weights.sum() and not only.steps.nnz
        if is_difference and -weights.max() < least <= weights.max():
            pairs.append(positions.indices[np.argsort(weights)].tolist())
        else:
            has_others = True
    return pairs, has_others
