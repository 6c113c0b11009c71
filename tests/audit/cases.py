"""An instance together with the truth about it, and the ways in which it can be solved."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from fractions import Fraction
from pprint import pformat
from typing import NamedTuple

import transitopt as to


class Magnitude(IntEnum):
    """How hard an instance's numbers are on a solver. Only `MIXED` excuses it from a proof."""

    ORDINARY = 0
    SCALED = 1
    MIXED = 2


@dataclass(frozen=True)
class Plan:
    """A feasible solution, scored by brute force.

    `terms` has each term's value by its text: an `int` for a count, a `Fraction` for an amount.
    `ranking` orders plans, least first, where the objective alone does not. `measured` is like
    `terms`, for those that only formulas take.
    """

    solution: object
    objective: Fraction
    terms: dict
    metrics: dict = field(default_factory=dict)
    ranking: tuple | None = None
    measured: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    """An instance, and its plans before any rule is applied.

    `score` turns a result's solution into a plan, or into None if it breaks the definition.
    `data` is what the instance was made from. `whole` says that the objective sums whole numbers.
    `rules` are those of the problem by name, and `edits` those that only a model was given.
    """

    problem: to.Problem
    plans: list[Plan]
    score: Callable[[dict], Plan | None]
    data: dict
    whole: bool
    magnitude: Magnitude = Magnitude.ORDINARY
    rules: dict = field(default_factory=dict)
    edits: tuple = ()
    name: str = ""
    journeys: Callable[[Plan], dict] | None = None  # for buses: minutes and changes, by pair

    def with_rule(self, rule):
        name = f"rule {len(self.rules) + 1}"
        problem = self.problem.with_constraint(str(rule), name=name)
        return replace(self, problem=problem, rules=self.rules | {name: rule})

    def allows(self, plan, names=None):
        """Whether a plan keeps the edits and the named rules, which by default are all."""
        rules = [self.rules[name] for name in (self.rules if names is None else names)]
        return all(rule.holds(plan.terms) for rule in (*rules, *self.edits))

    def allowed(self, names=None):
        return [plan for plan in self.plans if self.allows(plan, names)]

    def rank(self, plan):
        """The figures by which plans are ordered, least first."""
        return plan.ranking or (-plan.objective if self.problem.sense == "max" else plan.objective,)

    def best(self):
        return min(self.allowed(), key=self.rank, default=None)

    def __str__(self):
        best = self.best()
        rows = [
            f"Case {self.name}, of {self.magnitude.name.lower()} magnitudes:",
            pformat(self.data, width=100, compact=True, sort_dicts=False),
            *(f"{name}: {rule}" for name, rule in self.rules.items()),
            *(f"edit: {rule}" for rule in self.edits),
            f"Brute force: {float(best.objective)!r} by {best.solution}, with {best.metrics}"
            if best
            else "Brute force: no solution",
        ]
        return "\n".join(rows)


class Method(NamedTuple):
    """An exact method with its options. One that uses no solver must prove at any magnitude."""

    name: str
    options: dict
    uses_solver: bool = True

    def __str__(self):
        return "_".join([self.name, *(f"{key}={value}" for key, value in self.options.items())])


class Heuristic(NamedTuple):
    """A heuristic with its options, and the least shares of the solvable cases in which it must
    find a plan and the optimum."""

    name: str
    options: dict
    finds_plan: float
    finds_optimum: float

    def __str__(self):
        return self.name


COLD = {"warm_start": False}
