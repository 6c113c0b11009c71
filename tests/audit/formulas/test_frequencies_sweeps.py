"""Routes with frequencies under random formulas of every kind, against brute force."""

from functools import cache

import pytest

import transitopt as to

from audit.line_formulas import formula_on
from audit.problems.frequencies import EXACT
from audit.sweeps import seeds

SEEDS = seeds(24)


@pytest.fixture(autouse=True)
def _brief_advice(monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)


def routes_of(_problem, routes):
    return [min(tuple(route), tuple(route[::-1])) for route in routes]


@cache
def drawn(seed):
    return formula_on(
        "frequencies", ["ordinary", "decimals", "ties", "fleet_limit"], seed, routes_of
    )


def best_ranking(formula, case):
    """The unserved trips, the objective and, if that is unchanged, the figure that breaks ties."""
    rankings = []
    for plan, scored in zip(formula.plans, case.plans, strict=True):
        if (value := formula.value(plan)) is not None:
            rankings.append(rounded(formula.problem, plan.rank, value, scored.metrics))
    return min(rankings, default=None)


def rounded(problem, unserved, objective, metrics):
    other = metrics["total" if problem.objective == "operator" else "fleet"]
    figures = unserved, objective, 0 if problem.changes_objective else other
    return tuple(round(figure, 6) for figure in figures)


def assert_sound_and_often_best(draw, seeds, method, iterations, share):
    found = []
    for seed in seeds:
        formula, case = draw(seed)
        result = to.solve(formula.problem, method, seed=seed, iterations=iterations)
        formula.assert_sound(result)
        if formula.best() is not None:
            found.append(is_best(formula, case, result))
    print(f"{method} found {sum(found)} of {len(found)} optima")
    assert sum(found) >= share * len(found)


def is_best(formula, case, result):
    if result.solution is None:
        return best_ranking(formula, case) is None
    ranking = rounded(formula.problem, result.metrics["unserved"], result.objective, result.metrics)
    return ranking == pytest.approx(best_ranking(formula, case))


@pytest.mark.parametrize("method", EXACT, ids=str)
@pytest.mark.parametrize("seed", SEEDS)
def test_each_exact_method_proves_the_optimum(seed, method):
    formula, case = drawn(seed)
    result = to.solve(formula.problem, method.name, **method.options)
    formula.assert_proven(result)
    assert is_best(formula, case, result)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_proof_from_any_start_is_confirmed(seed):
    formula, case = drawn(seed)
    start = case.plans[seed % len(case.plans)].solution
    result = to.solve(formula.problem, "enumerate", warm_start=False, start=start, confirm=True)
    formula.assert_proven(result)
    assert result.confirmation["agrees"], result.confirmation


@pytest.mark.parametrize("seed", SEEDS)
def test_fixed_routes_are_held_to_the_formula(seed):
    formula, case = drawn(seed)
    position = seed % len(case.plans)
    fixed = formula.problem.replace(routes=case.plans[position].solution)
    value = formula.value(formula.plans[position])
    result = to.solve(fixed, ["enumerate", "search", "bco"][seed % 3])
    assert result.status == ("infeasible" if value is None else "optimal")
    assert result.objective == pytest.approx(value)


@pytest.mark.parametrize("seed", SEEDS)
def test_too_many_sets_get_a_valid_bound_or_none(seed, monkeypatch):
    monkeypatch.setattr("transitopt.models.frequencies.enumeration.MOST_SETS", 0)
    monkeypatch.setattr("transitopt.models.frequencies.bound.lagrangian_bound", lambda *_: None)
    formula, _ = drawn(seed)
    result = to.solve(formula.problem, "enumerate", warm_start=False)
    if result.bound is None:
        assert formula.problem.custom_objective is not None
    else:
        unserved = result.metrics.get("unserved", 0)
        values = [formula.value(plan) for plan in formula.plans if plan.rank <= unserved]
        assert all(value is None or result.bound <= value + 1e-6 for value in values)


@pytest.mark.parametrize(
    ("method", "iterations", "share"), [("search", 2000, 0.85), ("bco", 10, 0.4)]
)
def test_heuristics_claim_nothing_false_and_find_most_optima(method, iterations, share):
    assert_sound_and_often_best(drawn, SEEDS, method, iterations, share)


def test_the_advice_on_a_small_fleet_keeps_the_hard_constraints_and_counts_buses(monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 1.0)
    for seed in SEEDS:
        formula, case = drawn(seed)
        allowed = zip(formula.plans, case.plans, strict=True)
        figures = [(p.rank, q.metrics["fleet"]) for p, q in allowed if formula.value(p) is not None]
        if figures and formula.problem.custom_objective and formula.problem.max_fleet is None:
            result = to.solve(formula.problem.replace(max_fleet=0), "search", iterations=1)
            assert result.notes[-1].endswith(f" is {min(figures)[1]}.")
            return
    pytest.skip("these seeds draw no other objective")
