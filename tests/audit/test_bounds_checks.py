"""A smaller pass with numba's bounds checks on, which turn a stray index into an exception."""

import os

import numpy as np

import transitopt as to

from audit.processes import assert_passes_afresh
from audit.sweeps import SCALE

PROBE = "tests/audit/test_bounds_checks.py::test_bounds_are_checked_just_when_that_is_asked_for"
SWEEPS = [
    "tests/audit/bounds/test_capacity_bounds.py::test_no_bound_passes_the_optimum_of_brute_force",
    "tests/audit/bounds/test_coverage_bounds.py::test_any_point_bounds_any_branch_and_each_further_decision",
    "tests/audit/bounds/test_frequencies.py::test_no_bound_passes_a_plan_on_a_budget",
    "tests/audit/bounds/test_routes.py::test_the_bound_holds_for_any_multipliers_memory_and_allowance",
    "tests/audit/bounds/test_routes.py::test_the_enumeration_finds_and_proves_the_optimum",
    "tests/audit/bounds/test_tour_bounds.py::test_no_allowed_order_ends_before_the_bound",
    "tests/audit/bounds/test_tsp_bounds.py::test_a_completed_tree_is_least_over_all_pairs",
    "tests/audit/test_exact_methods.py::test_an_exact_method_proves_the_truth",
    "tests/audit/test_heuristics.py::test_a_heuristic_claims_nothing_false",
    "tests/audit/test_fronts.py::test_a_searched_front_has_true_points_and_none_dominated",
]


def test_no_compiled_code_leaves_its_arrays(tmp_path):
    """This pass starts with a cache of its own, to show that it compiles its checked code."""
    output = assert_passes_afresh(
        PROBE,
        *SWEEPS,
        "--capture=tee-sys",
        AUDIT_SEEDS=str(SCALE / 4),
        NUMBA_BOUNDSCHECK="1",
        TRANSITOPT_CACHE=str(tmp_path),
    )
    assert "Bounds are checked: True" in output
    assert any(tmp_path.rglob("*.nbc")), "nothing was compiled into the fresh cache"


def test_bounds_are_checked_just_when_that_is_asked_for():
    # On its own, numba would take the tests' folder `coverage` for the package of that name.
    to.solve(to.load("mandl-coverage"), "search", iterations=1)
    import numba

    # The variable overrides a function's own setting, so no kernel can opt out.
    read = numba.njit(lambda values, index: values[index], boundscheck=False)
    try:
        read(np.zeros(8)[:4], 5)  # past the end of the view, but within the memory behind it
    except IndexError:
        checked = True
    else:
        checked = False
    print(f"Bounds are checked: {checked}")
    assert checked == (os.environ.get("NUMBA_BOUNDSCHECK") == "1")
