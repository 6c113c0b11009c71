"""Route sets that need most of the routes that are possible, or more."""

import numpy as np
import pytest

import transitopt as to


def street(**settings):
    """Six stops in a row, which allow 15 routes."""
    times = np.where(abs(np.arange(6)[:, None] - np.arange(6)) == 1, 5, np.inf)
    return to.Routes(network=to.Network.from_arrays(times, 1 - np.eye(6)), **settings)


@pytest.mark.parametrize("method", ["search", "cso"])
@pytest.mark.parametrize("objective", ["passenger", "operator", "pareto"])
@pytest.mark.parametrize("count", [13, 15])
def test_heuristics_find_sets_of_nearly_all_routes(method, objective, count):
    options = (
        {"iterations": 100} if method == "search" else {"iterations": 2, "created": 5, "cats": 5}
    )
    result = to.solve(street(count=count, objective=objective), method, **options)
    assert len(set(map(tuple, result.solution["routes"]))) == count


def test_the_operator_gets_the_shortest_different_routes():
    problem = street(count=10, objective="operator").with_constraint(
        "has_route(1, 2, 3, 4, 5) >= 1"
    )
    assert to.solve(problem, "search", iterations=500).objective == 5 * 5 + 4 * 10 + 20


def test_many_routes_on_a_small_network_do_not_repeat():
    problem = to.load("mandl-routes", {"routes.count": 20, "routes.objective": "operator"})
    assert to.solve(problem, "search", iterations=2000).objective == 88


def test_more_routes_than_are_possible_are_infeasible():
    result = to.solve(street(count=16), "search")
    assert result.status == "infeasible"
    assert "allow 15 routes" in result.notes[0]
