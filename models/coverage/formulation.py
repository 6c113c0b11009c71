"""The coverage model. docs/coverage.md gives each constraint as an equation."""

from collections import defaultdict
from itertools import combinations

import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...instances.coverage.problem import Coverage
from ..algebra import Linear, Row
from .user_rows import add_user_rows
from .ways import Way, Ways, too_large

MOST_BUNDLES = 40_000


def build(problem: Coverage, ways: Ways, limits: Limits | None) -> pyo.ConcreteModel:
    """Choose lines within the budget so that most trips meet their target time."""
    ids = [line.id for line in problem.candidates]
    unit = min(problem.budget, 1) or 1  # other solvers would overlook tiny costs in an export
    cost, budget = [line.cost / unit for line in problem.candidates], problem.spendable / unit
    bundles = _bundles(ways)
    if len(bundles) > MOST_BUNDLES:
        raise too_large(problem)
    number = {bundle: i for i, bundle in enumerate(bundles)}
    partners: dict[int, list[tuple[int, Way]]] = defaultdict(list)
    for bundle in bundles:
        if len(bundle) == 2:
            one, other = bundle
            partners[one].append((other, bundle))
            partners[other].append((one, bundle))

    m = pyo.ConcreteModel("coverage")
    m.built = pyo.Var(ids, within=pyo.Binary)
    m.together = pyo.Var(range(len(bundles)), within=pyo.UnitInterval)
    m.covered = pyo.Var(range(len(ways.groups)), within=pyo.UnitInterval)

    def all_built(way: Way) -> Linear:
        return m.built[ids[way[0]]] if len(way) == 1 else m.together[number[way]]

    @m.Objective(sense=pyo.maximize)
    def covered_trips(m: pyo.Model) -> Linear:
        return ways.existing_trips + sum(t * m.covered[g] for g, t in enumerate(ways.trips))

    @m.Constraint()
    def within_budget(m: pyo.Model) -> Row:
        spent = sum(cost[line] * m.built[id] for line, id in enumerate(ids))
        return spent <= budget if any(cost) else pyo.Constraint.Skip

    @m.Constraint([(i, k) for i, bundle in enumerate(bundles) for k in range(len(bundle))])
    def needs_its_parts(m: pyo.Model, i: int, k: int) -> Row:
        keep_to(limits)
        return m.together[i] <= all_built(bundles[i][:k] + bundles[i][k + 1 :])

    @m.Constraint(range(len(ways.groups)))
    def needs_a_way(m: pyo.Model, group: int) -> Row:
        keep_to(limits)
        return m.covered[group] <= sum(map(all_built, ways.groups[group]))

    @m.Constraint(list(partners))
    def partners_within_budget(m: pyo.Model, line: int) -> Row:
        spent = sum(cost[other] * all_built(pair) for other, pair in partners[line])
        return spent <= (budget - cost[line]) * m.built[ids[line]]

    add_user_rows(m, problem, ways, limits)
    return m


def _bundles(ways: Ways) -> list[Way]:
    """List the ways of two lines or more, and their subsets of two or more."""
    whole = {way for group in ways.groups for way in group}
    return sorted(
        {
            part
            for way in whole
            for size in range(2, len(way) + 1)
            for part in combinations(way, size)
        }
    )
