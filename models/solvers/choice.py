"""Finds a MIP solver by its name."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import NamedTuple

from pydantic import Field

from ...core.errors import InputError, listed, quoted
from ...core.run import Run
from . import external, highs
from .options import Setting, SolverOptions, distrust
from .programme import Answer, Programme

_IN_PROCESS_PRECISION = 1e-12
_PREFERRED = ("scip", "cbc", "glpk", "highs")  # for a second proof


class MipOptions(SolverOptions):
    solver: str = Field(
        default="highs", description="The MIP solver, such as highs, scip, cbc or glpk."
    )


class Solver(NamedTuple):
    solve: Callable[[Programme, Mapping[int, float], Run], Answer]  # the mapping is a warm start
    precision: float  # its bound may be off by this share of the objective
    distrust: str | None  # why its bound is not taken, if it is not


def installed(name: str) -> bool:
    return name == "highs" or (name == "scip" and _has_pyscipopt()) or external.available(name)


def other_solver(used: str) -> str | None:
    """Name the best installed solver other than `used`. appsi_highs counts as highs."""
    return next((name for name in _PREFERRED if name not in used and installed(name)), None)


def chosen(options: MipOptions, tuning: Mapping[str, Setting] | None = None) -> Solver:
    """Return the solver that the options name. `tuning` holds settings of HiGHS that suit a model.

    Call it before any long work, so that a wrong name or setting costs nothing.
    """
    name, settings = options.solver, options.solver_options
    if not installed(name):
        names = ["highs", *filter(installed, external.ZERO_GAP)]
        install = "Install the extra scip" if name == "scip" else "Install it"
        raise InputError(
            f"the solver {quoted(name)} is unknown to Pyomo, or not installed. "
            f"{install}, or choose from: {listed(names)}."
        )
    if name == "highs":
        highs.check_settings(settings)
        tuned = {**(tuning or {}), **settings}
        return Solver(
            lambda programme, start, run: highs.solve(programme, start, tuned, run),
            _IN_PROCESS_PRECISION,
            distrust(settings, reports_gap=True),
        )
    if name == "scip" and _has_pyscipopt():
        from . import scip

        scip.check_settings(settings)
        return Solver(
            lambda programme, start, run: scip.solve(programme, start, settings, run),
            _IN_PROCESS_PRECISION,
            distrust(settings, reports_gap=True),
        )
    reason = distrust(settings, reports_gap=False)
    if name not in external.ZERO_GAP:
        reason = f"The gap of {name} cannot be set to 0 from here, so its answer is no proof."
    return Solver(
        lambda programme, _, run: external.solve(name, programme, settings, run),
        external.PRECISION,
        reason,
    )


def _has_pyscipopt() -> bool:
    return find_spec("pyscipopt") is not None
