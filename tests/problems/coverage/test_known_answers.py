"""Quick cases on public networks. tests/audit/test_slow_coverage.py has the larger budgets."""

import pytest

import transitopt as to

from support import CASES, cli_json

pytestmark = pytest.mark.shared

OPTIMA = {("rivera", 30): 366.8182, ("mumford2", 30): 271_370}
METHODS = [("mip", {}), ("enumerate", {"prune": True}), ("search", {"iterations": 100})]


@pytest.mark.parametrize(("method", "options"), METHODS)
@pytest.mark.parametrize(("network", "budget"), OPTIMA)
def test_methods_reach_the_known_optimum(network, budget, method, options):
    problem = to.load(CASES / f"{network}-coverage.toml", {"coverage.budget": budget})
    result = to.solve(problem, method, **options)
    assert result.objective == pytest.approx(OPTIMA[network, budget], abs=1e-4)
    assert result.status == ("feasible" if method == "search" else "optimal")


@pytest.mark.parametrize(("method", "options"), METHODS)
def test_methods_match_plain_enumeration_under_a_rule(method, options):
    problem = to.load(CASES / "rivera-coverage.toml", {"coverage.budget": 30})
    problem = problem.with_constraint('lines_at("11") >= 1')
    best = to.solve(problem, "enumerate").objective
    assert best < OPTIMA["rivera", 30] - 1
    assert to.solve(problem, method, **options).objective == pytest.approx(best)


def test_verify_reports_the_swarms_gap_to_the_proven_optimum():
    path = CASES / "rivera-coverage.toml"
    (entry,) = cli_json("verify", path, "--method", "swarm", "--runs", 4)["instances"]
    assert entry["reference"]["solution"] == {"lines": ["L10", "L16", "L46", "L47"]}
    (swarm,) = entry["methods"]
    gaps = [1 - run["objective"] / 684.72696 for run in swarm["runs"]]
    assert swarm["mean_gap"] == pytest.approx(sum(gaps) / 4)
    assert swarm["worst_gap"] == pytest.approx(max(gaps))
    assert swarm["hit_rate"] == sum(gap < 1e-9 for gap in gaps) / 4


def test_400_candidates_get_a_plan_and_a_bound_but_no_proof():
    result = to.solve(to.load(CASES / "mumford3-coverage.toml"), time_limit=3)
    assert result.status == "feasible"
    assert result.objective < result.bound < 6_394_950
