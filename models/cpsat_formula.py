"""Puts a problem's formula into a CP-SAT model, and solves that with no-good cuts."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from ..core.cutting import Cutting
from ..core.errors import InputError, quoted
from ..core.limits import Limits
from ..core.problem import Problem, Solution
from ..core.run import Run
from ..core.terms import Term
from .algebra import Linear
from .cpsat_models import Model, Options, Solved, scale_for, solve_model
from .formula_rows import Choice, Form, FormulaRows, Meanings, Variable, span_of
from .solvers.costs import harmless_doubt

_MOST_STEPS = 2**36  # of a variable that stands for a fraction


def add_formula(
    model: Model,
    problem: Problem,
    own_objective: Linear,
    term: Callable[[Term], Linear],
    choices: Callable[[], Sequence[Choice]] | None,
    limits: Limits | None = None,
) -> None:
    """Add any special constraints, and set any other objective.

    The model must admit every feasible solution, so it may use no dominance or symmetry that
    the formula could upset. Expressions are in the problem's units, and may have fractions.
    """
    if not problem.has_formula:
        return
    library = CpSat(model)
    rows = FormulaRows(problem, library, Meanings(own_objective, term, choices), limits)
    if problem.changes_objective:
        library.set_objective(rows.objective, problem.sense == "max")
    model.left_out = rows.left_out


def solve_with_cuts(
    model: Model,
    options: Options,
    run: Run,
    read: Callable[[Solved], Solution],
    decisions: Sequence[Linear],
) -> None:
    """Solve a model of a problem with a formula or predicates, and report to the run.

    `decisions` are variables that settle the solution which `read` returns.
    """
    cutting = Cutting(run)

    def judge(solved: Solved, in_model: float) -> float | None:
        return cutting.value(read(solved), in_model)

    cutting.report(solve_model(model, options, run, judge, decisions=decisions))


class CpSat:
    """CP-SAT takes only whole numbers. Wherever figures are rounded, a row is widened to match."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.variables: dict[int, Variable] = {}

    def form_of(self, expression: Linear) -> Form:
        if isinstance(expression, int | float | np.number | np.bool_):
            return Form({}, float(expression))
        if not isinstance(expression, cp_model.LinearExpr):
            raise InputError(f"a term's form is {quoted(expression)}. Give a linear expression.")
        flat = FlatFloatExpr(expression)
        for variable in flat.vars:
            if variable.index not in self.variables:
                domain = list(variable.proto.domain)
                self.variables[variable.index] = Variable(variable, domain[0], domain[-1], True)
        weights = zip(flat.vars, flat.coeffs, strict=True)
        return Form({variable.index: weight for variable, weight in weights if weight}, flat.offset)

    def new_binary(self) -> Form:
        return self.form_of(self.model.new_bool_var(""))

    def new_excess(self, over: Sequence[Form], most: float, only_if: Form | None) -> Form:
        figures = [x for each in over for x in (each.constant, *each.weights.values()) if x]
        scale = scale_for(figures, 1)
        is_exact = most * scale <= _MOST_STEPS
        unit = float(1 / scale) if is_exact else most / _MOST_STEPS
        steps = self.form_of(self.model.new_int_var(0, math.ceil(most / unit) + 1, ""))
        for each in over:  # a miss between two steps is rounded down
            room = unit / 2 if is_exact else unit
            self.at_most_zero(Form.total([(1, each), (-unit, steps)], -room), only_if)
        return Form.total([(unit, steps)])

    def at_most_zero(self, form: Form, only_if: Form | None = None) -> None:
        if span_of(form, self.variables)[1] <= 0:
            return
        total, scale, error = self._in_whole_numbers(form)
        limit = math.floor((error - Fraction(form.constant)) * scale)
        row = self.model.add(total <= max(limit, -(2**60)))
        if only_if is not None:
            (literal,) = only_if.weights
            row.only_enforce_if(self.variables[literal].handle)

    def set_objective(self, form: Form, maximises: bool) -> None:
        """CP-SAT would round the costs itself, and its bound would not allow for that."""
        total, scale, error = self._in_whole_numbers(form)
        self.model.proto.clear_floating_point_objective()
        (self.model.maximize if maximises else self.model.minimize)(total)
        self.model.scale = float(scale)
        self.model.offset = form.constant + float(error if maximises else -error)
        self.model.harmless = harmless_doubt(np.array(list(form.weights.values())))

    def _in_whole_numbers(self, form: Form) -> tuple[Linear, Fraction, Fraction]:
        """The form without its constant, times a scale. Also the most that rounding changes it."""
        variables = [self.variables[each] for each in form.weights]
        weights = list(form.weights.values())
        reaches = [int(max(-each.least, each.most)) for each in variables]
        scale = scale_for(weights, reaches) if weights else Fraction(1)
        whole = [round(Fraction(weight) * scale) for weight in weights]
        rounded = zip(weights, whole, reaches, strict=True)
        error = sum((abs(Fraction(w) - r / scale) * reach for w, r, reach in rounded), Fraction(0))
        total = cp_model.LinearExpr.weighted_sum([each.handle for each in variables], whole)
        return total, scale, error
