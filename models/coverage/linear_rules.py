"""Picks out the user's constraints that are linear in the built lines and the covered pairs."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.part_terms import value_of
from ...core.rules import Rule
from ...core.run import Run
from ...core.tolerance import slack
from ...evaluation.coverage.rule_arrays import rule_arrays
from ...evaluation.formula import FIRST_SUM, Comparison, formula_of
from ...evaluation.kernels import Floats
from ...instances.coverage.problem import Coverage, Line

ROUNDING = 1e-12  # of the figures in a rule, by which its limits are widened


class LinearRule(NamedTuple):
    """Every plan has the weights of its lines and covered pairs sum to within two limits."""

    per_line: Floats  # [candidate]
    per_pair: Floats  # [origin, destination]
    least: float
    most: float


class _Sum(NamedTuple):
    """Holds one quantity of a rule as a linear function."""

    constant: float
    per_line: Floats
    per_pair: Floats


def linear_rules(problem: Coverage, run: Run) -> Iterator[LinearRule]:
    """Yield the plain rules, other hard rules over sums, and one that bars lines by max or min.

    If the run must stop, some may be missing.
    """
    for rule in problem.rules:
        yield _combined([(1.0, _declared(problem, rule))], rule)
    formula = formula_of(problem)
    for constraint, requirement in zip(
        problem.special_constraints, formula.requirements, strict=True
    ):
        is_hard = requirement.when is None and requirement.penalty is None
        if not is_hard or not isinstance(constraint, Rule):
            continue
        if sums := _sums_in(problem, requirement.comparison, run):
            yield _combined(sums, constraint)
    has_caps = any(map(formula.cap_in, formula.requirements))
    if has_caps and (barred := _over_lines(problem, formula.bars, run)):
        yield LinearRule(barred.per_line, barred.per_pair, -math.inf, 0.0)


def _sums_in(problem: Coverage, comparison: Comparison, run: Run) -> list[tuple[float, _Sum]]:
    """List a comparison's quantities with their weights, or nothing unless all are linear."""
    formula, sums = formula_of(problem), []
    for quantity, weight in comparison.mix.items():
        aggregate, total = formula.aggregate_at(quantity), None
        if FIRST_SUM <= quantity < formula.first_aggregate:
            total = _declared(problem, formula.sums[quantity - FIRST_SUM])
        elif aggregate and aggregate.how == "sum" and not aggregate.term.pairs:
            total = _over_lines(problem, partial(value_of, aggregate.term, problem), run)
        if total is None:
            return []
        sums.append((weight, total))
    return sums


def _declared(problem: Coverage, rule: Rule) -> _Sum:
    arrays, per_pair = rule_arrays(problem, [rule]), np.zeros(problem.network.demand.shape)
    per_pair[arrays.origin, arrays.destination] = arrays.per_pair
    return _Sum(arrays.existing[0], arrays.per_line[0], per_pair)


def _over_lines(problem: Coverage, value: Callable[[Line], float], run: Run) -> _Sum | None:
    """Call a user's function on each affordable candidate, or return None if the run must stop."""
    per_line = np.zeros(len(problem.candidates))
    for position, line in enumerate(problem.candidates):
        if run.should_stop():
            return None
        if line.cost <= problem.spendable:
            per_line[position] = value(line)
    return _Sum(0.0, per_line, np.zeros(problem.network.demand.shape))


def _combined(sums: list[tuple[float, _Sum]], rule: Rule) -> LinearRule:
    """Add up a rule's quantities, and widen its limits to take in all that the checker accepts."""
    weighted = [[weight * part for part in total] for weight, total in sums]
    constant, per_line, per_pair = (np.sum(parts, axis=0) for parts in zip(*weighted, strict=True))
    size = rule.size + abs(rule.limit) + sum(np.abs(p).sum() for parts in weighted for p in parts)
    (least, most), widening = rule.span, ROUNDING * size
    if not rule.is_plain:
        # The span knows nothing of columns and Python terms, whose sums may cancel each other.
        # The checker allows the slack of the largest, and none of them can exceed `size`.
        widening += slack(size)
    return LinearRule(per_line, per_pair, least - constant - widening, most - constant + widening)
