"""What all Pyomo models share: rules as rows, export, and solving a user's edited model."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.opt import WriterFactory
from pyomo.repn import generate_standard_repn

from ..core.files import replacing
from ..core.rules import Rule
from ..core.run import Run
from ..core.schema import Schema
from .mip_solver import require, solve_model
from .outcome import Outcome

SUFFIXES = (".lp", ".mps")


class Options(Schema):
    solver: str = "highs"


def solve_edited(model: Any, options: Options, run: Run) -> tuple[Outcome, Any]:
    """Solve a user's model. Also return what holds the solution's values: here, the model."""
    require(options.solver)
    return solve_model(model, run, options.solver), model


def rule_row(rule: Rule, total: Any, scale: float) -> Any:
    """The rule as a row over the sum of its terms, divided by `scale` to suit a solver.

    HiGHS's presolve can lose solutions on a range as thin as its own tolerance. So the rule's
    tolerance is left to the solver's where that covers it, and is otherwise made clearly wider.
    """
    slack = rule.tolerance / scale
    slack = 0.0 if slack < 1e-7 else max(slack, 1e-4)
    limit = rule.limit / scale
    least = None if rule.comparison == "<=" else limit - slack
    return (least, total / scale, None if rule.comparison == ">=" else limit + slack)


def objective_signature(model: Any) -> object:
    """A value that changes whenever the model's objective does."""
    signature = []
    for objective in model.component_data_objects(pyo.Objective, active=True):
        fixed = [v for v in identify_variables(objective.expr) if v.fixed]
        for variable in fixed:  # fixing a variable edits the choices, and not the objective
            variable.unfix()
        form = generate_standard_repn(objective.expr)
        for variable in fixed:
            variable.fix()
        names = (variable.name for variable in form.linear_vars)
        weights = dict(zip(names, form.linear_coefs, strict=True))
        signature.append((objective.sense, form.constant, weights, form.is_linear()))
    return signature


def write_model(model: Any, path: Path) -> None:
    """Write an LP or MPS file. Users' ids reach it only as letters, digits and underscores."""
    kind = path.suffix.casefold()[1:]
    uses: Counter[str] = Counter()
    labels: dict[int, str] = {}

    def label(component: Any) -> str:
        if id(component) not in labels:
            name = re.sub(r"[^A-Za-z0-9]+", "_", component.name).strip("_")[:80]
            uses[name] += 1
            labels[id(component)] = name if uses[name] == 1 else f"{name}__{uses[name]}"
        return labels[id(component)]

    with replacing(path) as draft:
        writer = WriterFactory(kind)
        writer(model, str(draft), lambda _: True, {"labeler": label})
