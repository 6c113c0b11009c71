"""Every method for bus routes under random formulas, against brute force."""

import pytest

import transitopt as to

from audit.sweeps import seeds
from problems.routes.formula_cases import assert_proven, formula_case, has_front, true_front


@pytest.mark.parametrize("seed", seeds(24))
def test_the_model_proves_the_optimum(seed):
    formula = formula_case(seed)
    assert_proven(formula, to.solve(formula.problem, "mip", warm_start=False))


@pytest.mark.parametrize("seed", seeds(8))
def test_auto_proves_the_optimum_and_no_second_proof_disagrees(seed):
    formula = formula_case(1000 + 9 * seed)
    result = to.solve(formula.problem, confirm=True)
    assert_proven(formula, result)
    assert result.confirmation["agrees"] is not False


@pytest.mark.parametrize("seed", seeds(8))
def test_the_model_proves_the_front(seed):
    formula = formula_case(seed, "pareto")
    result = to.solve(formula.problem, "mip", warm_start=False)
    assert_proven(formula, result)
    assert has_front(result, true_front(formula))


@pytest.mark.parametrize("seed", seeds(16))
def test_the_model_that_users_edit_claims_nothing_false(seed):
    formula = formula_case(seed)
    formula.assert_sound(to.solve(formula.problem, model=to.build_model(formula.problem)))


@pytest.mark.parametrize("seed", seeds(16))
def test_the_bound_without_a_model_holds(seed, monkeypatch):
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_STEPS", 50)
    formula = formula_case(seed)
    result = to.solve(formula.problem, "mip", warm_start=False)
    formula.assert_sound(result)
    assert (result.bound is None) == (formula.problem.custom_objective is not None)


@pytest.mark.parametrize(
    ("method", "options", "share"),
    [
        ("search", {"iterations": 300}, 0.9),
        ("cso", {"iterations": 10, "created": 30, "cats": 10}, 0.7),
    ],
)
def test_heuristics_are_sound_and_mostly_find_the_optimum(method, options, share):
    found = []
    for formula in map(formula_case, seeds(48)):
        if not formula.problem.has_formula:  # a plain predicate would compile other kernels
            continue
        result = to.solve(formula.problem, method, **options)
        formula.assert_sound(result)
        if formula.best() is not None:
            found.append(formula.is_optimum(result))
    print(f"{sum(found)} of {len(found)} optima")
    assert sum(found) >= share * len(found)


def test_the_search_mostly_finds_the_whole_front():
    found = []
    for formula in (formula_case(seed, "pareto") for seed in seeds(8)):
        result = to.solve(formula.problem, "search", iterations=1000)
        formula.assert_sound(result)
        found.append(has_front(result, true_front(formula)))
    print(f"{sum(found)} of {len(found)} fronts")
    assert sum(found) >= 0.85 * len(found)
