"""Turns rules into weights on candidates and on covered pairs.

This is the only path from a term's declaration to the model and to the compiled searches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.rules import Rule
from ...instances.coverage.problem import Coverage
from ...instances.coverage.terms import CoverageTerm
from ..kernels import Floats, Ints, inlined, inner
from .journeys import Extension, Labels, Service, is_covered


class RuleArrays(NamedTuple):
    """Each rule asks that its weighted sum lie between `least` and `most`."""

    least: Floats
    most: Floats
    existing: Floats  # what existing lines add, which is already taken off both
    scale: Floats  # the most that one line is likely to move the sum
    per_line: Floats  # [rule, candidate]
    first_pair: Ints  # [rule]: where its pairs start in the next three arrays
    origin: Ints
    destination: Ints
    per_pair: Floats


class _Weights(NamedTuple):
    """The sum of one rule's terms, as a linear function of what is built and what is covered."""

    existing: float  # the constant that the existing lines add
    per_line: Floats  # [candidate]
    per_pair: Floats  # [origin, destination]


def rule_arrays(problem: Coverage, rules: Sequence[Rule] | None = None) -> RuleArrays:
    """Lay out the given rules, or else the plain ones, with only the pairs that have a weight."""
    rules = problem.rules if rules is None else rules
    least, most = np.array([rule.span for rule in rules]).reshape(-1, 2).T
    per_line = np.zeros((len(rules), len(problem.candidates)))
    scale, existing = np.ones(len(rules)), np.zeros(len(rules))
    origin: list[int] = []
    destination: list[int] = []
    per_pair: list[float] = []
    first_pair = [0]
    for row, rule in enumerate(rules):
        weights = _weights(problem, rule)
        existing[row], per_line[row] = weights.existing, weights.per_line
        origins, destinations = np.nonzero(weights.per_pair)
        origin += origins.tolist()
        destination += destinations.tolist()
        per_pair += weights.per_pair[origins, destinations].tolist()
        first_pair.append(len(per_pair))
        # One line is taken to cover up to a quarter of the weight on the pairs.
        sizes = np.abs(weights.per_pair)
        scale[row] = max([*np.abs(weights.per_line), sizes.max(), sizes.sum() / 4]) or 1.0
    return RuleArrays(
        least=least - existing,
        most=most - existing,
        existing=existing,
        scale=scale,
        per_line=per_line,
        first_pair=np.array(first_pair),
        origin=np.array(origin, dtype=np.int64),
        destination=np.array(destination, dtype=np.int64),
        per_pair=np.array(per_pair, dtype=float),
    )


def _weights(problem: Coverage, rule: Rule) -> _Weights:
    index = problem.network.index
    existing = 0.0
    per_line, per_pair = np.zeros(len(problem.candidates)), np.zeros((len(index), len(index)))
    for term, weight in rule.weights:
        declared = problem.term_type(term)
        if not isinstance(declared, CoverageTerm) or not (declared.per_line or declared.per_pair):
            raise NotImplementedError(term)
        if adds := declared.per_line:
            per_line += [weight * adds(problem, line, *term.ids) for line in problem.candidates]
            existing += weight * sum(adds(problem, line, *term.ids) for line in problem.existing)
        if declared.per_pair:
            for (origin, destination), amount in declared.per_pair(problem, *term.ids).items():
                per_pair[index[origin], index[destination]] += weight * amount
    return _Weights(existing, per_line, per_pair)


@inner
def violation(rules: RuleArrays, service: Service, labels: Labels, new: Extension) -> float:
    """Sum how far the old and new lines together miss each rule, in units of its `scale`."""
    total = 0.0
    for rule in range(len(rules.scale)):
        value = sum_of(rules, rule, service, labels, new)
        miss = max(0.0, rules.least[rule] - value, value - rules.most[rule])
        total += miss / rules.scale[rule]
    return total


@inlined
def sum_of(rules: RuleArrays, rule: int, service: Service, labels: Labels, new: Extension) -> float:
    """Add up one rule's terms for the old and new lines together, less its `existing` part."""
    value = 0.0
    for line in range(service.candidates):
        value += rules.per_line[rule, line] * (labels.lines[line] | new.lines[line])
    for pair in range(rules.first_pair[rule], rules.first_pair[rule + 1]):
        if is_covered(service, labels, new, rules.origin[pair], rules.destination[pair]):
            value += rules.per_pair[pair]
    return value
