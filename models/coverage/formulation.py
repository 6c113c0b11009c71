"""The coverage model. docs/coverage.md gives each constraint as an equation."""

from collections import defaultdict
from itertools import combinations

import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...evaluation.coverage.rule_arrays import rule_arrays
from ...instances.coverage.problem import Coverage
from ..algebra import Linear, Row
from ..pyomo_models import rule_row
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

    _add_rules(m, problem, ways)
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


def _add_rules(m: pyo.ConcreteModel, problem: Coverage, ways: Ways) -> None:
    """Add a row for each rule, and make `covered` exact where a rule gains by understating it."""
    rules = rule_arrays(problem)
    built = list(m.built.values())
    m.zero = pyo.Var(bounds=(0, 0))  # a rule that no choice affects still needs a row
    rows = []
    held_down: set[int] = set()  # groups that a rule would rather see uncovered
    for rule, (least, most) in enumerate(zip(rules.least, rules.most, strict=True)):
        constant = rules.existing[rule]
        per_group: dict[int, float] = defaultdict(float)
        for i in range(rules.first_pair[rule], rules.first_pair[rule + 1]):
            pair = (rules.origin[i], rules.destination[i])
            if pair in ways.group_of:
                per_group[ways.group_of[pair]] += rules.per_pair[i]
            elif ways.already_covered[pair]:
                constant += rules.per_pair[i]
        held_down |= {g for g, w in per_group.items() if (most if w > 0 else -least) < float("inf")}
        weighted = [(w, line) for w, line in zip(rules.per_line[rule], built, strict=True) if w]
        weighted += [(w, m.covered[group]) for group, w in per_group.items() if w]
        total = sum(float(w) * variable for w, variable in weighted) if weighted else m.zero
        rows.append(rule_row(problem.rules[rule], total + float(constant)))
        for group in per_group:  # a row on binary variables alone can be kept exactly
            m.covered[group].domain = pyo.Binary

    @m.Constraint(range(len(rows)))
    def user_rule(m: pyo.Model, rule: int) -> Row:
        return rows[rule]

    @m.Constraint([(g, k) for g in sorted(held_down) for k in range(len(ways.groups[g]))])
    def covered_by_any_way(m: pyo.Model, group: int, k: int) -> Row:
        way = ways.groups[group][k]
        return m.covered[group] >= sum(built[line] for line in way) - len(way) + 1
