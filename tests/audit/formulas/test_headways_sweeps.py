"""Chosen headways under random formulas of every kind, against brute force."""

from functools import cache

import pytest

import transitopt as to

from audit.formulas.test_frequencies_sweeps import assert_sound_and_often_best, is_best, routes_of
from audit.line_formulas import formula_on
from audit.sweeps import seeds

SEEDS = seeds(24)


@pytest.fixture(autouse=True)
def _brief_advice(monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)


@cache
def drawn(seed):
    kinds = ["ordinary", "decimals", "ties", "fixed", "fixed"]
    return formula_on("headways", kinds, seed, lambda p, plan: routes_of(p, plan["routes"]))


@pytest.mark.parametrize("seed", SEEDS)
def test_enumeration_proves_the_optimum_cold_and_from_any_start(seed):
    formula, case = drawn(seed)
    start = case.plans[seed % len(case.plans)].solution
    for options in ({}, {"start": start, "confirm": seed % 4 == 0}):
        result = to.solve(formula.problem, "enumerate", warm_start=False, **options)
        formula.assert_proven(result)
        assert is_best(formula, case, result)
        assert not options.get("confirm") or result.confirmation["agrees"]


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_relaxation_passes_no_plan(seed):
    formula, case = drawn(seed)
    allowed = [at for at, plan in enumerate(formula.plans) if formula.value(plan) is not None]
    if allowed:
        start = case.plans[min(allowed, key=lambda at: formula.plans[at].rank)].solution
        formula.assert_sound(to.solve(formula.problem, "mip", warm_start=False, start=start))


@pytest.mark.parametrize(
    ("method", "iterations", "share"), [("search", 2000, 0.85), ("bco", 10, 0.25)]
)
def test_heuristics_claim_nothing_false_and_find_their_share_of_optima(method, iterations, share):
    assert_sound_and_often_best(drawn, SEEDS, method, iterations, share)
