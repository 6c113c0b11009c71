"""What all Pyomo models share: rules as rows, export, and solving a user's edited model."""

import logging
import math
import re
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import identify_variables
from pyomo.opt import WriterFactory
from pyomo.repn import generate_standard_repn

from ..core.errors import InputError, OutOfTimeError, TooLargeError
from ..core.files import replacing
from ..core.methods import Model
from ..core.outcome import Outcome
from ..core.problem import Problem
from ..core.rules import Rule
from ..core.run import Run
from ..core.terms import Term
from ..core.tolerance import slack
from .algebra import Component, Linear, Row
from .pyomo_formula import add_formula
from .solvers import choice
from .solvers.proving import solve_model

Options = choice.MipOptions
other_solver = choice.other_solver
SUFFIXES = (".lp", ".mps")


def _is_worth_logging(_record: logging.LogRecord) -> bool:
    """Pyomo prints an error whenever a rule raises one, even if we only give up a large model."""
    return not isinstance(sys.exception(), OutOfTimeError | TooLargeError)


logging.getLogger("pyomo.core").addFilter(_is_worth_logging)


def model_with_rules(
    problem: Problem, fill: Callable[[Model], object], express: Callable[[Model, Term], Model]
) -> Model:
    """A model that a user's function fills, with a row in `rules` for each of the problem's."""
    model = pyo.ConcreteModel(problem.kind)
    fill(model)
    senses = [each.sense for each in model.component_data_objects(pyo.Objective, active=True)]
    wanted = "maximize" if problem.sense == "max" else "minimize"
    if senses != [getattr(pyo, wanted)]:
        raise InputError(f"the model needs one objective, with sense=pyo.{wanted}. Give it that.")
    model.made_by_user = list(model.component_data_objects(pyo.Var))
    if problem.rules:
        rules = pyo.Block(concrete=True)
        model.add_component(unique_component_name(model, "rules"), rules)
        rules.zero = pyo.Var(bounds=(0, 0))  # keeps a row a row where all its terms are constants
        rules.row = pyo.ConstraintList()
        for rule in problem.rules:
            total = pyo.quicksum(express(model, term) * weight for term, weight in rule.weights)
            is_constant = generate_standard_repn(total).is_constant()
            rules.row.add(rule_row(rule, total + rules.zero if is_constant else total))
    add_formula(model, problem, lambda term: express(model, term), None)
    return model


def without_start(model: Model) -> Model:
    """A copy whose variables hold no values, as those would be a warm start."""
    copy = model.clone()
    for variable in copy.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.value = None
    return copy


def solve_edited(
    model: Model,
    options: Options,
    run: Run,
    judge: Callable[[Model, float], float | None],
    *,
    cuts: bool = False,
) -> Outcome:
    """Solve a user's model. The judge gets what holds a solution's values, and its objective."""

    def judge_whole(value: float) -> float | None:
        _settle_unused(model)
        return judge(model, value)

    decisions = model.made_by_user if cuts and can_cut(model) else None
    return solve_model(model, options, run, judge_whole, decisions=decisions)


def can_cut(model: Model) -> bool:
    """A linear cut can exclude one solution only if that is made of binary variables."""
    return all(variable.is_binary() or variable.fixed for variable in model.made_by_user)


def _settle_unused(model: Model) -> None:
    """No solver sees a variable that is in no row. It gets the allowed value nearest to 0."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            least, most = variable.bounds
            nearest = min(max(0, least or 0), math.inf if most is None else most)
            if variable.is_integer():
                nearest = math.ceil(nearest) if nearest > 0 else math.floor(nearest)
            variable.set_value(nearest, skip_validation=True)


def rule_row(rule: Rule, total: Linear) -> Row:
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


def objective_signature(model: Model) -> object:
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


def write_model(model: Model, path: Path) -> None:
    """Write an LP or MPS file. Users' ids reach it only as letters, digits and underscores."""
    kind = path.suffix.casefold()[1:]
    uses: Counter[str] = Counter()
    labels: dict[int, str] = {}

    def label(component: Component) -> str:
        if id(component) not in labels:
            name = re.sub(r"[^A-Za-z0-9]+", "_", component.name).strip("_")[:80]
            uses[name] += 1
            labels[id(component)] = name if uses[name] == 1 else f"{name}__{uses[name]}"
        return labels[id(component)]

    with replacing(path) as draft:
        writer = WriterFactory(kind)
        writer(model, str(draft), lambda _: True, {"labeler": label})
