"""Python terms, other objectives and starts on cycles. The audit has dp and the swarms."""

from itertools import pairwise, permutations

import numpy as np
import pytest

import transitopt as to

from random_formulas import Plan, RandomFormula, random_kinds

MODELS = {"cpsat": {"warm_start": False, "workers": 1}, "mip": {"warm_start": False}}
DISTANCES = np.random.default_rng(0).integers(1, 100, (5, 5))
SQUARE = to.Tsp(coordinates=[[0, 0], [1, 0], [1, 1], [0, 1]])


def every_cycle():
    for rest in permutations("2345"):
        steps = list(pairwise(["1", *rest, "1"]))
        length = sum(DISTANCES[int(a) - 1, int(b) - 1] for a, b in steps)
        terms = {"position(3)": 1 + rest.index("3"), "follows(2, 1)": ("2", "1") in steps}
        yield Plan(float(length), terms, steps)


@to.term
def descent(problem, step):
    return max(0, int(step[0]) - int(step[1]))


def test_the_parts_are_the_steps_from_the_first_city_and_back():
    parts = SQUARE.parts_of({"order": ["3", "1", "4", "2"]})
    assert parts == [("1", "4"), ("4", "2"), ("2", "3"), ("3", "1")]


@pytest.mark.parametrize("seed", range(8))
def test_the_models_prove_the_optimum_under_a_random_formula(seed):
    rng, problem = np.random.default_rng(seed), to.Tsp(distances=DISTANCES)
    formula = RandomFormula(problem, list(every_cycle()), rng, random_kinds(rng, seed))
    for method, options in MODELS.items():
        formula.assert_proven(to.solve(formula.problem, method, **options))


@pytest.mark.parametrize("method", ["search", *MODELS])
def test_a_cap_tells_a_symmetric_cycle_from_its_reverse(method):
    result = to.solve(SQUARE.with_constraint(descent.max() <= 1), method)
    assert result.solution == {"order": ["1", "4", "3", "2"]}


def test_a_negative_objective_finds_the_longest_cycle():
    longest = max(plan.own for plan in every_cycle())
    result = to.solve(to.Tsp(distances=DISTANCES).with_objective("-objective()"), workers=1)
    assert (result.status, result.objective) == ("optimal", -longest)


def test_a_sum_over_steps_is_solved_like_the_matrix_that_includes_it():
    distances, cities = np.random.default_rng(1).integers(1, 100, (35, 35)), np.arange(35)
    tolled = to.Tsp(distances=distances + 2 * np.maximum(0, cities[:, None] - cities))
    problem = to.Tsp(distances=distances).with_terms(descent)
    result = to.solve(problem.with_objective("objective() + 2 * sum(descent)"), workers=1)
    assert (result.status, result.objective) == ("optimal", to.solve(tolled, workers=1).objective)


def test_a_group_sums_over_its_cities():
    problem = SQUARE.with_groups({"odd": [1, 3]}).with_constraint('follows("odd", "odd") >= 1')
    assert to.solve(problem, "mip", warm_start=False).objective == pytest.approx(2 + 2 * 2**0.5)


def test_the_search_goes_on_from_a_start():
    problem = to.Tsp(distances=np.random.default_rng(2).integers(1, 1000, (60, 60)))
    start = to.solve(problem, "search", iterations=2000)
    assert to.solve(problem, "search", iterations=1).objective > start.objective
    assert to.solve(problem, "search", iterations=1, start=start).objective <= start.objective


def test_the_bees_mend_a_start_that_greedy_refuses():
    problem = to.Tsp(distances=1 + 9 * (1 - np.roll(np.eye(30), 1, axis=1)))
    problem = problem.with_constraint("follows(1, 2) == 0")
    assert to.solve(problem, "bee", start=list(problem.cities)).objective == 27 + 3 * 10
    with pytest.raises(to.InputError, match="Use the method search"):
        to.solve(problem, "greedy", start=list(problem.cities))
