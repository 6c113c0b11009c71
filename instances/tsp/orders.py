"""What cycles and rail tours share: an order of places, from place 0 and back to it."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.problem import Problem, Sense, SolutionT
from ...core.terms import Term

POSITION = -1  # in place of a second place, for a term that is a position
LATE_BY_ROUNDING = 1e-6  # seconds by which a visit may miss its latest start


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
        none, zeros = np.zeros(0), np.zeros(len(direct))
        return Legs(direct.copy(), np.zeros(0, np.int64), none, none, zeros, zeros, zeros + np.inf)

    @property
    def timed(self) -> bool:
        """Whether a leg's length depends on when it starts."""
        return bool(len(self.leaves) or self.earliest.any() or np.isfinite(self.latest).any())

    def connections(self, a: int, b: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """When they leave and when they arrive."""
        own = slice(*self.first[a * len(self.direct) + b :][:2]) if len(self.leaves) else slice(0)
        return self.leaves[own], self.arrives[own]

    @property
    def costs(self) -> NDArray[np.float64]:
        """Each leg at its quickest, with the stay after it."""
        costs = self.direct.copy()
        if len(self.leaves):
            served = np.flatnonzero(np.diff(self.first))
            quickest = np.minimum.reduceat(self.arrives - self.leaves, self.first[served])
            costs.flat[served] = np.minimum(costs.flat[served], quickest)
        costs += self.stay
        np.fill_diagonal(costs, np.inf)
        return costs


class OrderRules(NamedTuple):
    """Rules as arrays. An entry is one weighted term."""

    first: NDArray[np.int64]  # [rule + 1]: where each rule's entries begin
    places: NDArray[np.int64]  # [entry]: a place, and the one that follows it or POSITION
    weights: NDArray[np.float64]
    limits: NDArray[np.float64]  # [rule]: least, most, and the heaviest weight


class OrderProblem(Problem[SolutionT]):
    sense: ClassVar[Sense] = "min"

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of places."""

    @property
    @abstractmethod
    def legs(self) -> Legs: ...

    @abstractmethod
    def solution_for(self, order: Sequence[int]) -> SolutionT: ...

    @abstractmethod
    def order_of(self, solution: SolutionT) -> list[int]: ...

    @abstractmethod
    def places_of(self, term: Term) -> tuple[int, int] | int:
        """A term as an entry of OrderRules, or its value if that never changes."""

    @abstractmethod
    def place_name(self, place: int) -> str: ...

    def _reach(self, term: Term) -> float:
        return self.size

    @cached_property
    def order_rules(self) -> OrderRules:
        first, places, weights, limits = [0], [], [], []
        for rule in self.rules:
            constant = 0.0
            for term, weight in rule.weights:
                if term.name not in ("position", "follows"):
                    raise NotImplementedError(term)
                if isinstance(entry := self.places_of(term), int):
                    constant += weight * entry
                else:
                    places.append(entry)
                    weights.append(weight)
            heaviest = max(abs(weight) for _, weight in rule.weights) or 1.0
            limits.append((*(side - constant for side in rule.span), heaviest))
            first.append(len(places))
        return OrderRules(
            np.array(first),
            np.array(places, np.int64).reshape(-1, 2),
            np.array(weights, float),
            np.array(limits, float).reshape(-1, 3),
        )
