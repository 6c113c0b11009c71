"""A Pyomo model as arrays, which is the form that every MIP solver here is given."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, LinearStandardFormInfo
from scipy.sparse import csr_array, vstack

from ...core.errors import InputError
from ..algebra import Component

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Programme:
    """Minimise costs @ x, where rows @ x <= limits and lower <= x <= upper."""

    costs: Vector
    rows: csr_array
    limits: Vector
    lower: Vector
    upper: Vector
    integer: Mask

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def reach(self) -> Vector:
        """The largest size of each variable, which may be infinite."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def forbidding(self, columns: NDArray[np.int64], values: Vector) -> Self:
        """Add a no-good cut to a copy: the binaries in `columns` may not all have these values."""
        ones = values[columns] > 0.5
        shape = 1, len(self.costs)
        cut = csr_array((np.where(ones, 1.0, -1.0), columns, [0, len(columns)]), shape)
        rows = vstack([self.rows, cut], format="csr")
        return replace(self, rows=rows, limits=np.append(self.limits, ones.sum() - 1.0))


class Answer(NamedTuple):
    """Holds what a solver says of a programme, before any allowance for its tolerances."""

    ending: Literal["optimal", "infeasible", "stopped", "failed"]
    values: Vector | None = None
    bound: float = -math.inf


class Compiled(NamedTuple):
    """The model's objective is sense * (offset + the programme's)."""

    programme: Programme
    variables: Sequence[Component]
    sense: int
    offset: float

    def start(self) -> dict[int, float]:
        """Return the warm start: the values that the integer variables hold, by column."""
        return {
            column: float(variable.value)
            for column, variable in enumerate(self.variables)
            if self.programme.integer[column] and variable.value is not None and not variable.fixed
        }

    def load(self, values: Vector) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )


def compile_model(model: pyo.ConcreteModel) -> Compiled:
    """Turn a linear model into arrays.

    Fixed variables stay as columns. Pyomo would otherwise decide a row of constants by itself,
    with no allowance for rounding.
    """
    try:
        with _unfixed(model):
            form = _standard_form(model)
    except InputError:  # a product may be linear only because one of its factors is fixed
        form = _standard_form(model)
    if len(form.objectives) != 1:
        raise InputError("the model needs exactly one active objective. Deactivate the others.")
    sense = -1 if form.objectives[0].sense == pyo.maximize else 1
    spans = [(v.value, v.value) if v.fixed else v.bounds for v in form.columns]
    rows = csr_array(form.A, dtype=float)
    rows.eliminate_zeros()
    programme = Programme(
        costs=sense * form.c.toarray()[0].astype(float),
        rows=rows,
        limits=np.array(form.rhs, float),
        lower=np.array([-math.inf if least is None else least for least, _ in spans], float),
        upper=np.array([math.inf if most is None else most for _, most in spans], float),
        integer=np.array([variable.is_integer() for variable in form.columns], bool),
    )
    return Compiled(programme, form.columns, sense, sense * float(form.c_offset[0]))


def _standard_form(model: pyo.ConcreteModel) -> LinearStandardFormInfo:
    try:
        return LinearStandardFormCompiler().write(model, set_sense=None)
    except ValueError as error:
        raise InputError(f"{error} Keep the model linear.") from None


@contextmanager
def _unfixed(model: pyo.ConcreteModel) -> Iterator[None]:
    fixed = [variable for variable in model.component_data_objects(pyo.Var) if variable.fixed]
    for variable in fixed:
        if variable.value is None:
            raise InputError(f"the variable {variable.name} is fixed without a value. Give one.")
    for variable in fixed:
        variable.unfix()
    try:
        yield
    finally:
        for variable in fixed:
            variable.fixed = True
