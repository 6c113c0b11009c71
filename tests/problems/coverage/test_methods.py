import itertools
import shutil

import highspy
import networkx as nx
import pytest

import transitopt as to

from support import cli, cli_json, refusal


def corridor(**settings):
    """Stops a, b and c in a row, with lines X on the first link and Y on the second."""
    graph = nx.Graph()
    graph.add_edge("a", "b", travel_time=10, length=2)
    graph.add_edge("b", "c", travel_time=20, length=6)
    network = to.Network.from_graph(graph, {("a", "b"): 1, ("a", "c"): 10, ("c", "b"): 100})
    lines = [to.Line("X", ["a", "b"], 0.1), to.Line("Y", ["b", "c"], 0.2)]
    return to.Coverage(**{"network": network, "lines": lines, "budget": 0.3} | settings)


@pytest.mark.parametrize(
    ("settings", "trips"),
    [
        ({"target_slack": 9}, 111),  # a to c takes 2 + 10 + 5 + 2 + 20 = 39
        ({"target_slack": 8.999}, 101),
        ({"target_slack": 9, "max_transfers": 0}, 101),
        ({"speed": 30}, 111),  # 2 + 4 + 5 + 2 + 12 = 25
        ({"target_slack": 2, "access_radius": 10, "max_transfers": 0}, 111),  # 10 + 2 + 20
        ({"target_slack": 9, "targets": {("c", "b"): 21.9}}, 11),
        ({"access_radius": 30, "access_factor": 1}, 0),  # walking all the way is no journey
    ],
)
def test_coverage_matches_a_sum_by_hand(settings, trips):
    problem = corridor(wait=2, target_factor=1, **settings)
    assert to.check(problem, ["X", "Y"]).objective == trips
    assert to.solve(problem, "mip", warm_start=False).objective == trips


@pytest.mark.parametrize("method", ["mip", "enumerate", "search", "dpso"])
def test_the_budget_forgives_rounding_and_nothing_more(method):
    assert to.solve(corridor(), method).objective == 111  # 0.1 + 0.2 is above 0.3 in floats
    assert to.solve(corridor(budget=0.3 - 1e-8), method).objective == 100


@pytest.mark.parametrize("method", ["auto", "enumerate", "search", "dpso"])
def test_with_no_candidates_nothing_is_built(method):
    problem = corridor(lines=[to.Line("X", ["a", "b"], existing=True)])
    assert to.solve(problem, method).solution == {"lines": []}


@pytest.mark.parametrize("factor", [1e-10, 1e9])
def test_the_unit_of_demand_does_not_change_the_proof(factor):
    problem = to.load("mandl-coverage")
    old = problem.network
    scaled = problem.replace(network=to.Network(old.stops, old.links, old.demand * factor))
    result = to.solve(scaled.replace(budget=40), "mip", warm_start=False)
    expected = to.solve(problem.replace(budget=40), "enumerate").objective * factor
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=0))


def test_enumeration_counts_each_affordable_set_once_and_pruning_saves():
    problem = to.load("mandl-coverage", {"coverage.budget": 50})
    costs = [line.cost for line in problem.candidates]
    sets = sum(sum(c) <= 50 for n in range(4) for c in itertools.combinations(costs, n))
    assert to.solve(problem, "enumerate").evaluations == sets
    problem = problem.replace(budget=70)
    whole, pruned = (to.solve(problem, "enumerate", prune=prune) for prune in (False, True))
    assert whole.objective == pruned.objective
    assert pruned.evaluations < whole.evaluations


def test_the_swarm_evaluates_each_particle_once_an_iteration():
    result = to.solve(to.load("city-coverage"), "dpso", swarm_size=7, iterations=5)
    assert result.evaluations == 7 * (1 + 5)


def test_a_swarm_of_dimension_two_builds_two_lines_at_most():
    assert len(to.solve(to.load("city-coverage"), "dpso", dimension=2).solution["lines"]) == 2


@pytest.mark.parametrize("method", ["dpso", "search"])
def test_a_seed_and_an_iteration_limit_fix_the_run(method):
    problem = to.load("city-coverage")
    first, again, other = (to.solve(problem, method, seed=s, iterations=9) for s in (3, 3, 4))
    assert (first.solution, first.evaluations) == (again.solution, again.evaluations)
    assert [s[1:] for s in first.trace] != [s[1:] for s in other.trace]


