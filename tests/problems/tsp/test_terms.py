"""A term's declaration is all that models and kernels need in order to obey it."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

import transitopt as to
from transitopt.core.registry import definition_for
from transitopt.core.terms import Term
from transitopt.instances.tsp.order_terms import LinearForm, OrderTermType
from transitopt.verification.checkers.tsp import examine

DISTANCES, TOLLS = np.random.default_rng(3).integers(1, 100, (2, 6, 6))
STEPS = list(permutations(range(6), 2))


def effort_form(problem):
    steps = {step: TOLLS[step] / 4 for step in STEPS}
    return LinearForm(positions={2: 1.5, 4: -2}, steps=steps, constant=1000)


def effort(order):
    tolls = sum(TOLLS[step] / 4 for step in pairwise([*order, 0]))
    return 1000 + tolls + 1.5 * order.index(2) - 2 * order.index(4)


def length(order):
    return sum(DISTANCES[step] for step in pairwise([*order, 0]))


@pytest.mark.parametrize("method", ["dp", "mip", "cpsat", "search"])
def test_a_new_term_needs_only_its_declaration_and_the_checker(method, monkeypatch):
    def checker(problem, solution):
        findings = examine(problem, solution)
        return replace(findings, measure=lambda _: effort(problem.order_of(solution)))

    term = OrderTermType("effort", (), "a test", form=effort_form, reach=lambda _: 2000)
    monkeypatch.setattr(to.Tsp, "terms", (*to.Tsp.terms, term))
    monkeypatch.setattr(type(definition_for("tsp")), "checker", property(lambda _: checker))
    orders = [[0, *rest] for rest in permutations(range(1, 6))]
    limit = float(effort(min(orders, key=length))) - 5
    best = min(length(order) for order in orders if effort(order) <= limit)
    problem = to.Tsp(distances=DISTANCES).with_constraint(term() <= limit)
    options = {"warm_start": False} if method in ("mip", "cpsat") else {}
    assert to.solve(problem, method, **options).objective == best


def test_places_of_gives_a_terms_entry_or_its_constant_value():
    cycle = to.Tsp(distances=DISTANCES)
    assert cycle.places_of(Term("position", ("3",))) == (2, -1)
    assert cycle.places_of(Term("follows", ("3", "1"))) == (2, 0)
    railway = to.Railway.from_lines([("Red", "A", "B", 60), ("Red", "B", "C", 60)])
    tour = to.Tour(railway=railway, start="A", visit=["B"], end="C")
    assert tour.places_of(Term("position", ("C",))) == 2
    entries = [tour.places_of(Term("follows", tuple(pair))) for pair in ("BC", "AC", "CB", "BA")]
    assert entries == [(1, 0), 0, 0, 0]


def test_dp_tries_no_order_that_lacks_a_forced_step():
    problem = to.Tsp(coordinates=[(x, 0) for x in range(9)])
    problem = problem.with_constraint("follows(2, 8) == 1").with_constraint("follows(3, 7) == 1")
    result = to.solve(problem, "dp")
    assert (result.status, result.evaluations) == ("optimal", 1)
    assert result.objective == to.solve(problem, "brute-force").objective
    result = to.solve(problem.with_constraint("follows(8, 2) == 1"), "dp")
    assert result.status == "infeasible"
    assert not result.evaluations
