"""Enumeration fixes the routes that rules keep. It must still find what brute force finds."""

import random
from collections import Counter

import pytest

import transitopt as to

from audit.contract import beats
from audit.problems.roads import has_route, one_way
from audit.sweeps import Draw, seeds


def routes_in(plan):
    listed = plan.solution["routes"] if isinstance(plan.solution, dict) else plan.solution
    return Counter(map(one_way, listed))


@pytest.mark.parametrize("seed", seeds(15))
@pytest.mark.parametrize("problem", ["frequencies", "headways"])
def test_the_best_plan_with_some_routes_kept_is_proven(problem, seed, monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)
    case, rng = Draw(problem, "ordinary", 4 * seed).case(), random.Random(seed)
    routes = list(routes_in(rng.choice(case.plans)).elements())
    kept, ruled = Counter(rng.sample(routes, rng.randint(1, len(routes)))), case.problem
    for route, copies in kept.items():
        ruled = ruled.with_constraint(f"{has_route(route)} >= {copies}")
    best = min((plan for plan in case.plans if kept <= routes_in(plan)), key=case.rank)
    for warm_start in (False, True):
        result = to.solve(ruled, "enumerate", warm_start=warm_start)
        found = case.score(result.solution)
        assert result.status == "optimal"
        assert kept <= routes_in(found)
        assert not beats(case, best, found)
