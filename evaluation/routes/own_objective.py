"""What a formula makes of the problem's own objective, which for passengers is dear to work out."""

import math

from ...instances.routes.problem import Routes
from ..formula import OWN, formula_of


def needs_journeys(problem: Routes) -> bool:
    """Whether the objective, a constraint or a condition depends on the average travel time."""
    formula = formula_of(problem)
    comparisons = [side for each in formula.requirements for side in (each.comparison, each.when)]
    mixes = [formula.objective, *(each.mix for each in comparisons if each is not None)]
    return problem.objective != "operator" and any(OWN in mix for mix in mixes)


def may_reward_delay(problem: Routes) -> bool:
    """Whether a longer average travel time can help a set, as under "objective() >= 12"."""
    formula = formula_of(problem)
    rewards = formula.objective.get(OWN, 0.0) < 0
    for each in formula.requirements:
        mix, least, most, _ = each.comparison
        rewards |= OWN in mix and math.isfinite(least if mix[OWN] > 0 else most)
        rewards |= each.when is not None and OWN in each.when.mix
    return rewards and problem.objective != "operator"
