"""`score` and the encodings against the checker and brute force, on instances of every kind."""

import random
from itertools import pairwise

import numpy as np
import pytest
from scores import assert_agrees, damaged, random_solutions

import transitopt as to

from audit.sweeps import PROBLEMS, draws
from random_formulas import Plan, RandomFormula, random_kinds

DRAWS = [draw for problem in PROBLEMS for draw in draws(problem, 3)]


def some_plans(case, rng):
    return rng.sample(case.plans, min(6, len(case.plans)))


def assert_all_agree(problem, plans, rng):
    for plan in plans:
        assert_agrees(problem, plan.solution)
        assert_agrees(problem, damaged(problem, plan.solution, rng))
    for solution in random_solutions(problem, rng, 4):
        assert_agrees(problem, solution)


@pytest.mark.parametrize("draw", DRAWS, ids=str)
def test_scores_agree_with_the_checker_and_rank_as_brute_force_does(draw):
    case, rng = draw.case(), random.Random(0)
    plans = some_plans(case, rng)
    assert_all_agree(case.problem, plans, rng)
    plans.sort(key=lambda plan: (not case.allows(plan), case.rank(plan)))
    for better, worse in pairwise(plans):
        if case.allows(better) and case.problem.front_cost is None:
            assert to.score(case.problem, better.solution) <= to.score(case.problem, worse.solution)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("kind", PROBLEMS)
def test_scores_agree_with_the_checker_under_every_kind_of_formula(kind, seed):
    draw = next(each for each in DRAWS if each.problem == kind)._replace(seed=4 * seed)
    case, rng, generator = draw.case(), random.Random(seed), np.random.default_rng(seed)
    problem = case.problem
    problem = problem.replace(objective="passenger") if problem.front_cost else problem
    plans = some_plans(case, rng)
    known = [
        Plan(
            float(plan.objective),
            {text: float(value) for text, value in (plan.terms | plan.measured).items()},
            problem.parts_of(to.check(problem, plan.solution).solution),
        )
        for plan in plans
    ]
    formula = RandomFormula(problem, known, generator, random_kinds(generator, seed))
    for term in rng.sample(sorted(plans[0].measured), min(3, len(plans[0].measured))):
        formula.add("soft", f"on {term}", term)
    assert_all_agree(formula.problem, plans, rng)


@pytest.mark.parametrize("draw", [d for d in DRAWS if d.problem == "frequencies"], ids=str)
def test_scores_agree_with_the_checker_where_headways_are_chosen(draw):
    case, rng = draw.case(), random.Random(0)
    problem = case.problem
    has_step = problem.headways or problem.min_frequency <= 60 <= (problem.max_frequency or 60)
    problem = problem.replace(
        policy="chosen", **({} if has_step else {"headways": [60 / problem.min_frequency]})
    )
    for solution in random_solutions(problem, rng, 6):
        assert_agrees(problem, solution)


@pytest.mark.parametrize("draw", [d for d in DRAWS if d.problem == "routes"], ids=str)
def test_scores_agree_with_the_checker_under_the_looser_limits_on_routes(draw):
    rng = random.Random(str(draw))
    keys = {"serve": "trips", "allow_repeats": True, "terminal_ends": 1}
    problem = draw.case().problem.replace(**dict(rng.sample(sorted(keys.items()), 2)))
    for solution in random_solutions(problem, rng, 6):
        assert_agrees(problem, solution)
