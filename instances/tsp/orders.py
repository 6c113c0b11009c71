"""What cycles and rail tours share: an order of places, from place 0 and back to it."""

import operator
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise, starmap
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.problem import Problem, Sense, SolutionT
from ...core.rules import Rule
from ...core.terms import Term
from .order_terms import Fault, LinearForm, MeasuredOrderTerm, OrderTermType, Step
from .precedences import precedences_in

POSITION = -1  # stands for the second place in an entry of OrderRules that is a position
LATE_BY_ROUNDING = 1e-6  # seconds by which a visit may miss its latest start

_Value = TypeVar("_Value")


class Legs(NamedTuple):
    """The time from each place to each other. As a destination, place 0 is the end.

    Besides its direct way, a leg may have timed connections, which lie in `leaves` and `arrives`
    from `first[a * size + b]` on. Leaving later never arrives sooner.
    """

    direct: NDArray[np.float64]  # [from, to]; inf for none
    first: NDArray[np.int64]
    leaves: NDArray[np.float64]
    arrives: NDArray[np.float64]
    stay: NDArray[np.float64]  # [place]
    earliest: NDArray[np.float64]  # [place]: limits on the start of the stay
    latest: NDArray[np.float64]

    @staticmethod
    def fixed(direct: NDArray[np.float64]) -> "Legs":
        """Make legs that take the same time whenever they start, with no stays."""
        size = len(direct)
        return Legs(
            direct=direct.copy(),
            first=np.zeros(0, np.int64),
            leaves=np.zeros(0),
            arrives=np.zeros(0),
            stay=np.zeros(size),
            earliest=np.zeros(size),
            latest=np.full(size, np.inf),
        )

    @property
    def timed(self) -> bool:
        """Whether a leg's length depends on when it starts."""
        return bool(len(self.leaves) or self.earliest.any() or np.isfinite(self.latest).any())

    def connections(self, a: int, b: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Give the departures and the arrivals of the timed connections from a to b."""
        if not len(self.leaves):
            return self.leaves, self.arrives
        leg = a * len(self.direct) + b
        own = slice(self.first[leg], self.first[leg + 1])
        return self.leaves[own], self.arrives[own]

    def only(self, is_open: NDArray[np.bool_]) -> "Legs":
        """Make a copy in which there is no way along the legs that are not marked."""
        legs = self._replace(direct=np.where(is_open, self.direct, np.inf))
        if not len(self.leaves):
            return legs
        counts = np.diff(self.first)
        kept = np.repeat(is_open.ravel(), counts)
        first = np.append(0, np.cumsum(counts * is_open.ravel()))
        return legs._replace(first=first, leaves=self.leaves[kept], arrives=self.arrives[kept])

    @property
    def costs(self) -> NDArray[np.float64]:
        """The least time that each leg and the stay after it can take."""
        costs = self.direct.copy()
        if len(self.leaves):
            served = np.flatnonzero(np.diff(self.first))
            quickest = np.minimum.reduceat(self.arrives - self.leaves, self.first[served])
            costs.flat[served] = np.minimum(costs.flat[served], quickest)
        costs += self.stay
        np.fill_diagonal(costs, np.inf)
        return costs


class OrderRules(NamedTuple):
    """The rules as arrays, for kernels. Each is a sum of entries: weighted positions and steps."""

    first: NDArray[np.int64]  # [rule + 1]: where each rule's entries begin
    places: NDArray[np.int64]  # [entry]: a place, and the one that follows it or POSITION
    weights: NDArray[np.float64]
    limits: NDArray[np.float64]  # [rule]: least, most, and the heaviest weight


class OrderProblem(Problem[SolutionT]):
    """A problem whose methods look for an order of the places 0 to `size - 1`, with 0 first."""

    sense: ClassVar[Sense] = "min"

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of places."""

    @property
    def returns(self) -> bool:
        """Whether the order ends where it starts."""
        return True

    @property
    @abstractmethod
    def legs(self) -> Legs:
        """The time from each place to each other."""

    @abstractmethod
    def solution_for(self, order: Sequence[int]) -> SolutionT:
        """Turn an order of place numbers into a solution."""

    @abstractmethod
    def order_of(self, solution: SolutionT) -> list[int]:
        """Turn a solution into an order of place numbers, with 0 first."""

    @abstractmethod
    def place_of(self, name: str) -> int:
        """Find the number of the place that an id in a rule means."""

    @abstractmethod
    def place_name(self, place: int) -> str:
        """Give the name that solutions use for a place."""

    def step_between(self, a: int, b: int) -> tuple[str, str]:
        """Name a step, as Python terms receive it.

        Parameters
        ----------
        a, b : int
            The numbers of a place and of the next. As the next, 0 is the end.

        Returns
        -------
        tuple of str
            The names that solutions use for them.
        """
        return self.place_name(a), self.place_name(b if b or self.returns else self.size)

    def parts_of(self, solution: SolutionT) -> list[tuple[str, str]]:
        """List the steps of a solution, which Python terms are functions of.

        Parameters
        ----------
        solution : dict
            A solution that has every place once.

        Returns
        -------
        list of tuple
            Each (place, next place) from the first place on, with any step back to it.
        """
        return list(starmap(self.step_between, pairwise([*self.order_of(solution), 0])))

    def form_of(self, term: Term) -> LinearForm:
        """Write a term in positions and steps.

        Parameters
        ----------
        term : Term
            A term that the problem declares, with its ids.

        Returns
        -------
        LinearForm
        """
        return self.term_type(term).form(self, *term.ids)

    def term_type(self, term: Term) -> OrderTermType:
        """Find the declaration of a term.

        Parameters
        ----------
        term : Term
            A term of one of the rules.

        Returns
        -------
        OrderTermType
            A term that has no linear form raises `NotImplementedError`.
        """
        declared = super().term_type(term)
        if not isinstance(declared, OrderTermType):
            raise NotImplementedError(term)
        return declared

    def summands(
        self, rule: Rule, position: Callable[[int], _Value], step: Callable[[Step], _Value]
    ) -> Iterator[tuple[float, _Value | int]]:
        """Write a rule's sum in a method's own variables. All models and kernels get rules here.

        Parameters
        ----------
        rule : Rule
            One of `rules`.
        position, step : callable
            They give what stands for a place's position, and for whether a step is taken.

        Yields
        ------
        tuple
            A weight, and the position, step or whole number that it multiplies.
        """
        for term, weight in rule.weights:
            form = self.form_of(term)
            for place, factor in form.positions.items():
                yield weight * float(factor), position(place)
            for places, factor in form.steps.items():
                yield weight * float(factor), step(places)
            if form.constant or not (form.positions or form.steps):
                yield weight, operator.index(form.constant)  # CP-SAT needs it whole

    @cached_property
    def order_rules(self) -> OrderRules:
        """The plain rules as arrays, and then the precedences that rules on `before` imply."""
        implied = (precedences_in(self, each).rules for each in self.special_constraints)
        return self.as_arrays([*self.rules, *chain.from_iterable(implied)])

    def as_arrays(self, rules: Sequence[Rule]) -> OrderRules:
        """Write rules as arrays, with their constants moved into their limits.

        Parameters
        ----------
        rules : sequence of Rule
            They have only terms that the problem declares.

        Returns
        -------
        OrderRules
        """
        first, places, weights, limits = [0], [], [], []
        for rule in rules:
            constant = heaviest = 0.0
            for weight, entry in self.summands(rule, _position_entry, _step_entry):
                heaviest = max(heaviest, abs(weight))
                if isinstance(entry, tuple):
                    places.append(entry)
                    weights.append(weight)
                else:
                    constant += weight * entry
            least, most = rule.span
            limits.append((least - constant, most - constant, heaviest or 1.0))
            first.append(len(places))
        return OrderRules(
            first=np.array(first),
            places=np.array(places, np.int64).reshape(-1, 2),
            weights=np.array(weights, float),
            limits=np.array(limits, float).reshape(-1, 3),
        )

    def places_of(self, term: Term) -> tuple[int, int] | int:
        """Give the places that a term speaks of. `summands` also serves terms that are sums.

        Parameters
        ----------
        term : Term
            A term that is one position, one step or a constant.

        Returns
        -------
        tuple of int, or int
            Its entry in `order_rules`, or its value if that never changes.
        """
        form = self.form_of(term)
        entries = [*map(_position_entry, form.positions), *form.steps]
        if not entries:
            return form.constant
        if form.constant or [*form.positions.values(), *form.steps.values()] != [1]:
            raise NotImplementedError(term)
        return entries[0]

    def _reach(self, term: Term) -> float:
        return self.term_type(term).reach(self)

    def term_fault(self, term: Term) -> Fault | None:
        if fault := self._naming_fault(term):
            return fault
        declared = super().term_type(term)
        if not isinstance(declared, OrderTermType | MeasuredOrderTerm):
            raise NotImplementedError(term)
        return declared.fault(self, *term.ids)

    def _naming_fault(self, term: Term) -> Fault | None:
        """Find an unknown name or id in a term, or a wrong number of ids."""
        return super().term_fault(term)


def number_of_places(problem: OrderProblem) -> int:
    """Give the reach of a term that cannot exceed the last position."""
    return problem.size


def _position_entry(place: int) -> tuple[int, int]:
    return place, POSITION


def _step_entry(step: Step) -> tuple[int, int]:
    return step
