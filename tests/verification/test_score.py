"""`score`, `score_batch` and `evaluate`, against the checker and the order of runs."""

import math
import random
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from scores import assert_agrees, random_solutions

import transitopt as to
from transitopt.verification import raters

INSTANCES = {
    "mandl-coverage": "lines_built() <= 2",
    "terminal-4": "period() <= 1100",
    "asymmetric-40": 'position("7") <= 20',
    "kl-tour-9": None,
    "mandl-routes": "total_time() <= 120",
    "mandl-frequencies": "fleet() <= 85",
}
load = cache(to.load)


def as_row(problem, solution):
    """Write a solution as docs/heuristics.md lays out a row of a batch."""
    match problem.kind:
        case "coverage":
            return [line.id in solution["lines"] for line in problem.candidates]
        case "tsp" | "tour":
            return problem.order_of(solution)
        case "capacity":
            row = [solution["period"]]
            for call in solution["trains"]:
                row += problem.platforms.index(call["platform"]), call["arrival"], call["departure"]
            return row
    return [[*route, *[-1] * (15 - len(route))] for route in problem.numbered(solution["routes"])]


def decoded(problem, count):
    encoding = to.encoding(problem)
    return list(map(encoding.decode, np.random.default_rng(0).random((count, encoding.size))))


@pytest.mark.parametrize(("name", "rule"), INSTANCES.items())
def test_scores_of_sound_and_damaged_solutions_agree_with_the_checker(name, rule):
    problem = load(name).with_constraint(rule) if rule else load(name)
    solutions = random_solutions(problem, random.Random(0), 12)
    assert {assert_agrees(problem, each).feasible for each in solutions} == {True, False}


@pytest.mark.parametrize(("name", "rule"), INSTANCES.items())
def test_a_batch_scores_as_its_solutions_do_and_neither_needs_the_checker(name, rule, monkeypatch):
    problem = load(name).with_constraint(rule) if rule else load(name)
    solutions = decoded(problem, 20)
    monkeypatch.delattr(raters, "judge")
    scores = to.score_batch(problem, np.array([as_row(problem, each) for each in solutions]))
    assert scores == [to.score(problem, each) for each in solutions]
    assert scores[np.argmin(scores)] == min(scores) < max(scores)
    assert to.score_batch(problem, []) == []


def test_serving_nobody_has_the_better_objective_and_the_worse_score():
    problem = load("mandl-frequencies")
    idle = [["1", "2", "3"]] * problem.count
    found = min(decoded(problem, 20), key=lambda each: to.score(problem, each))
    assert (
        to.evaluate(problem, idle)
        < to.evaluate(problem, found)
        == pytest.approx(to.check(problem, found).objective)
    )
    assert to.score(problem, found) < to.score(problem, idle)
    assert to.score(problem, idle).feasible


@pytest.mark.parametrize("name", ["mandl-frequencies", "mandl-coverage"])
def test_a_run_keeps_the_solution_with_the_lowest_score(name):
    problem = load(name)
    problem = problem.replace(objective="operator") if name == "mandl-frequencies" else problem
    solutions = [each for each in decoded(problem, 30) if to.score(problem, each).feasible]
    kept = to.solve(problem, lambda *_: (each for each in solutions))
    assert to.score(problem, kept) == min(to.score(problem, each) for each in solutions)


def test_a_limit_that_is_missed_by_more_scores_worse():
    problem = load("mandl-coverage").replace(budget=0)
    ids = [line.id for line in problem.candidates]
    scores = [to.score(problem, ids[:count]) for count in range(5)]
    assert [score.feasible for score in scores] == [True, False, False, False, False]
    assert all(a < b for a, b in pairwise(scores))


def test_chosen_frequencies_are_scored_as_given_alone_and_in_a_batch():
    problem = load("mandl-frequencies").replace(policy="chosen")
    solutions = decoded(problem, 6)
    scores = [assert_agrees(problem, each) for each in solutions]
    frequencies = [[f or 0 for f in each["frequencies"]] for each in solutions]
    batch = [as_row(problem, each) for each in solutions]
    assert to.score_batch(problem, batch, frequencies=frequencies) == scores
    assert to.score_batch(problem, batch) != scores


def test_frequencies_that_the_load_policy_ignores_draw_the_checkers_warning():
    problem = load("mandl-frequencies")
    solution = decoded(problem, 1)[0] | {"frequencies": [123] * problem.count}
    with pytest.warns(to.InputWarning, match="frequencies are not used"):
        to.score(problem, solution)


