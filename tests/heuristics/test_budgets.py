"""Every heuristic of every problem, held to a budget of evaluations."""

import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import transitopt as to
from transitopt.core.registry import definition_for

from support import cli, cli_json, refusal

KINDS = ("coverage", "routes", "frequencies", "capacity", "tour", "tsp")
GROUPS = {"frequencies": "routes", "tour": "tsp"}  # as in conftest.py, to share compiled code
BUNDLED = {
    "coverage": "mandl-coverage",
    "routes": "mandl-routes",
    "frequencies": "mandl-frequencies",
    "capacity": "terminal-4",
    "tour": "kl-2016-tour-9",
    "tsp": "asymmetric-40",
}
# These end by a rule of their own, with or without a budget.
STOP_EARLY = {"greedy", "dpso"}


@cache
def sample(kind, **overrides):
    with tempfile.TemporaryDirectory() as folder:
        cli("init", kind, "--out", folder)
        return to.load(Path(folder, f"{kind}.toml"), overrides)


def cities(count):
    return to.Tsp(coordinates=np.random.default_rng(0).random((count, 2)))


def with_appointment():
    appointment = {"station": "Airport", "earliest": "10:30", "latest": "18:00"}
    return sample("tour").replace(appointments=[appointment])


def penalised(problem):
    """A soft function of the whole solution, which sends each method down its general path."""
    return problem.with_constraint(
        lambda plan: len(json.dumps(plan)) % 3, "odd", penalty=1, returns="violation"
    )


INSTANCES = {
    **{(kind, "plain"): lambda kind=kind: to.load(BUNDLED[kind]) for kind in KINDS},
    **{(kind, "formula"): lambda kind=kind: penalised(sample(kind)) for kind in KINDS},
    ("routes", "front"): lambda: sample("routes").replace(objective="pareto"),
    ("frequencies", "chosen"): lambda: sample("frequencies").replace(policy="chosen", max_fleet=40),
    ("tour", "timed"): with_appointment,
    ("tsp", "symmetric"): lambda: cities(60),
    ("tsp", "chains and formula"): lambda: penalised(cities(35)),
}


def heuristics_of(kind):
    return [method.name for method in definition_for(kind).methods if not method.is_exact]


def case(kind, *values, is_slow):
    marks = [pytest.mark.xdist_group(GROUPS.get(kind, kind))]
    return pytest.param(kind, *values, marks=[*marks, pytest.mark.slow] if is_slow else marks)


@pytest.mark.parametrize(
    ("kind", "variant", "method"),
    [
        case(kind, variant, method, is_slow=variant != "plain")
        for kind, variant in INSTANCES
        for method in heuristics_of(kind)
    ],
)
def test_a_heuristic_spends_its_budget_and_no_more_and_repeats_its_run(kind, variant, method):
    problem = INSTANCES[kind, variant]()
    for budget in (1, 2, 3, 61, 100 if method == "bee" else 1003):
        result = to.solve(problem, method, evaluations=budget, seed=1)
        assert result.evaluations <= budget
        assert result.evaluations == budget or method in STOP_EARLY
        assert result.limits == {"time_limit": None, "iterations": None, "evaluations": budget}
    assert result.status == "feasible"
    counts = [step.evaluations for step in result.trace]
    assert counts == sorted(counts)
    assert 1 <= counts[0] <= counts[-1] <= budget

    again = to.solve(problem, method, evaluations=budget, seed=1)
    assert again.solution == result.solution
    assert [step[1:] for step in again.trace] == [step[1:] for step in result.trace]

    for short in (1, 37):
        resumed = to.solve(problem, method, evaluations=short, start=result)
        assert (resumed.evaluations or 0) <= short
        assert resumed.status == "feasible"


@pytest.mark.parametrize(
    ("kind", "method"),
    [case(kind, method, is_slow=True) for kind in KINDS for method in heuristics_of(kind)],
)
def test_a_function_in_the_objective_is_shown_no_more_plans_than_the_budget(kind, method):
    """The user's function is a witness that does not rely on the method's own count."""
    seen = set()

    def witness(plan):
        decisions = {key: plan[key] for key in plan.keys() - {"frequencies", "buses", "legs"}}
        seen.add(json.dumps(decisions, sort_keys=True))
        return 0

    problem = to.load(BUNDLED[kind]).with_constraint(witness, penalty=1, returns="violation")
    result = to.solve(problem, method, evaluations=50)
    assert len(seen) <= result.evaluations <= 50


