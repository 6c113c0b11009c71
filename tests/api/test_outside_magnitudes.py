"""Users' models with general integers, continuous variables and figures of many digits."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import transitopt as to

pytestmark = pytest.mark.usefixtures("own_registry")


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


weight = to.TermType(
    "weight",
    (),
    "the weighted sum",
    measure=lambda problem, counts: dot(problem.weights, counts),
    in_model=lambda problem, m: dot(problem.weights, m.count.values()),
)


class Counts(to.Problem):
    kind, sense, terms = "counts", "min", (weight,)
    costs: list[int]
    weights: list[int]
    least: int = 0
    most: int = 4


def register_counts():
    def build(problem, m):
        bounds = problem.least, problem.most
        m.count = pyo.Var(range(len(problem.costs)), within=pyo.Integers, bounds=bounds)
        m.cost = pyo.Objective(expr=dot(problem.costs, m.count.values()))

    mip = to.pyomo_method(build, lambda _, m: [round(each.value) for each in m.count.values()])
    checker = lambda problem, counts: to.Findings(dot(problem.costs, counts))  # noqa: E731
    to.register(to.Definition(Counts, checker=checker, methods=[mip]))


@pytest.mark.parametrize(
    ("costs", "weights", "rule", "optimum"),
    [
        ([-16, -14, 13, -15], [9062961, 4, -9999999, 5499573], "<= 124222", -82),
        ([14, 7, 5, -2], [7877462, 9999998, 744046, 4], "== 50109604", 51),
        ([1, 5], [10_000_000, 1], ">= 10000002", 2),
    ],
)
def test_a_fine_row_on_general_integers_is_kept_exactly(costs, weights, rule, optimum):
    register_counts()
    result = to.solve(Counts(costs=costs, weights=weights).with_constraint(f"weight() {rule}"))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_fine_rows_agree_with_brute_force():
    register_counts()
    for seed in range(16):
        rng = np.random.default_rng(seed)
        sizes = rng.choice([10, 10**7, 10**7, 10**9], 4)
        weights = [
            int(rng.choice([size - rng.integers(3), rng.integers(-size, size)])) for size in sizes
        ]
        costs, least = rng.integers(-16, 17, 4).tolist(), int(rng.choice([0, -2]))
        limit, sense = dot(weights, rng.integers(least, 5, 4).tolist()), ["<=", "=="][seed % 2]
        best = min(
            dot(costs, counts)
            for counts in product(range(least, 5), repeat=4)
            if (total := dot(weights, counts)) == limit or (sense == "<=" and total < limit)
        )
        problem = Counts(costs=costs, weights=weights, least=least)
        result = to.solve(problem.with_constraint(f"weight() {sense} {limit}"))
        assert (result.status, result.objective) == ("optimal", best), seed


def test_a_loose_bound_does_not_cost_the_proof():
    register_counts()
    problem = Counts(costs=[7, 11], weights=[3, 5], most=10**9).with_constraint("weight() >= 17")
    result = to.solve(problem)
    assert (result.status, result.objective) == ("optimal", 39)  # four of the first, one other


class Plants(to.Problem):
    kind, sense = "plants", "min"
    room: float
    demand: float


@pytest.mark.parametrize(
    ("room", "demand", "optimum"), [(1e7, 5, 105), (1e9, 500, 600), (1e9, 1.5e9, 2e9 + 300)]
)
def test_a_big_m_lets_nothing_through_a_closed_plant(room, demand, optimum):
    def build(problem, m):
        m.open = pyo.Var([1, 2], within=pyo.Binary)
        m.made = pyo.Var([1, 2], within=pyo.NonNegativeReals)
        m.cost = pyo.Objective(expr=sum(i * (100 * m.open[i] + m.made[i]) for i in (1, 2)))
        m.fits = pyo.Constraint([1, 2], rule=lambda m, i: m.made[i] <= problem.room * m.open[i])
        m.enough = pyo.Constraint(expr=m.made[1] + m.made[2] >= problem.demand)

    def examine(problem, plan):
        faults = ["too much" for is_open, made in plan if made > problem.room * is_open + 1e-6]
        faults += ["too little"][: sum(made for _, made in plan) < problem.demand - 1e-6]
        return to.Findings(
            dot([1, 2], [100 * is_open + made for is_open, made in plan]), {}, faults
        )

    mip = to.pyomo_method(build, lambda _, m: [(m.open[i](), m.made[i]()) for i in (1, 2)])
    to.register(to.Definition(Plants, checker=examine, methods=[mip]))
    result = to.solve(Plants(room=room, demand=float(demand)))
    assert result.objective == pytest.approx(optimum, rel=1e-12)
    assert optimum * (1 - 1e-7) <= result.bound <= result.objective
