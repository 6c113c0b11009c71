"""Scores users' sets of lines. A plan is the places of its lines among the candidates."""

import math
from collections.abc import Iterable

import numpy as np

from ...core.quick_scorers import Figures, declared_terms
from ...core.ranking import severity
from ...instances.coverage.problem import Coverage, CoverageSolution
from ..ids import UNKNOWN, Ids, check_range, listed_under, whole_numbers
from ..kernels import Floats, Ints, kernel
from ..term_sums import one_rule_each
from .journeys import Extension, Labels, Service, extend, prepare
from .rule_arrays import RuleArrays, rule_arrays, sum_of


class CoverageScorer:
    """A `QuickScorer` for `Coverage`."""

    def __init__(self, problem: Coverage) -> None:
        self._problem = problem
        self._ids = Ids(line.id for line in problem.candidates)
        self._costs = np.array([line.cost for line in problem.candidates], float)
        self._service, self._existing, self._new, self._trips = prepare(problem)
        self._terms = declared_terms(problem)
        self._sums = rule_arrays(problem, one_rule_each(self._terms))

    def read(self, given: object) -> Ints | None:
        places = self._ids.places(listed_under(given, "lines"))
        if places is None:
            return None
        distinct = set(places.tolist())
        return places if len(distinct) == len(places) and UNKNOWN not in distinct else None

    def read_batch(self, batch: object, _frequencies: object) -> Iterable[Ints]:
        form = f"an array of shape (solutions, {len(self._costs)}), with 0 or 1 for each candidate"
        is_built = whole_numbers(batch, (len(self._costs),), form)
        check_range(is_built, 0, 1, form)
        return map(np.flatnonzero, is_built)

    def figures(self, plan: Ints) -> Figures:
        self._new.lines.fill(False)
        self._new.lines[plan] = True
        trips = self._trips + extend(self._service, self._existing, self._new)
        cost, problem = math.fsum(self._costs[plan].tolist()), self._problem
        violation = severity(cost - problem.budget) if cost > problem.spendable else 0.0
        if not self._terms:
            return Figures(trips, violation, {})
        values = np.empty(len(self._terms))
        _measure(self._sums, self._service, self._existing, self._new, values)
        return Figures(trips, violation, dict(zip(self._terms, values.tolist(), strict=True)))

    def solution(self, plan: Ints) -> CoverageSolution:
        return {"lines": [self._problem.candidates[line].id for line in plan.tolist()]}


@kernel
def _measure(
    sums: RuleArrays, service: Service, existing: Labels, new: Extension, values: Floats
) -> None:
    for term in range(len(values)):
        values[term] = sums.existing[term] + sum_of(sums, term, service, existing, new)
