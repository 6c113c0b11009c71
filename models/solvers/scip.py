"""Solves a programme on SCIP, through the optional package PySCIPOpt."""

import math
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import redirect_stdout
from itertools import pairwise

import numpy as np
import pyscipopt

from ...core.errors import InputError, quoted
from ...core.run import Run
from ...core.solver_log import log_wanted
from .options import Setting
from .programme import Answer, Programme

_SETTINGS: dict[str, Setting] = {
    "limits/gap": 0,
    "limits/absgap": 0,
    "misc/catchctrlc": False,
    "heuristics/completesol/maxunknownrate": 1.0,  # a warm start gives only the whole variables
}


def check_settings(settings: Mapping[str, Setting]) -> None:
    """Refuse a setting that SCIP does not know, or a value that it does not take."""
    _configured(settings)


def solve(
    programme: Programme, start: Mapping[int, float], settings: Mapping[str, Setting], run: Run
) -> Answer:
    model = _configured(settings)
    variables = [
        model.addVar(vtype="I" if integer else "C", lb=_finite(least), ub=_finite(most), obj=cost)
        for integer, least, most, cost in zip(
            programme.integer, programme.lower, programme.upper, programme.costs, strict=True
        )
    ]
    columns, weights = programme.rows.indices.tolist(), programme.rows.data.tolist()
    for limit, entries in zip(programme.limits, pairwise(programme.rows.indptr), strict=True):
        if run.limits.expired():
            return Answer("stopped")
        total = pyscipopt.quicksum(weights[i] * variables[columns[i]] for i in range(*entries))
        model.addCons(total <= float(limit))
    if start:
        partial = model.createPartialSol()
        for column, value in start.items():
            model.setSolVal(partial, variables[column], value)
        model.addSol(partial)
    model.setParam("limits/time", min(run.limits.remaining(), model.getParam("limits/time")))
    if not _optimise(model, run):
        return Answer("failed")

    status = model.getStatus()
    if status == "infeasible":
        return Answer("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Answer("failed")
    values = np.array(list(map(model.getVal, variables))) if model.getNSols() else None
    bound = -math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    return Answer("optimal" if status == "optimal" else "stopped", values, bound)


def _configured(settings: Mapping[str, Setting]) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    for name, value in {**_SETTINGS, **settings}.items():
        try:
            model.setParam(name, value)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"SCIP has no parameter {quoted(name)} that takes {quoted(value)}. "
                "Its manual lists their names and values."
            ) from None
    return model


def _optimise(model: pyscipopt.Model, run: Run) -> bool:
    """Solve, and return whether SCIP ended without an error of its own."""
    if log_wanted():  # the log passes through Python, so the solver stays in this thread
        model.redirectOutput()
        model.hideOutput(False)
        with redirect_stdout(sys.stderr):
            model.optimize()
        return True
    with ThreadPoolExecutor(1) as thread:  # this one stays free to hear Ctrl-C
        solving = thread.submit(model.optimizeNogil)
        while wait([solving], 0.05).not_done:
            if run.limits.expired() and model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                model.interruptSolve()
    return solving.exception() is None


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
