"""States a problem's formula as linear rows, in a form that Pyomo and CP-SAT both take.

The rows are a relaxation: every feasible solution keeps them, at an objective no worse than its
own. Mostly they are exact. What they cannot state, such as a Python function of a whole solution,
is left out, and `core/cutting.py` makes up for it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, Protocol, Self

from ..core.errors import TooLargeError
from ..core.limits import Limits, keep_to
from ..core.part_terms import PartTerm, value_of
from ..core.problem import Problem
from ..core.terms import Term
from ..core.tolerance import ROUNDING, slack
from ..evaluation.formula import FIRST_SUM, OWN, Aggregate, Comparison, Mix, Requirement, formula_of
from .algebra import Linear

_MOST_VALUES = 300_000  # calls of one Python term
_MOST_PAIRS = 20_000  # variables for pairs of parts
_WIDEST_SPREAD, _LARGEST_WEIGHT = 1e7, 1e12
_MOST_CONFLICTS = 100_000  # rows that bar a pair


class Variable(NamedTuple):
    handle: Linear
    least: float
    most: float
    is_whole: bool


@dataclass
class Form:
    """A weighted sum of variables and a constant. Variables go by a number of the library's."""

    weights: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0

    @classmethod
    def total(cls, weighted: Iterable[tuple[float, "Form"]], constant: float = 0.0) -> Self:
        weights: dict[int, float] = defaultdict(float)
        constants = [constant]
        for factor, form in weighted:
            constants.append(factor * form.constant)
            for variable, weight in form.weights.items():
                weights[variable] += factor * weight
        return cls({v: weight for v, weight in weights.items() if weight}, math.fsum(constants))


class Library(Protocol):
    """What differs between Pyomo and CP-SAT."""

    variables: dict[int, Variable]

    def form_of(self, expression: Linear) -> Form: ...

    def new_binary(self) -> Form: ...

    def new_excess(self, over: Sequence[Form], most: float, only_if: Form | None) -> Form:
        """A variable from 0 to `most` that is at least each form, where `only_if` is 1."""

    def at_most_zero(self, form: Form, only_if: Form | None = None) -> None:
        """Add a row, which may hold only where a sum of binaries is 1."""


class Choice(NamedTuple):
    """A part that a solution may have, and a sum of binary variables that is 1 just if it does."""

    part: object
    is_chosen: Linear


class Meanings(NamedTuple):
    """What a model offers to the formula."""

    own_objective: Linear
    # Any term that the problem declares. For a measured one, this may raise CannotStateError, or
    # give an expression that can take other values besides the true one.
    term: Callable[[Term], Linear]
    choices: Callable[[], Sequence[Choice]] | None  # every part that a solution may have


class CannotStateError(Exception):
    """A quantity has no linear form here, or only one that is too large."""


def span_of(form: Form, variables: dict[int, Variable]) -> tuple[float, float]:
    """The least and the most that a form can be."""
    ends = [(w * variables[v].least, w * variables[v].most) for v, w in form.weights.items()]
    return form.constant + sum(map(min, ends)), form.constant + sum(map(max, ends))


def _refuse_if_uneven(form: Form) -> None:
    """A solver can misjudge a conditional or soft row whose weights span too many digits."""
    sizes = [abs(weight) for weight in form.weights.values()]
    largest = max(sizes, default=0.0)
    is_uneven = any(ROUNDING * largest < size < largest / _WIDEST_SPREAD for size in sizes)
    if is_uneven or largest > _LARGEST_WEIGHT:
        raise CannotStateError