@pytest.mark.parametrize("ids", [range(1, 81), range(0, 800, 10), "a{}", "a long name {}", "é{}"])
def test_every_form_of_an_order_has_one_length_and_no_unknown_id_passes(ids):
    cities = [ids.format(n) for n in range(80)] if isinstance(ids, str) else list(map(str, ids))
    rng = np.random.default_rng(0)
    problem = to.Tsp(coordinates=1000 * rng.random((80, 2)), cities=cities)
    order = rng.permutation(cities).tolist()
    forms = [order, tuple(order), {"order": order}, np.array(order), iter(order)]
    unknown = [order[0] + "x", "x" * 9 + order[0], "", order[0] + "\0", True, 1.0, -1, 10**30]
    if not isinstance(ids, str):
        numbers = np.array(order, int)
        forms += [numbers, numbers.astype(np.int16), numbers.tolist(), list(numbers)]
        for wrong in (-1, -2, 799, 10**15):
            with pytest.raises(to.InputError, match="unknown city"):
                to.score(problem, np.append(numbers[1:], wrong))
    length = to.check(problem, order).objective
    assert [to.evaluate(problem, form) for form in forms] == pytest.approx([length] * len(forms))
    for wrong in unknown:
        with pytest.raises(to.InputError):
            to.score(problem, [wrong, *order[1:]])


@pytest.mark.parametrize(
    ("name", "batch", "message"),
    [
        ("asymmetric-40", [range(1, 41)], "holds 40.*from 0 to 39"),
        ("asymmetric-40", range(40), r"shape \(40,\)"),
        ("asymmetric-40", np.full((1, 40), 0.5), "whole numbers"),
        ("mandl-routes", [[[0, 1], [1, 2, 5]]], "differ in length"),
        ("mandl-routes", [[[0, -1, 1]]], "goes on after"),
        ("mandl-routes", [[["1", "2"]]], "whole numbers"),
        ("terminal-4", np.full((1, 19), 9), "holds 9"),
    ],
)
def test_a_malformed_batch_is_refused(name, batch, message):
    with pytest.raises(to.InputError, match=message):
        to.score_batch(load(name), batch)


def test_a_damaged_solution_has_a_score_below_all_others_and_no_objective():
    problem = load("mandl-routes")
    no_path, too_few = [["1", "15"]], [["1", "2"]]
    assert to.score(problem, too_few) < to.score(problem, no_path)
    assert to.evaluate(problem, too_few) == math.inf
    with pytest.raises(to.InputError, match="has no objective"):
        to.evaluate(problem, no_path)


def test_the_budget_cuts_a_batch_short_and_keeps_the_best_of_the_rows_within_it():
    problem = load("asymmetric-40")
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(40), (30, 1)), axis=1)
    lengths = problem.distances[orders, np.roll(orders, -1, axis=1)].sum(axis=1)
    orders, lengths = orders[np.argsort(-lengths)], np.sort(lengths)[::-1]

    def improving(problem, rng, limits):
        to.score(problem, problem.solution_for(orders[0]))
        to.evaluate(problem, problem.solution_for(orders[1]))
        to.score_batch(problem, orders[2:])

    for budget in (1, 2, 17):
        result = to.solve(problem, improving, evaluations=budget)
        assert (result.evaluations, result.objective) == (budget, lengths[budget - 1])
    assert to.solve(problem, improving).evaluations == 30


def test_one_number_keeps_the_order_of_scores():
    objectives = (-1e17, -3.5, -1, -0.999, 0, 1e-3, 1, 1.999, 2, 183_757, 183_758, 1e16, 1e19)
    feasible = [to.Score(0, 0, each, tie) for each in objectives for tie in (1, 63, 64, 1e6)]
    worse = [
        to.Score(violation, rank, objective, 0)
        for violation in (0, 1.5, 1.501, 2, 1e6 + 1)
        for rank in (0, 0.001, 10, 11, 1e6)
        for objective in (-200.0, 10.0, 200.0, math.inf)
        if (violation or rank) and (not (violation and rank) or objective == 10)
    ]
    for a, b in combinations(feasible + worse, 2):
        assert (float(a) < float(b), float(a) > float(b)) == (a < b, a > b), (a, b)
    assert float(to.Score(0, 0, 10.25, 0)) == 10.25


def test_scores_that_differ_by_rounding_are_equal_and_the_tie_break_decides():
    a, b = to.Score(0, 0, 0.1 + 0.2, 5), to.Score(0, 0, 0.3, 5)
    assert len({a, b}) == 1
    assert a <= b < to.Score(0, 0, 0.3, 6) < math.inf


def test_evaluate_gives_a_period_as_a_whole_number():
    problem = to.load("terminal-4")
    assert repr(to.evaluate(problem, to.solve(problem, "exact"))) == "460"
