"""What all Pyomo models share: rules as rows, export, and solving a user's edited model."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.opt import WriterFactory
from pyomo.repn import generate_standard_repn

from ..core.files import replacing
from ..core.rules import Rule
from ..core.run import Run
from ..core.tolerance import slack
from .outcome import Outcome
from .solvers.choice import MipOptions as Options
from .solvers.proving import solve_model

__all__ = ["SUFFIXES", "Options", "objective_signature", "rule_row", "solve_edited", "write_model"]

SUFFIXES = (".lp", ".mps")


def solve_edited(
    model: Any, options: Options, run: Run, judge: Callable[[Any, float], float | None]
) -> Outcome:
    """Solve a user's model. The judge gets what holds a solution's values, and its objective."""
    return solve_model(model, options, run, lambda value: judge(model, value))


def rule_row(rule: Rule, total: Any) -> Any:
    """The rule as a row over the sum of its terms.

    Every row is allowed some rounding when it is solved. The rule's tolerance is written out only
    where it is more than that, as solvers can lose solutions on a very thin range.
    """
    form = generate_standard_repn(total)
    heaviest = max(map(abs, form.linear_coefs), default=0)
    covered = rule.tolerance <= slack(max(heaviest, abs(rule.limit - form.constant)))
    margin, unit = 0 if covered else rule.tolerance, min(heaviest, 1) or 1
    least = None if rule.comparison == "<=" else (rule.limit - margin) / unit
    return (least, total / unit, None if rule.comparison == ">=" else (rule.limit + margin) / unit)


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
