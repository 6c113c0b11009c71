"""Solves a programme on any other solver that Pyomo knows, such as CBC or GLPK."""

import logging
import math
import re
import time
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import LinearExpression
from pyomo.opt import SolverResults

from ...core.errors import VerificationError, quoted
from ...core.run import Run
from ...core.solver_log import log, log_wanted
from .options import Setting
from .programme import Answer, Programme

# Solvers call a solution optimal within some gap. Only where we can set it to 0 is that a proof.
ZERO_GAP: dict[str, dict[str, Setting]] = {
    "appsi_highs": {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
    "cbc": {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9},
    "glpk": {"mipgap": 0},
    "scip": {"limits/gap": 0},
    "gurobi": {"MIPGap": 0},
    "gurobi_direct": {"MIPGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "cplex_direct": {"mip_tolerances_mipgap": 0},
}
# GLPK prunes within this share of the incumbent, and CBC writes its values to eight digits.
PRECISION = 2e-7
_NUMBER = r"(-?\d[\d.]*(?:e[+-]?\d+)?)"
_BOUND_IN_LOG = {"glpk": rf"(?m)^\+.* >= +{_NUMBER}", "cbc": rf"(?m)^Lower bound: +{_NUMBER}"}


def available(solver: str) -> bool:
    if solver not in pyo.SolverFactory:  # Pyomo would run any program of that name
        return False
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        return bool(pyo.SolverFactory(solver).available(exception_flag=False))


def solve(name: str, programme: Programme, settings: Mapping[str, Setting], run: Run) -> Answer:
    model = _as_model(programme)
    options, limit, seconds = {**ZERO_GAP.get(name, {}), **settings}, {}, math.inf
    if run.limits.expired():
        return Answer("stopped")
    if math.isfinite(remaining := run.limits.remaining()):
        seconds = max(1, math.floor(remaining))
        limit = {"timelimit": seconds}
        if name == "glpk":  # Pyomo kills it at the limit, so it must stop by itself before that
            options, limit = {"tmlim": seconds, **options}, {"timelimit": seconds + 1}
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        solver, began = pyo.SolverFactory(name), time.perf_counter()
        try:
            results = solver.solve(model, load_solutions=False, options=options, **limit)
        except Exception as error:
            if time.perf_counter() - began >= seconds or run.limits.expired():
                return Answer("stopped")
            raise VerificationError(f"the solver {quoted(name)} failed: {error}") from error
        finally:
            output = str(getattr(solver, "_log", None) or "")
            if log_wanted():
                log(output)
        ending, endings = results.solver.termination_condition, pyo.TerminationCondition
        if ending == endings.infeasible:
            # CBC says "infeasible" too if its time runs out in preprocessing.
            hurried = time.perf_counter() - began > 0.5 * seconds or run.limits.expired()
            own_limit = any(re.search("time|^sec|tmlim", key.casefold()) for key in settings)
            return Answer("stopped" if (hurried or own_limit) and name == "cbc" else "infeasible")
        values = None
        if ending != endings.intermediateNonInteger and len(results.solution):
            model.solutions.load_from(results)
            values = np.array([variable.value or 0.0 for variable in model.x.values()])
            values = np.clip(values, programme.lower, programme.upper)
    if ending == endings.optimal and values is not None:
        return Answer("optimal", values, float(programme.costs @ values))
    if values is not None and (programme.rows @ values > programme.limits + 1e-3).any():
        values = None  # stopped early, a solver may write a point that is no solution
    return Answer("stopped", values, _bound_when_stopped(name, results, output))


def _as_model(p: Programme) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(p.costs)),
        within=lambda _, column: pyo.Integers if p.integer[column] else pyo.Reals,
        bounds=lambda _, column: (float(p.lower[column]), float(p.upper[column])),
    )
    m.nothing = pyo.Var(bounds=(0, 0))  # keeps a row without variables a row
    x, columns, weights = list(m.x.values()), p.rows.indices.tolist(), p.rows.data.tolist()
    costs = [cost * variable for cost, variable in zip(p.costs.tolist(), x, strict=True) if cost]
    m.cost = pyo.Objective(expr=LinearExpression(costs or [m.nothing]))
    m.rows = pyo.ConstraintList()
    m.rows.add(m.nothing <= 1)  # some solvers refuse a model without rows
    for limit, entries in zip(p.limits.tolist(), pairwise(p.rows.indptr), strict=True):
        terms = [weights[i] * x[columns[i]] for i in range(*entries)]
        m.rows.add(LinearExpression(terms or [m.nothing]) <= limit)
    return m


def _bound_when_stopped(name: str, results: SolverResults, output: str) -> float:
    """Read the lower bound of an unfinished solve, from the log where Pyomo does not give it."""
    if name in _BOUND_IN_LOG:
        bounds = re.findall(_BOUND_IN_LOG[name], output)
        bound = float(bounds[-1]) if bounds else -math.inf
    else:
        bound = results.problem.lower_bound
    if not isinstance(bound, int | float) or not abs(bound) < 1e19:
        return -math.inf
    return bound - 1e-3 - 1e-5 * abs(bound)  # a log has few digits
