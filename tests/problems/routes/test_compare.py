"""What `compare` says is held to journeys worked out with networkx, and to brute force."""

import math
from itertools import combinations, pairwise, permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import transitopt as to

from support import TODAY, cli, cli_json, every_route, random_network, refusal


@pytest.fixture
def town(folder):
    cli("init", "routes")
    Path("today.csv").write_text(TODAY)
    return "routes.toml"


def minutes_by_pair(problem, routes):
    graph, penalty = nx.DiGraph(), problem.transfer_penalty
    for line, route in enumerate(routes):
        for stop in route:
            graph.add_edge(stop, (line, stop), weight=penalty)
            graph.add_edge((line, stop), stop, weight=0)
        for a, b in [*pairwise(route), *pairwise(route[::-1])]:
            graph.add_edge((line, a), (line, b), weight=problem.network.link_between[a, b].time)
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    pairs = permutations(problem.network.index, 2)
    return {(a, b): lengths.get(a, {}).get(b, math.inf) - penalty for a, b in pairs}


def expected_gain(problem, before, after, origins):
    index, demand = problem.network.index, problem.network.demand
    old, new = (minutes_by_pair(problem, routes) for routes in (before, after))
    trips = {(a, b): demand[index[a], index[b]] for a, b in old if a in origins}
    both = [pair for pair in trips if old[pair] + new[pair] < math.inf]
    return pytest.approx(
        {
            "trips": sum(trips.values()),
            "total_minutes_saved": sum(trips[pair] * (old[pair] - new[pair]) for pair in both),
            "trips_gaining": sum(n for pair, n in trips.items() if new[pair] < old[pair] - 1e-7),
            "trips_losing": sum(n for pair, n in trips.items() if old[pair] < new[pair] - 1e-7),
        },
        abs=1e-6,
    )


def gain_in(record):
    return {k: record[k] for k in ("trips", "total_minutes_saved", "trips_gaining", "trips_losing")}


@pytest.mark.parametrize("seed", range(4))
def test_gains_and_the_most_that_could_be_saved_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    problem = to.Routes(network=random_network(rng, 5), count=2, max_stops=4)
    problem = problem.with_groups({"west": ["1", "2"]})
    checks = [to.check(problem, list(pair)) for pair in combinations(every_route(problem), 2)]
    feasible = [each for each in checks if each.feasible]
    today = feasible[rng.integers(len(feasible))]
    cost = today.metrics["total_time"] + 1e-9
    best = min(each.objective for each in feasible if each.metrics["total_time"] <= cost)

    data = to.compare(problem, today.solution, method="exact").to_dict()

    assert data["proven"]
    assert data["after"]["objective"] == pytest.approx(best)
    assert data["after"]["metrics"]["total_time"] <= cost
    assert data["most_minutes_saved"] == pytest.approx(today.objective - best)
    plans = today.solution["routes"], data["solution"]["routes"]
    assert gain_in(data) == expected_gain(problem, *plans, problem.network.index)
    assert gain_in(data["groups"][0]) == expected_gain(problem, *plans, ["1", "2"])
    for record in data["stops"]:
        assert gain_in(record) == expected_gain(problem, *plans, [record["stop"]])


def test_it_leads_with_a_sentence_for_a_board(town):
    said = cli("compare", town, "today.csv", "--method", "exact").stdout
    assert " ".join(said.split()).startswith(
        "With 3.2% less route time than today, the plan saves 2.8 minutes on the average trip of "
        "13.8: 46% of trips gain and 10% lose, and it is proven that no plan"
    )


def test_a_plan_that_is_not_the_best_is_not_called_proven(town):
    data = cli_json("compare", town, "today.csv", "today.csv", "--method", "exact")
    assert data["before"]["objective"] == data["after"]["objective"]
    assert data["before"]["metrics"] == data["after"]["metrics"]
    assert (data["proven"], data["minutes_saved"]) == (False, 0)
    assert "could save more than 2.8 minutes" in data["headline"]
    assert {line["change"] for line in data["lines"]} == {"kept"}


