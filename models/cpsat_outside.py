"""Completes a user's own CP-SAT model, whose objective and terms may have fractions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from ..core.errors import InputError, quoted
from ..core.problem import Problem
from ..core.rules import Rule
from ..core.terms import Term
from .cpsat_models import Model, scale_for
from .solvers.costs import harmless_doubt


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
    if proto.has_floating_point_objective():
        _make_objective_whole(model, maximises)
    for rule in problem.rules:
        _add_rule(model, rule, [express(model, term) for term, _ in rule.weights])
    return model


def _make_objective_whole(model: Model, maximises: bool) -> None:
    """CP-SAT would round the costs itself, and its bound would not allow for that."""
    objective = model.proto.floating_point_objective
    costs, constant = list(objective.coeffs), objective.offset
    variables = [model.get_int_var_from_proto_index(index) for index in objective.vars]
    scale = scale_for(costs, _largest(variables)) if costs else Fraction(1)
    whole = [round(Fraction(cost) * scale) for cost in costs]
    error = sum(
        abs(Fraction(cost) - rounded / scale) * _largest([variable])
        for cost, rounded, variable in zip(costs, whole, variables, strict=True)
    )
    total = cp_model.LinearExpr.weighted_sum(variables, whole)
    (model.maximize if maximises else model.minimize)(total)
    model.scale, model.offset = float(scale), constant + float(error if maximises else -error)
    model.harmless = harmless_doubt(np.array([cost for cost in costs if cost]))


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
