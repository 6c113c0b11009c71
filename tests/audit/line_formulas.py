"""Puts random formulas on the audit's instances of coverage and frequencies."""

import numpy as np

from audit.sweeps import Draw
from random_formulas import Plan, RandomFormula, random_kinds


def formula_on(problem, kinds, seed, parts_of):
    """Draw an instance of one of these kinds, and a formula. Every third has a plain rule too."""
    rng = np.random.default_rng(seed)
    case = Draw(problem, str(rng.choice(kinds)), 4 * seed).case()  # such seeds have no rules
    plans = [
        Plan(
            own=float(plan.objective),
            terms={text: float(value) for text, value in plan.terms.items()},
            parts=parts_of(case.problem, plan.solution),
            rank=plan.metrics.get("unserved", 0),
        )
        for plan in case.plans
    ]
    unit = rng.choice([1, 1, 0.1, 1 / 3, 1e4])
    formula = RandomFormula(case.problem, plans, rng, random_kinds(rng, seed), unit=unit)
    if seed % 3 == 0:
        text = str(rng.choice(list(plans[0].terms)))
        rule, miss = formula.random_rule(text, lambda plan: plan.terms[text])
        formula.problem = formula.problem.with_constraint(rule, "plain")
        formula.constraints["plain"] = miss, None, None
    return formula, case
