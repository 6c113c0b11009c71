"""Formulas and starts, on a corridor whose sets of routes are few."""

from itertools import combinations_with_replacement

import networkx as nx
import pytest

import transitopt as to

from support import every_route


@to.term
def stops(problem, route):
    return len(route)


def corridor(**settings):
    graph = nx.path_graph("abcd")
    nx.set_edge_attributes(graph, 10, "travel_time")
    network = to.Network.from_graph(graph, {("a", "b"): 60, ("a", "d"): 300, ("c", "b"): 100})
    return to.Frequencies(network=network, count=2, min_stops=2, max_stops=4, **settings)


CASES = {
    "a cap": lambda p: p.with_constraint(stops.max() <= 3),
    "a penalty that serving all must pay": lambda p: p.with_constraint(
        stops.sum() <= 4, penalty=1e6
    ),
    "a condition": lambda p: p.with_constraint('routes_at("a") <= 1', when="fleet() >= 1"),
    "an objective that wants more time": lambda p: p.with_objective("fleet() - objective()"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_enumeration_proves_the_best_set_by_the_checker(case):
    problem = CASES[case](corridor())
    sets = combinations_with_replacement(every_route(problem), 2)
    verdicts = [verdict for each in sets if (verdict := to.check(problem, each)).feasible]
    best = min((verdict.metrics["unserved"], verdict.objective) for verdict in verdicts)
    result = to.solve(problem, "enumerate", warm_start=False, confirm=True)
    assert (result.status, result.confirmation["agrees"]) == ("optimal", True)
    assert (result.metrics["unserved"], result.objective) == pytest.approx(best)


def test_fixed_routes_take_the_objective_and_the_constraints():
    fixed = corridor(routes=[list("abcd"), list("ab")])
    result = to.solve(fixed.with_objective(-stops.sum()), "enumerate", warm_start=False)
    assert (result.status, result.objective) == ("optimal", -6)
    capped = fixed.with_constraint(stops.max() <= 3, "short")
    assert to.solve(capped, "enumerate", warm_start=False).conflict == ["short"]


@pytest.mark.parametrize("method", ["search", "bco"])
def test_a_heuristic_begins_at_a_start_that_breaks_a_constraint(method):
    start, seen = [list("bc"), list("cd")], []  # in the standard form, which functions see
    problem = corridor().with_constraint(lambda s: bool(seen.append(s["routes"])), "never")
    to.solve(problem, method, start=start, iterations=1)
    assert seen[:2] == [start, start]  # by the checker, and then by the method
