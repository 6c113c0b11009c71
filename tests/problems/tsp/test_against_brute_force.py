"""Small random instances, against every permutation."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest

import transitopt as to

from support import assert_exact, with_random_rules


def draw(rng):
    size = int(rng.integers(2, 8))
    distances = [
        rng.integers(0, 3, (size, size)),
        rng.integers(0, 100, (size, size)),
        rng.random((size, size)),
        1e9 + rng.integers(0, 100, (size, size)) / 4,
    ][rng.integers(4)].astype(float)
    distances[rng.random((size, size)) < rng.choice([0, 0, 0.3])] = math.inf
    return np.minimum(distances, distances.T) if rng.random() < 0.4 else distances


def every_cycle(distances):
    last = len(distances) - 1
    for rest in permutations(range(1, last + 1)):
        order = [0, *rest]
        steps = list(pairwise([*order, 0]))
        terms = {f"position({city + 1})": order.index(city) for city in {0, 1, last}}
        terms |= {
            f"follows({a + 1}, {b + 1})": (a, b) in steps
            for a, b in [(1, 0), (0, last), (last, 1)]
            if a != b
        }
        if (length := math.fsum(distances[step] for step in steps)) < math.inf:
            yield length, terms


@pytest.mark.filterwarnings("ignore:.*distance.* 0")  # these zeros are meant
@pytest.mark.parametrize("seed", [*range(8), 227])
def test_every_method_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    distances = draw(rng)
    plans = list(every_cycle(distances))
    problem, rules, best_under = with_random_rules(
        to.Tsp(distances=distances), plans, rng, seed % 4
    )
    for method in ("dp", "brute-force", "mip"):
        assert_exact(problem, best_under, rules, method)
    assert_exact(problem, best_under, rules, "auto", workers=1)
    assert_exact(problem, best_under, rules, "cpsat", warm_start=False, workers=1)
    assert_exact(problem, best_under, rules, "mip", warm_start=False)
    best = best_under(rules)
    expected = best if best is None else pytest.approx(best, rel=1e-11)
    assert to.solve(problem, "search").objective == expected
    assert to.solve(problem, model=to.build_model(problem, "mip")).objective == expected
    assert (to.solve(problem, "greedy").objective is None) == (best is None)
    assert not to.check(problem, [*problem.cities[1:], problem.cities[1]]).feasible


@pytest.mark.parametrize(
    ("method", "iterations", "least"),
    [("search", 50, 18), ("aco", 10, 14), ("bco", 20, 6), ("bee", 20, 2)],
)
def test_a_heuristic_finds_the_optimum_for_enough_of_20_seeds(method, iterations, least):
    optima = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        distances = rng.integers(1, 100, (7, 7))
        plans = list(every_cycle(distances))
        problem, rules, best_under = with_random_rules(
            to.Tsp(distances=distances), plans, rng, seed % 2
        )
        found, best = to.solve(problem, method, iterations=iterations).objective, best_under(rules)
        if found is not None:
            assert found >= best
            optima += found == best
    assert optima >= least


@pytest.mark.parametrize("seed", range(3))
def test_greedy_always_takes_the_nearest_city(seed):
    distances, order = np.random.default_rng(seed).integers(1, 100, (9, 9)), [0]
    while unvisited := sorted(set(range(9)) - set(order)):
        order.append(min(unvisited, key=lambda city: distances[order[-1], city]))
    found = to.solve(to.Tsp(distances=distances), "greedy").solution
    assert found == {"order": [str(city + 1) for city in order]}


@pytest.mark.parametrize("seed", range(4))
def test_removing_arcs_keeps_the_optimum_even_from_a_poor_start(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    places = rng.random((14, 2)) * 100
    distances = (
        np.linalg.norm(places[:, None] - places, axis=2) + seed % 2 * rng.random((14, 14)) * 20
    )
    problem = to.Tsp(distances=distances.round() if seed % 4 < 2 else distances)
    from transitopt.heuristics.tsp import greedy, search

    monkeypatch.setattr(search, "solve", greedy.solve)
    best = to.solve(problem, "dp").objective
    for method in ("cpsat", "mip"):
        result = to.solve(problem, method)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("method", ["dp", "brute-force", "search", "aco", "auto", "mip"])
def test_a_predicate_that_forbids_the_optimum_gives_the_runner_up(method):
    distances = np.random.default_rng(1).integers(1, 100, (6, 6))
    problem = to.Tsp(distances=distances)
    best = to.solve(problem, "dp").solution
    result = to.solve(problem.with_constraint(lambda cycle: cycle != best), method, iterations=200)
    assert result.objective == sorted(length for length, _ in every_cycle(distances))[1]
    assert (result.status == "optimal") == (method not in ("search", "aco"))
