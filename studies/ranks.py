"""Rank tests between methods, with Holm's correction. A run without a plan ranks last."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import stats

from ..core.result import Result
from ..instances.metrics import Matrix
from ..verification.gaps import InstanceGaps, MethodGaps, rank
from . import p_values

SIGNIFICANT = 0.05
MOST_FOR_ALL_PAIRS = 20


@dataclass(frozen=True)
class RankTest:
    """`first` has the better ranks, or as good. Friedman's test is of all methods, and has none."""

    scope: str
    test: str
    first: str | None
    second: str | None
    size: int  # runs, or instances
    effect: float | None  # how often the first is the better, with ties counted half
    p: float
    adjusted_p: float = math.nan

    @property
    def significant(self) -> bool:
        return self.adjusted_p < SIGNIFICANT


def rank_tests(entries: Sequence[InstanceGaps]) -> list[RankTest]:
    """Over each problem's instances, and then on each instance. Each is a family of its own."""
    ranked = [(entry, _ranks(entry)) for entry in entries if len(entry.methods) > 1]
    tests = []
    for kind in dict.fromkeys(entry.problem.kind for entry, _ in ranked):
        # An instance that is listed under two names is still one piece of evidence.
        distinct = {e.problem.fingerprint: ranks for e, ranks in ranked if e.problem.kind == kind}
        tests += _across(list(distinct.values()), f"all {kind} instances")
    for entry, ranks in ranked:
        tests += _within(ranks, entry.problem.name)
    return tests


def _ranks(entry: InstanceGaps) -> dict[str, Matrix]:
    """Each run's place among all runs on the instance, from 0 for the best to 1."""
    merits = [[_merit(method, run) for run in method.runs] for method in entry.methods]
    order = {merit: place for place, merit in enumerate(sorted({m for ms in merits for m in ms}))}
    places = stats.rankdata([order[merit] for each in merits for merit in each])
    parts = np.split((places - 0.5) / len(places), np.cumsum(list(map(len, merits)))[:-1])
    return {method.method: part for method, part in zip(entry.methods, parts, strict=True)}


def _merit(method: MethodGaps, run: Result) -> tuple[float, float]:
    """Less is better. Rounding makes ties of values that differ only by the order of a sum."""
    if run.objective is None:
        return math.inf, 0
    value = -run.objective if run.sense == "max" else run.objective
    if run.front and method.reference.front:
        value = -(method.score(run) or 0)
    return float(f"{rank(run):.10g}"), float(f"{value:.10g}")


def _pairs(ranks: Mapping[str, Matrix]) -> list[tuple[str, str]]:
    """All pairs, the better first. Among very many methods, only those with the best."""
    best, *others = order = sorted(ranks, key=lambda name: ranks[name].mean())
    if len(order) > MOST_FOR_ALL_PAIRS:
        return [(best, other) for other in others]
    return list(combinations(order, 2))


def _within(ranks: Mapping[str, Matrix], scope: str) -> list[RankTest]:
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
        tests.append(RankTest(scope, name, first, second, len(a) + len(b), effect, float(p)))
    return _holm(tests, _family(ranks, tests))


def _across(instances: list[dict[str, Matrix]], scope: str) -> list[RankTest]:
    names = [name for name in instances[0] if all(name in ranks for ranks in instances)]
    if len(instances) < 2 or len(names) < 2:
        return []
    means = {name: np.array([r[name].mean() for r in instances]).round(12) for name in names}
    tests = []
    for first, second in _pairs(means):
        lead = (means[second] - means[first]).round(10)
        effect = float(np.mean(np.sign(lead)) + 1) / 2
        p = p_values.wilcoxon(lead)
        tests.append(RankTest(scope, "Wilcoxon", first, second, len(lead), effect, float(p)))
    tests = _holm(tests, _family(means, tests))
    if len(names) > 2:
        p = p_values.friedman(np.column_stack(list(means.values())))
        tests.insert(0, RankTest(scope, "Friedman", None, None, len(instances), None, p, p))
    return tests


def _family(ranks: Mapping[str, Matrix], tests: list[RankTest]) -> int:
    """Picking the best after the fact is as good as looking at every pair."""
    return math.comb(len(ranks), 2) if len(ranks) > MOST_FOR_ALL_PAIRS else len(tests)


def _holm(tests: list[RankTest], family: int) -> list[RankTest]:
    adjusted, highest = [], 0.0
    for position, test in enumerate(sorted(tests, key=lambda test: test.p)):
        highest = max(highest, min(1.0, (family - position) * test.p))
        adjusted.append(replace(test, adjusted_p=highest))
    return adjusted
