"""Small random networks, against the checker's score for every set of routes."""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest

import transitopt as to

from support import every_route, random_network, route_terms, with_random_rules

EXTRAS = [
    {},
    {},
    {"layover": 7.5, "demand_hours": 2},
    {"max_frequency": 5},
    {"headways": [7.5, 12, 30]},
]


def draw(rng):
    return to.Frequencies(
        network=random_network(rng, int(rng.integers(4, 6))),
        count=(count := int(rng.choice([1, 2, 2, 3]))),
        min_stops=3 if count == 3 else 2,
        max_stops=3 if count == 3 else int(rng.integers(3, 5)),
        objective=str(rng.choice(["passenger", "operator"])),
        max_fleet=int(rng.integers(2, 12)) if rng.random() < 0.5 else None,
        direct_tolerance=float(rng.choice([1.1, 2])),
        transfer_tolerance=float(rng.choice([1.1, 2])),
        seats=20,
        **EXTRAS[rng.integers(len(EXTRAS))],
    )


def ranking(problem, metrics):
    figures = metrics["total"], metrics["fleet"]
    return metrics["unserved"], *(figures if problem.objective == "passenger" else figures[::-1])


def rounded_ranking(problem, metrics):
    return tuple(round(figure, 7) for figure in ranking(problem, metrics))


@cache
def case(seed):
    """A problem with random rules, and the best ranking under them, if any set keeps them."""
    rng = np.random.default_rng(seed)
    problem, plans = draw(rng), []
    candidates = every_route(problem)
    for routes in combinations_with_replacement(candidates, problem.count):
        if (verdict := to.check(problem, routes)).feasible:
            terms = route_terms(problem, routes, candidates[0])
            terms["fleet()"] = verdict.metrics["fleet"]
            plans.append((rounded_ranking(problem, verdict.metrics), terms))
    problem, rules, best_under = with_random_rules(problem, plans, rng, seed % 3)
    return problem, best_under(rules)


@pytest.mark.parametrize(("method", "iterations", "least"), [("search", 2000, 23), ("bco", 5, 15)])
def test_heuristics_never_beat_brute_force_and_often_match_it(
    method, iterations, least, monkeypatch
):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)
    matched = 0
    for problem, best in map(case, range(30)):
        found = to.solve(problem, method, iterations=iterations)
        if found.solution:
            assert rounded_ranking(problem, found.metrics) >= best
            matched += rounded_ranking(problem, found.metrics) == best
    assert matched >= least


@pytest.mark.parametrize("seed", range(10))
def test_enumeration_and_its_bound_agree_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)
    problem, best = case(seed)
    for options in ({}, {"warm_start": False, "confirm": seed % 2 == 0}):
        exact = to.solve(problem, "enumerate", **options)
        assert exact.status == ("infeasible" if best is None else "optimal")
        assert best is None or ranking(problem, exact.metrics) == pytest.approx(best)
        assert not options.get("confirm") or exact.confirmation["agrees"]
    if best is not None:
        assert not to.check(problem, exact.solution["routes"][1:]).feasible
        monkeypatch.setattr("transitopt.models.frequencies.enumeration.MOST_SETS", 0)
        assert best[0] or to.solve(problem, "enumerate", warm_start=False).bound <= best[1] + 1e-6
