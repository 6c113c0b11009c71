"""Coverage under random formulas of every kind, against brute force."""

from functools import cache

import pytest

import transitopt as to

from audit.line_formulas import formula_on
from audit.problems.coverage import EXACT
from audit.sweeps import seeds

SEEDS = seeds(32)


def lines_of(problem, ids):
    return [problem.line_by_id[id] for id in ids]


@cache
def drawn(seed):
    return formula_on("coverage", ["ordinary", "decimals", "huge_costs"], seed, lines_of)


@pytest.mark.parametrize("method", EXACT, ids=str)
@pytest.mark.parametrize("seed", SEEDS)
def test_each_exact_method_proves_the_optimum(seed, method):
    formula, _ = drawn(seed)
    formula.assert_proven(to.solve(formula.problem, method.name, **method.options))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_proof_from_any_start_is_confirmed(seed):
    formula, case = drawn(seed)
    start = case.plans[seed % len(case.plans)].solution
    method = "mip" if seed % 2 else "enumerate"
    result = to.solve(formula.problem, method, start=start, confirm=True)
    formula.assert_proven(result)
    assert result.confirmation["agrees"], result.confirmation


@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_is_exact_without_cuts_unless_a_function_is_left_out(seed):
    formula, _ = drawn(seed)
    problem = formula.problem
    result = to.solve(problem, model=to.build_model(problem))
    formula.assert_sound(result)
    if all(hasattr(each, "text") and each.when is None for each in problem.constraints):
        assert result.status == ("infeasible" if formula.best() is None else "optimal")


@pytest.mark.parametrize("seed", SEEDS)
def test_an_instance_too_large_for_the_model_is_proven_or_has_no_bound(seed, monkeypatch):
    monkeypatch.setattr("transitopt.models.coverage.ways.MOST_SETS", -1)
    formula, _ = drawn(seed)
    result = to.solve(formula.problem, "mip", warm_start=False)
    formula.assert_sound(result)
    if formula.problem.custom_objective is None:
        formula.assert_proven(result)
    else:
        assert result.bound is None


@pytest.mark.parametrize(
    ("method", "iterations", "share"), [("search", 200, 0.95), ("dpso", 20, 0.6)]
)
def test_heuristics_claim_nothing_false_and_find_most_optima(method, iterations, share):
    found = []
    for seed in SEEDS:
        formula, _ = drawn(seed)
        result = to.solve(formula.problem, method, seed=seed, iterations=iterations)
        formula.assert_sound(result)
        if formula.best() is not None:
            found.append(formula.is_optimum(result))
    print(f"{method} found {sum(found)} of {len(found)} optima")
    assert sum(found) >= share * len(found)
