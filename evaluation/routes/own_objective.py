"""What a formula makes of the problem's own objective, which for passengers is dear to work out."""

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
    return formula_of(problem).may_reward(OWN, 1) and problem.objective != "operator"
