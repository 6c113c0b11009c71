"""Rank tests between methods, with Holm's correction. A run without a plan ranks last."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import stats

from ..core.result import Result
from ..instances.metrics import Matrix
from ..verification.best_known import rank
from ..verification.gaps import InstanceGaps, MethodGaps
from . import p_values

SIGNIFICANT = 0.05
MOST_FOR_ALL_PAIRS = 20


@dataclass(frozen=True)
class RankTest:
    """One rank test of whether methods differ.

    Attributes
    ----------
    scope : str
        The instance on which the methods are compared, or all the instances of a problem.
    test : str
        "Mann-Whitney" or "sign" on one instance, and "Wilcoxon" or "Friedman" over several.
    first, second : str or None
        The two methods, of which `first` ranks better or as well. Friedman's test compares all
        methods, and has None for both.
    size : int
        The number of runs, or of instances, that are compared.
    effect : float or None
        How often `first` is the better, with ties counted half. On one instance, this is Vargha
        and Delaney's A.
    p : float
        The two-sided p-value.
    adjusted_p : float
        The p-value after Holm's correction within the scope.
    """

    scope: str
    test: str
    first: str | None
    second: str | None
    size: int
    effect: float | None
    p: float
    adjusted_p: float = math.nan

    @property
    def significant(self) -> bool:
        """Whether the adjusted p-value is below 0.05."""
        return self.adjusted_p < SIGNIFICANT


def rank_tests(entries: Sequence[InstanceGaps]) -> list[RankTest]:
    """Test the methods over each problem's instances, and then on each instance.

    Each of these scopes is a family of its own for Holm's correction.
    """
    ranked = [(entry, _ranks(entry)) for entry in entries if len(entry.methods) > 1]
    tests = []
    for kind in dict.fromkeys(entry.problem.kind for entry, _ in ranked):
        # An instance that is listed under two names is still one piece of evidence.
        distinct = {e.problem.fingerprint: ranks for e, ranks in ranked if e.problem.kind == kind}
        tests += _tests_over_instances(list(distinct.values()), f"all {kind} instances")
    for entry, ranks in ranked:
        tests += _tests_on_instance(ranks, entry.problem.name)
    return tests


def _ranks(entry: InstanceGaps) -> dict[str, Matrix]:
    """Rank all runs on an instance together, from 0 for the best to 1, and group them by method."""
    keys = [[_sort_key(method, run) for run in method.runs] for method in entry.methods]
    distinct = sorted({key for of_method in keys for key in of_method})
    order = {key: place for place, key in enumerate(distinct)}
    places = stats.rankdata([order[key] for of_method in keys for key in of_method])
    parts = np.split((places - 0.5) / len(places), np.cumsum(list(map(len, keys)))[:-1])
    return {method.method: part for method, part in zip(entry.methods, parts, strict=True)}


def _sort_key(method: MethodGaps, run: Result) -> tuple[float, float]:
    """Order runs from best to worst. Rounding ties values that differ by floating-point error."""
    if run.objective is None:
        return math.inf, 0
    value = -run.objective if run.sense == "max" else run.objective
    if run.front and method.reference.front:
        value = -(method.score(run) or 0)
    return float(f"{rank(run):.10g}"), float(f"{value:.10g}")


def _pairs(ranks: Mapping[str, Matrix]) -> list[tuple[str, str]]:
    """List all pairs of methods, the better first. Of very many, pair only the best with the
    rest."""
    best, *others = order = sorted(ranks, key=lambda name: ranks[name].mean())
    if len(order) > MOST_FOR_ALL_PAIRS:
        return [(best, other) for other in others]
    return list(combinations(order, 2))


def _tests_on_instance(ranks: Mapping[str, Matrix], scope: str) -> list[RankTest]:
    tests = []
    for first, second in _pairs(ranks):
        if len(ranks[first]) == len(ranks[second]) == 1:
            continue
        a, b = ranks[first], ranks[second]
        ordered = np.sort(b)
        ahead = np.searchsorted(ordered, a, "left") + np.searchsorted(ordered, a, "right")
        effect = 1 - float(ahead.mean()) / 2 / len(b)
        if min(len(a), len(b)) == 1:  # a single run is a fixed mark for the other's runs
            name, wins, losses = "sign", int(np.sum(a < b)), int(np.sum(a > b))
            p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
        else:
            name, p = "Mann-Whitney", p_values.mann_whitney(a, b)
        if effect < 0.5:  # the order of mean ranks need not be that of a pair
            first, second, effect = second, first, 1 - effect
        tests.append(
            RankTest(scope, name, first, second, size=len(a) + len(b), effect=effect, p=float(p))
        )
    return _holm(tests, _family_size(ranks, tests))


def _tests_over_instances(instances: list[dict[str, Matrix]], scope: str) -> list[RankTest]:
    names = [name for name in instances[0] if all(name in ranks for ranks in instances)]
    if len(instances) < 2 or len(names) < 2:
        return []
    means = {name: np.array([r[name].mean() for r in instances]).round(12) for name in names}
    tests = []
    for first, second in _pairs(means):
        lead = (means[second] - means[first]).round(10)
        effect = float(np.mean(np.sign(lead)) + 1) / 2
        p = p_values.wilcoxon(lead)
        tests.append(RankTest(scope, "Wilcoxon", first, second, size=len(lead), effect=effect, p=p))
    tests = _holm(tests, _family_size(means, tests))
    if len(names) > 2:
        p = p_values.friedman(np.column_stack(list(means.values())))
        overall = RankTest(
            scope,
            "Friedman",
            first=None,
            second=None,
            size=len(instances),
            effect=None,
            p=p,
            adjusted_p=p,
        )
        tests.insert(0, overall)
    return tests


def _family_size(ranks: Mapping[str, Matrix], tests: list[RankTest]) -> int:
    """Count the comparisons to correct for. Picking the best afterwards counts as all pairs."""
    return math.comb(len(ranks), 2) if len(ranks) > MOST_FOR_ALL_PAIRS else len(tests)


def _holm(tests: list[RankTest], family: int) -> list[RankTest]:
    """Adjust the p-values by Holm's step-down method, for a family of that many tests."""
    adjusted, highest = [], 0.0
    for position, test in enumerate(sorted(tests, key=lambda test: test.p)):
        highest = max(highest, min(1.0, (family - position) * test.p))
        adjusted.append(replace(test, adjusted_p=highest))
    return adjusted
