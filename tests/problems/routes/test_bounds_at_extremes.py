"""The bounds without the model, on data at the edge of what an instance may hold."""

import math
import random
import tracemalloc
from itertools import combinations, pairwise

import numpy as np
import pytest

import transitopt as to
from transitopt.core.run import Run
from transitopt.instances.network import Link, Network, Stop, both_ways
from transitopt.instances.routes.listing import all_routes, unextendable
from transitopt.models.routes import lagrangian
from transitopt.models.routes.paths import list_paths
from transitopt.models.routes.relaxation import Relaxation
from transitopt.models.routes.roads import roads_of
from transitopt.models.routes.rule_rows import Tallies, rows_of


def line(size, *, minutes=1.0, more_links=(), passed=()):
    """Stops in a row, with a trip between each two. All are terminals but those `passed`."""
    stops = tuple(Stop(str(stop), terminal=stop not in passed) for stop in range(size))
    links = both_ways([Link(a.id, b.id, minutes) for a, b in pairwise(stops)])
    return Network(stops, (*links, *more_links), 1 - np.eye(size))


def assert_bounded_closely(problem, monkeypatch):
    """The problem's only set is the whole line of three stops."""
    monkeypatch.setattr(lagrangian, "_MOST_STEPS", 10)
    run = Run(problem, to.Limits(), seed=0)
    lagrangian.lagrangian_bound(problem, run, whole_network=True)
    optimum = to.check(problem, {"routes": [["0", "1", "2"]]}).objective
    assert not run.infeasible
    assert 0.99 * optimum < run.bound <= optimum


@pytest.mark.parametrize("objective", ["passenger", "operator"])
def test_a_limit_far_beyond_its_weights_does_not_seem_infeasible(objective, monkeypatch):
    problem = to.Routes(network=line(3), count=1, objective=objective)
    assert_bounded_closely(problem.with_constraint("1e-200 * total_time() <= 1"), monkeypatch)
    brief = problem.replace(network=line(3, minutes=1e-200), max_time=60)
    assert_bounded_closely(brief, monkeypatch)


def test_undefined_multipliers_prove_nothing():
    problem = to.Routes(network=line(3), count=1)
    roads, limits = roads_of(problem), to.Limits()
    relaxation = Relaxation(problem, roads, 5, whole_network=True)
    start = relaxation.start()
    undefined = start._replace(rows=start.rows + math.nan)
    assert relaxation.bound(list_paths(roads, 5, 2, 1e6, limits), undefined, limits) == -math.inf


def test_a_link_from_a_stop_to_itself_is_of_no_use(monkeypatch):
    network = line(3, more_links=[Link("1", "1", 1)])
    assert_bounded_closely(to.Routes(network=network, count=1), monkeypatch)


def test_a_rule_over_groups_takes_little_memory_for_each_term():
    groups = {"a": range(40), "b": range(50, 90)}
    problem = to.Routes(network=line(400), count=2).with_groups(groups)
    problem = problem.with_constraint('routes_between("a", "b") >= 1')
    roads = roads_of(problem)
    tallies = Tallies(problem, roads)
    tracemalloc.start()
    try:
        rows_of(problem, roads, tallies, every_stop=True)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1000 * 40 * 40


@pytest.mark.parametrize("seed", range(20))
def test_unextendable_routes_are_those_that_no_other_holds(seed):
    rng = random.Random(seed)
    chords = rng.sample([(a, b) for a, b in combinations(range(7), 2) if b > a + 1], 2)
    more_links = both_ways([Link(str(a), str(b), 2) for a, b in chords])
    network = line(7, more_links=more_links, passed=rng.sample(range(7), seed % 4))
    problem = to.Routes(network=network, count=1, min_stops=2 + seed % 3, max_time=4 + seed % 5)
    routes = all_routes(problem, 1000, lambda: False)
    texts = {route: "".join(map(str, route)) for route in routes}
    assert unextendable(routes) == [
        route
        for route, text in texts.items()
        if sum(text in other or text[::-1] in other for other in texts.values()) == 1
    ]
