"""Known optima of coverage on public networks, at budgets that take seconds or minutes."""

import pytest

import transitopt as to

from support import CASES

pytestmark = pytest.mark.shared

OPTIMA = {
    ("rivera", 60): 598.3632,
    ("rivera", 90): 684.7270,
    ("rivera", 120): 701.2724,
    ("mumford2", 60): 505_360,
    ("mumford2", 90): 659_770,
    ("mumford2", 120): 824_190,
}
WITH_A_RULE = {
    'built("L16") + built("L46") <= 1': 681.4543,
    "lines_built() <= 2": 506.0908,
    'lines_at("11") >= 1': 624.5450,
}
METHODS = [("mip", {}), ("enumerate", {"prune": True}), ("search", {"iterations": 800})]


@pytest.mark.parametrize(("method", "options"), METHODS)
@pytest.mark.parametrize(("network", "budget"), OPTIMA)
def test_methods_reach_the_known_optimum(network, budget, method, options):
    problem = to.load(CASES / f"{network}-coverage.toml", {"coverage.budget": budget})
    result = to.solve(problem, method, **options)
    assert result.objective == pytest.approx(OPTIMA[network, budget], abs=1e-4)
    assert result.status == ("feasible" if method == "search" else "optimal")


@pytest.mark.parametrize(("method", "options"), METHODS)
@pytest.mark.parametrize("rule", WITH_A_RULE)
def test_methods_reach_the_known_optimum_under_a_rule(rule, method, options):
    problem = to.load(CASES / "rivera-coverage.toml").with_constraint(rule)
    result = to.solve(problem, method, **options)
    assert result.objective == pytest.approx(WITH_A_RULE[rule], abs=1e-4)


@pytest.mark.parametrize(("network", "budget"), OPTIMA)
def test_branch_and_cut_proves_the_known_optimum(network, budget, monkeypatch):
    monkeypatch.setattr("transitopt.models.coverage.ways.MOST_SETS", -1)
    problem = to.load(CASES / f"{network}-coverage.toml", {"coverage.budget": budget})
    result = to.solve(problem, "mip", warm_start=False)
    assert result.objective == pytest.approx(OPTIMA[network, budget], abs=1e-4)
    assert result.status == "optimal"
