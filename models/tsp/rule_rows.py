"""The plain rules of an order, as the rows that a relaxation puts multipliers on."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ...evaluation.kernels import Flags, Floats, Ints
from ...instances.tsp.orders import POSITION, OrderProblem

_MOST_COMPARED = 300  # places whose positions are set against each other
_ROUNDING = 1e-14  # of all that a row adds up


class Rows(NamedTuple):
    """Every feasible order has `steps @ taken + positions @ position >= least`.

    `taken[a * size + b]` is 1 if b comes straight after a. No weight is further from 0 than 1.
    """

    steps: csr_array
    positions: csr_array
    least: Floats

    def joined(self, other: "Rows") -> "Rows":
        """Put other rows below these."""
        return Rows(
            vstack([self.steps, other.steps], format="csr"),
            vstack([self.positions, other.positions], format="csr"),
            np.append(self.least, other.least),
        )

    def only(self, rows: Ints) -> "Rows":
        """Select some of the rows."""
        return Rows(self.steps[rows], self.positions[rows], self.least[rows])

    @property
    def sizes(self) -> Floats:
        """The sum of the sizes of all the figures in each row, which limits its rounding."""
        size = self.positions.shape[1]
        sizes = abs(self.steps).sum(axis=1) + size * abs(self.positions).sum(axis=1)
        return np.asarray(sizes + np.abs(self.least))


class Offsets(NamedTuple):
    """Every feasible order has `places[j]` at least `least[i, j]` positions after `places[i]`.

    The first and the last of the places are both place 0: at position 0, and at position `size`.
    """

    places: Ints
    least: Ints


def rows_on_steps(weights: list[dict[int, float]], least: list[float], size: int) -> Rows:
    """Make rows without positions, each from its weights by the step's number."""
    return Rows(_sparse(weights, size * size), csr_array((len(least), size)), np.array(least))


def _sparse(rows: list[dict[int, float]], width: int) -> csr_array:
    columns = np.array([column for row in rows for column in row], np.int64)
    weights = np.array([weight for row in rows for weight in row.values()], float)
    return csr_array((weights, columns, np.cumsum([0, *map(len, rows)])), (len(rows), width))


def rule_rows(problem: OrderProblem) -> Rows:
    """Write each side of each plain rule as a row, widened by what rounding could change."""
    rules, size = problem.order_rules, problem.size
    steps, positions, least = [], [], []
    for rule, (lowest, highest, heaviest) in enumerate(rules.limits.tolist()):
        own = slice(rules.first[rule], rules.first[rule + 1])
        on_steps: dict[int, float] = {}
        on_positions: dict[int, float] = {}
        for (a, b), weight in zip(rules.places[own].tolist(), rules.weights[own], strict=True):
            weights, column = (on_positions, a) if b == POSITION else (on_steps, a * size + b)
            weights[column] = weights.get(column, 0.0) + weight / heaviest
        on_positions.pop(0, None)  # place 0 is at position 0
        reach = size * (own.stop - own.start + 1)
        for sign, limit in ((1, lowest), (-1, -highest)):
            if limit / heaviest > -reach:
                steps.append({step: sign * w for step, w in on_steps.items() if w})
                positions.append({place: sign * w for place, w in on_positions.items() if w})
                least.append(min(limit / heaviest, reach) - _ROUNDING * reach)
    return Rows(_sparse(steps, size * size), _sparse(positions, size), np.array(least, float))


