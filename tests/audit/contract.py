"""What a result may claim, given the truth about its case."""

import math
from contextlib import contextmanager
from fractions import Fraction

import pytest

import transitopt as to

from audit.arithmetic import are_whole, clearly_below
from audit.cases import Magnitude

PROVEN = ("optimal", "infeasible")
PATIENCE = 60  # seconds for a solver that has no limit of its own, so that a stall fails its test


@contextmanager
def describing(case, call):
    """Add the call and the whole case to any failure, an exception in the product included."""
    try:
        yield
    except Exception as error:
        error.add_note(f"Call: {call}\n{case}")
        raise


def solve_soundly(case, method="auto", **options):
    """Solve a case, and assert that nothing in the result is false."""
    with describing(case, f"solve(problem, {method!r}, **{options})"):
        limits = {"time_limit": PATIENCE} if method == "cpsat" or "model" in options else {}
        result = to.solve(case.problem, method, **(limits | options))
        assert_sound(case, result)
    return result


def solve_exactly(case, method, **options):
    """Solve a case with an exact method, which must also give a proof or have an excuse."""
    options = method.options | options
    result = solve_soundly(case, method.name, **options)
    with describing(case, f"solve(problem, {method.name!r}, **{options})"):
        assert_proven_or_excused(case, result, uses_solver=method.uses_solver)
        if result.status == "infeasible" and "model" not in options:
            assert_minimal_conflict(case, result)
    return result


def skip_unless_installed(solver):
    """Skip the test if the product refuses this solver as not installed."""
    triangle = to.Tsp(distances=[[0, 1, 2], [2, 0, 1], [1, 2, 0]])
    try:
        to.solve(triangle, "mip", solver=solver, warm_start=False)
    except to.InputError as refusal:
        if "install" not in str(refusal).lower():
            raise
        pytest.skip(f"{solver} is not installed")


def summary(result):
    return (
        f"{result.status}, objective {result.objective!r}, bound {result.bound!r}, "
        f"solution {result.solution}, notes {result.notes}"
    )


def assert_sound(case, result):
    """The solution is allowed and rightly scored, and the status and the bound are true."""
    best = case.best()
    if result.status == "infeasible":
        assert best is None, f"false infeasible: {summary(result)}"
        return
    has_solution = result.solution is not None
    assert has_solution == (result.status != "unknown"), f"wrong status: {summary(result)}"
    found = true_plan(case, result) if has_solution else None
    if result.status == "optimal":
        better = [plan for plan in case.allowed() if beats(case, plan, found)]
        assert not better, f"false optimal: {summary(result)}, with {found.metrics}"
    if best is not None and result.bound is not None:
        _assert_valid_bound(case, result, best)


def true_plan(case, result):
    """Brute force's score of a result's solution, which must agree with the result's own."""
    plan = case.score(result.solution)
    assert plan is not None, f"infeasible solution: {summary(result)}"
    assert case.allows(plan), f"broken rule: {summary(result)}"
    assert_same_figures(case, plan, result)
    return plan


def assert_same_figures(case, plan, scored):
    """A result or a check has the plan's objective and metrics."""
    low, high = sorted([Fraction(scored.objective), plan.objective])
    assert not clearly_below(low, high, whole=case.whole), (
        f"wrong objective: {scored.objective!r} for {float(plan.objective)!r}, by {plan.solution}"
    )
    for name, value in plan.metrics.items():
        assert math.isclose(scored.metrics[name], value, rel_tol=1e-9), (
            f"wrong metric: {name} is {scored.metrics[name]!r} for {value!r}, by {plan.solution}"
        )


def beats(case, plan, other):
    """Whether a plan is clearly better than another, in the first figure in which they differ."""
    for own, others in zip(case.rank(plan), case.rank(other), strict=True):
        if own != others:
            return clearly_below(own, others, whole=are_whole(own, others))
    return False


def _assert_valid_bound(case, result, best):
    if best.ranking and best.ranking[0]:
        # Where trips must go unserved, a bound only speaks of the plan that it proves.
        if result.status != "optimal":
            return
        best = case.score(result.solution)
    sign = -1 if case.problem.sense == "max" else 1
    assert math.isfinite(result.bound), f"false bound: {summary(result)}"
    assert not clearly_below(sign * best.objective, sign * result.bound, whole=case.whole), (
        f"false bound: {summary(result)}"
    )


def assert_proven_or_excused(case, result, *, uses_solver):
    """Only a solver on mixed magnitudes may end without a proof, with a bound and a reason."""
    if result.status in PROVEN:
        return
    assert uses_solver, f"no proof: {summary(result)}"
    assert case.magnitude is Magnitude.MIXED, f"no proof: {summary(result)}"
    assert result.notes, f"no proof and no reason: {summary(result)}"
    assert result.bound is not None or not case.best(), f"no proof and no bound: {summary(result)}"


def assert_minimal_conflict(case, result):
    """The named rules clash, and none can be dropped, unless a solver says it could not tell."""
    conflict = list(result.conflict or ())
    assert not case.allowed(conflict), f"false conflict: {conflict} can hold together"
    if case.magnitude is Magnitude.MIXED and any("minimal" in note for note in result.notes):
        return
    for name in conflict:
        rest = [other for other in conflict if other != name]
        assert case.allowed(rest), f"conflict not minimal: {conflict} needs no {name}"
