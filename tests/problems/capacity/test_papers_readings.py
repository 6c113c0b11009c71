"""The ants' distance, the standing start and the fitted terminal."""

import pytest

import transitopt as to
from transitopt.heuristics.capacity import aco
from transitopt.terms import dwell, gap

from problems.capacity.test_terminals import PAPERS

STANDING = {"capacity.standing_start": True}
A_ARRIVES, A_DEPARTS, B_ARRIVES = range(3)


def two_trains(**settings):
    """A and B stand 100 s on platforms of their own. Their arrivals are 10 s apart or more."""
    trains = [to.Train("A", ["p"], 100), to.Train("B", ["q"], 100)]
    separations = {("arrival", a, "arrival", b): 10 for a, b in ("pq", "qp")}
    separations |= {("departure", p, "arrival", p): 20 for p in "pq"}
    return to.Capacity(trains=trains, separations=separations, **settings)


@pytest.mark.parametrize("binding", ["all", "neighbours"])
@pytest.mark.parametrize(("distance", "step"), [("wait", B_ARRIVES), ("separation", A_DEPARTS)])
def test_an_ant_counts_the_dwell_in_a_steps_distance(binding, distance, step, monkeypatch):
    """After A's arrival, its departure has a separation of 0, but is 100 s away.

    B's arrival is 10 s away by either measure, and its departure is 50 s away.
    """
    problem = two_trains(binding=binding)
    far = {("arrival", "p", "departure", "q"): 50}
    problem = problem.replace(separations=problem.separations | far)
    second_steps = set()

    def one_iteration(distances, steps, walk, options, run):
        colony = aco.ant_colony._new_colony(distances, steps, options)
        walk(colony)
        second_steps.update(int(path[1]) for path in colony.paths if path[0] == A_ARRIVES)

    monkeypatch.setattr(aco, "forage", one_iteration)
    to.solve(problem, "aco", beta=20, distance=distance)
    assert second_steps == {step}


@pytest.mark.parametrize("overrides", [{}, STANDING])
def test_the_papers_timetable_is_optimal_on_the_fitted_terminal(overrides, folder):
    (folder / "paper.txt").write_text(PAPERS)
    problem = to.load("terminal-fitted", overrides)
    assert to.check(problem, folder / "paper.txt").feasible
    result = to.solve(problem, "exact", workers=1)
    assert (result.status, result.objective) == ("optimal", 555)


def test_a_standing_start_is_the_best_over_every_train_that_could_leave_first():
    free, standing = to.load("terminal-4"), ("S55", "L7#1", "S2", "S1")  # S5 is like S55

    def period_if_first(first):
        problem = free
        for train in set(standing) - {first}:
            in_time = gap(train, "arrival", first, "departure") <= dwell(train)
            problem = problem.with_constraint(in_time)
        return to.solve(problem, "exact", workers=1).objective

    problem = to.load("terminal-4", STANDING)
    assert problem.fingerprint != free.fingerprint
    assert min(map(period_if_first, standing)) == 507
    assert to.solve(problem, "exact", warm_start=False, workers=1).objective == 507
    assert to.solve(problem, "search").objective == 507
    assert to.solve(problem, "aco", alpha=1).objective >= 507


def test_every_ant_keeps_a_standing_start():
    problem = two_trains(standing_start=True)
    assert all(to.solve(problem, "aco", ants=1, iterations=1, seed=s).solution for s in range(20))


@pytest.mark.parametrize(("arrival", "feasible"), [(100, True), (101, False)])
def test_a_train_stands_in_the_seconds_of_its_arrival_and_departure(arrival, feasible):
    calls = [
        {"train": "A", "arrival": 0, "departure": 100},
        {"train": "B", "arrival": arrival, "departure": 250},
    ]
    verdict = to.check(two_trains(standing_start=True), {"period": 300, "trains": calls})
    assert verdict.feasible == feasible
    assert feasible or "fullest at 0, with none at q" in verdict.violations[0]
