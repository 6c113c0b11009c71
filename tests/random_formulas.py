"""Random constraints and objectives of every kind, each with its meaning written out by hand."""

import random
from itertools import combinations
from typing import NamedTuple

import pytest

import transitopt as to

KINDS = ("part", "cap", "pair", "when", "soft", "objective", "violation", "predicate")


class Plan(NamedTuple):
    """A feasible solution, as a brute force knows it."""

    own: float  # the problem's own objective
    terms: dict  # the values of some declared terms, by their text
    parts: list  # as a Python term receives them
    rank: float = 0  # what outranks the objective, if anything does


def label(part):
    """The same text for a line wherever it comes from, and for any other part."""
    return str(getattr(part, "id", part))


class RandomFormula:
    """`problem` has the constraints and the objective. `value` is what they make of a plan.

    `label` must give equal text for equal parts, such as a route and its reverse. Values of Python
    terms are multiples of `unit`. Without `python_terms`, random sums have none.
    """

    def __init__(self, problem, plans, rng, kinds, label=label, unit=1.0, python_terms=True):
        self.plans, self.rng, self.label, self.unit = plans, rng, label, unit
        self.sign = 1 if problem.sense == "min" else -1
        self.salt, self.lowest = rng.integers(10**9), int(rng.choice([0, 1, -4]))
        self.constraints = {}  # by name: how far a plan misses it, its condition, and its penalty
        self.objective = lambda plan: plan.own
        self._drawn = {}
        self.aggregates = ["sum(single)", "max(single)", "min(single)"] if python_terms else []
        self.problem = problem.with_terms(
            to.term(lambda _, part: self.draw(part), name="single"),
            to.term(lambda _, one, other: self.draw(one, other), name="double", pairs=True),
        )
        for kind in kinds if plans else ():
            self.add(kind, f"{kind} {len(self.constraints)}")

    def draw(self, *parts):
        key = str((self.salt, sorted(map(self.label, parts))))
        if key not in self._drawn:
            self._drawn[key] = random.Random(key).randint(self.lowest, 9) * self.unit
        return self._drawn[key]

    def measure(self, plan, text):
        if text == "objective()":
            return plan.own
        if text in plan.terms:
            return plan.terms[text]
        groups = combinations(plan.parts, 1 if "single" in text else 2)
        values = [self.draw(*parts) for parts in groups]
        return {"sum": sum, "max": max, "min": min}[text[:3]](values) if values else 0

    def random_sum(self, *needed):
        texts = [*self.plans[0].terms, *self.aggregates, "objective()"]
        more = self.rng.choice(texts, self.rng.integers(0 if needed else 1, 3), replace=False)
        weights = {str(t): float(self.rng.choice([-2, -1, 0.1, 1, 1, 3])) for t in (*needed, *more)}
        text = " + ".join(f"{weight} * {term}" for term, weight in weights.items())
        return text, lambda plan: sum(w * self.measure(plan, t) for t, w in weights.items())

    def random_rule(self, text, total, senses=("<=", ">=", "<=", ">=", "==")):
        """Its limit is some plan's own value, so that it bites and is met exactly."""
        limit = float(total(self.plans[self.rng.integers(len(self.plans))]))
        sense = self.rng.choice(senses)

        def miss(plan):
            over = total(plan) - limit
            amount = {"<=": max(over, 0), ">=": max(-over, 0), "==": abs(over)}[sense]
            return amount if amount > 1e-11 * max(abs(limit), min(self.unit, 1)) else 0

        return f"{text} {sense} {limit!r}", miss

    def add(self, kind, name, *leading):
        """Any `leading` terms are sure to be in the rule or the objective."""
        rng, settings, condition = self.rng, {}, None
        how = rng.choice(["sum", "max", "min"])
        if kind == "objective":
            text, total = self.random_sum(
                *leading or rng.choice(["objective()", f"{how}(single)"], 1)
            )
            self.problem = self.problem.with_objective(f"{text} + 7")
            self.objective = lambda plan: total(plan) + 7
            return
        if kind in ("violation", "predicate"):
            rule, miss = self.random_function(kind)
            settings["returns"] = "violation" if kind == "violation" else "verdict"
        elif kind == "cap":
            how, sense = (("max", "<="), ("min", ">="))[rng.integers(2)]
            text = f"{how}({rng.choice(['single', 'double'])})"
            rule, miss = self.random_rule(text, lambda plan: self.measure(plan, text), [sense])
        else:
            needed = {"part": [f"{how}(single)"], "pair": [f"{how}(double)"]}.get(kind, leading)
            rule, miss = self.random_rule(*self.random_sum(*needed))
        if kind == "when" or rng.random() < 0.15:
            settings["when"], condition = self.random_rule(*self.random_sum())
        if (kind == "soft" or rng.random() < 0.15) and self.problem.front_cost is None:
            settings["penalty"] = float(rng.choice([0.5, 3, 40]))
        self.problem = self.problem.with_constraint(rule, name, **settings)
        self.constraints[name] = miss, condition, settings.get("penalty")

    def random_function(self, kind):
        def amount(parts):
            return max(0, random.Random(str(sorted(map(self.label, parts)))).randint(-2, 4))

        parts_of = self.problem.parts_of
        if kind == "violation":
            return lambda solution: amount(parts_of(solution)), lambda plan: amount(plan.parts)
        return lambda solution: not amount(parts_of(solution)), lambda plan: amount(plan.parts) > 0

    def value(self, plan, names=None):
        """A plan's objective under some of the constraints, or None if it breaks one."""
        objective = self.objective(plan)
        for name in self.constraints if names is None else names:
            miss, condition, penalty = self.constraints[name]
            if (condition is None or not condition(plan)) and (amount := miss(plan)):
                if penalty is None:
                    return None
                objective += self.sign * penalty * amount
        return objective

    def best(self, names=None):
        valued = ((plan.rank, self.value(plan, names)) for plan in self.plans)
        ranked = [
            (round(rank, 6), self.sign * value) for rank, value in valued if value is not None
        ]
        return self.sign * min(ranked)[1] if ranked else None

    def is_optimum(self, result):
        return result.objective == pytest.approx(self.best(), rel=1e-9, abs=1e-9)

    def assert_sound(self, result):
        """Nothing that a result claims is false, though it may claim little."""
        best, said = self.best(), (result.method, result.status, result.constraints, result.notes)
        if best is None:
            assert result.objective is None, said
            return
        assert result.status != "infeasible", said
        margin = 1e-9 * max(1, abs(best))
        if result.bound is not None:
            assert self.sign * (result.bound - best) <= margin, said
        if result.objective is not None and not any(plan.rank for plan in self.plans):
            assert self.sign * (result.objective - best) >= -margin, said
        assert result.status != "optimal" or self.is_optimum(result), said

    def assert_proven(self, result):
        """A result proves the optimum, or names a conflict from which nothing can be dropped."""
        self.assert_sound(result)
        wanted = "infeasible" if self.best() is None else "optimal"
        assert result.status == wanted, (result.method, result.constraints, result.notes)
        if wanted == "infeasible" and set(result.conflict) <= set(self.constraints):
            assert self.best(result.conflict) is None
            for name in result.conflict:
                assert self.best(set(result.conflict) - {name}) is not None


def random_kinds(rng, seed):
    """Each kind leads in turn, with up to two others."""
    return [KINDS[seed % len(KINDS)], *rng.choice(KINDS, rng.integers(3))]
