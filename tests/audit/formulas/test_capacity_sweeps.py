"""Small terminals under random formulas, against every timetable up to a short period."""

import os
import random
from functools import cache
from itertools import count

import numpy as np
import pytest

import transitopt as to

from problems.capacity.test_against_brute_force import draw, every_timetable, free_times
from random_formulas import Plan, RandomFormula, random_kinds

SEEDS = range(16 * int(os.environ.get("AUDIT_SEEDS", "1")))
EACH_VOCABULARY = pytest.mark.parametrize("closes", [False, True], ids=["sums", "free_time"])
MOST_TIMETABLES = 120  # a function may reject each of them, which costs a model one solve


class TimedPlan(Plan):
    """A plan that also has its `timetable`."""


class TimetableFormula(RandomFormula):
    """Half of its functions look at every time, and so tell shifts and copies apart."""

    def random_function(self, kind):
        if self.rng.random() < 0.5:
            return super().random_function(kind)
        lowest = int(self.rng.choice([-2, 0]))

        def amount(timetable):
            rows = [[call[key] for key in sorted(call)] for call in timetable["trains"]]
            return max(0, random.Random(str((timetable["period"], rows))).randint(lowest, 4))

        if kind == "violation":
            return amount, lambda plan: amount(plan.timetable)
        return lambda timetable: not amount(timetable), lambda plan: amount(plan.timetable) > 0


class ClosureFormula(TimetableFormula):
    """It begins with a rule on one free time alone, and half of its sums have a free time."""

    def __init__(self, problem, plans, rng, kinds, unit):
        self.free_times = [f'free_time("{platform}")' for platform in problem.platforms]
        super().__init__(problem, plans, rng, ["closure", *kinds[:2]], unit=unit)

    def add(self, kind, name):
        if kind != "closure":
            return super().add(kind, name)
        term, penalty = self.rng.choice(self.free_times), [None, None, 0.5, 3][self.rng.integers(4)]
        rule, miss = self.random_rule(term, lambda plan: plan.terms[term])
        self.problem = self.problem.with_constraint(rule, name, penalty=penalty)
        self.constraints[name] = miss, None, penalty
        return None

    def random_sum(self, *needed):
        return super().random_sum(*needed, *self.rng.choice(self.free_times, self.rng.integers(2)))


def every_shift(timetable):
    period = timetable["period"]
    for shift in range(period):
        calls = [
            call | {event: (call[event] + shift) % period for event in ("arrival", "departure")}
            for call in timetable["trains"]
        ]
        yield {"period": period, "trains": calls}


@cache
def drawn(seed, closes):
    """A terminal with a choice of timetables, a formula, and for every third seed a plain rule.

    With `closes`, the formula has a free time, and every fourth terminal has a standing start.
    """
    for attempt in count():
        rng = np.random.default_rng([seed, attempt])
        problem = draw(rng).replace(standing_start=closes and seed % 4 == 1)
        feasible = [(timetable, terms) for timetable, ok, terms in every_timetable(problem) if ok]
        if 4 <= len(feasible) <= MOST_TIMETABLES:
            break
    if seed % 3 == 2:
        _, terms = feasible[rng.integers(len(feasible))]
        term = str(rng.choice(list(terms)))
        problem = problem.with_constraint(f"{term} >= {int(terms[term])}", "plain")
        feasible = [each for each in feasible if each[1][term] >= terms[term]]
    plans = []
    for timetable, sums in feasible:
        terms = sums | free_times(problem, timetable) if closes else sums
        for shift in every_shift(timetable):
            parts = [(call["train"], call["platform"]) for call in shift["trains"]]
            plans.append(TimedPlan(shift["period"], terms, parts))
            plans[-1].timetable = shift
    unit = rng.choice([1, 1, 0.1, 1 / 3, 1e4])
    formula = ClosureFormula if closes else TimetableFormula
    return formula(problem, plans, rng, random_kinds(rng, seed), unit=unit)


def some_start(formula, seed):
    """A timetable that keeps the terminal's limits, and perhaps not the formula."""
    return random.Random(seed).choice(formula.plans)


@EACH_VOCABULARY
@pytest.mark.parametrize("seed", SEEDS)
def test_the_models_prove_the_optimum(seed, closes):
    formula = drawn(seed, closes)
    cold = to.solve(formula.problem, "cpsat", warm_start=False, workers=1, confirm=True)
    formula.assert_proven(cold)
    assert cold.confirmation["agrees"], cold.confirmation
    start = some_start(formula, seed).timetable
    formula.assert_proven(
        to.solve(formula.problem, "cpsat", warm_start=False, workers=1, start=start)
    )
    formula.assert_proven(to.solve(formula.problem, workers=1, patience=1))


@EACH_VOCABULARY
@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_for_editing_holds_the_formula(seed, closes):
    formula = drawn(seed, closes)
    result = to.solve(formula.problem, model=to.build_model(formula.problem), workers=1)
    formula.assert_sound(result)
    if all(record["rule"] for record in result.constraints):
        assert result.status == ("infeasible" if formula.best() is None else "optimal")


@EACH_VOCABULARY
@pytest.mark.parametrize(("method", "share"), [("search", 0.8), ("aco", 0.75)])
def test_a_heuristic_finds_most_optima_and_nothing_better(method, share, closes):
    hits = solvable = 0
    for seed in SEEDS:
        formula = drawn(seed, closes)
        formula.assert_sound(result := to.solve(formula.problem, method, iterations=5))
        solvable += formula.best() is not None
        hits += result.objective is not None and formula.is_optimum(result)
        start = some_start(formula, seed)
        started = to.solve(formula.problem, method, iterations=1, start=start.timetable)
        formula.assert_sound(started)
        if (value := formula.value(start)) is not None:
            assert started.objective <= value + 1e-9 * max(1, abs(value)), seed
    print(f"{method} finds {hits} of {solvable} optima.")
    assert hits >= share * solvable
