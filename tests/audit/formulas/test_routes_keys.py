"""Random formulas under serve, allow_repeats and terminal_ends, against brute force."""

from functools import cache
from itertools import count

import numpy as np
import pytest

import transitopt as to

from audit.formulas.test_journey_sweeps import journey_terms
from audit.problems.routes import HEURISTICS, KEY_KINDS
from audit.sweeps import Draw, seeds
from problems.routes.formula_cases import MOST_SETS, label
from random_formulas import Plan, RandomFormula, random_kinds


@cache
def keyed_formula(seed):
    """Every third formula is led by a term of a journey, whose stops may have no route."""
    rng, kind = np.random.default_rng(seed), KEY_KINDS[seed // 3 % len(KEY_KINDS)]
    cases = (Draw("routes", kind, 400 * seed + 4 * n).case() for n in count())
    case = next(each for each in cases if 4 <= len(each.plans) <= MOST_SETS)
    if seed % 3:
        figures = [{text: float(v) for text, v in plan.terms.items()} for plan in case.plans]
    else:
        every = [journey_terms(case, plan) for plan in case.plans]
        varying = [text for text in every[0] if len({each[text] for each in every}) > 1]
        texts = list(map(str, rng.choice(varying or list(every[0]), 2)))
        figures = [{text: float(each[text]) for text in texts} for each in every]
    plans = [
        Plan(float(plan.objective), terms, plan.solution)
        for plan, terms in zip(case.plans, figures, strict=True)
    ]
    if seed % 3:
        return RandomFormula(case.problem, plans, rng, random_kinds(rng, seed), label=label)
    formula = RandomFormula(case.problem, plans, rng, [], python_terms=False)
    formula.add(rng.choice(["rule", "objective", "when", "soft"]), "first", texts[0])
    return formula


@pytest.mark.parametrize("seed", seeds(36))
def test_the_model_proves_the_optimum(seed):
    formula = keyed_formula(seed)
    result = to.solve(formula.problem, "mip", warm_start=False)
    has_optional_journey = seed % 3 == 0 and formula.problem.serve == "trips"
    if has_optional_journey and formula.problem.changes_objective:  # the model has no rows for it
        formula.assert_sound(result)
        return
    formula.assert_proven(result)
    formula.assert_sound(to.solve(formula.problem, model=to.build_model(formula.problem)))


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bound_without_a_model_holds(seed, monkeypatch):
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_STEPS", 50)
    formula = keyed_formula(seed)
    formula.assert_sound(to.solve(formula.problem, "mip", warm_start=False))


@pytest.mark.parametrize("heuristic", HEURISTICS, ids=str)
def test_heuristics_are_sound_and_mostly_find_the_optimum(heuristic):
    found = []
    for formula in map(keyed_formula, seeds(36)):
        if not formula.problem.has_formula:  # a plain predicate would compile other kernels
            continue
        result = to.solve(formula.problem, heuristic.name, **heuristic.options)
        formula.assert_sound(result)
        if formula.best() is not None:
            found.append(formula.is_optimum(result))
    print(f"{sum(found)} of {len(found)} optima")
    assert sum(found) >= heuristic.finds_optimum * len(found)
