"""The needs, the relaxation and the tree of coverage, against every affordable plan."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import transitopt as to
from transitopt.core.run import Run
from transitopt.models.coverage import branching
from transitopt.models.coverage.bound import bound_by_relaxation, branch_and_cut
from transitopt.models.coverage.need_pool import NeedPool
from transitopt.models.coverage.needs import Needs
from transitopt.models.coverage.relaxation import Point, Relaxation
from transitopt.models.coverage.side_rows import Fixed, propagated, side_rows

from audit.sweeps import draws, seeds
from problems.coverage import test_against_brute_force as towns
from support import random_rule

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


class Truth(NamedTuple):
    """An instance with the plans that its rules allow."""

    name: str
    problem: to.Coverage
    built: np.ndarray  # [plan, candidate]
    trips: np.ndarray  # [plan]

    @classmethod
    def of(cls, name, problem, plans):
        ids = [line.id for line in problem.candidates]
        built = np.array([np.isin(ids, lines) for lines, _ in plans], bool)
        trips = np.array([float(trips) for _, trips in plans])
        return cls(name, problem, built.reshape(len(plans), len(ids)), trips)

    def plan(self, number):
        lines = np.flatnonzero(self.built[number])
        return {"lines": [self.problem.candidates[line].id for line in lines]}


def town(seed):
    """An instance of up to 11 lines. Half are the same both ways, and two in three have rules."""
    rng = np.random.default_rng(seed)
    problem, times = towns.draw(rng, line_counts=(8, 12), one_way_times=0.4 * (seed % 2))
    plans = list(towns.every_plan(problem, times))
    for _ in range(seed % 3):
        text, holds = random_rule(rng, plans[rng.integers(len(plans))][2])
        problem = problem.with_constraint(text, name=f"rule {len(problem.constraints)}")
        if not (plans := [plan for plan in plans if holds(plan[2])]):
            break
    return Truth.of(f"town {seed}", problem, [plan[:2] for plan in plans])


@cache
def truths():
    """Larger instances of ordinary numbers, and small ones of every magnitude."""
    small = [
        Truth.of(case.name, case.problem, [(p.solution, p.objective) for p in case.allowed()])
        for case in (draw.case() for draw in draws("coverage", 4))
    ]
    return [*map(town, seeds(36)), *small]


def new_run(problem):
    return Run(problem, to.Limits(), seed=0)


def at_least(bound, trips):
    return bound >= np.max(trips, initial=-math.inf) * (1 - 1e-13)


def test_the_quick_bound_holds_and_often_beats_building_every_line():
    loose = tighter = 0
    for name, problem, _, trips in truths():
        bound_by_relaxation(problem, run := new_run(problem))
        assert at_least(run.bound, trips), name
        if len(trips) and (ceiling := Needs(problem).all_trips) > 1.001 * trips.max():
            loose, tighter = loose + 1, tighter + (run.bound < 0.999 * ceiling)
    assert tighter >= 0.8 * loose > 0


def test_any_point_bounds_any_branch_and_each_further_decision():
    rng, checked = np.random.default_rng(0), 0
    for name, problem, built, trips in truths():
        needs, run = Needs(problem), new_run(problem)
        pool, rows, lines = NeedPool(needs), side_rows(problem, needs, run), len(needs.cost)
        for found in needs.at_the_ends(run):
            pool.add(found)
        for steps in (1, 3, 30):
            shares = rng.random(lines) * (rng.random(lines) < 0.6)
            pool.add(needs.holding_less(np.ones(len(needs.trips)), shares, rng.random(lines), run))
            free = rng.random(lines) < 0.8
            chosen = ~free & (rng.random(lines) < 0.4)
            agrees = (built == chosen)[:, ~free].all(axis=1)
            if (fixed := propagated(rows, Fixed(chosen, free))) is None:
                assert not agrees.any(), name
                continue
            assert (built[agrees] == fixed.built)[:, ~fixed.free].all(), name
            if fixed.free.any():
                start = Point(shares, rng.random(len(rows.limit)) * needs.trips.sum())
                _, (bound, value) = Relaxation(needs, pool, rows, fixed).solve(start, steps, run)
                given_up = (built[agrees] != (value > 0)) @ np.abs(value)
                assert (bound - given_up >= trips[agrees]).all(), name
                checked += agrees.any()
    assert checked >= len(truths())


@pytest.mark.parametrize("start", ["none", "runner-up"])
def test_the_tree_proves_the_optimum_without_help_from_rounding(start, monkeypatch):
    """From the runner-up, a branch that is cut off wrongly leaves a false proof."""
    monkeypatch.setattr(branching.Tree, "_round", lambda *_: None)
    for truth in truths():
        name, problem, _, trips = truth
        run = new_run(problem)
        worse = np.flatnonzero(trips < trips.max(initial=0) * (1 - 1e-12))
        if start == "runner-up":
            if not len(worse):
                continue
            second = worse[trips[worse].argmax()]
            run.found(truth.plan(second), trips[second])
        branch_and_cut(problem, run, math.inf)
        assert run.infeasible == (not len(trips)), name
        if len(trips):
            assert run.proven, name
            assert run.objective == pytest.approx(trips.max(), rel=1e-13, abs=0), name
            assert to.check(problem, run.solution).feasible, name


def test_a_tree_that_is_stopped_at_any_moment_leaves_a_valid_bound():
    rng = np.random.default_rng(0)
    for name, problem, _, trips in truths():
        run, polls = new_run(problem), iter(range(int(2 ** rng.uniform(0, 9))))
        run.on_poll = lambda run=run, polls=polls: setattr(
            run, "called_off", next(polls, None) is None
        )
        branch_and_cut(problem, run, math.inf)
        assert at_least(run.bound, trips), name
        assert not (run.infeasible and len(trips)), name


@to.term
def stops(problem, line):
    return len(line.stops)


@pytest.mark.parametrize(
    "rule",
    [
        'built("L1") == 1',
        "lines_built() <= 2",
        "lines_built() >= 5",
        "cost() <= 40",
        "lines_at(6) == 0",
        "lines_at(9) >= 2",
        "lines_on(8, 10) <= 0",
        "covered(9, 14) + covered(1, 9) >= 2",
        "covered_from(9) >= 300",
        "covered_from(10) <= 2000",
        'total("cost") + lines_built() <= 42',
        "sum(stops) <= 8",
        "max(stops) <= 3",
    ],
)
def test_each_kind_of_rule_lowers_the_quick_bound(rule):
    free = to.load("mandl-coverage").with_terms(stops)
    ruled = free.with_constraint(rule)
    bound_by_relaxation(free, before := new_run(free))
    bound_by_relaxation(ruled, after := new_run(ruled))
    assert to.solve(ruled, "enumerate").objective <= after.bound < 0.995 * before.bound
