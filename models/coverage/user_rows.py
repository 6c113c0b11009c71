"""Adds the user's rules and formula to the coverage model.

The model only keeps `covered` from exceeding the truth, as its own objective pushes it up. Where a
rule or the formula could gain by understating a group, further rows keep it from falling short.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import pyomo.environ as pyo

from ...core.limits import Limits, keep_to
from ...core.rules import Rule
from ...core.terms import Term
from ...evaluation.coverage.rule_arrays import rule_arrays
from ...evaluation.formula import FIRST_SUM, OWN, formula_of
from ...evaluation.kernels import Floats
from ...instances.coverage.problem import Coverage
from ..algebra import Linear, Row
from ..formula_rows import Choice
from ..pyomo_formula import add_formula
from ..pyomo_models import rule_row
from .ways import Ways


class _Sum(NamedTuple):
    """A sum of terms, as weights on the model's variables."""

    constant: float
    per_line: Floats  # [candidate]
    per_group: Mapping[int, float]


class _Pressure(NamedTuple):
    """Something that wants `sign` times a sum of weights on the groups to be low."""

    per_group: Mapping[int, float]
    sign: float
    is_row: bool  # and not the objective


def add_user_rows(
    m: pyo.ConcreteModel, problem: Coverage, ways: Ways, limits: Limits | None
) -> None:
    """Add a row for each plain rule, and the formula with any objective that it sets."""
    built = list(m.built.values())
    m.zero = pyo.Var(bounds=(0, 0))  # a rule that no choice affects still needs a row
    sums = [_sum_in(problem, ways, rule) for rule in problem.rules]
    pressures = [
        _Pressure(total.per_group, sign, is_row=True)
        for rule, total in zip(problem.rules, sums, strict=True)
        for sign in _limited_sides(*rule.span)
    ]
    held_down: set[int] = set()
    for per_group, sign, is_row in [*pressures, *_pressures_of_formula(problem, ways)]:
        held_down.update(group for group, weight in per_group.items() if sign * weight > 0)
        if is_row:  # a row on binary variables alone can be kept exactly
            for group in per_group:
                m.covered[group].domain = pyo.Binary

    @m.Constraint(range(len(sums)))
    def user_rule(m: pyo.Model, rule: int) -> Row:
        return rule_row(problem.rules[rule], _expression(m, sums[rule]))

    @m.Constraint([(g, k) for g in sorted(held_down) for k in range(len(ways.groups[g]))])
    def covered_by_any_way(m: pyo.Model, group: int, k: int) -> Row:
        keep_to(limits)
        way = ways.groups[group][k]
        return m.covered[group] >= sum(built[line] for line in way) - len(way) + 1

    if built and (problem.has_formula or problem.predicates):
        # A solver never sees a line that is in no row, so a cut could not tell plans apart by it.
        m.every_line_counts = pyo.Constraint(expr=sum(built) <= len(built))

    def term(term: Term) -> Linear:
        keep_to(limits)
        alone = Rule("", "", ((term, 1.0),), "<=", math.inf)
        return _expression(m, _sum_in(problem, ways, alone))

    def choices() -> list[Choice]:
        affordable = (line for line in problem.candidates if line.cost <= problem.spendable)
        return [Choice(line, m.built[line.id]) for line in affordable]

    add_formula(m, problem, term, choices, limits)


def _sum_in(problem: Coverage, ways: Ways, rule: Rule) -> _Sum:
    """Turn a rule's weights on pairs into weights on their groups."""
    arrays = rule_arrays(problem, [rule])
    constant = arrays.existing[0]
    per_group: dict[int, float] = defaultdict(float)
    pairs = zip(arrays.origin, arrays.destination, strict=True)
    for pair, weight in zip(pairs, arrays.per_pair, strict=True):
        if pair in ways.group_of:
            per_group[ways.group_of[pair]] += weight
        elif ways.already_covered[pair]:
            constant += weight
    return _Sum(float(constant), arrays.per_line[0], per_group)


def _expression(m: pyo.ConcreteModel, total: _Sum) -> Linear:
    weighted = [(w, line) for w, line in zip(total.per_line, m.built.values(), strict=True) if w]
    weighted += [(w, m.covered[group]) for group, w in total.per_group.items() if w]
    varying = sum(float(w) * variable for w, variable in weighted) if weighted else m.zero
    return varying + total.constant


def _limited_sides(least: float, most: float) -> list[float]:
    """List 1 if a sum has an upper limit, and -1 if it has a lower one."""
    return [sign for sign, side in ((1.0, most), (-1.0, least)) if math.isfinite(side)]


def _pressures_of_formula(problem: Coverage, ways: Ways) -> Iterator[_Pressure]:
    """Yield how the objective, each requirement and each condition bear on the groups."""
    formula = formula_of(problem)
    per_group: dict[int, Mapping[int, float]] = {OWN: dict(enumerate(ways.trips))}
    for quantity, rule in enumerate(formula.sums, FIRST_SUM):
        per_group[quantity] = _sum_in(problem, ways, rule).per_group
    for quantity, weight in formula.objective.items():
        yield _Pressure(per_group.get(quantity, {}), -weight, is_row=False)
    for _, comparison, when, _ in formula.requirements:
        sides = [(comparison.mix, _limited_sides(comparison.least, comparison.most))]
        if when is not None:  # the gain lies in breaking a condition
            sides.append((when.mix, [-sign for sign in _limited_sides(when.least, when.most)]))
        for mix, signs in sides:
            for (quantity, weight), sign in product(mix.items(), signs):
                yield _Pressure(per_group.get(quantity, {}), sign * weight, is_row=True)
