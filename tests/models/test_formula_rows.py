"""The rows of a formula, on a problem that is only a choice of items, against brute force."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest

import transitopt as to
from transitopt.core.methods import Routine
from transitopt.models import cpsat_formula, cpsat_models, pyomo_formula, pyomo_models
from transitopt.models.formula_rows import Choice

from random_formulas import Plan, RandomFormula, random_kinds


class Shelf(to.Problem):
    kind, sense = "shelf", "max"
    terms = (
        to.TermType(
            "has",
            ("item",),
            "1 if the item is chosen",
            measure=lambda problem, plan, item: item in plan,
            in_model=lambda problem, model, item: model.has[item],
        ),
    )
    worth: dict[str, float]

    def ids_of(self, kind):
        return self.worth

    def parts_of(self, solution):
        return solution


def examine(problem, plan):
    return to.Findings(sum(problem.worth[item] for item in plan), faults=["full"][: len(plan) > 3])


def build(problem, m):
    m.has = pyo.Var(list(problem.worth), within=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(m.has.values()) <= 3)
    worth = sum(problem.worth[item] * m.has[item] for item in m.has)
    m.worth = pyo.Objective(expr=worth, sense=pyo.maximize)


def read(problem, m):
    return [item for item in problem.worth if m.has[item].value > 0.5]


def build_sat(problem, model):
    model.has = {item: model.new_bool_var(item) for item in problem.worth}
    model.add(sum(model.has.values()) <= 3)
    model.maximize(sum(problem.worth[item] * model.has[item] for item in model.has))


def read_sat(problem, model, solver):
    return [item for item in problem.worth if solver.value(model.has[item])]


def meanings(model):
    return lambda term: model.has[term.ids[0]], lambda: [Choice(*x) for x in model.has.items()]


def mip_with_parts(problem, options, run):
    build(problem, m := pyo.ConcreteModel())
    pyomo_formula.add_formula(m, problem, *meanings(m))
    pyomo_formula.solve_with_cuts(m, options, run, lambda: read(problem, m), m.has.values())


def cpsat_with_parts(problem, options, run):
    build_sat(problem, model := cpsat_models.Model())
    own = sum(problem.worth[item] * model.has[item] for item in model.has)
    library = cpsat_formula.CpSat(model)
    library.set_objective(library.form_of(own), maximises=True)
    cpsat_formula.add_formula(model, problem, own, *meanings(model))
    decisions = list(model.has.values())
    cpsat_formula.solve_with_cuts(model, options, run, lambda s: read_sat(problem, *s), decisions)


METHODS = [
    to.Method("mip_parts", "model", "", lambda: Routine(pyomo_models.Options, mip_with_parts)),
    to.Method("sat_parts", "model", "", lambda: Routine(cpsat_models.Options, cpsat_with_parts)),
    to.pyomo_method(build, read),
    to.cpsat_method(build_sat, read_sat),
]


@pytest.mark.parametrize("seed", range(16))
def test_each_library_proves_the_optimum_under_a_random_formula(seed, own_registry):
    to.register(to.Definition(Shelf, checker=examine, methods=METHODS))
    rng = np.random.default_rng(seed)
    worth = {item: float(rng.integers(1, 60) / rng.choice([1, 7])) for item in "abcde"}
    plans = [
        Plan(sum(worth[i] for i in chosen), {f'has("{i}")': i in chosen for i in "abc"}, chosen)
        for size in range(4)
        for chosen in combinations(worth, size)
    ]
    unit = rng.choice([1, 0.1, 1 / 3, 1e4])
    formula = RandomFormula(Shelf(worth=worth), plans, rng, random_kinds(rng, seed), unit=unit)
    objective = formula.problem.custom_objective
    needs_parts = objective is not None and "single" in objective.text
    for method in METHODS[: 2 if needs_parts else 4]:
        formula.assert_proven(to.solve(formula.problem, method.name))
