"""Solvers' own options and logs, their threads, and what is kept when they stop early."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.log import LoggingIntercept
from scipy.sparse import csr_array

import transitopt as to
from transitopt.core.errors import OutOfTimeError
from transitopt.core.run import Run
from transitopt.models.solvers import choice, external
from transitopt.models.solvers.programme import Programme

from support import cli, refusal


def needs(solver):
    if not choice.installed(solver):
        pytest.skip(f"{solver} is not installed")


@pytest.fixture
def small():
    return to.load("mandl-coverage", {"coverage.budget": 30})


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "glpk"])
def test_every_solver_sees_tiny_demands_and_shows_its_log(small, solver, capfd):
    needs(solver)
    roads = to.Network(small.network.stops, small.network.links, small.network.demand * 1e-10)
    tiny = small.replace(network=roads)
    result = to.solve(tiny, "mip", solver=solver, warm_start=False, solver_log=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7.87e-7, rel=1e-12))
    said = capfd.readouterr()
    assert not said.out
    assert solver in said.err.casefold()


def test_solvers_are_silent_unless_asked(small, capfd):
    assert "solver_log" not in to.solve(small, "mip", warm_start=False).options
    assert capfd.readouterr() == ("", "")


def test_highs_runs_after_another_thread_count(small, monkeypatch):
    highspy.Highs.resetGlobalScheduler(True)
    users = highspy.Highs()
    users.silent()
    users.setOptionValue("threads", 3)
    users.addVar(0, 1)
    assert users.run() == highspy.HighsStatus.kOk
    for threads in "12":
        monkeypatch.setenv("TRANSITOPT_THREADS", threads)
        assert to.solve(small, "mip", warm_start=False).status == "optimal"


@pytest.mark.slow
def test_a_gap_gives_a_true_bound_and_a_tolerance_gives_none():
    town = to.load("mandl-coverage")
    early = to.solve(town, "mip", warm_start=False, solver_options={"mip_rel_gap": 10})
    assert early.status == "feasible"
    assert early.bound >= 13_150
    assert early.options["solver_options"] == {"mip_rel_gap": 10}
    loose = to.solve(town, "mip", solver_options={"mip_feasibility_tolerance": 0.1})
    assert loose.status == "feasible"
    assert any("mip_feasibility_tolerance" in note for note in loose.notes)


def test_the_flags_reach_cp_sat_and_a_misspelt_option_is_refused(folder):
    cli("init", "capacity")
    command = "solve", "capacity.toml", "--option", "warm_start=false", "--method", "exact"
    command += "--constraint", 'dwell("express") >= 300'
    said = cli(*command, "--solver-log", "--solver-option", "random_seed=41").stderr
    assert "random_seed: 41" in said
    assert '"random_sed"' in refusal(*command, "--solver-option", "random_sed=1")
    assert '"gapp"' in refusal("solve", "mandl-coverage", "--solver-option", "gapp=1")


def market_split():
    """Cornuejols and Dawande's small but hard programme, with a cost that its relaxation sees."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    rows = np.block([[weights, -np.eye(6)], [-weights, -np.eye(6)]])
    half = weights.sum(axis=1) // 2
    lower, upper = np.zeros(56), np.array([1.0] * 50 + [5000.0] * 6)
    costs = np.array([1.0] * 50 + [100.0] * 6)
    return Programme(costs, csr_array(rows), np.append(half, -half), lower, upper, upper == 1)


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_other_solvers_keep_their_bound_at_a_time_limit(small, solver):
    needs(solver)
    programme = market_split()
    answer = external.solve(solver, programme, {}, Run(small, to.Limits(1.5), seed=0))
    assert answer.ending == "stopped"
    assert 10 < answer.bound <= programme.costs @ answer.values


def test_a_time_out_that_cbc_calls_infeasible_is_no_proof(small, monkeypatch):
    needs("cbc")
    impossible = market_split().forbidding(np.zeros(0, np.int64), np.zeros(56))
    assert (
        external.solve("cbc", impossible, {}, Run(small, to.Limits(60), 0)).ending == "infeasible"
    )
    readings = iter([0.0])
    clock = type("Clock", (), {"perf_counter": lambda: next(readings, 59.0)})
    monkeypatch.setattr(external, "time", clock)
    assert external.solve("cbc", impossible, {}, Run(small, to.Limits(60), 0)).ending == "stopped"


@pytest.mark.parametrize(("error", "is_logged"), [(OutOfTimeError, False), (KeyError, True)])
def test_pyomo_is_quiet_about_a_model_that_we_give_up(error, is_logged, town):
    def rule(_model):
        raise error

    model = to.build_model(to.load(town))
    with LoggingIntercept(module="pyomo") as printed, pytest.raises(error):
        model.more = pyo.Constraint(rule=rule)
    assert bool(printed.getvalue()) == is_logged