def offsets_under(rows: Rows) -> Offsets:
    """Find how far apart the rows keep the places that they name.

    A row limits each of its positions, with all else in it at its most favourable. One that weighs
    two positions against each other limits their difference. Floyd and Warshall's algorithm then
    chains those limits.
    """
    size = rows.positions.shape[1]
    named = np.unique(rows.positions.indices)[:_MOST_COMPARED]
    index = {place: number for number, place in enumerate(named.tolist(), 1)}
    least = np.full((len(named) + 2, len(named) + 2), -size)
    least[0, :] = least[:, -1] = 1
    least[0, -1] = size
    np.fill_diagonal(least, 0)

    def keep_apart(earlier: int, later: int, distance: float) -> None:
        whole = math.ceil(min(max(distance, -size), size))
        least[earlier, later] = max(least[earlier, later], whole)

    needed = rows.least - rows.steps.maximum(0).sum(axis=1)
    for row, need in enumerate(needed.tolist()):
        own = slice(rows.positions.indptr[row], rows.positions.indptr[row + 1])
        places, weights = rows.positions.indices[own].tolist(), rows.positions.data[own].tolist()
        most = [max(weight, weight * (size - 1)) for weight in weights]
        spare = math.fsum(most) - need
        for place, weight, own_most in zip(places, weights, most, strict=True):
            if place in index:
                ends = (0, index[place]) if weight > 0 else (index[place], 0)
                keep_apart(*ends, (own_most - spare) / abs(weight))
        if len(places) == 2 and weights[0] == -weights[1] and set(places) <= index.keys():
            earlier, later = places if weights[0] < 0 else places[::-1]
            keep_apart(index[earlier], index[later], need / abs(weights[0]))
    least[(least == 0) & ~np.eye(len(least), dtype=bool)] = 1  # no two share a position
    for middle in range(len(least)):
        least = np.clip(least[:, [middle]] + least[middle], least, size)
    return Offsets(np.array([0, *named, 0]), least)


def step_rows(problem: OrderProblem) -> Rows:
    """Relax the rules to rows on steps alone.

    Each position counts at the favourable end of its range. Further rows take the steps that the
    positions force, and avoid those that they bar.
    """
    rows, size = rule_rows(problem), problem.size
    if not rows.positions.nnz:
        return rows
    places, least = offsets_under(rows)
    first, last = np.ones(size), np.full(size, size - 1.0)
    first[places[1:-1]], last[places[1:-1]] = least[0, 1:-1], -least[1:-1, 0]
    most = rows.positions.maximum(0) @ last + rows.positions.minimum(0) @ first
    relaxed = Rows(rows.steps, csr_array(rows.positions.shape), rows.least - most)
    numbers = (places[:, None] * size + places)[:-1, 1:]  # nothing follows the end
    is_step = (places[:, None] != places)[:-1, 1:]
    nearest, furthest = least[:-1, 1:], -least.T[:-1, 1:]
    forced = numbers[is_step & (nearest == 1) & (furthest == 1)].tolist()
    barred = numbers[is_step & ((nearest > 1) | (furthest < 1))].tolist()
    implied = rows_on_steps(
        [*({step: 1.0} for step in forced), dict.fromkeys(barred, -1.0)],
        [*[1.0] * len(forced), 0.0],
        size,
    )
    joined = relaxed.joined(implied)
    return joined.only(np.flatnonzero(np.diff(joined.steps.indptr)))


def open_steps(rows: Rows) -> Flags:
    """Mark the steps that no row on steps rules out, by itself or by forcing a rival step."""
    size, entries = rows.positions.shape[1], rows.steps.tocoo()
    spare = rows.steps.maximum(0).sum(axis=1) - rows.least
    is_fixed = np.abs(entries.data) > spare[entries.row]
    starts, ends = np.divmod(entries.col[is_fixed & (entries.data > 0)], size)
    is_open = np.ones((size, size), bool)
    is_open[starts] = is_open[:, ends] = False
    is_open[starts, ends] = True
    is_open.flat[entries.col[is_fixed & (entries.data < 0)]] = False
    return is_open


class StepWeights(NamedTuple):
    """Rows on steps, with a column only for each step that they name."""

    starts: Ints
    ends: Ints
    weights: csr_array


def named_steps(rows: Rows, two_way: bool) -> StepWeights:
    """List the steps that some rows name, in the order of their numbers.

    With `two_way`, a step from the lower to the higher place stands for both directions. It gets
    the greater of their weights, so that a row holds whichever way the cycle takes it.
    """
    size, entries = rows.positions.shape[1], rows.steps.tocoo()
    starts, ends = np.divmod(entries.col.astype(np.int64), size)
    is_back = (starts > ends) & two_way
    steps, columns = np.unique(
        np.where(is_back, ends * size + starts, entries.col), return_inverse=True
    )
    forth, back = (
        csr_array(
            (entries.data[own], (entries.row[own], columns[own])), (len(rows.least), len(steps))
        )
        for own in (~is_back, is_back)
    )
    return StepWeights(*np.divmod(steps, size), forth.maximum(back) if two_way else forth)
