"""Cycles and tours under formulas of `before` and `arrival`, against every order."""

import numpy as np
import pytest

import transitopt as to

from audit import order_formulas
from audit.problems import tour, tsp

KINDS = {
    tsp: ["ordinary", "ordinary", "decimals", "no_ways", "counts"],
    tour: ["ordinary", "appointments", "decimals", "timetable", "timetable", "counts"],
}
EXACT = {"cpsat": {"warm_start": False, "workers": 1}, "mip": {"warm_start": False}, "dp": {}}
# A to B to C to D, at 1, 2 and 4 minutes.
RAILWAY = to.Railway.from_lines(
    [("Red", "A", "B", 60), ("Red", "B", "C", 120), ("Red", "C", "D", 240)]
)
TOUR = to.Tour(railway=RAILWAY, start="A", visit=["B", "C", "D"], stay=10)


def draw(seed):
    module = tour if seed % 5 else tsp
    return order_formulas.draw(module, KINDS[module], seed, measured=True)


@pytest.mark.parametrize("seed", order_formulas.seeds(15))
def test_every_exact_method_proves_the_optimum(seed):
    formula = draw(seed)
    order_formulas.assert_exact_methods_prove(formula, seed)
    order_formulas.assert_built_models_are_sound(formula)


@pytest.mark.parametrize(
    ("method", "iterations", "least"),
    [("search", 5, 0.9), ("bco", 5, 0.7), ("bee", 3, 0.3), ("greedy", None, 0.3)],
)
def test_a_heuristic_is_sound_and_finds_enough_optima(method, iterations, least):
    formulas = map(draw, order_formulas.seeds(15))
    assert order_formulas.share_of_optima(formulas, method, iterations) >= least


@pytest.mark.parametrize("method", EXACT)
def test_a_deadline_is_on_the_arrival_and_not_on_the_start_of_the_appointment(method):
    meeting = TOUR.replace(appointments=[{"station": "B", "earliest": "08:20"}])
    result = to.solve(meeting.with_constraint('arrival("B") <= 60'), method, **EXACT[method])
    assert (result.status, result.objective) == ("optimal", 1200 + 3 * 10 + 360 + 420)


@pytest.mark.parametrize("model", ["cpsat", "mip"])
def test_a_built_model_neither_waits_nor_needs_cuts(model):
    """B comes latest in the orders CDB and DCB, and C is reached sooner in the first."""
    problem = TOUR.with_objective('0.5 * arrival("C") - arrival("B")')
    result = to.solve(problem, model=to.build_model(problem, model))
    assert (result.status, result.objective) == ("optimal", 90 - 800)


@pytest.mark.parametrize("method", ["search", "greedy", "bee"])
def test_a_heuristic_keeps_precedences_among_many_cities(method):
    points = np.random.default_rng(0).random((60, 2))
    groups = {"early": range(50, 56), "late": range(2, 8)}
    problem = to.Tsp(coordinates=points).with_groups(groups)
    problem = problem.with_constraint('before("late", "early") == 0')
    order = to.solve(problem, method, iterations=1 if method == "bee" else 200).solution["order"]
    early, late = ([order.index(str(city)) for city in cities] for cities in groups.values())
    assert max(early) < min(late)
