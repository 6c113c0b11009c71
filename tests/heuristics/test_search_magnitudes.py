"""The searches on huge, tiny and mixed figures, against the checker's verdict on every solution."""

from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
import pytest

import transitopt as to
from transitopt.instances.routes.listing import all_routes

from support import random_network

KINDS = ("closed roads", "huge times", "tiny times", "huge penalty", "tiny trips", "mixed trips")
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def distorted(times, kind, rng):
    if kind == "closed roads":
        closed = rng.random(times.shape) < 0.2
        return np.where((closed | closed.T) & np.isfinite(times), 1e12, times)
    return times * {"huge times": 1e9 / 7, "tiny times": 1e-10}.get(kind, 1)


def town(kind, rng, size):
    """A network and its transfer penalty."""
    network = random_network(rng, size)
    times = np.full((size, size), np.inf)
    for link in network.links:
        times[network.index[link.start], network.index[link.end]] = link.time * 1.1
    trips = network.demand * (1e-10 if kind == "tiny trips" else 1)
    if kind == "mixed trips":
        trips[0, -1] = 1e10
    penalty = {"huge penalty": 1e9, "tiny times": 5e-10}.get(kind, 5)
    return to.Network.from_arrays(distorted(times, kind, rng), trips), penalty


def every_route(problem):
    return problem.named(all_routes(problem, 1000, lambda: False))


def feasible(problem, solutions):
    verdicts = (to.check(problem, solution) for solution in solutions)
    return [verdict for verdict in verdicts if verdict.feasible]


def assert_reaches(result, best):
    """The method's own figure is the checker's, and both are the best."""
    assert result.objective == pytest.approx(best, rel=1e-13, abs=0)
    assert best is None or result.trace[-1].objective == pytest.approx(best, rel=1e-13, abs=0)


@each_kind
def test_the_route_search_finds_the_best_set(kind, rng):
    network, penalty = town(kind, rng, 5)
    problem = to.Routes(network=network, count=2, max_stops=4, transfer_penalty=penalty)
    plans = feasible(problem, ({"routes": r} for r in combinations(every_route(problem), 2)))
    for objective, figure in (("passenger", "att"), ("operator", "total_time")):
        result = to.solve(problem.replace(objective=objective), "search", iterations=600)
        assert_reaches(result, min((plan.metrics[figure] for plan in plans), default=None))
        swarm = to.solve(
            problem.replace(objective=objective), "cso", iterations=2, created=20, cats=9
        )
        assert (swarm.solution is not None) == bool(plans)


@each_kind
def test_the_frequency_search_finds_the_best_set(kind, rng):
    network, penalty = town(kind, rng, 5)
    problem = to.Frequencies(network=network, count=2, max_stops=4, transfer_penalty=penalty)
    sets = combinations_with_replacement(every_route(problem), 2)
    plans = feasible(problem, ({"routes": routes} for routes in sets))
    best = min(plans, key=lambda plan: (plan.metrics["unserved"], plan.objective))
    assert_reaches(to.solve(problem, "search"), best.objective)


@each_kind
def test_the_coverage_search_finds_the_best_lines(kind, rng):
    network, penalty = town(kind, rng, 6)
    routes = every_route(to.Routes(network=network, count=1, min_stops=3, max_stops=5))
    drawn = rng.permutation(len(routes))[:5]
    lines = [to.Line(f"L{n}", routes[n], int(rng.integers(1, 4)) * 1e9) for n in drawn]
    problem = to.Coverage(
        network=network, lines=lines, budget=4e9, transfer_penalty=penalty, target_factor=1
    )
    sets = (s for size in range(5) for s in combinations([line.id for line in lines], size))
    best = max(plan.objective for plan in feasible(problem, ({"lines": list(s)} for s in sets)))
    assert_reaches(to.solve(problem, "search"), best)


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("is_symmetric", [True, False])
def test_the_cycle_search_finds_the_shortest_cycle(kind, is_symmetric, rng):
    times = np.where(rng.random((7, 7)) < 0.1, np.inf, 1 + rng.integers(1, 99, (7, 7)) / 700)
    times = distorted(np.minimum(times, times.T) if is_symmetric else times, kind, rng)
    best = min(times[(0, *order), (*order, 0)].sum() for order in permutations(range(1, 7)))
    assert_reaches(to.solve(to.Tsp(distances=times), "search"), best)


@pytest.mark.parametrize("unit", [1e-11, 0.1, 1e9 / 7])
def test_max_time_is_met_exactly_and_not_by_more(unit):
    times = np.full((4, 4), np.inf)
    for stop, minutes in enumerate([1.1, 2.2, 3.3]):
        times[stop, stop + 1] = times[stop + 1, stop] = minutes * unit
    network = to.Network.from_arrays(times, 1 - np.eye(4))
    problem = to.Routes(network=network, count=1, max_time=6.6 * unit)
    assert to.solve(problem, "search", iterations=20).solution is not None
    assert not to.check(problem.replace(max_time=6.5 * unit), {"routes": [list("1234")]}).feasible


@pytest.mark.parametrize("method", ["search", "greedy", "bee", "dp"])
def test_fractions_that_sum_to_the_latest_time_keep_an_appointment(method, tmp_path):
    rides = "Red,A,B,142.5\nRed,B,C,131.1\nRed,C,D,80.1\nRed,D,E,66.3\n"
    (tmp_path / "lines.csv").write_text(f"line,from,to,time\n{rides}")
    (tmp_path / "tour.toml").write_text(
        'format = 1\nproblem = "tour"\n[tour]\nlines = "lines.csv"\nstart = "A"\nvisit = ["E"]\n'
        'depart = "08:00"\nappointments = [{ station = "E", latest = "08:07" }]\n'
    )
    assert to.solve(to.load(tmp_path / "tour.toml"), method).objective == pytest.approx(840)
