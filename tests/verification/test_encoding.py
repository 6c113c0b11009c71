"""Vectors as solutions, and the outside optimisers of examples/ that search them."""

import pickle
from itertools import combinations

import numpy as np
import pytest

import transitopt as to

from support import ROOT

NAMES = (
    "mandl-coverage",
    "terminal-4",
    "asymmetric-40",
    "kl-tour-9",
    "mandl-routes",
    "mandl-frequencies",
)
OPTIMA = {"mandl-routes": 10.1798, "mandl-coverage": 13150, "kl-tour-9": 7460}  # by exact methods


def vectors(encoding, count):
    return np.random.default_rng(0).random((count, encoding.size))


def share_feasible(problem, count=40):
    encoding = to.encoding(problem)
    solutions = map(encoding.decode, vectors(encoding, count))
    return np.mean([to.check(problem, each).feasible for each in solutions])


@pytest.mark.parametrize("name", NAMES)
def test_costs_are_ordered_as_the_scores_of_the_decoded_solutions(name):
    problem = to.load(name)
    encoding = to.encoding(problem)
    rows = np.vstack([vectors(encoding, 25), np.zeros(encoding.size), np.ones(encoding.size)])
    costs, scores = encoding.cost(rows), [to.score(problem, encoding.decode(row)) for row in rows]
    for (a, cost_a), (b, cost_b) in combinations(zip(scores, costs, strict=True), 2):
        assert (cost_a < cost_b, cost_a > cost_b) == (a < b, a > b), (a, b)
    assert to.check(problem, encoding.best).feasible
    assert to.score(problem, encoding.best) == min(scores)
    assert encoding.cost(rows[-1] + 5) == costs[-1]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"count": 4, "max_time": 30},
        {"today": {"A": ["9", "15", "7"]}, "keep": ["A"]},
        {"count": 12, "max_stops": 3},
    ],
)
def test_most_vectors_are_repaired_into_feasible_routes(keys):
    assert share_feasible(to.load("mandl-routes").replace(**keys), 20) >= 0.7


def test_some_vector_gives_every_cycle_and_none_takes_a_closed_way_that_it_can_avoid():
    distances = np.array([[0, 1, np.inf, 4], [2, 0, 3, 5], [7, 6, 0, 1], [1, 9, 8, 0]])
    encoding = to.encoding(to.Tsp(distances=distances))
    orders = {"".join(encoding.decode(row)["order"]) for row in vectors(encoding, 60)}
    assert orders == {"1234", "1243", "1423", "1432"}


def test_a_visit_that_is_due_first_is_moved_to_the_front():
    problem = to.load("kl-tour-9")
    station = problem.places[3].name
    arrival = problem.start_time + problem.legs.direct[0, 3] + 60
    due = f"{int(arrival // 3600):02}:{int(arrival % 3600 // 60):02}"
    assert (
        share_feasible(problem.replace(appointments=[{"station": station, "latest": due}]), 8) == 1
    )


def test_an_encoding_can_be_sent_to_another_process():
    encoding = to.encoding(to.load("mandl-routes"))
    rows = vectors(encoding, 3)
    assert list(pickle.loads(pickle.dumps(encoding)).cost(rows)) == list(encoding.cost(rows))


@pytest.mark.parametrize("rows", [np.zeros((39, 2)), np.full(39, np.nan), "keys", 0.5])
def test_malformed_vectors_are_refused(rows):
    with pytest.raises(to.InputError, match="Give 39 numbers from 0 to 1"):
        to.encoding(to.load("asymmetric-40")).cost(rows)


@pytest.mark.parametrize(
    ("example", "name", "budget", "most_gap"),
    [
        ("pymoo_swarm.py:particle_swarm", "mandl-routes", 610, 0.1),
        ("scipy_evolution.py:evolution", "mandl-coverage", 310, 0.1),
        ("optuna_sampler.py:tpe", "kl-tour-9", 40, 0.1),
    ],
)
def test_the_examples_come_near_the_optimum_within_their_budget(example, name, budget, most_gap):
    problem, method = to.load(name), f"{ROOT}/examples/{example}"
    best = OPTIMA[name]
    result = to.solve(problem, method, evaluations=budget)
    assert result.evaluations == budget or example.startswith("scipy")  # which may converge first
    assert result.evaluations <= budget
    assert result.trace[-1].evaluations > 10  # it improved on the first random vectors
    assert abs(result.objective - best) <= most_gap * best


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "example", ["pymoo_swarm.py:particle_swarm", "scipy_evolution.py:evolution"]
)
def test_the_examples_solve_every_problem_and_a_seed_repeats_its_run(example, name):
    problem, method = to.load(name), f"{ROOT}/examples/{example}"
    first, again = (to.solve(problem, method, seed=3, iterations=12) for _ in range(2))
    assert first.status == "feasible"
    assert (first.solution, first.evaluations) == (again.solution, again.evaluations)
