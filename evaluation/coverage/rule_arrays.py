"""Rules as weights on candidates and on covered pairs: the form that every method uses."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.terms import Term
from ...instances.coverage.problem import Coverage, Line
from ..kernels import Floats, Ints, inner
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


def rule_arrays(problem: Coverage) -> RuleArrays:
    rules, size = problem.rules, len(problem.network.stops)
    spans = np.array([rule.span for rule in rules]).reshape(-1, 2)
    per_line = np.zeros((len(rules), len(problem.candidates)))
    scale, existing = np.ones(len(rules)), np.zeros(len(rules))
    pairs: list[tuple[int, int, float]] = []
    first_pair = [0]
    for row, rule in enumerate(rules):
        per_pair = np.zeros((size, size))
        for term, weight in rule.weights:
            stops = [problem.network.index.get(id, 0) for id in term.ids]
            if term.name == "covered":
                per_pair[stops[0], stops[1]] += weight
            elif term.name == "covered_from":
                per_pair[stops[0]] += weight * problem.network.demand[stops[0]]
            else:
                per_line[row] += [weight * _share(term, line) for line in problem.candidates]
                existing[row] += weight * sum(_share(term, line) for line in problem.existing)
        pairs += [(a, b, per_pair[a, b]) for a, b in np.argwhere(per_pair)]
        first_pair.append(len(pairs))
        sizes = [*np.abs(per_line[row]), np.abs(per_pair).max(), np.abs(per_pair).sum() / 4]
        scale[row] = max(sizes) or 1.0
    return RuleArrays(
        least=spans[:, 0] - existing,
        most=spans[:, 1] - existing,
        existing=existing,
        scale=scale,
        per_line=per_line,
        first_pair=np.array(first_pair),
        origin=np.array([pair[0] for pair in pairs], dtype=np.int64),
        destination=np.array([pair[1] for pair in pairs], dtype=np.int64),
        per_pair=np.array([pair[2] for pair in pairs], dtype=float),
    )


def _share(term: Term, line: Line) -> float:
    """What one line adds to a term."""
    match term.name:
        case "built":
            return line.id == term.ids[0]
        case "lines_built":
            return not line.existing
        case "cost":
            return line.cost
        case "lines_at":
            return term.ids[0] in line.stops
        case "lines_on":
            return any(link in (term.ids, term.ids[::-1]) for link in pairwise(line.stops))
    raise NotImplementedError(term.name)


@inner
def violation(rules: RuleArrays, service: Service, labels: Labels, new: Extension) -> float:
    """By how much the extended labels miss the rules, each in its own scale. 0 if all hold."""
    total = 0.0
    for rule in range(len(rules.scale)):
        value = 0.0
        for line in range(service.candidates):
            value += rules.per_line[rule, line] * (labels.lines[line] | new.lines[line])
        for pair in range(rules.first_pair[rule], rules.first_pair[rule + 1]):
            if is_covered(service, labels, new, rules.origin[pair], rules.destination[pair]):
                value += rules.per_pair[pair]
        miss = max(0.0, rules.least[rule] - value, value - rules.most[rule])
        total += miss / rules.scale[rule]
    return total
