"""Formulas and starts, on instances small enough to work out by hand."""

import networkx as nx
import pytest

import transitopt as to


@to.term(pairs=True)
def shared_stops(problem, one, other):
    return len(set(one.stops) & set(other.stops))


def corridor():
    """X covers 1 trip and Y 100, and together 10 more. Z is free, and covers nothing."""
    graph = nx.path_graph("abcd")
    nx.set_edge_attributes(graph, 10, "travel_time")
    network = to.Network.from_graph(graph, {("a", "b"): 1, ("a", "c"): 10, ("c", "b"): 100})
    lines = [to.Line("X", ["a", "b"], 1), to.Line("Y", ["b", "c"], 2), to.Line("Z", ["c", "d"], 0)]
    return to.Coverage(network=network, lines=lines, budget=3)


CASES = {
    "a cap on pairs": (lambda p: p.with_constraint(shared_stops.max() <= 0), 100),
    "a limit on the objective": (lambda p: p.with_constraint("objective() <= 105"), 100),
    "a condition on a pair without trips": (
        lambda p: p.with_constraint("cost() <= 1", when='covered("b", "c") >= 1'),
        1,
    ),
    "a penalty on coverage": (
        lambda p: p.with_constraint('covered("a", "c") <= 0', penalty=4),
        107,
    ),
    "an objective that shuns trips": (
        lambda p: p.with_objective("20 * lines_built() - objective() - 50"),
        -11,
    ),
    "a function that wants the useless line": (
        lambda p: p.with_constraint(lambda s: sorted(s["lines"]) == ["X", "Z"], "X and Z"),
        1,
    ),
}


@pytest.mark.parametrize(
    ("method", "options"), [("mip", {"warm_start": False}), ("enumerate", {"prune": True})]
)
@pytest.mark.parametrize("case", CASES)
def test_exact_methods_prove_the_optimum_worked_out_by_hand(case, method, options):
    change, optimum = CASES[case]
    result = to.solve(change(corridor()), method, **options)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("lines", [[], [to.Line("X", ["a", "b"], 9)]])
def test_the_model_can_cut_off_the_only_plan(lines):
    problem = corridor().replace(lines=lines).with_constraint(lambda s: bool(s["lines"]), "any")
    assert to.solve(problem, "mip", warm_start=False).conflict == ["any"]


@pytest.mark.parametrize("method", ["search", "dpso"])
def test_a_heuristic_begins_at_a_start_that_breaks_a_constraint(method):
    problem, seen = to.load("mandl-coverage"), []
    start = [line.id for line in problem.candidates[3:5]]
    problem = problem.with_constraint(lambda s: bool(seen.append(s["lines"])), "never")
    to.solve(problem, method, start=start, iterations=1)
    assert seen[:2] == [start, start]  # by the checker, and then by the method


def test_the_swarm_refuses_a_start_that_no_particle_can_hold():
    with pytest.raises(to.InputError, match="Raise dimension"):
        to.solve(corridor(), "dpso", start=["X", "Y"], dimension=1)
