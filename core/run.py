"""The record of one run. Methods report to it as they go, so stopping early loses nothing."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .limits import Limits
from .problem import Problem, Solution
from .result import Improvement, same
from .text import number


class Run:
    """A method's limits and random numbers, and the best that it has reached.

    No method states a status. That is derived from this record once the checker has seen it.
    """

    def __init__(self, problem: Problem, limits: Limits, seed: int, *, first: bool = False) -> None:
        """With `first`, the run ends at its first solution."""
        self.limits = limits
        self.rng = np.random.default_rng(seed)
        self.solution: Solution | None = None
        self.objective: float | None = None  # the method's own figure
        self.bound: float | None = None
        self.infeasible = False
        self.conflict: list[str] | None = None
        self.evaluations: int | None = None
        self.trace: list[Improvement] = []
        self.notes: list[str] = []
        self.predicates = problem.predicates
        self.sign = 1 if problem.sense == "max" else -1
        self.first = first
        self._whole = limits

    def allows(self, solution: Solution) -> bool:
        """Whether the user's predicates accept a solution. Each gets a copy of its own."""
        return all(p.allows(copy.deepcopy(solution)) for p in self.predicates)

    def better(self, objective: float, than: float | None) -> bool:
        return than is None or (self.sign * (objective - than) > 0 and not same(objective, than))

    def found(self, solution: Solution, objective: float) -> None:
        """Offer a solution that keeps every constraint. The best is kept."""
        if self.better(objective, self.objective):
            self.solution, self.objective = solution, float(objective)
            self.trace.append(Improvement(self._whole.elapsed(), self.evaluations, self.objective))

    def bounded(self, bound: float) -> None:
        """State that no solution is better than `bound`. The tightest is kept."""
        if math.isfinite(bound) and (self.bound is None or self.sign * (bound - self.bound) < 0):
            self.bound = float(bound)

    def proved_infeasible(self, reason: str | None = None) -> None:
        self.infeasible = True
        if reason:
            self.note(reason)

    def count(self, evaluations: int) -> None:
        self.evaluations = (self.evaluations or 0) + int(evaluations)

    def note(self, sentence: str) -> None:
        """Tell the user something about the result."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    @property
    def settled(self) -> bool:
        """Whether more work can change nothing."""
        if self.objective is None:
            return self.infeasible
        return self.first or (self.bound is not None and same(self.objective, self.bound))

    def should_stop(self) -> bool:
        return self.settled or self.limits.expired()

    @property
    def open_ended(self) -> bool:
        """Whether a search must decide for itself when to stop."""
        return self.limits is not self._whole or (
            self.limits.time_limit is None and self.limits.iterations is None
        )

    @contextmanager
    def stage(self, share: float, iterations: int | None = None) -> Iterator[None]:
        """Give one step of a method at most a share of the time that is left."""
        outer = self.limits
        seconds = None if outer.time_limit is None else max(1e-9, share * outer.remaining())
        self.limits = Limits(seconds, iterations or outer.iterations)
        try:
            yield
        finally:
            self.limits = outer

    def describe(self) -> str:
        figures = {"best": self.objective, "bound": self.bound}
        return ", ".join(f"{k} {number(v)}" for k, v in figures.items() if v is not None)
