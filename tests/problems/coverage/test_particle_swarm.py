"""The particle swarm's steps, against sums done by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

import transitopt as to
from transitopt.heuristics.coverage import dpso


def particle(position, velocity):
    swarm = dpso._scatter(np.random.default_rng(0), (1, len(position)), 55, 22)
    swarm.position[0], swarm.velocity[0] = position, velocity
    return swarm


@pytest.mark.parametrize(
    ("truncate", "velocity"),
    [
        ("term", [2 + 10 - 4, -2 - 7 + 1, 22]),  # 1.5 times the pulls of 7, -3, -5 and 1, then cut
        ("factor", [2 + 7 - 3, -2 - 5 + 1, 22]),  # 1.5 is cut to 1
    ],
)
def test_the_velocity_is_three_integers_and_is_capped(truncate, velocity):
    swarm = particle([10, 20, 0], [5, -5, 0])
    swarm.own_best[0] = [7, 21, 0]
    three_quarters = SimpleNamespace(random=lambda shape: np.full(shape, 0.75))
    leader, options = np.array([17, 15, 55]), dpso.Options(truncate=truncate)
    dpso._accelerate(three_quarters, swarm, leader, options, inertia=0.5, top_speed=22)
    assert swarm.velocity[0].tolist() == velocity


@pytest.mark.parametrize(
    ("options", "reached"), [({}, set(range(56))), ({"out_of_range": "clip"}, {0, 55})]
)
def test_only_an_index_that_leaves_the_range_is_brought_back(options, reached):
    swarm = particle([3, 50, 9, *[3, 50] * 500], [-3, 5, 2, *[-4, 6] * 500])
    dpso._move(np.random.default_rng(0), swarm, dpso.Options(**options), 55)
    assert swarm.position[0, :3].tolist() == [0, 55, 11]
    assert set(swarm.position[0, 3:].tolist()) == reached


def test_the_trace_counts_the_plans_tried_up_to_each_gain():
    problem, tried = to.load("mandl-coverage"), []

    def note_down(solution):
        tried.append(solution)
        return True

    result = to.solve(problem.with_constraint(note_down), "dpso", swarm_size=5, iterations=8)
    gains = []
    for count, solution in enumerate(tried[: 5 * 9], 1):
        trips = to.check(problem, solution).objective
        if not gains or trips > gains[-1][1]:
            gains.append((count, trips))
    assert len(gains) > 2
    assert [(step.evaluations, step.objective) for step in result.trace] == gains


def test_the_swarm_stops_a_hundred_iterations_after_its_last_gain():
    result = to.solve(to.load("mandl-coverage"), "dpso", swarm_size=5)
    idle = result.evaluations - result.trace[-1].evaluations
    assert 5 * 100 <= idle < 5 * 101


def test_the_stand_in_has_the_lengths_of_the_papers_particles():
    city = to.load("city-coverage")
    assert [city.replace(budget=b).most_lines for b in (30, 60, 90, 120)] == [1, 2, 4, 5]
