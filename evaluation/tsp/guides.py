"""Folds into the legs what a formula says of single steps.

A cap on single steps closes the legs that it bars, and a sum over steps in the objective becomes
part of their costs. Chains, constructions, the Held-Karp table and the subtour relaxation then work
on those legs as they do on any others. A hard limit on an `arrival` becomes a time window.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.errors import OutOfTimeError
from ...core.limits import Limits, keep_to
from ...core.part_terms import PartTerm, value_of
from ...core.run import Run
from ...core.terms import Term
from ...instances.tsp.orders import LATE_BY_ROUNDING, Legs, OrderProblem
from ...instances.tsp.precedences import precedences_in
from ..formula import FIRST_SUM, OWN, Aggregate, formula_of
from ..kernels import Flags, Floats

_SHARE = 0.5  # of the time that is left, for valuing every step
_ROUNDING = 1e-12  # the most that a sum is off, as a share of all that goes into it
_DEADLINE_ROOM = 1e-8  # of a deadline: more than the checker allows a rule for rounding
_EXACT_SUMS = 2.0**50  # up to here, sums of whole numbers have no rounding


class Floor(NamedTuple):
    """No order has an objective below `weight * length + offset`. The weight is above 0."""

    weight: float
    offset: float

    def under(self, length: float) -> float:
        """Give the least objective that an order of this length can have."""
        return self.weight * length + self.offset

    def longest(self, objective: float | None) -> float:
        """Give the most that an order's length can be, if it is to match an objective."""
        return math.inf if objective is None else (objective - self.offset) / self.weight


NO_FLOOR = Floor(1.0, -math.inf)


class Guide(NamedTuple):
    """Legs that every feasible order can travel, and what its length on them says of it."""

    legs: Legs
    floor: Floor
    is_complete: bool  # whether the legs and `order_rules` say all that the formula does


def guide_for(problem: OrderProblem, run: Run) -> Guide:
    """Fold the formula into the legs, if there is the time. A second proof does without that."""
    if problem.has_formula and not run.independent:
        try:
            with run.stage(share=_SHARE):
                return _Folding(problem, run.limits).guide()
        except OutOfTimeError:
            pass
    return unguided(problem)


def unguided(problem: OrderProblem) -> Guide:
    """Take the legs as they are. Penalties only add to a length, so they leave its floor."""
    floor = Floor(1.0, 0.0) if problem.custom_objective is None else NO_FLOOR
    return Guide(problem.legs, floor, is_complete=not problem.has_formula)


