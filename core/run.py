"""The record of one run. Methods report to it as they go, so stopping early loses nothing."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .fronts import Point, with_point
from .json_data import JsonObject
from .limits import Limits
from .problem import Problem, Solution, Standing
from .ranking import Score, score_of
from .result import Improvement
from .text import number
from .tolerance import same


class Checked(NamedTuple):
    """A feasible solution with the checker's figures."""

    solution: Solution
    objective: float
    metrics: JsonObject


class _Best(NamedTuple):
    """A run's best solution in one piece, which another thread can safely read."""

    solution: Solution
    objective: float
    standing: Standing
    found_by: str | None


class Run:
    """A method's limits and random numbers, and the best that it has reached.

    No method states a status. That is derived from this record once the checker has seen it.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        seed: int,
        *,
        first: bool = False,
        checker: Callable[[Solution], Checked | None] | None = None,
    ) -> None:
        """With `first`, the run ends at its first solution. `offer` needs the `checker`."""
        self.start: Solution | None = None  # the user's plan to begin from, feasible or not
        self._checker = checker
        self._kept: Checked | None = None  # a feasible start, which nothing worse may replace
        self.limits = limits
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.solution: Solution | None = None
        self.objective: float | None = None  # the method's own figure
        self.standing: Standing = (0, 0)
        self.infeasible = False
        self.conflict: list[str] | None = None
        self.evaluations: int | None = None
        self.trace: list[Improvement] = []
        self.notes: list[str] = []
        self.predicates = problem.predicates
        self.sign = 1 if problem.sense == "max" else -1
        self.has_front = problem.front_cost is not None
        self.front: list[Point] = []
        self.front_complete = False
        self.first = first
        # A second proof sets this. Methods then skip the relaxations that they have in common.
        self.independent = False
        self.finder: str | None = None  # the step at work, if that is not the method itself
        self.on_poll: Callable[[], None] | None = None  # called whenever a method asks to stop
        self.collect: Callable[[], None] = lambda: None  # counts what kernels have yet to tell
        self.called_off = False  # another thread may set this
        self.whole_limits = limits  # `limits` is narrower during a stage
        self._problem = problem
        self._held_back = 0  # evaluations of the budget that are kept for a later step
        self._is_counting = True
        self._best: _Best | None = None
        self._bound: float | None = None
        self._rank = 0.0
        self._bounds_up_to: dict[float, float] = {}  # by the highest rank that each holds for
        self._ties_settled = not problem.has_tie_break or problem.changes_objective

    def allows(self, solution: Solution) -> bool:
        """Whether the user's predicates accept a solution."""
        if not self.predicates:
            return True
        plan = self._problem.standard_form(solution)
        return all(predicate.allows(plan) for predicate in self.predicates)

    def better(self, objective: float, than: float | None) -> bool:
        return than is None or (self.sign * (objective - than) > 0 and not same(objective, than))

    def beats(self, objective: float, standing: Standing) -> bool:
        """Whether a solution ranks above the best so far."""
        if self.objective is None:
            return True
        return self._ranking(objective, standing) < self._ranking(self.objective, self.standing)

    def _ranking(self, objective: float, standing: Standing) -> Score:
        return score_of(self._problem, objective, standing)

    def found(
        self,
        solution: Solution,
        objective: float,
        cost: float = 0.0,
        standing: Standing = (0, 0),
        *,
        final: bool = False,
    ) -> None:
        """Offer a solution that keeps every constraint. The best is kept, or a `final` one, for
        a method that ranks by a measure of its own. `cost` places it on a front.

        Where the problem has a formula, the checker's figures take the place of those given, and
        a solution that it rejects is passed over.
        """
        if self._problem.has_formula:
            self.offer(solution, final=final)
        else:
            self._keep(solution, objective, cost, standing, final)

    def offer(self, solution: Solution, *, final: bool = False) -> float | None:
        """Have the checker judge a solution. If it is feasible, offer it and give its objective."""
        if self._checker is None:
            raise NotImplementedError("this run has no checker")
        if (checked := self._checker(solution)) is None:
            return None
        self.found_checked(*checked, final=final)
        return checked.objective

    def begin_from(self, checked: Checked) -> None:
        """Take a feasible plan of the user's, which is never lost."""
        with self.credited_to("start"):
            self.found_checked(*checked)
        self.start, self._kept = checked.solution, checked

    @property
    def starting_point(self) -> Solution | None:
        """Where a search should begin: the best so far, or else the user's infeasible plan."""
        return self.start if self.solution is None else self.solution

    def _keep(
        self, solution: Solution, objective: float, cost: float, standing: Standing, final: bool
    ) -> None:
        if final and self._kept is not None:
            kept = self._ranking(self._kept.objective, self._problem.standing(self._kept.metrics))
            final = self._ranking(objective, standing) <= kept
        if self.has_front:
            self.front = with_point(self.front, Point(cost, float(objective), solution))
            _, objective, solution = self.front[-1]
            final = solution is not self.solution
        if final or self.beats(objective, standing):
            if not same(standing[0], self.standing[0]):  # earlier objectives no longer compare
                self.trace.clear()
            self.solution, self.objective, self.standing = solution, float(objective), standing
            self._best = _Best(solution, self.objective, standing, self.finder)
            seconds = self.whole_limits.elapsed()
            if self.has_budget:
                self.collect()
            self.trace.append(Improvement(seconds, self.evaluations, self.objective))

    @property
    def found_by(self) -> str | None:
        """The step that found the best solution, or None if the method itself did."""
        return None if self._best is None else self._best.found_by

    @contextmanager
    def credited_to(self, finder: str | None) -> Iterator[None]:
        """Name the step that finds solutions meanwhile."""
        outer, self.finder = self.finder, finder
        try:
            yield
        finally:
            self.finder = outer

    def twin(self, rng: np.random.Generator) -> "Run":
        """Make a run that begins where this one stands, for another thread."""
        twin = copy.copy(self)
        twin.rng, twin.trace, twin.notes, twin.evaluations = rng, [], [], None
        return twin

    def adopt(self, other: "Run") -> None:
        """Take over whatever is better in a twin, which may still be at work."""
        if (best := other._best) is None or self.front_complete:
            return
        offered = other.front or [Point(0, best.objective, best.solution)]
        with self.credited_to(best.found_by):
            for cost, objective, solution in offered:
                self._keep(solution, objective, cost, best.standing, final=False)

    def found_checked(
        self, solution: Solution, objective: float, metrics: JsonObject, *, final: bool = False
    ) -> None:
        """Offer a solution with the checker's figures for it."""
        cost = metrics.get(self._problem.front_cost or "", 0.0)
        self._keep(solution, objective, cost, self._problem.standing(metrics), final)

    def bounded(self, bound: float, rank: float = 0.0) -> None:
        """State that no solution is better than `bound` in the problem's own objective.

        Penalties only worsen that objective, so the bound still holds with them. It says nothing
        of an objective that has taken its place.
        """
        if self._problem.custom_objective is None:
            self.bounded_overall(bound, rank)

    def bounded_overall(self, bound: float, rank: float = 0.0) -> None:
        """State a bound on the objective as the user has set it. The tightest is kept.

        Where a figure outranks the objective, none has it below `rank`, and the bound holds
        at that.
        """
        if not math.isfinite(bound):
            return
        if self._bound is None or rank > self._rank or self.sign * (bound - self._bound) < 0:
            self._bound, self._rank = float(bound), rank

    def bounded_up_to(self, bound: float, rank: float, *, overall: bool = False) -> None:
        """State a bound for the solutions in which the figure that outranks it is at most `rank`.

        Unlike `bounded`, this does not claim that the figure cannot be lower, and so proves no
        solution optimal in which it is above 0. With `overall`, it is on the user's objective.
        """
        if math.isfinite(bound) and (overall or self._problem.custom_objective is None):
            known = self._bounds_up_to.get(rank, bound)
            tightest = float(min(bound, known, key=lambda each: self.sign * each))
            self._bounds_up_to = {**self._bounds_up_to, rank: tightest}  # a twin shares the old one

    @property
    def bound(self) -> float | None:
        """The one that the best solution can be set against."""
        rank = self.standing[0]
        bounds = [bound for most, bound in self._bounds_up_to.items() if rank <= most]
        if self._bound is not None and (self.objective is None or same(rank, self._rank)):
            bounds.append(self._bound)
        return min(bounds, key=lambda each: self.sign * each, default=None)

    def exhausted(self) -> None:
        """State that every solution was tried or ruled out, so that the best so far is the best."""
        if self.objective is None:
            self.proved_infeasible()
        else:
            self.bounded_overall(self.objective, self.standing[0])
            self._ties_settled = True

    @property
    def proven(self) -> bool:
        """Whether the best solution meets the bound, and no equal one can rank above it."""
        if self.objective is None or self.bound is None or not same(self.objective, self.bound):
            return False
        if not same(self.standing[0], self._rank):  # another solution may outrank it
            return False
        return self.front_complete if self.has_front else self._ties_settled

    def proved_infeasible(self, reason: str | None = None) -> None:
        self.infeasible = True
        if reason:
            self.note(reason)

    def count(self, evaluations: int) -> None:
        """Count evaluations. Under a budget, a method makes no more than `evaluations_left`."""
        if self._is_counting:
            self.evaluations = (self.evaluations or 0) + int(evaluations)

    @property
    def has_budget(self) -> bool:
        """Whether the evaluations are limited."""
        return self.limits.evaluations is not None

    def evaluations_left(self) -> float:
        """Give the evaluations that may still be made, which are infinite without a budget."""
        if self.has_budget:
            self.collect()
        return self.uncounted_budget

    @property
    def uncounted_budget(self) -> float:
        """The budget, less what has been counted or is held back."""
        if self.limits.evaluations is None:
            return math.inf
        return max(0, self.limits.evaluations - (self.evaluations or 0) - self._held_back)

    @contextmanager
    def holding_back(self, evaluations: float) -> Iterator[None]:
        """Keep so many evaluations of any budget for what follows the block."""
        held = int(evaluations) if self.has_budget else 0
        self._held_back += held
        self.evaluations_left()  # this tells the kernels
        try:
            yield
        finally:
            self._held_back -= held
            self.evaluations_left()

    @contextmanager
    def outside_budget(self) -> Iterator[None]:
        """Let an exact method work. Any budget does not stop it, and counts none of its work."""
        outer = self.limits, self.whole_limits, self._is_counting
        if self.has_budget:
            is_whole, self._is_counting = self.limits is self.whole_limits, False
            self.limits = copy.copy(self.limits)  # which goes on with the same clock
            object.__setattr__(self.limits, "evaluations", None)
            self.whole_limits = self.limits if is_whole else self.whole_limits
        try:
            yield
        finally:
            self.limits, self.whole_limits, self._is_counting = outer

    def note(self, sentence: str) -> None:
        """Tell the user something about the result."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    @property
    def settled(self) -> bool:
        """Whether more work can change nothing."""
        if self.objective is None:
            return self.infeasible
        if self.has_front:
            return self.first or self.front_complete
        return self.first or self.proven

    def should_stop(self) -> bool:
        return self.is_cut_short() or self.evaluations_left() <= 0

    def is_cut_short(self) -> bool:
        """Whether to stop for another reason than the budget, even within an evaluation."""
        if self.on_poll is not None:
            self.on_poll()
        return self.settled or self.called_off or self.limits.expired()

    @property
    def open_ended(self) -> bool:
        """Whether a search must decide for itself when to stop."""
        return not self.has_budget and (
            self.limits is not self.whole_limits
            or (self.limits.time_limit is None and self.limits.iterations is None)
        )

    @contextmanager
    def stage(
        self, share: float, iterations: int | None = None, seconds: float | None = None
    ) -> Iterator[None]:
        """Give one step of a method at most a share of the time that is left, and `seconds`."""
        outer = self.limits
        if outer.time_limit is not None:
            seconds = min(max(1e-9, share * outer.remaining()), seconds or math.inf)
        self.limits = Limits(seconds, iterations or outer.iterations, outer.evaluations)
        try:
            yield
        finally:
            self.limits = outer

    def describe(self) -> str:
        figures = {"best": self.objective, "bound": self.bound}
        return ", ".join(f"{k} {number(v)}" for k, v in figures.items() if v is not None)