@pytest.mark.parametrize("method", ["mip", "enumerate"])
def test_an_unfinished_exact_method_claims_no_proof(method):
    problem = to.load("city-coverage", {"coverage.budget": 250})
    result = to.solve(problem, method, time_limit=0.3)
    assert result.status == "feasible"
    assert result.bound >= to.solve(problem, "search", iterations=200).objective


@pytest.mark.parametrize(("solver", "program"), [("glpk", "glpsol"), ("cbc", "cbc")])
def test_another_solver_proves_the_same_optimum(town, solver, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    options = ["--option", f"solver={solver}", "--option", "warm_start=false", "--time-limit", 30]
    result = cli_json("solve", town, "--method", "mip", *options)
    assert result["status"] == "optimal"
    assert result["objective"] == to.solve(to.load(town), "enumerate").objective
    rule = ["--constraint", "lines_built() >= 4"]
    assert cli_json("solve", town, *options, *rule, code=3)["status"] == "infeasible"


def test_an_unknown_solver_is_refused(town):
    assert "highs" in refusal("solve", town, "--option", "solver=ls")


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_model_has_the_same_optimum(town, folder, name):
    lines = folder / "coverage-lines.csv"
    lines.write_text(lines.read_text().replace("A,", "x <= 1 \\ é,").replace("B,", "x_1,"))
    rule = "lines_built() <= 1"
    cli("export", town, name, "--constraint", rule)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    expected = to.solve(to.load(town).with_constraint(rule), "enumerate").objective
    assert highs.getObjectiveValue() == pytest.approx(expected)


def test_generated_candidates_are_the_shortest_paths_that_qualify():
    problem = to.load("mandl-coverage", {"coverage.generate.per_pair": 2})
    graph = nx.Graph()
    graph.add_weighted_edges_from(link[:3] for link in problem.network.links)
    for a, b in itertools.combinations(graph, 2):
        lengths = sorted(
            nx.path_weight(graph, p, "weight") for p in nx.all_simple_paths(graph, a, b)
        )
        expected = [x for x in lengths if 14 <= x <= min(35, 1.3 * lengths[0] + 1e-9)][:2]
        made = [c.cost for c in problem.candidates if {c.stops[0], c.stops[-1]} == {a, b}]
        assert sorted(made) == expected


def test_the_bundled_city_has_the_size_of_the_papers():
    problem = to.load("city-coverage")
    terminals = {stop.id for stop in problem.network.stops if stop.terminal}
    assert (len(problem.network.stops), len(terminals), len(problem.candidates)) == (113, 14, 56)
    assert problem.existing
    assert all({line.stops[0], line.stops[-1]} <= terminals for line in problem.lines)


@pytest.mark.parametrize("size", [6, 13, 40, 150])
def test_a_generated_city_is_repeatable_connected_and_solvable(folder, size):
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("generate", "coverage", "--size", size, "--seed", seed, "--out", out)
    a, b, c = (to.load(next((folder / out).glob("*.toml"))) for out in "abc")
    assert a.fingerprint == b.fingerprint != c.fingerprint
    assert nx.is_connected(nx.Graph([link[:2] for link in a.network.links]))
    assert len(a.network.stops) == size
    assert to.solve(a, "search", iterations=5).metrics["gain"] > 0


@pytest.mark.parametrize("sign", ["<=", "=="])
def test_branching_allows_two_totals_the_slack_that_the_checker_does(sign, monkeypatch):
    monkeypatch.setattr("transitopt.models.coverage.ways.MOST_SETS", -1)
    columns = {"fuel": {"X": 0, "Y": 100.00000005}, "grant": {"X": 0, "Y": 100}}
    problem = corridor(columns=columns).with_constraint(f'total("fuel") {sign} total("grant")')
    best = to.check(problem, ["X", "Y"])
    assert best.feasible
    result = to.solve(problem, "mip", warm_start=False)
    assert (result.status, result.objective) == ("optimal", best.objective)
