"""The search's journey tables, which take short cuts, against the checker."""

import networkx as nx
import numpy as np
import pytest

import transitopt as to
from transitopt.evaluation.kernels import kernel
from transitopt.evaluation.routes.rows import as_rows
from transitopt.heuristics.routes.journeys import all_journeys, journeys_of, table_for, with_route


@kernel
def averages(journeys, routes, times):
    """The average as a change is scored, and as it is when the whole table is kept."""
    all_journeys(journeys, routes, times)
    scored = with_route(journeys, times, routes[0], times, False)
    return scored, with_route(journeys, times, routes[0], times, True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_changing_only_at_forks_and_skipping_stops_without_trips_keeps_the_average(seed):
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9)).to_directed()
    for link in grid.edges:
        grid.edges[link]["travel_time"] = rng.uniform(0.1, 9)
    routes, served = [], [int(rng.integers(81))]
    for _ in range(8):  # quickest paths share corridors, and each starts on an earlier one
        start = int(rng.choice(served))
        end = (start + int(rng.integers(1, 81))) % 81
        routes.append(nx.shortest_path(grid, start, end, "travel_time"))
        served += routes[-1]
    trips = {(a, b): rng.uniform(1, 9) for a, b in rng.choice(served, (40, 2)).tolist() if a != b}
    problem = to.Routes(
        network=to.Network.from_graph(grid, trips),
        count=len(routes),
        serve="trips",
        transfer_penalty=float(rng.choice([0, 1, 5])),
    )
    plan, journeys = [list(map(str, route)) for route in routes], journeys_of(problem)
    found = averages(journeys, as_rows(problem.numbered(plan), 81), table_for(journeys))
    true = to.check(problem, plan).objective + problem.transfer_penalty  # for the first boarding
    assert found == pytest.approx((true, true), rel=1e-5)
