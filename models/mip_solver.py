"""Solves Pyomo models: on HiGHS by default, or on another solver that Pyomo knows."""

import logging
import math
import os
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from ..core.cores import VARIABLE, available
from ..core.errors import InputError, VerificationError, listed, quoted
from ..core.run import Run
from .outcome import Outcome

# Solvers call a solution optimal within some gap. Only where we can set it to 0 is that a proof.
_ZERO_GAP: dict[str, dict[str, float]] = {
    "appsi_highs": {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
    "cbc": {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9},
    "glpk": {"mipgap": 0},
    "scip": {"limits/gap": 0},
    "gurobi": {"MIPGap": 0},
    "gurobi_direct": {"MIPGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "cplex_direct": {"mip_tolerances_mipgap": 0},
}

_SETTINGS: dict[str, Any] = {
    "output_flag": False,
    "threads": 0 if VARIABLE not in os.environ else available(),  # 0 leaves it to HiGHS
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Our relaxations are tight and their trees small, so these cost more than they save.
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
# Given a good solution, HiGHS's own heuristics only delay the proof.
_WITH_A_START: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def require(solver: str) -> None:
    """Refuse a solver that is not there, before any long work."""
    if solver != "highs" and not _available(solver):
        installed = ["highs", *filter(_available, _ZERO_GAP)]
        raise InputError(
            f"the solver {quoted(solver)} is unknown to Pyomo, or not installed. "
            f"Install it, or choose from: {listed(installed)}."
        )


def _available(solver: str) -> bool:
    if solver not in pyo.SolverFactory:  # Pyomo would run any program of that name
        return False
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        return bool(pyo.SolverFactory(solver).available(exception_flag=False))


def solve_model(model: Any, run: Run, solver: str = "highs", **tuning: Any) -> Outcome:
    """Solve within the run's limits. Values already in the variables are a warm start.

    `tuning` holds options of HiGHS that suit this model.
    """
    if run.limits.expired():
        return Outcome("stopped")
    try:
        form = LinearStandardFormCompiler().write(model, set_sense=None)
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    except ValueError as error:
        raise InputError(f"{error} Keep the model linear.") from None
    if len(form.objectives) != 1:
        raise InputError("the model needs exactly one active objective. Deactivate the others.")
    if not form.columns:
        value = float(pyo.value(form.objectives[0]))
        return Outcome("optimal", value, value)
    if run.limits.expired():
        return Outcome("stopped")
    if solver == "highs":
        return _solve_on_highs(form, run, tuning)
    return _solve_elsewhere(model, run, solver)


def _solve_on_highs(form: Any, run: Run, tuning: dict[str, Any]) -> Outcome:
    """Hand HiGHS the whole matrix at once, which is many times quicker than row by row."""
    costs = form.c.toarray()[0].astype(float)
    # HiGHS's tolerances are absolute, so bring the objective to a size that suits them.
    scale = 2.0 ** (14 - math.ceil(math.log2(np.abs(costs).max() or 1)))
    highs = highspy.Highs()
    start = {
        i: v.value for i, v in enumerate(form.columns) if v.is_integer() and v.value is not None
    }
    for name, value in (_SETTINGS | (_WITH_A_START if start else {}) | tuning).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise VerificationError(f"this version of HiGHS refuses the option {name}.")
    if highs.passModel(_to_highs(form, costs, scale)) == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the model's numbers. Use units that keep them below 1e15.")
    if start:
        columns = np.array(list(start), dtype=np.int32)
        highs.setSolution(len(start), columns, np.array(list(start.values()), dtype=float))

    def poll(event: Any) -> None:
        event.interrupt(run.should_stop())

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbSimplexInterrupt.subscribe(poll)
    highs.setOptionValue("time_limit", max(1e-3, run.limits.remaining()))
    highs.run()
    return _read_highs(highs, form, scale)


def _to_highs(form: Any, costs: Any, scale: float) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = len(form.rhs), len(form.columns)
    maximise = form.objectives[0].sense == pyo.maximize
    lp.sense_ = highspy.ObjSense.kMaximize if maximise else highspy.ObjSense.kMinimize
    lp.col_cost_, lp.offset_ = costs * scale, float(form.c_offset[0]) * scale
    lp.col_lower_ = [-math.inf if v.lb is None else v.lb for v in form.columns]
    lp.col_upper_ = [math.inf if v.ub is None else v.ub for v in form.columns]
    lp.row_lower_, lp.row_upper_ = [-math.inf] * len(form.rhs), list(form.rhs)
    kinds = highspy.HighsVarType
    lp.integrality_ = [
        kinds.kInteger if v.is_integer() else kinds.kContinuous for v in form.columns
    ]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = form.A.indptr, form.A.indices
    lp.a_matrix_.value_ = form.A.data.astype(float)
    return lp


def _read_highs(highs: highspy.Highs, form: Any, scale: float) -> Outcome:
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Outcome("infeasible")
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
        raise VerificationError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
    value = None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        value = info.objective_function_value / scale
        for variable, level in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(round(level) if variable.is_integer() else level, True)
    optimal = status == statuses.kOptimal
    if not any(variable.is_integer() for variable in form.columns):
        return Outcome("optimal", value, value) if optimal else Outcome("stopped", value)
    bound = info.mip_dual_bound / scale
    # Stopped before its search began, HiGHS leaves the node count at -1 and the bound unset.
    known = optimal or (info.mip_node_count >= 0 and math.isfinite(bound))
    return Outcome("optimal" if optimal else "stopped", value, bound if known else None)


def _solve_elsewhere(model: Any, run: Run, name: str) -> Outcome:
    """Only a finished proof is taken: solvers' unfinished bounds differ in sign and meaning."""
    options = dict(_ZERO_GAP.get(name, {}))
    limit = {}
    if math.isfinite(remaining := run.limits.remaining()):
        seconds = max(1, math.floor(remaining))
        # Pyomo kills GLPK at the limit unless GLPK is told of it in its own way.
        limit = {"timelimit": seconds + (name == "glpk")}
        options |= {"tmlim": seconds} if name == "glpk" else {}
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        try:
            results = pyo.SolverFactory(name).solve(
                model, load_solutions=False, options=options, **limit
            )
        except Exception as error:
            if run.limits.expired():
                return Outcome("stopped")
            raise VerificationError(f"the solver {quoted(name)} failed: {error}") from error
        ending = results.solver.termination_condition
        if ending == pyo.TerminationCondition.infeasible and not run.limits.expired():
            return Outcome("infeasible")
        unfinished = ending == pyo.TerminationCondition.intermediateNonInteger
        if unfinished or not len(results.solution):
            return Outcome("stopped")
        model.solutions.load_from(results)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    value = pyo.value(objective, exception=False)
    if name not in _ZERO_GAP:
        run.note(f"The gap of {name} cannot be set to 0 from here, so its answer is no proof.")
    elif ending == pyo.TerminationCondition.optimal:
        return Outcome("optimal", value, value)
    return Outcome("stopped", value)
