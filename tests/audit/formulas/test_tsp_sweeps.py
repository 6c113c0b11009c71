"""Cycles under random formulas of every kind, against every order."""

import pytest

from audit import order_formulas
from audit.problems import tsp

KINDS = ["ordinary", "ordinary", "decimals", "no_ways", "counts"]


def draw(seed):
    return order_formulas.draw(tsp, KINDS, seed)


@pytest.mark.parametrize("seed", order_formulas.seeds(16))
def test_every_exact_method_proves_the_optimum(seed):
    formula = draw(seed)
    order_formulas.assert_exact_methods_prove(formula, seed)
    order_formulas.assert_built_models_are_sound(formula)


@pytest.mark.parametrize(
    ("method", "iterations", "least"),
    [("search", 20, 0.9), ("aco", 5, 0.8), ("bco", 5, 0.7), ("bee", 5, 0.5), ("greedy", None, 0.4)],
)
def test_a_heuristic_is_sound_and_finds_enough_optima(method, iterations, least):
    formulas = map(draw, order_formulas.seeds(24))
    assert order_formulas.share_of_optima(formulas, method, iterations) >= least
