"""Running out of time is never read as a proof."""

from functools import cache

import pytest

import transitopt as to

from audit.contract import skip_unless_installed, solve_soundly, summary
from audit.sweeps import sweep

SECONDS = (1e-6, 0.003, 0.03)
# Instances on which a short limit falls while a solver is still at work.
LARGER = {
    "mandl-coverage": "mip",
    "asymmetric-40": "mip",
    "kl-tour-2": "mip",
    "terminal-4": "cpsat",
}


@pytest.mark.parametrize(("draw", "method"), sweep(1, lambda problem: problem.EXACT))
def test_a_method_that_is_cut_short_claims_nothing_false(draw, method):
    for seconds in SECONDS:
        solve_soundly(draw.case(), method.name, time_limit=seconds, **method.options)


@cache
def known_plan(instance):
    """A checked plan, which no bound may pass and no optimum may be worse than."""
    return to.solve(to.load(instance), "search", iterations=10 if "terminal" in instance else 500)


@pytest.mark.parametrize("seconds", [0.01, 0.05, 0.2, 0.6])
@pytest.mark.parametrize(
    ("instance", "solver"),
    [
        (instance, solver)
        for instance, method in LARGER.items()
        for solver in (["highs", "cbc", "glpk", "scip"] if method == "mip" else [None])
    ],
)
def test_a_solver_that_is_cut_short_claims_nothing_false(instance, solver, seconds):
    options = {"time_limit": seconds, "warm_start": False}
    if solver:
        skip_unless_installed(solver)
        options["solver"] = solver
    problem, known = to.load(instance), known_plan(instance).objective
    result = to.solve(problem, LARGER[instance], **options)
    sign = -1 if problem.sense == "max" else 1
    assert result.status != "infeasible", f"false infeasible: {summary(result)}"
    if result.bound is not None:
        assert sign * result.bound <= sign * known, f"false bound: {summary(result)}"
    if result.status == "optimal":
        assert sign * result.objective <= sign * known, f"false optimal: {summary(result)}"
