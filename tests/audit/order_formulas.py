"""Random formulas on the audit's cycles and tours."""

import os
import random
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

import transitopt as to

from audit.arithmetic import Redraw
from random_formulas import Plan, RandomFormula, random_kinds

COLD = {"warm_start": False}
EXACT = [
    ("dp", {}),
    ("brute-force", {}),
    ("auto", {"workers": 1}),
    ("cpsat", COLD | {"workers": 1}),
    ("mip", COLD),
    ("mip", {}),
]


def seeds(number):
    return range(number * int(os.environ.get("AUDIT_SEEDS", "1")))


def draw(module, kinds, seed, *, measured=False):
    """A formula on an instance of one of the kinds. A third of them have a rule on one term too.

    With `measured`, its declared terms are `before` and `arrival`.
    """
    rng = np.random.default_rng(seed)
    case = _small_case(module, str(rng.choice(kinds)), seed)
    problem, plans = case.problem, case.plans
    if measured:
        plans = _with_measured_terms(plans, rng)
    if seed % 3 == 0:
        witness = plans[rng.integers(len(plans))]
        term = str(rng.choice(list(witness.terms)))
        problem = problem.with_constraint(f"{term} <= {witness.terms[term]}")
        plans = [plan for plan in plans if plan.terms[term] <= witness.terms[term]]
    closing = 1 if problem.returns else 0
    plans = [
        Plan(float(p.objective), p.terms, list(pairwise([*p.solution, *p.solution[:closing]])))
        for p in plans
    ]
    unit = float(rng.choice([1, 1, 0.1, 1 / 3, 1e4]))
    return RandomFormula(problem, plans, rng, random_kinds(rng, seed), unit=unit)


def _with_measured_terms(plans, rng):
    pairs = rng.permutation(list(permutations(sorted(plans[0].solution), 2)))[:5].tolist()

    def terms(plan):
        passed = {place: plan.solution[:number] for number, place in enumerate(plan.solution)}
        return plan.measured | {f'before("{a}", "{b}")': int(a in passed[b]) for a, b in pairs}

    return [replace(plan, terms=terms(plan)) for plan in plans]


def _small_case(module, kind, seed):
    for attempt in range(1000):
        try:
            case = module.draw(random.Random(f"{seed} {attempt}"), kind, seed)
        except Redraw:
            continue
        if 0 < len(case.plans) <= 120:
            return case
    raise AssertionError(f"no small instance of the kind {kind}")


def order_in(formula, plan):
    return [*(a for a, _ in plan.parts), *[plan.parts[-1][1]] * (not formula.problem.returns)]


def assert_exact_methods_prove(formula, seed):
    """One method a seed also begins from a random plan, and has its proof confirmed."""
    start = order_in(formula, formula.plans[seed % len(formula.plans)])
    for number, (method, options) in enumerate(EXACT):
        more = {"start": start, "confirm": True} if number == seed % len(EXACT) else {}
        result = to.solve(formula.problem, method, **options, **more)
        formula.assert_proven(result)
        assert not more or result.confirmation["agrees"], result.confirmation


def assert_built_models_are_sound(formula):
    for name in ("cpsat", "mip"):
        formula.assert_sound(to.solve(formula.problem, model=to.build_model(formula.problem, name)))


def share_of_optima(formulas, method, iterations):
    """Every other run but greedy's begins from a random plan."""
    optima = []
    for number, formula in enumerate(formulas):
        is_started = number % 2 and method != "greedy"
        start = order_in(formula, formula.plans[number % len(formula.plans)])
        result = to.solve(
            formula.problem, method, iterations=iterations, start=start if is_started else None
        )
        formula.assert_sound(result)
        if formula.best() is not None:
            optima.append(formula.is_optimum(result))
    print(method, sum(optima), "of", len(optima))
    return np.mean(optima)
