"""Two-sided p-values of rank tests that hold when runs tie or are few.

Each is the share of all rearrangements of the observed ranks that are as far from even as the
observed arrangement. They are counted exactly where that is quick, and else drawn at random from a
fixed seed. The textbook approximations serve only for large samples with few ties.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

DRAWS = 9_999
MOST_STEPS = 60_000_000  # additions in an exact count
MOST_ROWS = 200_000  # arrangements that an exact count holds at once
_MANY = 20  # runs a side, or instances, from which an approximation is fair without ties
_VERY_MANY = 200  # those from which it is fair with ties too


def mann_whitney(first: Floats, second: Floats) -> float:
    """Return the p-value of the Mann-Whitney U test of two independent samples."""
    values, size = np.append(first, second), min(len(first), len(second))
    _, tie_of, ties = np.unique(values, return_inverse=True, return_counts=True)
    # Twice each rank's distance from the middle, which is whole even where runs tie.
    scores = 2 * np.cumsum(ties) - ties - len(values)
    observed = abs(int(scores[tie_of[: len(first)]].sum()))
    if not observed:
        return 1.0
    if 2 * (size * len(values)) ** 2 <= MOST_STEPS:
        return _two_sided_p(*_sample_sums(tuple(scores[np.sort(tie_of)].tolist()), size), observed)
    if math.prod((np.minimum(np.sort(ties)[:-1], size) + 1).tolist()) <= MOST_ROWS:
        return _two_sided_p(*_tied_sample_sums(scores, ties, size), observed)
    approximate = float(stats.mannwhitneyu(first, second, method="asymptotic").pvalue)
    if size >= _MANY and (ties.max() == 1 or len(values) - ties.max() >= _VERY_MANY):
        return approximate
    rng, pool = np.random.default_rng(0), scores[np.sort(tie_of)]
    sums = np.array([rng.choice(pool, size, replace=False).sum() for _ in range(DRAWS)])
    return _monte_carlo_p(np.abs(sums) >= observed, approximate if size >= _MANY else None)


def wilcoxon(differences: Floats) -> float:
    """Return the p-value of Wilcoxon's signed-rank test. Differences of 0 are left out."""
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    scores = np.rint(2 * stats.rankdata(np.abs(differences))).astype(np.int64)
    scores //= np.gcd.reduce(scores)
    total = int(scores.sum())
    if len(scores) * total > MOST_STEPS:  # that takes over 300 pairs
        return float(stats.wilcoxon(differences).pvalue)
    probabilities = np.zeros(total + 1)  # of each sum of the scores that get a plus
    probabilities[0] = 1
    for score in scores:
        probabilities[score:] += probabilities[:-score].copy()
        probabilities /= 2
    observed = abs(int(scores @ np.sign(differences)))
    return _two_sided_p(2 * np.arange(total + 1) - total, probabilities, observed)


def friedman(table: Floats) -> float:
    """Return the p-value of Friedman's test. Rows are instances, and columns are methods."""
    table = table[np.ptp(table, axis=1) > 0]  # a row that ties throughout says nothing
    count, methods = table.shape
    if count < 2:
        return 1.0
    scores = np.rint(2 * stats.rankdata(table, axis=1)).astype(np.int64) - methods - 1
    observed = int(np.square(scores.sum(axis=0)).sum())
    if distribution := _column_sums(scores):
        column_sums, probabilities = distribution
        return _two_sided_p(np.square(column_sums).sum(axis=1), probabilities, observed)
    statistic = (methods - 1) * observed / np.square(scores).sum()
    approximate = float(stats.chi2.sf(statistic, methods - 1))
    is_tied = bool((np.diff(np.sort(scores), axis=1) == 0).any())
    if count >= _VERY_MANY or (count >= _MANY and not is_tied):
        return approximate
    rng, sums = np.random.default_rng(0), np.zeros((DRAWS, methods), np.int64)
    for row in scores:
        sums += rng.permuted(np.broadcast_to(row, sums.shape), axis=1)
    return _monte_carlo_p(
        np.square(sums).sum(axis=1) >= observed, approximate if count >= _MANY else None
    )


def _two_sided_p(values: Ints, weights: Floats, observed: int) -> float:
    """Return the share of a distribution that is at least as far from 0 as `observed`."""
    return min(1.0, float(weights[np.abs(values) >= observed].sum() / weights.sum()))


def _monte_carlo_p(is_extreme: NDArray[np.bool_], approximate: float | None) -> float:
    """Estimate p from random permutations, counting the observed one so that p is never 0.

    Draws cannot resolve a p under 1 in 10,000. There a large sample's approximation takes over.
    """
    p = (1 + int(is_extreme.sum())) / (1 + len(is_extreme))
    return p if approximate is None or is_extreme.any() else min(p, approximate)


@lru_cache(maxsize=64)
def _sample_sums(scores: Sequence[int], size: int) -> tuple[Ints, Floats]:
    """Count the samples of `size` of the ascending scores by their sum.

    This is the dynamic programme for subset sums. It returns the sums and their counts.
    """
    steps = [score - scores[0] for score in scores]
    ways = np.zeros((size + 1, sum(steps[-size:]) + 1))  # by the number taken, and their sum
    ways[0, 0] = 1
    for place, step in enumerate(steps, 1):
        taken, reach = min(place, size), sum(steps[max(0, place - size) : place]) + 1
        ways[1 : taken + 1, step:reach] += ways[:taken, : reach - step].copy()
    return np.arange(ways.shape[1]) + size * scores[0], ways[size].copy()


def _tied_sample_sums(scores: Ints, ties: Ints, size: int) -> tuple[Ints, Floats]:
    """Weigh the sums of samples of `size`, where the scores take few distinct values.

    How many of each value a sample holds follows the multivariate hypergeometric distribution.
    """
    *others, commonest = np.argsort(ties)
    shape = [min(ties[tie], size) + 1 for tie in others]
    taken = np.indices(shape).reshape(len(shape), -1).T
    taken = np.column_stack([taken, size - taken.sum(axis=1)])
    taken = taken[(taken[:, -1] >= 0) & (taken[:, -1] <= ties[commonest])]
    order = [*others, commonest]
    logs = -(special.gammaln(taken + 1) + special.gammaln(ties[order] - taken + 1)).sum(axis=1)
    return taken @ scores[order], np.exp(logs - logs.max())


def _column_sums(scores: Ints) -> tuple[Ints, Floats] | None:
    """Find the distribution of the column sums when each row is shuffled, or None if too large.

    Methods are interchangeable under the null hypothesis, so each set of sums is kept sorted.
    """
    count, methods = scores.shape
    if methods > 7:
        return None
    sums, left = np.sort(scores[:1]), 2 * MOST_ROWS
    probabilities: Floats = np.ones(1)
    span = 2 * count * methods  # no sum is as far as half of this from 0
    for row in scores[1:]:
        shuffles = np.array(sorted(set(permutations(row.tolist()))))
        left -= len(sums) * len(shuffles)
        if left < 0 or span ** (methods - 1) >= 2**63:
            return None
        grown = np.sort((sums[:, None] + shuffles).reshape(-1, methods))
        keys = grown[:, 1:] @ span ** np.arange(methods - 1)  # the others imply the first sum
        _, firsts, same = np.unique(keys, return_index=True, return_inverse=True)
        sums = grown[firsts]
        probabilities = np.bincount(same, np.repeat(probabilities, len(shuffles))) / len(shuffles)
    return sums, probabilities
