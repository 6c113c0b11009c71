"""Completes a user's own CP-SAT model, whose objective and terms may have fractions."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from ..core.errors import InputError, quoted
from ..core.problem import Problem
from ..core.rules import Rule
from ..core.terms import Term
from .algebra import Linear
from .cpsat_formula import CpSat, add_formula
from .cpsat_models import Model


def model_with_rules(
    problem: Problem, fill: Callable[[Model], object], express: Callable[[Model, Term], object]
) -> Model:
    """A model that a user's function fills, with the problem's rules."""
    model = Model()
    fill(model)
    proto, maximises = model.proto, problem.sense == "max"
    if proto.has_floating_point_objective():
        is_right = proto.floating_point_objective.maximize == maximises
    else:
        is_right = proto.has_objective() and (proto.objective.scaling_factor < 0) == maximises
    if not is_right:
        raise InputError(f"the model needs an objective. Set it with model.{problem.sense}imize.")
    model.own_variables = len(proto.variables)
    own = _objective_of(model)
    if proto.has_floating_point_objective():
        library = CpSat(model)
        library.set_objective(library.form_of(own), maximises)
    for rule in problem.rules:
        _add_rule(model, rule, [express(model, term) for term, _ in rule.weights])
    add_formula(model, problem, own, lambda term: express(model, term), None)
    return model


def _objective_of(model: Model) -> Linear:
    """The objective that the user has set, as an expression."""
    if model.proto.has_floating_point_objective():
        stated, factor = model.proto.floating_point_objective, 1.0
    else:
        stated, factor = model.proto.objective, model.proto.objective.scaling_factor or 1.0
    variables = [model.get_int_var_from_proto_index(max(v, -v - 1)) for v in stated.vars]
    costs = [float(c if v >= 0 else -c) for v, c in zip(stated.vars, stated.coeffs, strict=True)]
    return factor * (cp_model.LinearExpr.weighted_sum(variables, costs) + stated.offset)


def _add_rule(model: Model, rule: Rule, terms: Sequence[object]) -> None:
    """Write each term out in its variables, since only those are sure to be whole."""
    weights: list[float] = []
    variables: list[cp_model.IntVar] = []
    constants = []
    for (term, weight), expression in zip(rule.weights, terms, strict=True):
        if isinstance(expression, int | float | np.number):
            constants.append(weight * float(expression))
        elif isinstance(expression, cp_model.LinearExpr):
            flat = FlatFloatExpr(expression)
            weights += [weight * coefficient for coefficient in flat.coeffs]
            variables += flat.vars
            constants.append(weight * flat.offset)
        else:
            raise InputError(
                f"the model's form of {term} is {quoted(expression)}. Give a linear expression."
            )
    (least, most), constant = rule.span, math.fsum(constants)
    if variables:
        model.add_row(weights, variables, (least - constant, most - constant), _largest(variables))
    elif not least <= constant <= most:
        model.add_bool_or([])


def _largest(variables: Sequence[cp_model.IntVar]) -> int:
    """The furthest from 0 that any of them can be."""
    return max((abs(int(end)) for each in variables for end in each.proto.domain), default=0)
