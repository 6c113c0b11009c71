"""The only place where HiGHS is started."""

import math
import os
from collections.abc import Mapping

import highspy
import numpy as np

from ...core import cores
from ...core.errors import InputError, VerificationError, quoted
from ...core.run import Run
from ...core.solver_log import log, log_wanted
from .options import Setting
from .programme import Answer, Programme

_SETTINGS: dict[str, Setting] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Our relaxations are tight and their trees small, so these cost more than they save.
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
# Given a good solution, HiGHS's own heuristics only delay the proof.
_WITH_A_START: dict[str, Setting] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_Status = highspy.HighsModelStatus
_STOPPED = (
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kMemoryLimit,
    _Status.kObjectiveTarget,
)


def new_highs() -> highspy.Highs:
    """Make a solver that keeps to our cap on threads, and is silent unless its log is wanted."""
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", log_wanted())
    if log_wanted():
        highs.cbLogging.subscribe(lambda event: log(event.message))
    highs.setOptionValue("threads", cores.available() if cores.VARIABLE in os.environ else 0)
    return highs


def run_highs(highs: highspy.Highs) -> _Status:
    """Solve the model that HiGHS holds, and return its status.

    HiGHS refuses to start if an earlier solver in this process, ours or a user's, had another
    number of threads. Its scheduler is then started afresh.
    """
    if highs.run() == highspy.HighsStatus.kError:
        highspy.Highs.resetGlobalScheduler(True)
        if highs.run() == highspy.HighsStatus.kError:
            return _Status.kSolveError
    return highs.getModelStatus()


def check_settings(settings: Mapping[str, Setting]) -> None:
    """Refuse a setting that HiGHS does not know, or a value that it does not take."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in settings.items():
        if highs.setOptionValue(name, _as_text(value)) != highspy.HighsStatus.kOk:
            raise InputError(
                f"HiGHS has no option {quoted(name)} that takes {quoted(value)}. "
                "Its manual lists their names and values."
            )


def solve(
    programme: Programme, start: Mapping[int, float], settings: Mapping[str, Setting], run: Run
) -> Answer:
    """Hand HiGHS the whole matrix at once, which is many times quicker than row by row."""
    highs = new_highs()
    for name, value in {**_SETTINGS, **(_WITH_A_START if start else {}), **settings}.items():
        if highs.setOptionValue(name, _as_text(value)) != highspy.HighsStatus.kOk:
            raise VerificationError(f"this version of HiGHS refuses the option {name}.")
    if highs.passModel(as_lp(programme)) == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the model's numbers. Use units that keep them below 1e15.")
    if start:
        highs.setSolution(len(start), np.array(list(start), np.int32), np.array([*start.values()]))

    def poll(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(run.should_stop())

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbSimplexInterrupt.subscribe(poll)
    seconds = min(run.limits.remaining(), float(settings.get("time_limit", math.inf)))
    highs.setOptionValue("time_limit", max(1e-3, seconds))
    return _answer(highs, run_highs(highs), programme)


def _as_text(value: Setting) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_lp(programme: Programme) -> highspy.HighsLp:
    lp, columns, kinds = highspy.HighsLp(), programme.rows.tocsc(), highspy.HighsVarType
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_cost_ = programme.costs
    lp.col_lower_, lp.col_upper_ = programme.lower, programme.upper
    lp.row_lower_, lp.row_upper_ = np.full(lp.num_row_, -math.inf), programme.limits
    lp.integrality_ = [kinds.kInteger if each else kinds.kContinuous for each in programme.integer]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = columns.indptr, columns.indices
    lp.a_matrix_.value_ = columns.data
    return lp


def _answer(highs: highspy.Highs, status: _Status, programme: Programme) -> Answer:
    if status == _Status.kInfeasible:
        return Answer("infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        if np.isfinite(programme.reach[programme.costs != 0]).all():
            return Answer("infeasible")
        raise VerificationError(
            f"HiGHS ended with: {highs.modelStatusToString(status)}. Give every variable bounds."
        )
    if status != _Status.kOptimal and status not in _STOPPED:
        return Answer("failed")
    info, optimal, values = highs.getInfo(), status == _Status.kOptimal, None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        values = np.array(highs.getSolution().col_value)
    if not programme.integer.any():
        bound = info.objective_function_value if optimal else -math.inf
    else:  # stopped before its search began, HiGHS leaves the node count at -1 and the bound unset
        bound = info.mip_dual_bound if optimal or info.mip_node_count >= 0 else -math.inf
    return Answer("optimal" if optimal else "stopped", values, bound)
