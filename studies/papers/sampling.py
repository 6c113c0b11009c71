"""Whether chance alone could part a printed figure from ours.

Each function gives a two-sided p-value for the hypothesis that the paper's runs and ours come from
one distribution, or None if we have too few runs to know their spread. `decimals` is the precision
of the printed figure. Half a unit of its last digit is forgiven.
"""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np
from scipy import special, stats


def _beyond_rounding(difference: float, decimals: int | None) -> float:
    forgiven = 0.0 if decimals is None else 0.5 * 10.0**-decimals
    return math.copysign(max(0.0, abs(difference) - forgiven), difference)


def mean_p(
    values: Sequence[float],
    printed: float,
    printed_runs: int,
    *,
    printed_deviation: float | None = None,
    decimals: int | None = None,
) -> float | None:
    """Compare two means by Welch's t-test.

    Where the paper gives no standard deviation, ours stands in for it.
    """
    if len(values) < 2:
        return None
    difference, deviation = _beyond_rounding(fmean(values) - printed, decimals), stdev(values)
    if not deviation and not printed_deviation:
        return 0.0 if difference else 1.0
    if printed_deviation is None or printed_runs < 2:
        error = deviation * math.sqrt(1 / len(values) + 1 / printed_runs)
        return float(2 * stats.t.sf(abs(difference) / error, len(values) - 1))
    test = stats.ttest_ind_from_stats(
        difference, deviation, len(values), 0.0, printed_deviation, printed_runs, equal_var=False
    )
    return float(test.pvalue)


def deviation_p(
    values: Sequence[float], printed: float, printed_runs: int, *, decimals: int | None = None
) -> float | None:
    """Compare two standard deviations by the F-test, which takes the runs to be normal."""
    if len(values) < 2:
        return None
    ours = printed + _beyond_rounding(stdev(values) - printed, decimals)
    if not printed:
        return 0.0 if ours else 1.0
    ratio = stats.f(len(values) - 1, printed_runs - 1)
    variances = (ours / printed) ** 2
    return float(2 * min(ratio.cdf(variances), ratio.sf(variances)))


def extreme_p(
    values: Sequence[float],
    printed: float,
    printed_runs: int,
    *,
    lowest: bool = True,
    decimals: int | None = None,
) -> float | None:
    """Compare the lowest of our runs, or the highest, with that of the paper's runs.

    More runs reach further. If the tail of the distribution is exponential with scale s, the
    extreme of m runs leads that of n by a logistic amount, with centre s ln(m / n) and scale s. We
    estimate s from our most extreme runs, and average over the uncertainty of that estimate. So
    this test is approximate.
    """
    if len(values) < 3:
        return None
    sign = -1 if lowest else 1
    ranked = sorted((sign * value for value in values), reverse=True)
    lead = _beyond_rounding(sign * printed - ranked[0], decimals)
    in_tail = math.ceil(math.sqrt(len(ranked)))
    excess = sum(ranked[:in_tail]) - in_tail * ranked[in_tail]
    if not lead or excess <= 0:
        return 0.0 if lead else 1.0
    # The summed excess is the scale times a gamma variable.
    scales = excess / stats.gamma.ppf(np.linspace(0.005, 0.995, 100), in_tail)
    at_most = float(np.mean(special.expit(lead / scales - math.log(printed_runs / len(values)))))
    return min(1.0, 2 * (1 - at_most if lead > 0 else at_most))


def rate_p(hits: int, runs: int, printed_hits: int, printed_runs: int) -> float | None:
    """Compare two hit rates by Fisher's exact test."""
    if runs < 2:
        return None
    table = [[hits, runs - hits], [printed_hits, printed_runs - printed_hits]]
    return float(stats.fisher_exact(table).pvalue)
