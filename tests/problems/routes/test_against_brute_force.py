"""Small random networks, against every set of routes. The audit draws more of them."""

from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import transitopt as to
from transitopt.models.routes.simple_bounds import simple_bound

from support import assert_exact, every_route, random_network, route_terms, with_random_rules


def draw(rng):
    network = random_network(rng, int(rng.integers(4, 7)))
    limits = {
        "count": int(rng.choice([1, 2, 2, 2, 3])),
        "min_stops": int(rng.integers(2, 4)),
        "max_time": float(rng.integers(12, 30)) if rng.random() < 0.3 else None,
        "transfer_penalty": float(rng.choice([0, 0.7, 5, 5])),
    }
    return to.Routes(
        network=network, max_stops=3 if limits["count"] == 3 else int(rng.integers(4, 7)), **limits
    )


def score(problem, routes):
    """By shortest paths in a graph with a node for each route at each stop. None if
    disconnected."""
    network, graph, penalty = problem.network, nx.DiGraph(), problem.transfer_penalty
    graph.add_nodes_from(network.index)
    for route in routes:
        for a, b in (*pairwise(route), *pairwise(route[::-1])):
            graph.add_edge((route, a), (route, b), weight=network.link_between[a, b].time)
            graph.add_edge(a, (route, a), weight=penalty)
            graph.add_edge((route, b), b, weight=0)
    if not nx.is_strongly_connected(graph):
        return None
    times = [
        [nx.dijkstra_path_length(graph, a, b) - penalty for b in network.index]
        for a in network.index
    ]
    return (network.demand * times).sum() / network.demand.sum()


def every_set(problem):
    candidates = every_route(problem)
    for routes in combinations(candidates, problem.count):
        serves_all = len({stop for route in routes for stop in route}) == len(problem.network.stops)
        if serves_all and (att := score(problem, routes)) is not None:
            yield routes, att, route_terms(problem, routes, candidates[-1])


@cache
def case(seed):
    """A problem with random rules, the rules, the optimum under some of them, and every plan."""
    rng = np.random.default_rng(seed)
    problem = draw(rng).replace(
        objective=["passenger", "operator", "passenger", "pareto"][seed % 4]
    )
    sets = list(every_set(problem))
    for routes, att, terms in sets[:: 1 + len(sets) // 5]:
        metrics = to.check(problem, routes).metrics
        assert (metrics["att"], metrics["total_time"]) == pytest.approx(
            (att, terms["total_time()"])
        )
        assert not to.check(problem, [*routes[1:], routes[0][::2] + routes[0][:1]]).feasible
    for_operator = problem.objective == "operator"
    plans = [(terms["total_time()"] if for_operator else att, terms) for _, att, terms in sets]
    return *with_random_rules(problem, plans, rng, seed % 3), plans


def test_the_cats_never_beat_brute_force_and_often_match_it():
    matched = 0
    for seed in range(24):
        problem, rules, best_under, _ = case(seed)
        found = to.solve(problem, "cso", created=30, cats=10, iterations=10).objective
        if found is not None:
            assert found >= best_under(rules) - 1e-9
            matched += found == pytest.approx(best_under(rules))
    assert matched >= 9  # of 24, of which some are infeasible


@pytest.mark.parametrize("seed", range(8))
def test_the_model_the_search_and_the_checker_agree_with_brute_force(seed):
    problem, rules, best_under, plans = case(seed)
    assert_exact(problem, best_under, rules, "mip", warm_start=False)
    assert_exact(problem, best_under, rules, "auto")
    best = best_under(rules)
    search = to.solve(problem, "search")
    assert search.objective == (best and pytest.approx(best))
    if problem.objective != "pareto":
        edited = to.solve(problem, model=to.build_model(problem))
        assert edited.objective == (best and pytest.approx(best))
    elif best is not None:
        allowed = {
            (round(t["total_time()"], 8), round(att, 8))
            for att, t in plans
            if all(h(t) for h in rules.values())
        }
        front = sorted(
            p for p in allowed if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in allowed)
        )
        for result in (to.solve(problem, "mip", warm_start=False), search):
            found = [(point.metrics["total_time"], point.objective) for point in result.front]
            assert np.array(found) == pytest.approx(np.array(front))


@pytest.mark.parametrize("seed", range(100, 112))
def test_without_the_model_the_bound_lies_between_the_simple_one_and_the_optimum(seed, monkeypatch):
    problem, rules, best_under, _ = case(seed)
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_STEPS", 100)
    monkeypatch.setattr(
        "transitopt.models.routes.lagrangian._MOST_CELLS", [10**6, 900][seed % 5 % 2]
    )
    if (best := best_under(rules)) is not None:
        bound = to.solve(problem, "mip", warm_start=False).bound
        assert simple_bound(problem) - 1e-9 <= bound <= best + 1e-9
