"""Every exact method, warm and cold, on every kind of case."""

import pytest

from audit.cases import Magnitude
from audit.contract import PROVEN, solve_exactly
from audit.sweeps import PROBLEMS, Draw, kinds, sweep

LEAST_SHARE_PROVEN = 0.5


@pytest.mark.parametrize(("draw", "method"), sweep(6, lambda problem: problem.EXACT))
def test_an_exact_method_proves_the_truth(draw, method):
    solve_exactly(draw.case(), method)


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        pytest.param(problem, method, id=f"{problem}-{method}")
        for problem, module in PROBLEMS.items()
        for method in module.EXACT
        if method.uses_solver
    ],
)
def test_a_solver_proves_half_the_cases_of_mixed_magnitudes(problem, method):
    mixed = [kind for kind, size in kinds(problem).items() if size is Magnitude.MIXED]
    cases = [Draw(problem, kind, seed).case() for kind in mixed for seed in range(4)]
    unproven = [case.name for case in cases if solve_exactly(case, method).status not in PROVEN]
    assert len(unproven) <= (1 - LEAST_SHARE_PROVEN) * len(cases), f"too few proofs: {unproven}"
