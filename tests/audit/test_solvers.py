"""The Pyomo models under each installed solver, with no heuristic to start them off."""

import pytest

from audit.cases import COLD, Method
from audit.contract import skip_unless_installed, solve_exactly
from audit.sweeps import sweep

SOLVERS = ["highs", "cbc", "glpk", "scip"]


@pytest.mark.parametrize(
    ("draw", "solver"), sweep(3, lambda problem: SOLVERS if "mip" in problem.MODELS else [])
)
def test_each_solver_proves_the_truth(draw, solver):
    skip_unless_installed(solver)
    solve_exactly(draw.case(), Method("mip", COLD), solver=solver)
