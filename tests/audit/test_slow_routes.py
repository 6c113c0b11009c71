"""The wide sweeps and slow examples of routes and frequencies. tests/problems has quick cases."""

from itertools import combinations

import numpy as np
import pytest

import transitopt as to

from problems.frequencies import test_against_brute_force as frequencies
from problems.routes import test_against_brute_force as routes
from support import CASES, every_route


@pytest.mark.parametrize("seed", range(8, 24))
def test_more_route_sets_agree_with_brute_force(seed):
    routes.test_the_model_the_search_and_the_checker_agree_with_brute_force(seed)


@pytest.mark.parametrize("seed", range(10, 30))
def test_more_frequencies_agree_with_brute_force(seed, monkeypatch):
    frequencies.test_enumeration_and_its_bound_agree_with_brute_force(seed, monkeypatch)


@pytest.mark.shared
@pytest.mark.parametrize(("number", "att"), [(1, 21.2057), (2, 23.9997), (3, 26.7372)])
def test_search_comes_near_the_best_known_sets_on_larger_networks(number, att):
    problem = to.load(CASES / f"mumford{number}-routes.toml")
    assert to.solve(problem, "search", iterations=1500).objective < 1.02 * att


@pytest.mark.shared
def test_both_fronts_on_ceder2_equal_brute_force():
    problem = to.load(CASES / "ceder2-routes.toml", {"routes.objective": "pareto"})
    pairs = (
        pair for pair in combinations(every_route(problem), 2) if len({*pair[0], *pair[1]}) == 8
    )
    verdicts = (to.check(problem, pair) for pair in pairs)
    front = []
    for point in sorted((v.metrics["total_time"], v.objective) for v in verdicts if v.feasible):
        if not front or point[1] < front[-1][1] - 1e-9:
            front.append(point)
    for method in ("exact", "search"):
        found = [(p.metrics["total_time"], p.objective) for p in to.solve(problem, method).front]
        assert np.array(found) == pytest.approx(np.array(front))
