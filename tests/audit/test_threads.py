"""One thread and two, from the start of a process and changed within it."""

import pytest

from audit.contract import solve_exactly, solve_soundly
from audit.processes import assert_passes_afresh
from audit.sweeps import PROBLEMS, Draw, seeds


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_thread_count_may_change_between_solves(problem, seed, monkeypatch):
    case, module = Draw(problem, "ordinary", seed).case(), PROBLEMS[problem]
    search = module.HEURISTICS[0]
    for threads in "121":
        print(f"TRANSITOPT_THREADS={threads}")
        monkeypatch.setenv("TRANSITOPT_THREADS", threads)
        for method in module.EXACT:
            solve_exactly(case, method)
        solve_soundly(case, search.name, **search.options)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_process_may_start_with_either_thread_count(threads):
    assert_passes_afresh(
        "tests/audit/test_exact_methods.py::test_an_exact_method_proves_the_truth",
        *("-k", "ordinary or conflicts"),
        AUDIT_SEEDS="0.3",
        TRANSITOPT_THREADS=threads,
    )
