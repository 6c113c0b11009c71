"""Huge, tiny and mixed figures give the right answer, or a true bound with a reason."""

import itertools

import networkx as nx
import pyomo.environ as pyo
import pytest

import transitopt as to
from transitopt.core.tolerance import same

FAR = 1e12
on_cycles, on_routes = pytest.mark.xdist_group("tsp"), pytest.mark.xdist_group("routes")


def network(links, trips):
    graph = nx.Graph()
    graph.add_weighted_edges_from(links, weight="travel_time")
    return to.Network.from_graph(graph, trips)


def two_lines(costs, budget, trips=(10, 30)):
    roads = network([("a", "b", 5), ("b", "c", 5)], {("a", "b"): trips[0], ("b", "c"): trips[1]})
    lines = [to.Line("A", ["a", "b"], costs[0]), to.Line("B", ["b", "c"], costs[1])]
    return to.Coverage(network=roads, lines=lines, budget=budget)


def proven(problem, method="mip", **options):
    result = to.solve(problem, method, **options)
    assert result.status == "optimal", result.notes
    return result.objective


def test_only_rounding_makes_figures_the_same():
    assert same(0.1 + 0.2, 0.3)
    assert not same(1e15, 1e15 + 1)
    assert not same(1e-300, 0)


@on_cycles
@pytest.mark.parametrize("method", ["mip", "cpsat"])
@pytest.mark.parametrize("unit", [1, 1 / 7])
def test_a_huge_distance_does_not_hide_the_small_ones(method, unit):
    rows = [[0, 36, 11, 78], [FAR, 0, 2, 7], [77, 85, 0, 42], [9, 40, 88, 0]]
    cycle = to.Tsp(distances=[[d if d == FAR else d * unit for d in row] for row in rows])
    assert proven(cycle, method, warm_start=False) == pytest.approx(89 * unit, rel=1e-13)


@on_cycles
@pytest.mark.parametrize("method", ["auto", "mip", "dp"])
def test_whole_numbers_that_differ_are_not_the_same(method):
    rows = [[0, FAR, 6, FAR, FAR], [FAR, 0, 4, FAR, FAR], [13, 11, 0, FAR, FAR]]
    cycle = to.Tsp(distances=[*rows, [FAR, FAR, FAR, 0, 9], [4, 10, FAR, FAR, 0]])
    assert proven(cycle, method) == FAR + 30


def test_too_many_near_ties_leave_a_bound_and_a_reason():
    stops = range(11)
    trips = {(s, s + 1): FAR + s for s in stops[:-1]}
    lines = [to.Line(f"L{s}", [s, s + 1], 1) for s in stops[:-1]]
    town = to.Coverage(
        network=network([(*pair, 5) for pair in trips], trips), lines=lines, budget=5
    )
    result = to.solve(town, "mip", warm_start=False)
    assert result.status == "feasible"
    assert result.objective <= 5 * FAR + 35 <= result.bound < 5.001 * FAR
    assert any("more digits" in note for note in result.notes)


@on_routes
def test_a_closed_road_coded_as_a_huge_time():
    links = [(0, 1, 9), (0, 2, 3), (1, 3, 8), (1, 4, 4), (1, 5, 1), (2, 3, 2), (3, 4, 7)]
    roads = network([*links, (2, 5, FAR)], {(0, 5): 1})
    town = to.Routes(network=roads, count=2, max_stops=5, objective="operator")
    assert proven(town, warm_start=False) == 17


@pytest.mark.parametrize("method", ["mip", "enumerate"])
@pytest.mark.parametrize(
    ("costs", "budget", "trips"),
    [((12.3, 45.6), 57.9, 40), ((6e9, 4e9 + 0.01), 1e10, 30), ((1e-12, 2e-12), 2.5e-12, 30)],
)
def test_a_budget_is_kept_to_the_cent_and_may_be_met_exactly(method, costs, budget, trips):
    assert proven(two_lines(costs, budget), method) == trips
    assert to.check(two_lines(costs, budget), ["A", "B"]).feasible == (trips == 40)


@pytest.mark.parametrize(
    ("rule", "trips"),
    [
        ('1e12 * built("A") + 0.001 * built("B") <= 0', 0),
        ('1e12 * built("A") + built("B") <= 1e12', 3e-10),
        ('covered_from("b") <= 0', 1e-10),
        ('covered_from("a") - covered_from("b") >= 0', 1e-10),
        ("cost() + 1e9 + 0.1 <= 1e9 + 58", 4e-10),
    ],
)
def test_a_rule_is_rounded_by_the_size_of_its_own_sum(rule, trips):
    town = two_lines((12.3, 45.6), 100, trips=(1e-10, 3e-10)).with_constraint(rule)
    for method in ("mip", "enumerate"):
        assert proven(town, method) == pytest.approx(trips, rel=1e-12, abs=0)


def test_a_rule_that_fixed_lines_meet_exactly():
    town = two_lines((12.3, 45.6), 100).with_constraint("cost() <= 57.9")
    model = to.build_model(town)
    model.built["A"].fix(1)
    model.built["B"].fix(1)
    assert proven(town, "auto", model=model) == 40
    assert model.built["A"].fixed


def test_a_users_own_row_is_not_passed_by_a_hair():
    town = two_lines((1, 1), 2)
    model = to.build_model(town)
    model.own = pyo.Constraint(expr=6e8 * model.built["A"] + (4e8 + 1) * model.built["B"] <= 1e9)
    assert proven(town, "auto", model=model) == 30


def test_an_unbounded_variable_beside_a_huge_weight_withholds_the_proof():
    town = two_lines((1, 1), 1)
    model = to.build_model(town)
    model.flow = pyo.Var(within=pyo.NonNegativeReals)
    model.own = pyo.Constraint(expr=model.flow >= 1e13 * model.built["B"])
    result = to.solve(town, model=model)  # a unit for the variable is enough here
    assert (result.status, result.objective) == ("optimal", to.solve(town, "enumerate").objective)
    model.other = pyo.Var(within=pyo.NonNegativeReals)
    model.heavy = pyo.Constraint(expr=1e13 * model.flow + model.other >= 1)
    model.light = pyo.Constraint(expr=model.flow + 1e13 * model.other >= 1)
    result = to.solve(town, model=model)
    assert (result.status, result.bound) == ("feasible", None)
    assert any("too many magnitudes" in note for note in result.notes)


@on_routes
def test_an_optimal_fleet_has_the_least_total_time_too():
    links = [(0, 1, 5), (0, 3, 3), (1, 2, 2), (2, 4, 6), (2, 6, 9), (2, 7, 6), (3, 4, 6)]
    links += [(3, 6, 9), (3, 7, 8), (4, 5, 5)]
    trips = {(a, b): 1 + (3 * a + 5 * b) % 4 for a, b in itertools.permutations(range(8), 2)}
    town = to.Frequencies(network=network(links, trips), count=3, objective="operator")
    warm, cold = (to.solve(town, "enumerate", warm_start=start) for start in (True, False))
    assert warm.status == cold.status == "optimal"
    assert warm.metrics["total"] == pytest.approx(cold.metrics["total"])
