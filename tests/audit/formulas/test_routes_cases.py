"""Users' own terms, objectives and starts. The audit runs the heuristics under formulas."""

import pytest

import transitopt as to

from problems.routes.formula_cases import assert_proven, formula_case, has_front, true_front


@pytest.fixture
def triangle():
    """Two routes serve three stops. The links take 1, 2 and 4 minutes, and each has one trip."""
    times = [[0, 1, 4], [1, 0, 2], [4, 2, 0]]
    demand = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    return to.Routes(network=to.Network.from_arrays(times, demand), count=2)


@pytest.mark.parametrize("seed", range(2, 10))
def test_the_model_proves_the_optimum_under_a_random_formula(seed):
    formula = formula_case(seed)
    assert_proven(formula, to.solve(formula.problem, "mip", warm_start=False))


def test_the_model_proves_a_front_under_a_cap():
    formula = formula_case(9, "pareto")
    result = to.solve(formula.problem, "mip", warm_start=False)
    assert result.status == "optimal"
    assert has_front(result, true_front(formula))


def test_a_predicate_can_ask_for_routes_that_could_be_extended(triangle):
    short = triangle.with_constraint(lambda plan: max(map(len, plan["routes"])) == 2, "short")
    result = to.solve(short, "mip", warm_start=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx((1 + 2 + 8) / 3))


def test_the_model_can_maximise_the_travel_time(triangle):
    """The worst set is 1-3 with 3-2, where the trip from 1 to 2 takes 4 + 5 + 2 minutes."""
    result = to.solve(triangle.with_objective("-1 * objective()"), "mip", warm_start=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-(11 + 4 + 2) / 3))


def test_an_objective_with_too_many_pairs_gives_a_note_and_no_bound(triangle, monkeypatch):
    monkeypatch.setattr("transitopt.models.formula_rows._MOST_VALUES", 3)
    shared = to.term(lambda _, one, other: len({*one} & {*other}), pairs=True, name="shared")
    result = to.solve(triangle.with_objective(shared.sum()), "mip", warm_start=False)
    assert (result.status, result.bound) == ("unknown", None)
    assert "no other bound" in result.notes[0]


@pytest.mark.parametrize(
    ("method", "options"),
    [("search", {"iterations": 1}), ("cso", {"iterations": 1, "created": 20, "cats": 1})],
)
def test_a_heuristic_moves_on_from_a_start_that_breaks_a_rule(method, options):
    problem = to.load("mandl-routes")
    start = to.solve(problem, "search", iterations=300).solution
    names = [f"has_route({', '.join(route)})" for route in start["routes"]]
    # All its routes but one must stay, which no brief search could manage from elsewhere.
    problem = problem.with_constraint(f"{' + '.join(names)} == {len(names) - 1}")
    assert to.solve(problem, method, start=start, **options).status == "feasible"
