"""The 1-tree bound, the subtour relaxation and its combs, against every cycle."""

import math
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.instances.metrics import CODES
from transitopt.models.tsp import one_trees, relaxation
from transitopt.models.tsp.all_pairs import MatrixPairs, PointPairs
from transitopt.models.tsp.cuts import comb_cut
from transitopt.models.tsp.rule_rows import rule_rows, step_rows

from audit.sweeps import draws, seeds


def new_run(problem):
    return Run(problem, Limits(), seed=0)


def cases_with_plans(usual_seeds):
    cases = (draw.case() for draw in draws("tsp", usual_seeds))
    return [case for case in cases if case.allowed() and case.problem.size > 2]


def steps_of(case, plan):
    return list(pairwise([*case.problem.order_of({"order": plan.solution}), 0]))


def by_trees(problem, pairs):
    bounds = [-math.inf]
    one_trees.one_tree_bound(pairs, step_rows(problem), None, new_run(problem), bounds.append)
    return max(bounds)


def by_programme(problem):
    return relaxation.relax(
        problem.legs.costs, new_run(problem), lambda _: None, step_rows(problem)
    )


@pytest.fixture(autouse=True)
def _short_ascents(monkeypatch):
    monkeypatch.setattr(one_trees, "_PASSES", one_trees._PASSES[:1])
    monkeypatch.setattr(relaxation, "_COMBS_FROM", 0)


def test_every_allowed_cycle_keeps_the_rows_of_the_rules():
    excluded = 0
    for case in cases_with_plans(2):
        size, allowed = case.problem.size, case.allowed()
        exact, relaxed = rule_rows(case.problem), step_rows(case.problem)
        for plan in case.plans if case.rules else []:
            steps = steps_of(case, plan)
            taken = np.bincount([a * size + b for a, b in steps], minlength=size * size)
            position = np.argsort([a for a, _ in steps])
            keeps = [
                (rows.steps @ taken + rows.positions @ position >= rows.least - 1e-14).all()
                for rows in (exact, relaxed)
            ]
            assert all(keeps) or plan not in allowed, case
            excluded += not keeps[1]
    assert excluded > 100


@pytest.mark.parametrize("method", ["trees", "programme"])
def test_no_allowed_cycle_is_shorter_than_the_bound(method):
    cases, tighter, raised, biting = cases_with_plans(2), 0, 0, 0
    for case in cases:
        costs, best = case.problem.legs.costs, case.best().objective
        if method == "trees":
            bound = by_trees(case.problem, MatrixPairs(costs))
        else:
            bound, reduced, _ = by_programme(case.problem)
            for plan in case.allowed():
                dearest = max(reduced[step] for step in steps_of(case, plan))
                assert bound + dearest <= plan.objective, case
        assert bound <= best, case
        tighter += bound > costs.min(axis=1).sum()
        if best > (free := min(plan.objective for plan in case.plans)):
            biting, raised = biting + 1, raised + (bound > free)
    assert tighter > 0.6 * len(cases)
    assert raised > 0.2 * biting


