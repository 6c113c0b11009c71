"""The cat swarm's fitness against sums done by hand, and the readings that its options choose."""

import numpy as np
import pytest

import transitopt as to
from transitopt.heuristics.routes import cso
from transitopt.heuristics.routes.cat_population import FITNESS, thin


def street(trips_from_first, **settings):
    """Stops in a row, five minutes apart. All trips begin at the first."""
    stops = np.arange(len(trips_from_first))
    times = np.where(abs(stops[:, None] - stops) == 1, 5, np.inf)
    demand = np.outer(stops == 0, trips_from_first)
    return to.Routes(network=to.Network.from_arrays(times, demand), **settings)


@pytest.fixture
def swarms(monkeypatch):
    """Each run's swarm, which the run goes on changing."""
    made = []

    def keep(*arguments, **keywords):
        made.append(thin(*arguments, **keywords))
        return made[-1]

    monkeypatch.setattr(cso, "thin", keep)
    return made


# With one route a link, 40, 30, 20 and 10 trips change 0, 1, 2 and 3 times, and routes take 20.
F1 = (40 * 10 + 30 * 9.225 + 20 * 7.3) / 90  # f(x) = 10 - 0.04 x - 0.023 x^2, at 0, 5 and 10
F2 = 9 * 0.9**2 + 0.9
F3 = 10 - 0.3 * 0.1 - 9.7 * 0.1**2
ONLY_F4 = {"omega1": 0, "omega2": 0, "omega3": 0}


@pytest.mark.parametrize(
    ("options", "fitness"),
    [
        ({}, F1 + F2 + 121 * F3),
        ({"omega1": 2, "omega2": 3, "omega3": 4}, 2 * F1 + 3 * F2 + 4 * F3),
        ({"omega2": 0, "omega3": 0, "k1": 8, "b1": -0.5, "xm": 8}, (40 * 8 + 30 * 3.9375) / 90),
        ({"omega1": 0, "omega3": 0, "a": 2, "c": 0.5, "k2": 12, "b2": 4}, 1.2**2 + 4 * 1.2),
        ({"omega1": 0, "omega2": 0, "omega3": 1, "k3": 5, "b3": -2}, 5 - 0.2 - 0.03),
        (ONLY_F4 | {"x4m": 100}, 10 - 0.05 * 20 - 0.0005 * 20**2),
        (ONLY_F4 | {"x4m": 10}, 10 - 0.05 * 20 - 0.095 * 20**2),
        (ONLY_F4 | {"x4m": 400}, 10 - 0.05 * 20),
        (ONLY_F4 | {"x4m": 40, "k4": 16, "b4": -0.2, "omega4": 2}, 2 * (16 - 4 - 2)),
        (ONLY_F4 | {"x4m": 100, "f4": "excess"}, 10),
        (ONLY_F4 | {"x4m": 16, "f4": "excess"}, 10 - 0.05 * 4 - 9.2 / 16),
    ],
)
def test_the_fitness_is_the_sum_done_by_hand(options, fitness, swarms):
    problem = street([0, 40, 30, 20, 10], count=4, max_stops=2)
    assert to.solve(problem, "cso", created=5, cats=1, iterations=1, **options).solution
    assert swarms[-1].best_score[FITNESS] == pytest.approx(fitness, rel=1e-6)


@pytest.mark.parametrize(
    ("objective", "options", "lengths"),
    [
        ("passenger", {}, {5}),
        ("passenger", {"first_routes": "random"}, {2, 3, 4, 5}),
        ("operator", {}, {2, 3, 4, 5}),
        ("operator", {"first_routes": "full"}, {5}),
    ],
)
def test_first_routes_have_full_or_random_lengths(objective, options, lengths, swarms):
    network = to.Network.from_arrays(1 - np.eye(5), 1 - np.eye(5))  # it has no dead ends
    problem = to.Routes(network=network, count=3, objective=objective)
    to.solve(problem, "cso", created=30, cats=30, iterations=1, mixture_ratio=0, **options)
    assert set(swarms[0].cats[:, :, -1].flat) == lengths


def test_most_cats_seek_unless_the_ratio_is_set():
    def evaluations_a_move(**options):
        problem = to.load("mandl-routes")
        result = to.solve(problem, "cso", created=100, cats=100, iterations=20, **options)
        return result.evaluations / 2000

    # A seeking cat scores at most one set, and a tracing cat ten.
    assert evaluations_a_move() < 1.6
    assert evaluations_a_move(mixture_ratio=0.04) == pytest.approx(0.04 + 9.6, rel=0.02)


@pytest.mark.parametrize("rule", ["routes_at(10) >= 0", "routes_at(10) <= 1"])
@pytest.mark.parametrize("objective", ["passenger", "operator"])
def test_remembered_scores_change_no_cat(objective, rule, swarms):
    problem = to.load("mandl-routes").replace(objective=objective).with_constraint(rule)
    for each in (problem, problem.with_constraint(lambda solution: True)):
        to.solve(each, "cso", created=20, cats=20, iterations=60, mixture_ratio=0.8)
    remembering, afresh = swarms
    assert remembering.memo.keys.any()
    assert not afresh.memo.keys.any()
    assert np.array_equal(remembering.scores, afresh.scores)


def test_a_generous_x4m_still_shortens_routes_unless_only_the_excess_counts():
    problem = to.load("mandl-routes").replace(count=4, min_stops=3, objective="operator")
    options = {"x4m": 160, "iterations": 60}
    assert to.solve(problem, "cso", **options).objective < 90  # the paper's mean is 76.1
    assert 110 < to.solve(problem, "cso", f4="excess", **options).objective <= 165


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"xm": 1000}, "Raise b1 or k1, or lower xm"),
        ({"c": 2}, "Keep a >= b >= c"),
        ({"b2": 21}, "Lower b2 or a, or raise k2"),
        ({"b3": -11}, "Raise b3 or k3"),
    ],
)
def test_constants_that_turn_a_score_round_are_refused(options, advice):
    with pytest.raises(to.InputError, match=advice):
        to.solve(to.load("mandl-routes"), "cso", **options)
