"""The bounds for route design without the model, against every set of routes."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import transitopt as to
from transitopt.core.run import Run
from transitopt.models.routes import lagrangian
from transitopt.models.routes.enumeration import enumerate_sets, few_routes
from transitopt.models.routes.paths import list_paths
from transitopt.models.routes.relaxation import Multipliers, Relaxation
from transitopt.models.routes.roads import roads_of
from transitopt.models.routes.simple_bounds import simple_bound

from audit.arithmetic import Redraw, typed
from audit.cases import Case
from audit.problems import routes
from audit.problems.roads import has_route, random_roads
from audit.problems.routes import KEY_KINDS
from audit.rules import Rule, random_rule
from audit.sweeps import draws, seeds


@pytest.fixture(autouse=True)
def _few_steps(monkeypatch):
    monkeypatch.setattr(lagrangian, "_MOST_STEPS", 100)


def bounded(problem):
    run = Run(problem, to.Limits(), seed=0)
    lagrangian.lagrangian_bound(problem, run, whole_network=True)
    return run


def assert_holds(case, run):
    if (best := case.best()) is not None:
        assert not run.infeasible, case
        assert run.bound is None or run.bound <= best.objective, case


def larger_case(seed, objective, kind="ordinary"):
    """Six or seven stops, so that routes are longer than a short memory. It has no rules."""
    rng = random.Random(f"{objective} {seed}")
    while True:
        roads = random_roads(rng, "ordinary", rng.randint(6, 7))
        if seed % 4 == 3:  # some links take no time
            free = [link for link in roads.times if link[0] < link[1] and rng.random() < 0.3]
            roads.times.update({way: Fraction(0) for link in free for way in (link, link[::-1])})
        keys, roads = routes.with_keys(rng, kind, roads)
        limits = {"min_stops": rng.randint(2, 4), "max_stops": rng.randint(4, 6)}
        limits["max_time"] = rng.choice([None, None, rng.randint(12, 25)])
        candidates = roads.routes(**limits, terminal_ends=keys.get("terminal_ends", 2))
        settings = limits | keys | {"count": rng.randint(2, 3), "objective": objective}
        try:
            sets = routes.sets_of(candidates, settings, 600)
        except Redraw:
            continue
        settings["transfer_penalty"] = rng.choice([2, 5, 12])
        plans = [*filter(None, (routes._plan(roads, each, candidates, settings) for each in sets))]
        if len(plans) > 5:
            problem = to.Routes(network=roads.network(), **typed(settings))
            return Case(problem, plans, None, typed(vars(roads) | settings), whole=True), rng


def with_a_biting_rule(case, rng, kind):
    """Add a rule that some set keeps and the best does not, if a few draws find one."""
    for _ in range(50):
        plan = rng.choice(case.plans)
        try:
            if kind == "time":
                sense = ">=" if case.problem.objective == "operator" else "<="
                rule = Rule({"total_time()": Fraction(1)}, sense, plan.terms["total_time()"])
            elif kind == "barred":
                term = rng.choice(["routes_on(2, 1)", "routes_between(1, 4)", "routes_ending(3)"])
                rule = Rule({term: Fraction(1)}, "<=", Fraction(0))
            elif kind == "fixed":
                rule = Rule({has_route(rng.choice(plan.solution)): Fraction(1)}, "==", Fraction(1))
            else:
                rule = random_rule(rng, case)
        except Redraw:
            continue
        bites = set(rule.weights) <= set(plan.terms) and not rule.holds(case.best().terms)
        if bites and (ruled := case.with_rule(rule)).best() is not None:
            return ruled
    return case


@pytest.mark.parametrize("draw", draws("routes", 2), ids=str)
def test_the_bound_holds_at_every_magnitude(draw):
    case = draw.case()
    if case.problem.obstacle() is None:
        assert_holds(case, bounded(case.problem))


@pytest.mark.parametrize("objective", ["passenger", "operator"])
def test_the_bound_beats_the_simple_one_and_rises_with_rules(objective, monkeypatch):
    """Of the rules that make the optimum worse, each kind must often raise the bound too."""
    monkeypatch.setattr(lagrangian, "_MOST_STEPS", 250)
    tighter, raised = [], {"time": [], "fixed": [], "barred": []}
    for seed in seeds(6):
        free, rng = larger_case(seed, objective)
        assert_holds(free, unruled := bounded(free.problem))
        if free.best().objective > (simple := simple_bound(free.problem)) + 1e-6:
            tighter.append(unruled.bound > simple + 1e-6)
        for kind, rises in raised.items():
            case = with_a_biting_rule(free, rng, kind)
            assert_holds(case, run := bounded(case.problem))
            if (price := case.best().objective - free.best().objective) > 0:
                rises.append(run.bound > unruled.bound + price / 10)
    assert np.mean(tighter) >= 0.7
    assert np.mean(raised["fixed"]) >= 0.7
    # On so few stops, less time mostly costs the detours of those who change, which go unseen.
    assert np.mean(raised["time"]) >= (0.7 if objective == "operator" else 0.15)
    assert np.mean(raised["barred"]) >= 0.4


@pytest.mark.parametrize("keys", KEY_KINDS)
@pytest.mark.parametrize("seed", seeds(6))
def test_the_bounds_hold_under_the_keys(seed, keys):
    case, rng = larger_case(seed, "passenger" if seed % 2 else "operator", keys)
    assert simple_bound(case.problem) <= case.best().objective * (1 + 1e-13), case
    assert_holds(case, bounded(case.problem))
    case = with_a_biting_rule(case, rng, rng.choice(["time", "fixed", "barred", "any"]))
    assert_holds(case, bounded(case.problem))


@pytest.mark.parametrize("seed", seeds(28))
def test_the_bound_holds_for_any_multipliers_memory_and_allowance(seed):
    keys = "ordinary" if seed % 28 < 16 else KEY_KINDS[seed % len(KEY_KINDS)]
    case, rng = larger_case(seed, "passenger" if seed % 3 else "operator", keys)
    for kind in rng.sample(["time", "fixed", "barred", "any"], rng.randint(0, 3)):
        case = with_a_biting_rule(case, rng, kind)
    problem, numbers = case.problem, np.random.default_rng(seed)
    roads, allowance = roads_of(problem), rng.choice([1, 1, 0.4]) * problem.transfer_penalty
    paths = list_paths(roads, allowance, rng.randint(2, 4), math.inf, to.Limits())
    relaxation = Relaxation(problem, roads, allowance, whole_network=True)
    # Random multipliers give weak bounds, so they climb: a fault shows only near the top.
    multipliers, highest = relaxation.start(), -math.inf
    for _ in range(150):
        moves = (numbers.normal(size=len(own)) * rng.choice([0, 0.1, 1]) for own in multipliers)
        tried = Multipliers._make(np.abs(a + b) for a, b in zip(multipliers, moves, strict=True))
        if (bound := relaxation.bound(paths, tried, to.Limits())) > highest:
            multipliers, highest = tried, bound
    assert highest <= case.best().objective, case


@pytest.mark.parametrize("seed", seeds(4))
def test_the_bound_holds_when_it_is_tuned_on_few_paths_and_the_memory_grows(seed, monkeypatch):
    case, rng = larger_case(seed, "passenger")
    case = with_a_biting_rule(case, rng, "any") if seed % 2 else case

    def shortest_memory(roads, penalty, cells, limits):
        return list_paths(roads, penalty, 2, cells, limits)

    monkeypatch.setattr(lagrangian, "affordable_paths", shortest_memory)
    monkeypatch.setattr(lagrangian, "_FEW_PATHS", 15)
    run = Run(case.problem, to.Limits(600), seed=0)
    lagrangian.lagrangian_bound(case.problem, run, whole_network=True)
    assert_holds(case, run)


def enumerated(case):
    run = Run(case.problem, to.Limits(), seed=0)
    if (every := few_routes(case.problem, run)) is not None:
        enumerate_sets(case.problem, every, run)
        if (best := case.best()) is None:
            assert run.infeasible, case
        else:
            assert run.proven, case
            assert to.check(case.problem, run.solution).feasible, case
            assert run.objective == pytest.approx(float(best.objective), rel=1e-12), case
    return every is not None


def test_the_enumeration_finds_and_proves_the_optimum():
    small = [draw.case() for draw in draws("routes", 8)]
    assert sum(map(enumerated, small)) >= len(small) / 10
    assert all(enumerated(larger_case(seed, "passenger")[0]) for seed in seeds(12))
    for keys in KEY_KINDS:
        assert all(enumerated(larger_case(seed, "passenger", keys)[0]) for seed in seeds(6))
