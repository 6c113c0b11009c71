"""Small random networks under random formulas, with every set of routes."""

import math
from functools import cache

import numpy as np

from problems.routes.test_against_brute_force import draw, every_set
from random_formulas import Plan, RandomFormula, random_kinds
from support import every_route, random_rule

MOST_SETS = 40  # a model may have to exclude each one in turn


def label(route):
    return str(min(tuple(route), tuple(route)[::-1]))


@cache
def formula_case(seed, objective=None):
    """Every third case has a plain rule too. The kinds of formula meet both objectives in turn."""
    rng = np.random.default_rng(seed)
    objective = objective or ("passenger", "operator", "passenger")[seed // 8 % 3]
    sets = []
    while not 4 <= len(sets) <= MOST_SETS:
        problem = draw(rng).replace(objective=objective)
        is_small = math.comb(len(every_route(problem)), problem.count) <= 10 * MOST_SETS
        sets = list(every_set(problem)) if is_small else []
    plans = [
        Plan(terms["total_time()"] if objective == "operator" else att, terms, list(routes))
        for routes, att, terms in sets
    ]
    if seed % 3 == 2:
        text, holds = random_rule(rng, plans[rng.integers(len(plans))].terms)
        if allowed := [plan for plan in plans if holds(plan.terms)]:
            problem, plans = problem.with_constraint(text), allowed
    kinds = random_kinds(rng, seed)
    if objective == "pareto":  # a front takes hard constraints only
        kinds = [kind for kind in kinds if kind != "objective"]
    unit = rng.choice([1, 1, 0.1, 1 / 3, 1e4])
    return RandomFormula(problem, plans, rng, kinds, label=label, unit=unit)


def true_front(formula):
    """The total time and the travel time of each set that no allowed one beats."""
    allowed = {
        (round(plan.terms["total_time()"], 8), round(plan.own, 8))
        for plan in formula.plans
        if formula.value(plan) is not None
    }
    return sorted(
        p for p in allowed if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in allowed)
    )


def has_front(result, front):
    found = [(point.metrics["total_time"], point.objective) for point in result.front or ()]
    return len(found) == len(front) and np.allclose(found, front)


def assert_proven(formula, result):
    """A conflict can be tested only if no plain rule has thinned out the plans."""
    if formula.problem.rules and formula.best() is None:
        assert result.status == "infeasible"
    else:
        formula.assert_proven(result)
