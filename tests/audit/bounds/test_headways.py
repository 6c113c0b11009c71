"""The bounds under chosen headways, against brute force."""

import math
import random

import numpy as np
import pytest

from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.evaluation.frequencies.evaluator import NO_CUTOFF, scoring
from transitopt.evaluation.routes.rows import as_rows
from transitopt.models.frequencies.bound import bound_simply
from transitopt.models.frequencies.headway_tree import branch, headway_tree_for, plant

from audit.bounds.test_frequencies import assert_valid, by_branching, by_tolls, figures_of, linearly
from audit.sweeps import Draw, draws, seeds


@pytest.fixture(autouse=True)
def _few_steps(monkeypatch):
    monkeypatch.setattr("transitopt.models.frequencies.toll_bound._STEPS", 40)


@pytest.mark.parametrize("draw", [d for d in draws("headways", 2) if d.kind != "fixed"], ids=str)
def test_no_bound_on_designed_routes_passes_a_plan(draw):
    case = draw.case()
    ways = [bound_simply, by_tolls, linearly]
    if draw.kind in ("ordinary", "ties"):
        ways.append(by_branching)
    assert_valid(case.problem, figures_of(case.allowed()), ways)


def bound_of_box(problem, box):
    """The tree's bound on one box of levels, before any plan is known. It is inf if none fits."""
    with scoring(problem, Run(problem, Limits(), seed=0, checker=lambda _: None)) as tools:
        scorer = tools.scorer
        scorer.routes[:] = as_rows(problem.numbered(problem.routes), 2 * problem.most_stops)
        tree = headway_tree_for(problem, scorer)
        assert plant(scorer, tree, NO_CUTOFF)
        tree.boxes[0] = box
        branch(*tools, tree, 1)
    return tree.bounds[0] if tree.bounds[0] > -math.inf else math.inf


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("per_bus", [0, 40])
def test_no_box_of_headways_is_bounded_above_its_best_plan(seed, per_bus):
    case, rng = Draw("headways", "fixed", 4 * seed).case(), random.Random(seed)
    problem = case.problem.replace(objective="passenger")
    if per_bus:
        problem = problem.with_objective(f"objective() + {per_bus} * fleet()")
    levels = np.searchsorted(problem.steps, [plan.solution["frequencies"] for plan in case.plans])
    costs = np.array(
        [plan.metrics["total"] + per_bus * plan.metrics["fleet"] for plan in case.plans]
    )
    for _ in range(40):
        box = np.array([sorted(rng.choices(range(len(problem.steps)), k=2)) for _ in levels[0]])
        inside = ((box[:, 0] <= levels) & (levels <= box[:, 1])).all(axis=1)
        assert bound_of_box(problem, box) <= costs[inside].min(initial=math.inf), box
    single = np.stack([levels[0], levels[0]], axis=1)
    assert bound_of_box(problem, single) == pytest.approx(costs[0], rel=1e-6)