class FormulaRows:
    """Adds the rows. `objective` is then to be optimised, and `left_out` names what is missing."""

    def __init__(
        self, problem: Problem, library: Library, meanings: Meanings, limits: Limits | None
    ) -> None:
        self.problem, self.formula = problem, formula_of(problem)
        self.library, self.meanings, self.limits = library, meanings, limits
        self.left_out: list[str] = []
        self._quantities: dict[int, Form] = {}
        self._values: dict[PartTerm, list[tuple[tuple[int, ...], float]]] = {}
        self._pairs: dict[tuple[int, ...], Form] = {}
        try:
            parts = [(1.0, self._mixed(self.formula.objective))]
        except CannotStateError:
            raise TooLargeError(
                "the model cannot state the objective's terms here, as there are too many parts "
                "or none that it knows. Use a heuristic."
            ) from None
        worse = 1.0 if problem.sense == "min" else -1.0
        for requirement in self.formula.requirements:
            try:
                if (miss := self._require(requirement)) is not None:
                    parts.append((worse * (requirement.penalty or 0), miss))
            except CannotStateError:
                self.left_out.append(requirement.name)
        self.objective = Form.total(parts, self.formula.constant)

    def _require(self, requirement: Requirement) -> Form | None:
        """Add a requirement's rows. For a soft one, return by how much it is missed."""
        mix, least, most, limit = requirement.comparison
        if (cap := self.formula.cap_in(requirement)) is not None:
            barred = [key for key, value in self._valued(cap.term) if cap.sign * value > cap.most]
            if len(barred) > _MOST_CONFLICTS:
                raise CannotStateError
            for key in barred:
                keep_to(self.limits)
                together = [(1.0, self._chosen[position]) for position in key]
                self.library.at_most_zero(Form.total(together, 1.0 - len(key)))
            if math.isinf(most - least) and least <= 0 <= most:  # the rule asks for nothing more
                return None
        total, margin = self._mixed(mix), self._margin(requirement.comparison)
        if requirement.when is not None:
            _refuse_if_uneven(self._mixed(requirement.when.mix))
        if requirement.when is not None or requirement.penalty is not None:
            _refuse_if_uneven(total)
        applies = None if requirement.when is None else self._holds(requirement.when)
        sides = [sign for sign, side in ((1.0, most), (-1.0, least)) if math.isfinite(side)]
        if requirement.penalty is None:
            for sign in sides:
                excess = Form.total([(sign, total)], -sign * limit - margin)
                self.library.at_most_zero(excess, self._usable(applies, excess))
            return None
        over = [Form.total([(sign, total)], -sign * limit) for sign in sides]
        worst = max(self._span(each)[1] for each in over)
        if worst == math.inf:
            raise CannotStateError
        return self.library.new_excess(over, worst, applies) if worst > 0 else None

    def _usable(self, applies: Form | None, excess: Form) -> Form | None:
        if applies is not None and self._span(excess)[1] == math.inf:  # there is no big M for it
            raise CannotStateError
        return applies

    def _span(self, form: Form) -> tuple[float, float]:
        return span_of(form, self.library.variables)

    def _margin(self, comparison: Comparison) -> float:
        """The most that the checker can allow a comparison for rounding."""
        mix, least, most, limit = comparison
        stated = most - limit if math.isfinite(most) else limit - least
        sizes = [abs(w) * max(map(abs, self._span(self._quantity(q)))) for q, w in mix.items()]
        return max(stated, slack(max(sizes))) if len(sizes) > 1 else stated

    def _holds(self, condition: Comparison) -> Form:
        """A sum of binaries that can be 0 only where a condition fails."""
        total, escapes = self._mixed(condition.mix), []
        for sign, side in ((1.0, condition.most), (-1.0, condition.least)):
            if math.isfinite(side):
                signed = Form.total([(sign, total)])
                beyond = self._first_value_past(signed, sign * side)
                shortfall = Form.total([(-1.0, signed)], beyond)
                escapes.append(self.library.new_binary())
                self.library.at_most_zero(shortfall, self._usable(escapes[-1], shortfall))
        holds = self.library.new_binary()
        self.library.at_most_zero(Form.total(((-1.0, each) for each in (holds, *escapes)), 1.0))
        return holds

    def _first_value_past(self, form: Form, limit: float) -> float:
        """The least that a form can be if it is over a limit. A row cannot say "strictly over"."""
        if not form.weights:
            return limit + 1 if form.constant <= limit else limit
        if not all(self.library.variables[variable].is_whole for variable in form.weights):
            return limit
        weights = [Fraction(f"{weight:.15g}") for weight in form.weights.values()]
        multiple = math.lcm(*(weight.denominator for weight in weights))
        step = Fraction(math.gcd(*(int(weight * multiple) for weight in weights)), multiple)
        size = max(map(abs, self._span(form)))
        if not step > 1e-7 * size:
            return limit
        # Half a step short of the next value leaves room for all rounding.
        steps = math.floor((Fraction(limit) - Fraction(form.constant)) / step)
        return max(limit, form.constant + float(step) * (steps + 0.5))

    def _mixed(self, mix: Mix) -> Form:
        return Form.total((weight, self._quantity(quantity)) for quantity, weight in mix.items())

    def _quantity(self, quantity: int) -> Form:
        if quantity not in self._quantities:
            form_of = self.library.form_of
            if quantity == OWN:
                form = form_of(self.meanings.own_objective)
            elif quantity < self.formula.first_aggregate:
                terms = self.formula.sums[quantity - FIRST_SUM].weights
                form = Form.total((weight, form_of(self.meanings.term(t))) for t, weight in terms)
            elif aggregate := self.formula.aggregate_at(quantity):
                form = self._aggregated(aggregate)
            elif (measured := quantity - self.formula.first_measured) >= 0:
                form = form_of(self.meanings.term(self.formula.measured[measured]))
            else:
                raise CannotStateError
            self._quantities[quantity] = form
        return self._quantities[quantity]

    @cached_property
    def _choices(self) -> Sequence[Choice]:
        if self.meanings.choices is None:
            raise CannotStateError
        return self.meanings.choices()

    @cached_property
    def _chosen(self) -> list[Form]:
        return [self.library.form_of(choice.is_chosen) for choice in self._choices]

    def _valued(self, term: PartTerm) -> list[tuple[tuple[int, ...], float]]:
        """Each part or pair, by positions among the choices, with the term's value for it."""
        if term not in self._values:
            choices, size = self._choices, 2 if term.pairs else 1
            if math.comb(len(choices), size) > _MOST_VALUES:
                raise CannotStateError
            values = []
            for key in combinations(range(len(choices)), size):
                keep_to(self.limits)
                values.append((key, value_of(term, self.problem, *(choices[i].part for i in key))))
            self._values[term] = values
        return self._values[term]

    def _aggregated(self, aggregate: Aggregate) -> Form:
        sign = -1.0 if aggregate.how == "min" else 1.0
        items = [(key, sign * value) for key, value in self._valued(aggregate.term)]
        if aggregate.how == "sum" or all(value >= 0 for _, value in items):
            items = [(key, value) for key, value in items if value]  # a 0 changes nothing then
        if aggregate.term.pairs and len(items) > _MOST_PAIRS:
            raise CannotStateError
        if aggregate.how == "sum":
            return Form.total((value, self._all_chosen(key)) for key, value in items)
        return Form.total([(sign, self._maximum(items))])

    def _all_chosen(self, key: tuple[int, ...]) -> Form:
        """A part's own binary, or the usual linear form of the product of two."""
        if len(key) == 1:
            return self._chosen[key[0]]
        if key not in self._pairs:
            keep_to(self.limits)
            both = self._pairs[key] = self.library.new_binary()
            one, other = (self._chosen[position] for position in key)
            self.library.at_most_zero(Form.total([(1, both), (-1, one)]))
            self.library.at_most_zero(Form.total([(1, both), (-1, other)]))
            self.library.at_most_zero(Form.total([(1, one), (1, other), (-1, both)], -1))
        return self._pairs[key]

    def _maximum(self, items: Sequence[tuple[tuple[int, ...], float]]) -> Form:
        """The largest value among the chosen items, or 0 if there is none.

        Each distinct value has a binary that is 1 if it is the largest, and one that is 1 if it or
        a larger value is chosen. So the values stand only in the sum, and no row needs a big M.
        """
        levels: dict[float, list[Form]] = defaultdict(list)
        for key, value in items:
            levels[value].append(self._all_chosen(key))
        add, tops, above = self.library.at_most_zero, [], Form()
        for value in sorted(levels, reverse=True):
            keep_to(self.limits)
            is_top, reached = self.library.new_binary(), self.library.new_binary()
            for sign in (1, -1):
                add(Form.total([(sign, reached), (-sign, above), (-sign, is_top)]))
            add(Form.total([(1, is_top), *((-1, each) for each in levels[value])]))
            for each in levels[value]:
                add(Form.total([(1, each), (-1, reached)]))
            tops.append((value, is_top))
            above = reached
        return Form.total(tops)
