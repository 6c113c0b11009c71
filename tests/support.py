"""Helpers that all tests share."""

import json
import subprocess
import sys
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import transitopt as to
from transitopt.cli.main import app

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
CASES = SHARED / "cases"
COMMAND = [sys.executable, "-m", "transitopt"]


PROBLEMS = ("coverage", "capacity", "tsp", "tour", "routes", "frequencies")
# Lines for the sample town of `init routes` and `init frequencies`.
TODAY = """\
line,stops,headway
Red,hill-college-hospital-estate-market-centre,10
Blue,mill-park-harbour,20
Green,hill-station-centre-park-mill,15
"""


def cli(*words, code=0):
    """Run the command in this process, and insist on its exit code."""
    outcome = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def cli_json(*words, code=0):
    return json.loads(cli(*words, "--json", code=code).stdout)


def refusal(*words):
    """The message for bad input."""
    message = cli(*words, code=2).stderr
    assert sum(line.startswith("Error:") for line in message.splitlines()) == 1
    return message


def process(*words, **settings):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, **settings)


def edit(path, old, new):
    path = Path(path)
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def random_rule(rng, values):
    """A rule over some of the terms in `values`, and a function that says whether it holds.

    The limit lies at or near the rule's value for `values`, so that it often bites.
    """
    names = rng.choice(sorted(values), size=min(len(values), rng.integers(1, 4)), replace=False)
    weights = {str(name): float(rng.choice([-2, -1, -0.5, 1, 1, 3])) for name in names}
    sense = rng.choice(["<=", ">=", "=="])

    def total(terms):
        return sum(weight * terms[name] for name, weight in weights.items())

    limit = total(values) + float(rng.choice([0, 0, 0, 0, 1, -1]))
    text = " + ".join(f"{weight} * {name}" for name, weight in weights.items())

    def holds(terms):
        over = total(terms) - limit
        return {"<=": over <= 1e-7, ">=": over >= -1e-7, "==": abs(over) <= 1e-7}[sense]

    return f"{text} {sense} {limit!r}", holds


def assert_exact(problem, best_under, rules, method, **options):
    """Hold an exact method to brute force's optimum, or to a minimal conflict."""
    result, best = to.solve(problem, method, **options), best_under(rules)
    if best is not None:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best)), method
        return
    assert result.status == "infeasible", method
    assert best_under(result.conflict) is None
    assert all(best_under(set(result.conflict) - {name}) is not None for name in result.conflict)


def with_random_rules(problem, plans, rng, count):
    """Add rules to a problem that is minimised. `plans` holds (objective, terms) for all its
    solutions. Also return the rules, and a function for the optimum under some of them."""
    rules = dict(
        random_rule(rng, plans[rng.integers(len(plans))][1]) for _ in range(count * bool(plans))
    )
    for text in rules:
        problem = problem.with_constraint(text)

    def best_under(texts):
        return min((v for v, terms in plans if all(rules[t](terms) for t in texts)), default=None)

    return problem, rules, best_under


def write_feed(folder, **tables):
    """A GTFS folder from each table's text, with one route and a daily service unless given."""
    week = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    usual = {
        "routes": "route_id,route_short_name\nr,R\ns,S\n",
        "calendar": f"service_id,{week},start_date,end_date\nall,1,1,1,1,1,1,1,20260101,20261231\n",
    }
    Path(folder).mkdir(exist_ok=True)
    for name, text in (usual | tables).items():
        if text is not None:
            Path(folder, f"{name}.txt").write_text(text)
    return folder


def random_network(rng, size):
    """A connected network. Times may be fractional or uneven, and some stops are no terminals."""
    times = np.full((size, size), np.inf)
    extra = [rng.choice(size, 2, replace=False) for _ in range(rng.integers(1, 4))]
    uneven, parts = rng.random() < 0.4, rng.choice([1, 1, 7])
    for a, b in [
        *((stop, rng.integers(max(0, stop - 2), stop)) for stop in range(1, size)),
        *extra,
    ]:
        times[a, b] = rng.integers(1, 9 * parts) / parts
        times[b, a] = times[a, b] + uneven * rng.integers(3)
    demand = (
        rng.integers(0, 90, (size, size)) * (rng.random((size, size)) < 0.7) * (1 - np.eye(size))
    )
    demand[0, -1] += 1
    terminals = [stop for stop in range(1, size + 1) if rng.random() < 0.9]
    return to.Network.from_arrays(times, demand, terminals=terminals)


def minutes_along(network, stops):
    return sum(network.link_between[link].time for link in pairwise(stops))


def every_route(problem):
    network = problem.network
    ends = {stop.id for stop in network.stops if stop.terminal}
    return [
        route
        for stops in range(problem.min_stops, problem.max_stops + 1)
        for route in permutations(network.index, stops)
        if route[0] < route[-1]
        and {route[0], route[-1]} <= ends
        and all(link in network.link_between for link in pairwise(route))
        and max(minutes_along(network, way) for way in (route, route[::-1]))
        <= (problem.max_time or 1e9) + 1e-9
    ]


def route_terms(problem, routes, named):
    ways = [way for route in routes for way in (route, route[::-1])]
    return {
        "routes_at(2)": sum("2" in route for route in routes),
        "routes_on(2, 1)": sum(("1", "2") in pairwise(way) for way in ways),
        "routes_between(1, 4)": sum({"1", "4"} <= set(route) for route in routes),
        "routes_ending(3)": sum(way[0] == "3" for way in ways),
        f"has_route({', '.join(named[::-1])})": ways.count(named),
        "total_time()": sum(minutes_along(problem.network, way) for way in ways) / 2,
    }
