"""Heuristics claim nothing false, and do find plans. Iterations limit them, and never the clock."""

import pytest

from audit.contract import beats, solve_soundly
from audit.sweeps import PROBLEMS, Draw, kinds, sweep


@pytest.mark.parametrize(("draw", "heuristic"), sweep(4, lambda problem: problem.HEURISTICS))
def test_a_heuristic_claims_nothing_false(draw, heuristic):
    """Its plan must be one of brute force's, with the same score, so it cannot beat the optimum."""
    solve_soundly(draw.case(), heuristic.name, seed=draw.seed, **heuristic.options)


@pytest.mark.parametrize(
    ("problem", "heuristic"),
    [
        pytest.param(problem, heuristic, id=f"{problem}-{heuristic}")
        for problem, module in PROBLEMS.items()
        for heuristic in module.HEURISTICS
    ],
)
def test_a_heuristic_finds_its_share_of_plans_and_optima(problem, heuristic):
    cases = [Draw(problem, kind, seed).case() for kind in kinds(problem) for seed in range(3)]
    solvable = [case for case in cases if case.best()]
    no_plan, no_optimum = [], []
    for case in solvable:
        solution = solve_soundly(case, heuristic.name, **heuristic.options).solution
        if solution is None:
            no_plan.append(case.name)
        if solution is None or beats(case, case.best(), case.score(solution)):
            no_optimum.append(case.name)
    total = len(solvable)
    print(f"Of {total} cases, {len(no_plan)} got no plan and {len(no_optimum)} no optimum.")
    assert total - len(no_plan) >= heuristic.finds_plan * total, f"too few plans: {no_plan}"
    assert total - len(no_optimum) >= heuristic.finds_optimum * total, (
        f"too few optima: {no_optimum}"
    )
