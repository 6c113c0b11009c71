"""A term's declaration, its compiled form and the checker's own measure must all agree."""

from itertools import permutations

import numpy as np
import pytest

import transitopt as to
from transitopt.core.terms import Term
from transitopt.evaluation.routes.rows import as_rows
from transitopt.evaluation.routes.rule_arrays import add_route, rules_of
from transitopt.evaluation.routes.streets import streets_of
from transitopt.instances.routes.terms import SUMS, TERMS, Contribution, RouteTerm
from transitopt.verification.checkers import routes as checker

TIMES = np.array([[np.inf, 1, 2, 3], [2, np.inf, 4, 5], [2, 4, np.inf, 6], [3, 5, 9, np.inf]])
NETWORK = to.Network.from_arrays(TIMES, 1 - np.eye(4))


@pytest.mark.parametrize("declared", SUMS, ids=lambda declared: declared.name)
def test_each_form_of_a_term_gives_the_checkers_value_on_every_route(declared):
    term = Term(declared.name, ("3", "1", "4")[: len(declared.kinds)])
    problem = to.Routes(network=NETWORK, count=1).with_constraint(f"2 * {term} <= 1")
    rules, marks, values = rules_of(problem), streets_of(problem).marks, set()
    for route in (route for stops in (2, 3, 4) for route in permutations(range(4), stops)):
        value, sums = checker.measure(NETWORK, problem.named([route]), term), np.zeros(1)
        add_route(rules, marks, as_rows([route], 4)[0], problem.one_way_time(route), sums)
        assert (problem.share(term, route), sums[0]) == (value, 2 * value)
        values.add(value)
    assert len(values) > 1


@pytest.mark.parametrize("method", ["mip", "search"])
def test_a_new_term_needs_only_its_declaration_and_the_checker(method, monkeypatch):
    minutes_at = RouteTerm(
        "minutes_at", ("stop",), "the time of the routes there", adds=Contribution(per_minute=1)
    )

    def measure(network, routes, term):
        return sum(checker.one_way_time(network, r) for r in routes if term.ids[0] in r)

    monkeypatch.setattr(to.Routes, "terms", (*TERMS, minutes_at))
    monkeypatch.setattr(checker, "measure", measure)
    problem = to.Routes(network=NETWORK, count=2).with_constraint(minutes_at(4) <= 3)
    assert ["1", "4"] in to.solve(problem, method).solution["routes"]
