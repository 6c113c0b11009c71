"""Puts a problem's formula into a Pyomo model, and solves that with no-good cuts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

from ..core.cutting import Cutting
from ..core.errors import InputError
from ..core.limits import Limits
from ..core.problem import Problem, Solution
from ..core.run import Run
from ..core.terms import Term
from .algebra import Component, Linear
from .formula_rows import Choice, Form, FormulaRows, Meanings, Variable, span_of
from .solvers.choice import MipOptions
from .solvers.options import Setting
from .solvers.proving import solve_model


def add_formula(
    model: Component,
    problem: Problem,
    term: Callable[[Term], Linear],
    choices: Callable[[], Sequence[Choice]] | None,
    limits: Limits | None = None,
) -> None:
    """Add any special constraints as the block `formula`, and set any other objective.

    The model must admit every feasible solution, so it may use no dominance or symmetry that
    the formula could upset. Its one objective must be the problem's own. Variables need bounds.
    """
    if not problem.has_formula:
        return
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    block = pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "formula"), block)
    library = _Pyomo(block)
    rows = FormulaRows(problem, library, Meanings(objective.expr, term, choices), limits)
    if problem.changes_objective:
        objective.set_value(library.expression(rows.objective))
    model.left_out = rows.left_out
    model.has_soft_rules = any(c.when or c.penalty is not None for c in problem.constraints)


def solve_with_cuts(
    model: Component,
    options: MipOptions,
    run: Run,
    read: Callable[[], Solution],
    decisions: Iterable[Linear],
    tuning: Mapping[str, Setting] | None = None,
) -> None:
    """Solve a model of a problem with a formula or predicates, and report to the run.

    `decisions` are binary variables that settle the solution which `read` returns.
    """
    cutting = Cutting(run)

    def judge(in_model: float) -> float | None:
        return cutting.value(read(), in_model)

    cutting.report(solve_model(model, options, run, judge, decisions=decisions, tuning=tuning))


class _Pyomo:
    def __init__(self, block: Component) -> None:
        self.block = block
        self.variables: dict[int, Variable] = {}
        block.binary = pyo.VarList(within=pyo.Binary)
        block.miss = pyo.VarList(within=pyo.NonNegativeReals)
        block.zero = pyo.Var(bounds=(0, 0))  # keeps a row a row where all its terms are constants
        block.row = pyo.ConstraintList()

    def form_of(self, expression: Linear) -> Form:
        standard = generate_standard_repn(expression)
        if not standard.is_linear():
            raise InputError("the model's form of a term is not linear. Keep it so.")
        weights = {}
        for variable, weight in zip(standard.linear_vars, standard.linear_coefs, strict=True):
            if id(variable) not in self.variables:
                least, most = variable.bounds
                least, most = (
                    -math.inf if least is None else least,
                    math.inf if most is None else most,
                )
                self.variables[id(variable)] = Variable(
                    variable, least, most, variable.is_integer()
                )
            weights[id(variable)] = float(weight)
        return Form(
            {v: weight for v, weight in weights.items() if weight}, float(standard.constant)
        )

    def expression(self, form: Form) -> Linear:
        weighted = [weight * self.variables[v].handle for v, weight in form.weights.items()]
        return pyo.quicksum(weighted or [self.block.zero]) + form.constant

    def new_binary(self) -> Form:
        return self.form_of(self.block.binary.add())

    def new_excess(self, over: Sequence[Form], most: float, only_if: Form | None) -> Form:
        variable = self.block.miss.add()
        variable.setub(most * (1 + 1e-9))
        if all(map(self._is_whole, over)):  # the objective then moves in known steps
            variable.domain = pyo.NonNegativeIntegers
        miss = self.form_of(variable)
        for each in over:
            self.at_most_zero(Form.total([(1, each), (-1, miss)]), only_if)
        return miss

    def _is_whole(self, form: Form) -> bool:
        figures = (form.constant, *form.weights.values())
        return all(self.variables[v].is_whole for v in form.weights) and all(
            float(figure).is_integer() and abs(figure) <= 10**4 for figure in figures
        )

    def at_most_zero(self, form: Form, only_if: Form | None = None) -> None:
        most = span_of(form, self.variables)[1]
        if most <= 0:
            return
        if only_if is not None:
            big_m = most * (1 + 1e-9)
            form = Form.total([(1, form), (big_m, only_if)], -big_m)
        self.block.row.add(self.expression(Form(form.weights)) <= -form.constant)
