"""The keys serve, allow_repeats and terminal_ends, on cases that are worked out by hand."""

import networkx as nx
import pytest

import transitopt as to

from support import CASES

METHODS = {
    "mip": {"warm_start": False},
    "search": {"iterations": 200},
    "cso": {"iterations": 5, "created": 1000, "cats": 10},
}


def fork(terminals="ABCDEF"):
    """A-B-C with trips between its ends, a spur from B to D, and the island E-F."""
    minutes = {"AB": 2, "BC": 3, "BD": 1, "EF": 1}
    graph = nx.Graph()
    graph.add_nodes_from((stop, {"terminal": stop in terminals}) for stop in "ABCDEF")
    graph.add_edges_from((*link, {"travel_time": time}) for link, time in minutes.items())
    return to.Network.from_graph(graph, demand={("A", "C"): 10})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("terminals", "keys", "total_time"),
    [
        ("ABCDEF", {"count": 1}, 5),  # A-B-C
        ("ABCDEF", {"count": 4}, 9),  # A-B, B-C, B-D and A-B-D, but never the island's link
        ("ABCDEF", {"count": 4, "allow_repeats": True}, 7),  # A-B, B-C, and B-D twice
        ("D", {"count": 2, "terminal_ends": 1}, 7),  # D-B-A and D-B-C
    ],
)
def test_every_method_finds_the_least_total_time(method, terminals, keys, total_time):
    problem = to.Routes(network=fork(terminals), serve="trips", objective="operator", **keys)
    result = to.solve(problem, method, **METHODS[method])
    # Cats draw stops by their trips, so they seldom come by the spur alone.
    assert total_time <= result.objective <= total_time + (method == "cso")
    assert (result.status == "optimal") == (method == "mip")


@pytest.mark.parametrize(
    ("routes", "keys", "fault"),
    [
        (["ABC"], {"serve": "all"}, "no route serves"),
        (["ABC", "CBA"], {"allow_repeats": False}, "is listed 2 times"),
        (["ABD", "ABC"], {"terminal_ends": 2}, "which is no terminal"),
        (["ABC", "EF"], {}, "not connected"),
        (["AB", "BC"], {}, "neither is a terminal"),
    ],
)
def test_the_checker_lets_each_key_lift_only_its_own_rule(routes, keys, fault):
    lifted = {"serve": "trips", "allow_repeats": True, "terminal_ends": 1}
    problem, plan = to.Routes(network=fork("AE"), count=len(routes), **lifted), [*map(list, routes)]
    assert to.check(problem, plan).feasible == bool(keys)
    assert fault in " ".join(to.check(problem.replace(**keys), plan).violations)


def test_an_island_without_trips_draws_the_advice_to_serve_trips():
    result = to.solve(to.Routes(network=fork(), count=3))
    assert result.status == "infeasible"
    assert 'serve = "trips"' in " ".join(result.notes)


@pytest.mark.shared
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*start and end at the same stop")
def test_anaheim_gets_a_plan_that_leaves_junctions_out():
    problem = to.load(CASES / "anaheim-routes.toml")
    result = to.solve(problem, "search", iterations=300)
    assert to.check(problem, result.solution).feasible
    assert not to.check(problem.replace(serve="all"), result.solution).feasible
