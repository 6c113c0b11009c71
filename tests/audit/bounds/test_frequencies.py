"""The bounds of `frequencies`, for each number of unserved trips, against brute force."""

import math
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.models.frequencies.bound import bound_simply
from transitopt.models.frequencies.budgets import budgets_of
from transitopt.models.frequencies.model_bound import model_bound
from transitopt.models.frequencies.rides import model_routes
from transitopt.models.frequencies.toll_bound import toll_bound
from transitopt.models.solvers.choice import MipOptions

from audit.line_formulas import formula_on
from audit.sweeps import draws, seeds
from support import every_route, random_network, route_terms


def by_tolls(problem, run):
    toll_bound(problem, budgets_of(problem), run)


def linearly(problem, run, options=None):
    if routes := model_routes(problem, lambda: False):
        model_bound(problem, routes, run, options)


def by_branching(problem, run):
    linearly(problem, run, MipOptions())


@pytest.fixture(autouse=True)
def _few_steps(monkeypatch):
    monkeypatch.setattr("transitopt.models.frequencies.toll_bound._STEPS", 40)


def bound_of(way, problem, unserved):
    """The bound for the plans that leave at most so many trips unserved."""
    run = Run(problem, Limits(), seed=0, checker=lambda _: None)
    run.standing = unserved, 0
    way(problem, run)
    return -math.inf if run.bound is None else run.bound


def figures_of(plans):
    return [(plan.metrics["unserved"], float(plan.objective)) for plan in plans]


def assert_valid(problem, plans, ways, levels=2):
    """Try the fewest unserved trips of any plan, and the next. A plan is (unserved, objective)."""
    for unserved in sorted({left for left, _ in plans})[:levels]:
        best = min(objective for left, objective in plans if left <= unserved)
        for way in ways:
            assert bound_of(way, problem, unserved) <= best + 1e-13 * abs(best), way.__name__


@pytest.mark.parametrize("draw", draws("frequencies", 2), ids=str)
def test_no_bound_passes_a_plan_at_any_magnitude(draw):
    case = draw.case()
    problem, plans = case.problem, case.allowed()
    assert_valid(problem, figures_of(plans), [bound_simply, linearly])
    if plans and (fleet := case.best().metrics["fleet"]) <= 10**12:  # the tolls need a budget
        within = figures_of(plan for plan in plans if plan.metrics["fleet"] <= fleet)
        assert_valid(problem.replace(max_fleet=fleet), within, [bound_simply, by_tolls])


@pytest.mark.parametrize("draw", draws("frequencies", 1)[::2], ids=str)
def test_branching_passes_no_plan_at_any_magnitude(draw):
    case = draw.case()
    assert_valid(case.problem, figures_of(case.allowed()), [by_branching], levels=1)


@pytest.mark.parametrize("seed", seeds(9))
def test_no_bound_passes_a_plan_under_a_formula(seed):
    def routes_of(_problem, routes):
        return [min(tuple(route), tuple(route[::-1])) for route in routes]

    formula, _ = formula_on("frequencies", ["ordinary", "ties", "fleet_limit"], seed, routes_of)
    values = [(float(plan.rank), formula.value(plan)) for plan in formula.plans]
    plans = [(left, float(value)) for left, value in values if value is not None]
    assert_valid(formula.problem, plans, [bound_simply, by_tolls, linearly])


@cache
def on_a_budget(seed):
    """An instance whose fleet, and often its total time and one route, are those of a good plan."""
    rng = np.random.default_rng(seed)
    extras = [{}, {"layover": 7.5}, {"min_frequency": 3}, {"headways": [5, 12, 30]}]
    problem = to.Frequencies(
        network=random_network(rng, 5),
        count=2,
        min_stops=2,
        max_stops=4,
        seats=int(rng.choice([5, 20])),
        transfer_penalty=int(rng.choice([0, 5])),
        direct_tolerance=float(rng.choice([1.1, 3])),
        transfer_tolerance=float(rng.choice([1.1, 3])),
        **extras[seed % 4],
    )
    candidates = every_route(problem)
    sets = list(combinations_with_replacement(candidates, 2))
    scored = [(to.check(problem, routes).metrics, routes) for routes in sets]
    scored.sort(key=lambda each: (each[0]["unserved"], each[0]["total"]))
    metrics, routes = scored[rng.integers(min(10, len(scored)))]
    problem = problem.with_constraint(f"fleet() <= {metrics['fleet']}")
    if seed % 3:
        minutes = float(route_terms(problem, routes, routes[0])["total_time()"])
        problem = problem.with_constraint(f"total_time() <= {minutes}")
    if seed % 3 == 2:
        problem = problem.with_constraint(f"has_route({', '.join(routes[0])}) >= 1")
    within = (routes for own, routes in scored if own["fleet"] <= metrics["fleet"])
    verdicts = (to.check(problem, routes) for routes in within)
    return problem, [(v.metrics["unserved"], v.objective) for v in verdicts if v.feasible]


@pytest.mark.parametrize("seed", seeds(9))
def test_no_bound_passes_a_plan_on_a_budget(seed):
    assert_valid(*on_a_budget(seed), [bound_simply, by_tolls, linearly])


@pytest.mark.parametrize(("way", "share"), [(by_tolls, 0.15), (linearly, 0.4)])
def test_most_bounds_close_a_share_of_the_simple_bounds_gap(way, share):
    closed = []
    for problem, plans in map(on_a_budget, range(9)):
        unserved, best = min(plans)
        simple = bound_of(bound_simply, problem, unserved)
        closed.append((bound_of(way, problem, unserved) - simple) / (best - simple))
    assert np.median(closed) >= share, closed


@pytest.mark.parametrize("way", [by_tolls, linearly])
@pytest.mark.parametrize(
    "rules",
    [
        ["total_time() <= 20"],
        ["routes_on(1, 3) <= 0"],
        ["total_time() <= 20", "has_route(1, 2) >= 1"],
        ["fleet() <= 6"],
    ],
)
def test_a_rule_raises_the_bound(way, rules):
    """On a triangle of 10 minutes a side, a rule sends 100 trips the long way or makes all wait."""
    times = [[0, 10, 10], [10, 0, 10], [10, 10, 0]]
    network = to.Network.from_arrays(times, [[0, 100, 100], [0, 0, 100], [0, 0, 0]])
    free = ruled = to.Frequencies(
        network=network, count=2, min_stops=2, max_frequency=30, seats=1, max_fleet=100
    )
    for rule in rules:
        ruled = ruled.with_constraint(rule)
    assert bound_of(way, ruled, 0) > bound_of(way, free, 0) + 500
