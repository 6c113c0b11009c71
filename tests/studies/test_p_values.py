"""Rank tests against a listing of every rearrangement."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from transitopt.studies import p_values


def samples(seed):
    rng = np.random.default_rng(seed)
    return [rng.integers(0, rng.choice([2, 4, 99]), rng.integers(2, 7)) * 1.0 for _ in "ab"]


def listed_mann_whitney(a, b):
    ranks = stats.rankdata([*a, *b]) - (len(a) + len(b) + 1) / 2
    sums = np.abs([sum(sample) for sample in combinations(ranks, len(a))])
    return np.mean(sums >= sums[0])


def listed_friedman(table):
    shuffles = product(*map(permutations, stats.rankdata(table, axis=1)))
    spreads = np.square(np.array(list(shuffles)).sum(axis=1)).sum(axis=1)
    return np.mean(spreads >= spreads[0])


@pytest.mark.parametrize("steps", [p_values.MOST_STEPS, 0], ids=["by sums", "by ties"])
def test_mann_whitney_is_exact(steps, monkeypatch):
    monkeypatch.setattr(p_values, "MOST_STEPS", steps)
    for a, b in map(samples, range(40)):
        assert p_values.mann_whitney(a, b) == pytest.approx(listed_mann_whitney(a, b))


def test_wilcoxon_is_exact():
    for seed in range(30):
        leads = np.random.default_rng(seed).integers(-2, 5, 1 + seed % 9) * 1.0
        moved = leads[leads != 0]
        ranks = stats.rankdata(abs(moved))
        sums = np.abs([ranks @ signs for signs in product((1, -1), repeat=len(moved))])
        expected = np.mean(sums >= abs(ranks @ np.sign(moved)))
        assert p_values.wilcoxon(leads) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [(2, 3), (4, 3), (2, 4), (2, 5)])
def test_friedman_is_exact(shape):
    for seed in range(6):
        table = np.random.default_rng(seed).integers(0, 2 + seed, shape) * 1.0
        assert p_values.friedman(table) == pytest.approx(listed_friedman(table))


def test_drawn_permutations_are_close_and_repeatable(monkeypatch):
    monkeypatch.setattr(p_values, "MOST_STEPS", 0)
    monkeypatch.setattr(p_values, "MOST_ROWS", 0)
    a, b = np.array([1.0, 1, 2, 3]), np.array([2.0, 3, 3, 4, 4])
    table = np.array([[1.0, 1, 2], [1, 2, 3], [2, 1, 3], [1, 2, 2]])
    assert p_values.mann_whitney(a, b) == pytest.approx(listed_mann_whitney(a, b), abs=0.01)
    assert p_values.friedman(table) == pytest.approx(listed_friedman(table), abs=0.01)
    assert p_values.friedman(table) == p_values.friedman(table)


def test_four_misses_in_a_thousand_runs_are_no_evidence():
    missing = np.append(np.zeros(996), np.ones(4))
    exact = 2 * math.comb(1000, 4) / math.comb(2000, 4)
    assert p_values.mann_whitney(np.zeros(1000), missing) == pytest.approx(exact)
