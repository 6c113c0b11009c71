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
from scipy.sparse import csr_array, hstack, lil_array, vstack

from ...core.errors import InputError
from ..algebra import Component

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
WIDEST = 2.0**16  # the range of an integer that solvers still tell from its neighbours in a big M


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

    def can_forbid(self, columns: NDArray[np.int64], values: Vector) -> bool:
        """Say whether `forbidding` takes these values. One between its bounds needs a big M."""
        lower, upper, given = self.lower[columns], self.upper[columns], values[columns]
        return bool(((given == lower) | (given == upper) | (upper - lower <= WIDEST)).all())

    def forbidding(self, columns: NDArray[np.int64], values: Vector) -> Self:
        """Add a no-good cut to a copy: the integers in `columns` may not all have these values.

        A variable at one of its bounds can leave it only one way. Any other gets two new binaries,
        which force it below its value and above it.
        """
        lower, upper, given = self.lower[columns], self.upper[columns], values[columns]
        inside = (lower < given) & (given < upper)
        size, count = len(self.costs), int(inside.sum())
        rows, limits = lil_array((2 * count, size + 2 * count)), []
        for number, at in enumerate(np.flatnonzero(inside).tolist()):
            below, above = 2 * number, 2 * number + 1
            rows[below, [columns[at], size + below]] = 1, upper[at] - given[at] + 1
            rows[above, [columns[at], size + above]] = -1, given[at] - lower[at] + 1
            limits += [upper[at], -lower[at]]
        signs = np.where(given >= upper, 1.0, -1.0)[~inside]
        cut = np.append(np.zeros(size), -np.ones(2 * count))
        cut[columns[~inside]] = signs
        limits.append(signs @ given[~inside] - 1)
        widened = hstack([self.rows, csr_array((len(self.limits), 2 * count))])
        return replace(
            self,
            costs=np.append(self.costs, np.zeros(2 * count)),
            rows=vstack([widened, rows, csr_array(cut[None, :])], format="csr"),
            limits=np.append(self.limits, limits),
            lower=np.append(self.lower, np.zeros(2 * count)),
            upper=np.append(self.upper, np.ones(2 * count)),
            integer=np.append(self.integer, np.ones(2 * count, bool)),
        )

    def with_integers_at(self, values: Vector) -> Self:
        """Make the linear programme that is left once the integer variables have these values."""
        fixed = np.where(self.integer, values, 0)
        rows = csr_array(self.rows * ~self.integer)
        rows.eliminate_zeros()
        has_variables = np.diff(rows.indptr) > 0
        return replace(
            self,
            costs=np.where(self.integer, 0, self.costs),
            rows=rows[has_variables],
            limits=(self.limits - self.rows @ fixed)[has_variables],
            lower=np.where(self.integer, 0, self.lower),
            upper=np.where(self.integer, 0, self.upper),
            integer=np.zeros(len(self.costs), bool),
        )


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
    for variable in {id(each.domain): each for each in form.columns}.values():
        *_, step = variable.domain.get_interval() or [None]
        if step not in (0, 1):
            raise InputError(f"the domain of {variable.name} has gaps. Use whole or real numbers.")
    spans = [(v.value, v.value) if v.fixed else v.bounds for v in form.columns]
    rows = csr_array(form.A, dtype=float)
    rows.eliminate_zeros()
    integer = np.array([variable.is_integer() for variable in form.columns], bool)
    lower = np.array([-math.inf if least is None else least for least, _ in spans], float)
    upper = np.array([math.inf if most is None else most for _, most in spans], float)
    programme = Programme(
        costs=sense * form.c.toarray()[0].astype(float),
        rows=rows,
        limits=np.array(form.rhs, float),
        lower=np.where(integer, np.ceil(lower - 1e-9), lower),
        upper=np.where(integer, np.floor(upper + 1e-9), upper),
        integer=integer,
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
