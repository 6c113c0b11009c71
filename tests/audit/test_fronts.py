"""Fronts of routes, between the operator's total time and the passengers' average."""

from dataclasses import replace
from itertools import pairwise

import pytest

from audit.arithmetic import are_whole, clearly_below
from audit.contract import describing, solve_exactly, solve_soundly, true_plan
from audit.problems import routes
from audit.sweeps import draws


def for_a_front(case):
    """The case with both objectives. A front's own objective is the passengers'."""

    def for_passengers(plan):
        return plan and replace(plan, objective=plan.metrics["att"])

    return replace(
        case,
        problem=case.problem.replace(objective="pareto"),
        plans=list(map(for_passengers, case.plans)),
        score=lambda solution: for_passengers(case.score(solution)),
        data=case.data | {"objective": "pareto"},
        whole=False,
    )


def figures(plan):
    return plan.metrics["total_time"], plan.metrics["att"]


def is_clearly_better_in_one(point, other):
    pairs = zip(point, other, strict=True)
    return any(clearly_below(own, others, whole=are_whole(own, others)) for own, others in pairs)


def dominates(point, other):
    return point[0] <= other[0] and point[1] <= other[1] and is_clearly_better_in_one(point, other)


def assert_true_front(case, result):
    """The points are true and in order. If the front is called optimal, it is the whole front."""
    if result.solution is None:
        return
    found = [figures(true_plan(case, point)) for point in result.front]
    shown = [tuple(map(float, point)) for point in found]
    assert result.solution == result.front[-1].solution, "the solution is not the front's last"
    for a, b in pairwise(found):
        assert a[0] < b[0], f"front out of order: {shown}"
        assert a[1] > b[1], f"dominated point: {shown}"
    if result.status != "optimal":
        return
    for plan in case.allowed():
        point = figures(plan)
        missing = all(is_clearly_better_in_one(point, other) for other in found)
        assert not missing, f"false front: {shown} lacks {plan}"
        assert not any(dominates(point, other) for other in found), (
            f"false front: {plan} dominates a point of {shown}"
        )


@pytest.mark.parametrize("method", routes.EXACT, ids=str)
@pytest.mark.parametrize("draw", draws("routes", 3), ids=str)
def test_a_proven_front_is_the_whole_front(draw, method):
    case = for_a_front(draw.case())
    result = solve_exactly(case, method)
    with describing(case, method):
        assert_true_front(case, result)


@pytest.mark.parametrize("draw", draws("routes", 3), ids=str)
def test_a_searched_front_has_true_points_and_none_dominated(draw):
    case = for_a_front(draw.case())
    result = solve_soundly(case, "search", iterations=300)
    with describing(case, "search"):
        assert_true_front(case, result)