@pytest.mark.parametrize("kind", [case(kind, is_slow=kind != "coverage") for kind in KINDS])
def test_a_budget_holds_the_search_in_auto_but_never_a_proof(kind):
    problem = sample(kind)
    optimum = to.solve(problem, "exact")
    for method in ("auto", "exact"):
        result = to.solve(problem, method, evaluations=5, time_limit=600)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum.objective))
        assert (result.evaluations or 0) <= 5
        assert any("budget of evaluations" in note for note in result.notes)


@pytest.mark.xdist_group("routes")
def test_the_number_of_cores_changes_nothing_under_a_budget(monkeypatch):
    results = []
    for threads in ("1", "4"):
        monkeypatch.setenv("TRANSITOPT_THREADS", threads)
        results.append(to.solve(to.load("mandl-routes"), "search", evaluations=3000, chains=3))
    assert results[0].solution == results[1].solution
    assert results[0].evaluations == results[1].evaluations == 3000


@pytest.mark.xdist_group("tsp")
def test_the_moves_within_a_kick_are_counted():
    kicked = to.solve(to.load("asymmetric-40"), "search", iterations=20, evaluations=10**9)
    free = to.solve(to.load("asymmetric-40"), "search", iterations=20)
    assert kicked.solution == free.solution
    assert free.evaluations == 20
    assert kicked.evaluations > 20 * 10


@pytest.mark.slow
@pytest.mark.parametrize("budget", [1, 2, 3, 5000])
def test_cities_without_a_matrix_keep_to_the_budget(budget):
    result = to.solve(cities(2600), "search", evaluations=budget)
    assert (result.status, result.evaluations) == ("feasible", budget)


@pytest.mark.xdist_group("coverage")
class TestUsersHeuristics:
    def test_one_that_never_asks_is_stopped_with_its_best_kept(self):
        scored = []

        def endless(problem, rng, limits):
            while True:
                plan = [rng.choice([line.id for line in problem.candidates])]
                scored.append(to.evaluate(problem, plan))

        result = to.solve(sample("coverage"), endless, evaluations=25)
        assert len(scored) == result.evaluations == 25
        assert result.objective == max(scored)

    def test_a_search_that_it_calls_spends_the_same_budget(self):
        inner = []

        def restarts(problem, rng, limits):
            for seed in range(5):
                inner.append(to.solve(problem, "search", seed=seed, evaluations=10))

        result = to.solve(sample("coverage"), restarts, evaluations=25)
        assert [run.evaluations for run in inner] == [10, 10, 5]
        assert result.evaluations == 25
        assert result.objective == max(run.objective for run in inner)

    def test_a_note_says_why_nothing_is_kept_of_another_problem(self):
        def relaxing(problem, rng, limits):
            relaxed = problem.replace(budget=2 * problem.budget)
            while True:
                to.score(relaxed, [])

        result = to.solve(sample("coverage"), relaxing, evaluations=5)
        assert (result.status, result.evaluations) == ("unknown", 5)
        assert "another problem" in result.notes[-1]

    def test_it_can_count_the_evaluations_of_its_own_code(self):
        def own_arithmetic(problem, rng, limits):
            while not limits.expired():
                limits.count(4)
                yield []

        assert to.solve(sample("coverage"), own_arithmetic, evaluations=12).evaluations == 12

    def test_a_parameter_named_evaluations_still_receives_the_keyword(self):
        received = []

        def named(problem, rng, limits, evaluations=7):
            received.append((evaluations, limits.evaluations))
            return []

        def takes_any(problem, rng, limits, **options):
            received.append(options)
            return []

        problem = sample("coverage")
        to.solve(problem, named)
        to.solve(problem, named, evaluations=3)
        to.solve(problem, takes_any, evaluations=3)
        to.verify(problem, [named], runs=1, options={"evaluations": 4})
        to.verify(problem, [named], runs=1, evaluations=5)
        assert received == [(7, None), (3, None), {"evaluations": 3}, (4, None), (5, 5)]


@pytest.mark.xdist_group("coverage")
def test_the_commands_take_a_budget(town):
    assert cli_json("solve", town, "--method", "search", "--evaluations", 40)["evaluations"] == 40
    report = cli_json("verify", town, "--evaluations", 40, "--runs", 2)
    assert [each["mean_evaluations"] for each in report["instances"][0]["methods"]] == [40, 40]
    assert "whole number above 0" in refusal("solve", town, "--evaluations", 0)
