"""Models from `build_model`, with variables fixed or a row added."""

import operator
import random
from dataclasses import replace
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from pyomo.common.modeling import unique_component_name

import transitopt as to

from audit.cases import Magnitude, Method
from audit.contract import describing, solve_exactly
from audit.rules import WHOLE_WEIGHTS, Rule
from audit.sweeps import PROBLEMS, sweep

SENSES = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def random_edits(rng, case, terms, *, fixing):
    """Rules that some plan meets exactly: a value for each of a few variables, or one row."""
    values = rng.choice(case.plans).terms
    chosen = rng.sample(terms, min(len(terms), rng.randint(2, 3)))
    if fixing:
        return [Rule({term: Fraction(1)}, "==", Fraction(values[term])) for term in chosen]
    weights = {term: rng.choice(WHOLE_WEIGHTS) for term in chosen}
    limit = sum(weight * values[term] for term, weight in weights.items())
    return [Rule(weights, rng.choice(list(SENSES)), limit)]


def apply(edit, model, variables):
    total = sum(int(weight) * variables[term] for term, weight in edit.weights.items())
    row = SENSES[edit.sense](total, int(edit.limit))
    if not isinstance(model, pyo.ConcreteModel):
        model.add(row)
    elif edit.sense == "==" and list(edit.weights.values()) == [1] and total.is_variable_type():
        total.fix(int(edit.limit))
    else:
        model.add_component(unique_component_name(model, "added"), pyo.Constraint(expr=row))


@pytest.mark.parametrize(("draw", "name"), sweep(4, lambda problem: problem.MODELS))
def test_an_edited_model_proves_the_truth_under_its_edits(draw, name):
    case, rng = draw.case(), random.Random(str(draw))
    with describing(case, f"build_model(problem, {name!r})"):
        try:
            model = to.build_model(case.problem, name)
        except to.InputError:
            if case.plans:  # Only limits that plainly cannot be met leave no model to build.
                raise
            return
        variables = PROBLEMS[draw.problem].variables(case, model) if case.plans else {}
        if terms := [term for term in variables if term in case.plans[0].terms]:
            case = replace(case, edits=random_edits(rng, case, terms, fixing=rng.random() < 0.6))
        for edit in case.edits:
            apply(edit, model, variables)
        if draw.problem == "capacity" and case.magnitude is not Magnitude.ORDINARY:
            model.add(model.time[0] == 0)  # as the manual advises for times of days
    solve_exactly(case, Method("auto", {}), model=model)
