"""Two sets of runs of one method are seldom told apart, and those of two methods mostly are."""

import numpy as np
import pytest

from transitopt.studies.papers.sampling import deviation_p, extreme_p, mean_p, rate_p

TESTS = {
    "mean": lambda ours, theirs: mean_p(ours, theirs.mean(), len(theirs)),
    "mean and deviation": lambda ours, theirs: mean_p(
        ours, theirs.mean(), len(theirs), printed_deviation=theirs.std(ddof=1)
    ),
    "deviation": lambda ours, theirs: deviation_p(ours, theirs.std(ddof=1), len(theirs)),
    "lowest": lambda ours, theirs: extreme_p(ours, theirs.min(), len(theirs)),
    "highest": lambda ours, theirs: extreme_p(ours, theirs.max(), len(theirs), lowest=False),
}


def share_told_apart(test, runs, change):
    rng = np.random.default_rng(0)
    draws = [(rng.normal(size=runs).tolist(), change(rng.normal(size=100))) for _ in range(100)]
    return np.mean([TESTS[test](*draw) < 0.05 for draw in draws])


@pytest.mark.parametrize("test", TESTS)
def test_chance_is_seldom_called_a_difference(test):
    assert share_told_apart(test, 5, lambda same: same) <= 0.1
    assert share_told_apart(test, 100, lambda same: same) <= 0.1


@pytest.mark.parametrize("test", TESTS)
def test_a_large_difference_is_seen(test):
    assert share_told_apart(test, 100, lambda draws: 3 * draws + 1.5) >= 0.75


def test_figures_worked_by_hand():
    # t = 2 / sqrt(2 * (1/2 + 1/2)) on one degree of freedom, which is Cauchy's distribution.
    assert mean_p([1, 3], 0, 2) == pytest.approx(1 - 2 / np.pi * np.arctan(np.sqrt(2)))
    assert rate_p(0, 3, 3, 3) == pytest.approx(2 / 20)


def test_rounding_is_forgiven_and_one_run_shows_nothing():
    assert mean_p([10.224] * 5, 10.22, 100, decimals=2) == 1
    assert mean_p([10.226] * 5, 10.22, 100, decimals=2) == 0
    assert mean_p([1], 2, 10) is deviation_p([1], 2, 10) is extreme_p([1, 2], 0, 10) is None
