"""Small random networks, against every set of routes. The audit draws more of them."""

import math
from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import transitopt as to
from transitopt.core.run import Run
from transitopt.models.routes import lagrangian
from transitopt.models.routes.paths import list_paths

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


@pytest.mark.parametrize("seed", range(100, 116))
def test_the_lagrangian_bound_lies_between_shortest_paths_and_the_optimum(seed, monkeypatch):
    problem = draw(np.random.default_rng(seed))
    best = min((att for _, att, _ in every_set(problem)), default=math.inf)
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_STEPS", 200)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_CELLS", [10**6, 300][seed % 2])
    result, network = to.solve(problem, "mip", warm_start=False), problem.network
    if result.status != "infeasible":
        assert (
            (network.road * network.demand).sum() / network.demand.sum() - 1e-9
            <= result.bound
            <= best + 1e-9
        )


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_still_holds_once_the_memory_grows(seed, monkeypatch):
    problem, memories, tune = draw(np.random.default_rng(seed)), [], lagrangian._tune
    best = min((att for _, att, _ in every_set(problem)), default=math.inf)

    def shortest_memory(problem, most):
        return list_paths(problem, problem.transfer_penalty, 2, most), problem.transfer_penalty

    def watched(problem, paths, run, **rest):
        memories.append(paths.memory)
        tune(problem, paths, run, **rest)

    monkeypatch.setattr(lagrangian, "_MOST_STEPS", 200)
    monkeypatch.setattr(lagrangian, "affordable_paths", shortest_memory)
    monkeypatch.setattr(lagrangian, "_tune", watched)
    if problem.obstacle() is None and problem.transfer_penalty:
        lagrangian.lagrangian_bound(problem, run := Run(problem, to.Limits(600), 0))
        assert memories == sorted({2, problem.most_stops})
        assert run.bound <= best + 1e-9
