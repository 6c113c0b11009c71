"""The checkers against brute force, with no method between them."""

import random

import pytest

import transitopt as to

from audit.contract import assert_same_figures, describing
from audit.sweeps import PROBLEMS, draws


@pytest.mark.parametrize("draw", [d for problem in PROBLEMS for d in draws(problem, 6)], ids=str)
def test_the_checker_scores_plans_and_judges_rules_as_brute_force_does(draw):
    case = draw.case()
    sample = random.Random(0).sample(case.plans, min(8, len(case.plans)))
    for plan in filter(None, [case.best(), *sample]):
        with describing(case, f"check(problem, {plan.solution})"):
            verdict = to.check(case.problem, plan.solution)
            broken = {name for name in case.rules if not case.allows(plan, [name])}
            assert set(verdict.broken) == broken, "misjudged rule"
            assert verdict.feasible == (not broken), f"misjudged plan: {verdict.violations}"
            assert_same_figures(case, plan, verdict)