TRIANGLE = to.Network.from_arrays(4 - 4 * np.eye(3), 1 - np.eye(3))


def test_a_proof_for_the_operator_does_not_pass_for_one_about_passengers():
    problem = to.Routes(network=TRIANGLE, count=2, objective="operator")
    headline = to.compare(problem, [["1", "2", "3"], ["1", "3"]], method="exact").headline
    assert "adds 3.0 minutes" in headline
    assert "it is proven that no plan with up to today's route time could go below" in headline
    assert "route time of 8" in headline


@pytest.mark.parametrize(
    ("keys", "scope"),
    [
        ({}, "at both ends, all different, joining every stop in one network."),
        (
            {"serve": "trips", "allow_repeats": True, "terminal_ends": 1},
            "at one end or both, joining every stop with trips in one network.",
        ),
    ],
)
def test_it_says_which_plans_the_bound_covers(keys, scope):
    trips = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
    network = to.Network.from_arrays(4 - 4 * np.eye(3), trips, terminals=["1", "2"])
    problem = to.Routes(network=network, count=2, **keys)
    assert scope in str(to.compare(problem, [["1", "3", "2"], ["1", "2"]], method="exact"))


def test_a_search_alone_claims_no_limit_that_it_has_not_proven(town):
    comparison = to.compare(to.load(town), "today.csv", method="search", evaluations=2000)
    assert comparison.search.evaluations <= 2000
    assert comparison.after.objective < comparison.before.objective
    assert "it is not known how much better" in comparison.headline


def test_trips_that_lose_their_journey_count_as_losing_and_are_left_out_of_the_minutes(town):
    Path("plan.csv").write_text(TODAY.replace("mill-park-harbour", "mill-station"))
    data = cli_json("compare", town, "today.csv", "plan.csv", "--method", "exact", code=1)
    problem = to.load(town)
    plans = (data[side]["solution"]["routes"] for side in ("before", "after"))
    assert gain_in(data) == expected_gain(problem, *plans, problem.network.index)
    assert data["trips_no_longer_served"] == 2 * 570  # the harbour's row of the demand
    assert (data["proven"], data["most_minutes_saved"]) == (False, None)


def test_the_instance_may_name_today_and_its_kept_lines_stay(town):
    problem = to.load(town, {"routes.today": "today.csv", "routes.keep": ["Blue"]})
    lines = to.compare(problem, method="exact").to_dict()["lines"]
    assert {line["line"]: line["change"] for line in lines}["Blue"] == "kept"


def test_bad_input_is_refused(town):
    assert "no lines of today" in refusal("compare", town)
    assert "for routes and frequencies" in refusal("compare", "mandl-coverage", "today.csv")
    Path("plan.csv").write_text("line,stops\nRed,mill-estate\n")
    assert 'plan.csv: line "Red"' in refusal("compare", town, "today.csv", "plan.csv")


def test_it_exits_3_where_no_plan_is_as_cheap_as_today(town):
    Path("short.txt").write_text("centre-station\n")
    outcome = cli("compare", town, "short.txt", "--method", "exact", code=3)
    assert "no plan is possible at no more than today's cost" in " ".join(outcome.stderr.split())


def test_a_plan_that_today_beats_is_the_best_only_within_the_limits():
    roads = nx.path_graph("abc")
    nx.set_edge_attributes(roads, 10, "travel_time")
    network = to.Network.from_graph(roads, {("a", "c"): 1})
    problem = to.Routes(network=network, count=2, max_stops=3)  # two lines force a change at b
    comparison = to.compare(problem, [list("abc")], method="exact")
    assert "adds 5.0 minutes" in comparison.headline
    assert "today's route time, within the instance's limits, does better" in comparison.headline
    assert "For plans of 1 line, set count = 1." in str(comparison)