class _Folding:
    """Splits the objective into the problem's own, tolls on steps, and the least of the rest."""

    def __init__(self, problem: OrderProblem, limits: Limits) -> None:
        self.problem, self.limits, self.formula = problem, limits, formula_of(problem)
        travel = problem.legs._replace(stay=np.zeros(problem.size)).costs
        self.exists = np.isfinite(travel)
        self.travel = np.where(self.exists, travel, 0)
        self.tolls = np.zeros(travel.shape)
        self.own = self.formula.objective.get(OWN, 0.0)
        self.rest = self.formula.constant
        self.is_complete = True
        self.is_whole, self.magnitude = True, 0.0  # of all the figures that are summed
        self._count(1.0, self.rest)

    def guide(self) -> Guide:
        legs, is_open = self._with_deadlines(), self._open_steps()
        self._count(self.own, self.travel + legs.stay)
        for quantity, weight in self.formula.objective.items():
            if aggregate := self.formula.aggregate_at(quantity):
                self._add_aggregate(weight, aggregate)
            elif term := self._measured_at(quantity):
                self._add_measured(weight, term)
            elif quantity != OWN:
                self._add_declared_terms(weight, quantity)
        own = self.own
        is_exact = self.is_whole and self.magnitude < _EXACT_SUMS
        rest = self.rest - (0.0 if is_exact else _ROUNDING * self.magnitude)
        if legs.timed:  # the times must stay as they are, so each place pays its cheapest toll
            tolls = self.tolls.min(axis=1, where=is_open, initial=self.tolls.max())
            floor = Floor(own, rest + float(tolls.sum())) if own > 0 else NO_FLOOR
            is_complete = self.is_complete and own > 0 and not self.tolls.any()
            return Guide(legs.only(is_open), floor, is_complete)
        costs = own * self.travel + self.tolls
        lowest = float(costs.min(where=is_open, initial=0))  # every order takes as many steps
        offset = rest + own * float(legs.stay.sum()) + lowest * self.problem.size
        folded = Legs.fixed(np.where(is_open, costs - lowest, math.inf))
        return Guide(folded, Floor(1.0, offset), self.is_complete)

    def _measured_at(self, quantity: int) -> Term | None:
        number = quantity - self.formula.first_measured
        return self.formula.measured[number] if number >= 0 else None

    def _with_deadlines(self) -> Legs:
        """Close each window at the latest arrival that a hard rule on that place alone allows."""
        problem, legs = self.problem, self.problem.legs
        latest = legs.latest.copy()
        for _, (mix, least, most, _), when, penalty in self.formula.requirements:
            if when is not None or penalty is not None or len(mix) != 1:
                continue
            ((quantity, weight),) = mix.items()
            term = self._measured_at(quantity)
            if term and term.name == "arrival" and 0 < problem.place_of(term.ids[0]) < problem.size:
                place, deadline = problem.place_of(term.ids[0]), max(least / weight, most / weight)
                deadline += _DEADLINE_ROOM * abs(deadline) + LATE_BY_ROUNDING
                # A window is on the start of the visit, which may have to wait for it to open.
                latest[place] = min(latest[place], max(deadline, legs.earliest[place]))
        return legs._replace(latest=latest)

    def _open_steps(self) -> Flags:
        """Mark the steps that exist, and that no cap bars."""
        is_open = self.exists.copy()
        constraints = self.problem.special_constraints
        for constraint, requirement in zip(constraints, self.formula.requirements, strict=True):
            cap, comparison = self.formula.cap_in(requirement), requirement.comparison
            if cap is None or cap.term.pairs:
                self.is_complete &= precedences_in(self.problem, constraint).say_it_all
                continue
            is_open &= cap.sign * self._values(cap.term) <= cap.most
            if math.isfinite(comparison.most - comparison.least):  # some step must reach the cap
                self.is_complete = False
        return is_open

    def _add_aggregate(self, weight: float, aggregate: Aggregate) -> None:
        if aggregate.term.pairs:
            self.rest, self.is_complete = -math.inf, False
            return
        values = self._values(aggregate.term)
        self._count(weight, values)
        if aggregate.how == "sum":
            self.tolls += weight * values
        else:
            weighted = weight * values
            self.rest += float(weighted.min(where=self.exists, initial=weighted.max()))
            self.is_complete = False

    def _add_measured(self, weight: float, term: Term) -> None:
        """A `before` is 0 or 1, and an `arrival` lies between 0 and the tour's time."""
        self.is_complete = False
        if term.name == "before":
            self._count(weight, 1.0)
            self.rest += min(weight, 0)
        elif term.name == "arrival":
            self._count(weight, self.travel + self.problem.legs.stay)
            place = self.problem.place_of(term.ids[0])
            if place == self.problem.size or (place and weight < 0):
                self.own += weight
        else:
            raise NotImplementedError(term)

    def _add_declared_terms(self, weight: float, quantity: int) -> None:
        for term, share in self.formula.sums[quantity - FIRST_SUM].weights:
            form, factor = self.problem.form_of(term), weight * share
            self._count(
                factor, np.array([form.constant, *form.steps.values(), *form.positions.values()])
            )
            self.rest += factor * form.constant
            for step, amount in form.steps.items():
                self.tolls[step] += factor * amount
            for amount in form.positions.values():
                self.rest += min(0, factor * amount * (self.problem.size - 1))
                self.is_complete = False

    def _count(self, weight: float, figures: Floats | float) -> None:
        """Note how much rounding some weighted figures can bring into an order's objective."""
        self.is_whole &= bool(weight % 1 == 0 and np.array_equal(figures, np.floor(figures)))
        self.magnitude += abs(weight) * float(np.abs(figures).max()) * self.problem.size

    def _values(self, term: PartTerm) -> Floats:
        """Tabulate a term. It is never asked about a step that does not exist, which gets 0."""
        problem, rows = self.problem, _rows_so_far(self.problem, term)
        for a in range(len(rows), problem.size):
            keep_to(self.limits)
            row = np.zeros(problem.size)
            for b in np.flatnonzero(self.exists[a]).tolist():
                row[b] = value_of(term, problem, problem.step_between(a, b))
            rows.append(row)
        return np.array(rows)


@lru_cache(maxsize=4)
def _rows_so_far(problem: OrderProblem, term: PartTerm) -> list[Floats]:
    """Keep a term's table from one stage of a run to the next, even if it is unfinished."""
    return []