def random_points(rng, size, metric):
    """Cities in a few clusters, of which some coincide."""
    centres = rng.uniform(-80, 80, (4, 2))
    points = centres[rng.integers(0, 4, size)] + rng.uniform(-9, 9, (size, 2)) * rng.random()
    points[rng.integers(0, size, size // 6)] = points[1]
    scale = 1 if metric in ("GEO", "great-circle") else rng.choice([1e-3, 1, 1e9])
    return to.Tsp(coordinates=scale * points, metric=metric)


def with_random_steps(rng, problem):
    for _ in range(rng.integers(0, 4)):
        a, b = 1 + rng.choice(min(problem.size, 6), 2, replace=False)
        both = f"follows({a}, {b}) + follows({b}, {a}) <= 0"
        problem = problem.with_constraint(
            rng.choice([both, f"follows({a}, {b}) >= 1"]).item(), name=f"{rng.random()}"
        )
    return problem


@pytest.mark.parametrize("metric", CODES)
def test_a_completed_tree_is_least_over_all_pairs(metric):
    for seed in seeds(6):
        rng = np.random.default_rng(seed)
        problem = with_random_steps(rng, random_points(rng, rng.integers(10, 120), metric))
        costs, size, rows = problem.legs.costs, problem.size, step_rows(problem)
        usual = costs[np.isfinite(costs)].mean() * rng.choice([0.01, 0.3])
        degrees, rules = rng.normal(0, usual, size), rng.uniform(0, 3 * usual, len(rows.least))
        # With symmetric distances, each row takes an edge in the direction that suits it best.
        weights = rows.steps.toarray().reshape(-1, size, size)
        tolls = np.tensordot(rules, np.maximum(weights, weights.transpose(0, 2, 1)), 1)
        lengths = costs + degrees + degrees[:, None] - tolls
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (a, b, lengths[a, b]) for a in range(1, size) for b in range(1, a)
        )
        least = nx.minimum_spanning_tree(graph).size("weight") + np.sort(lengths[0])[:2].sum()
        least += rules @ rows.least - 2 * degrees.sum()
        for pairs in (PointPairs(problem.points, metric), MatrixPairs(costs)):
            trees, multipliers = one_trees.OneTrees(pairs, rows), np.append(degrees, rules)
            trees.add_arcs(np.array([1]), np.array([2]))
            assert trees.complete(multipliers, new_run(problem))
            assert trees.on_list(multipliers)[0] == pytest.approx(least, rel=1e-9, abs=1e-9 * usual)


@pytest.mark.parametrize("metric", CODES)
def test_the_bound_from_coordinates_is_close_and_below_the_shortest_cycle(metric):
    close = 0
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        problem = with_random_steps(rng, random_points(rng, 8, metric))
        if (best := to.solve(problem, "brute-force").objective) is not None:
            bound = by_trees(problem, PointPairs(problem.points, metric))
            assert bound <= best, seed
            close += bound >= 0.9 * best - 1e-6
    assert close >= len(seeds(4)) / 2


def test_every_cycle_keeps_whatever_passes_for_a_comb():
    rng, combs = np.random.default_rng(0), 0
    orders = np.array([(0, *rest) for rest in permutations(range(1, 7))])
    for _ in seeds(3000):
        teeth = np.zeros((rng.integers(2, 4), 7), bool)
        teeth[rng.permutation(7) % len(teeth), np.arange(7)] = True
        teeth[0, rng.integers(7)] |= rng.random() < 0.5
        if cut := comb_cut(rng.random(7) < 0.5, teeth):
            crossings = cut.sets[:, orders] != cut.sets[:, np.roll(orders, 1, axis=1)]
            assert crossings.sum(axis=(0, 2)).min() >= cut.crossings
            combs += 1
    assert combs > len(seeds(3000)) / 50


def test_a_single_tooth_of_all_the_cities_is_no_comb():
    """The cycle 0, 1, 2, 3 crosses the two borders twice, and such a comb would ask for four."""
    assert comb_cut(np.arange(4) < 2, np.ones((1, 4), bool)) is None


def three_paths(rng):
    """Three cheap paths between two triangles, on which the subtour relaxation falls short."""
    size = 12
    costs = rng.integers(150, 200, (size, size))
    paths = rng.permutation(size).reshape(3, -1)
    costs[paths[:, :-1], paths[:, 1:]] = rng.integers(0, 10, (3, 3))
    for triangle in (paths[:, 0], paths[:, -1]):
        costs[triangle, np.roll(triangle, 1)] = rng.integers(20, 40, 3)
    return np.minimum(costs, costs.T) + rng.integers(2) * rng.integers(0, 4, (size, size))


def test_combs_raise_the_bound_but_not_past_the_shortest_cycle(monkeypatch):
    raised = 0
    for seed in seeds(10):
        rng = np.random.default_rng(seed)
        problem = to.Tsp(distances=three_paths(rng))
        best = to.solve(problem, "dp")
        bound, reduced, _ = by_programme(problem)
        steps = pairwise([*problem.order_of(best.solution), 0])
        assert bound + max(reduced[step] for step in steps) <= best.objective, seed
        with monkeypatch.context() as patch:
            patch.setattr(relaxation, "_COMBS_FROM", math.inf)
            raised += bound > by_programme(problem).bound + 1
    assert raised >= 0.2 * len(seeds(10))
