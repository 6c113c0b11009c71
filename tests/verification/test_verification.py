"""solve, check and verify, with honest methods and with lying ones."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import transitopt as to

from support import COMMAND, cli, cli_json, edit, process, refusal

MINE = """
import time
import transitopt as to

def fixed(problem, rng, limits, line="A"):
    print("chatter")
    return [line]

def improving(problem, rng, limits):
    for line in problem.candidates:
        to.evaluate(problem, [line.id])
        yield {"lines": [line.id]}

def spendthrift(problem, rng, limits):
    return [line.id for line in problem.candidates]

def crashing(problem, rng, limits):
    return 1 / 0

def deaf(problem, rng, limits):
    yield ["A"]
    print("asleep", flush=True)
    time.sleep(60)
"""


@pytest.fixture
def mine(town):
    Path("mine.py").write_text(MINE)
    return Path("mine.py").resolve()


def test_a_result_has_the_documented_keys_and_reads_back_whole(town):
    data = cli_json("solve", town, "--method", "exact", "--out", "out")
    expected = {"format": 1, "problem": "coverage", "instance": "coverage", "method": "mip"}
    expected |= {"status": "optimal", "sense": "max", "gap": 0, "evaluations": None, "seed": None}
    assert data.items() >= expected.items()
    assert (
        data["objective"]
        == data["bound"]
        == cli_json("check", town, "out/result.json")["objective"]
    )
    assert to.Result.read("out/result.json").to_dict() == data


def test_a_heuristic_claims_no_bound(town):
    data = cli_json("solve", town, "--method", "swarm", "--seed", 4, "--option", "swarm_size=9")
    assert (data["status"], data["bound"], data["gap"]) == ("feasible", None, None)
    assert (data["method"], data["seed"], data["options"]["swarm_size"]) == ("dpso", 4, 9)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["solve", "mandl-covrage"], 'mean "mandl-coverage"'),
        (["solve", "coverage.toml", "--method", "dspo"], 'mean "dpso"'),
        (["solve", "coverage.toml", "--method", "dpso", "--option", "swarmsize=3"], "swarm_size"),
        (["solve", "coverage.toml", "--method", "dpso", "--option", "swarm_size=0"], "swarm_size"),
        (["solve", "coverage.toml", "--option", "solver"], "NAME=VALUE"),
        (["solve", "coverage.toml", "--set", "coverage.budgt=3"], 'mean "budget"'),
        (["solve", "coverage.toml", "--time-limit", "nan"], "above 0"),
        (["solve", "coverage.toml", "--seed", "-1"], "seed"),
        (["solve", "coverage.toml", "--time-limt", "3"], "--time-limit"),
        (["solve", "coverage.toml", "--out", "coverage.toml"], "folder"),
        (["solve", "coverage.toml", "--method", "nowhere:f"], "nowhere"),
        (["solve", "coverage.toml", "--method", "mine.py:fixd"], 'mean "fixed"'),
        (["verify", "coverage.toml", "--option", "swarmsize=3"], "swarm_size"),
        (["verify", "coverage.toml", "--runs", "0"], "runs"),
        (["export", "coverage.toml", "model.txt"], ".lp"),
        (["check", "coverage.toml", "coverage-links.csv"], "row 1"),
        (["init", "coverge"], 'mean "coverage"'),
    ],
)
def test_a_wrong_command_exits_2_with_the_fix(mine, words, said):
    assert said in refusal(*words)


@pytest.mark.parametrize(
    "text",
    ["A\nD\n", "A, D", "# mine\nline\nD\nA", '["A", "D"]', '{"lines": ["A", "D"]}',
     "hospital college centre station\nstation-centre-market-estate\n"],
)  # fmt: skip
def test_solution_files_from_other_programs_are_read(town, text):
    Path("plan").write_text(text)
    assert cli_json("check", town, "plan")["metrics"]["cost"] == 37


def test_a_file_that_overstates_its_objective_fails(town):
    honest = to.check(to.load(town), ["A"]).objective
    for claim, code in ((honest, 0), (honest + 1, 1)):
        Path("r.json").write_text(json.dumps({"objective": claim, "solution": {"lines": ["A"]}}))
        cli("check", town, "r.json", code=code)
        cli("verify", town, "--solution", "r.json", code=code)


def test_gaps_of_solutions_and_users_heuristics_match_a_sum_by_hand(town, mine):
    problem = to.load(town)
    optimum = to.solve(problem, "enumerate").objective
    alone = {line.id: to.check(problem, [line.id]).objective for line in problem.candidates}
    Path("plan.txt").write_text("D")
    methods = ["--method", f"{mine}:fixed", "--method", f"{mine}:improving", "--option", "line=E"]
    report = cli_json("verify", town, "--solution", "plan.txt", *methods, "--runs", 2)
    given, fixed, improving = report["instances"][0]["methods"]
    assert given["best_gap"] == pytest.approx(1 - alone["D"] / optimum)
    assert fixed["mean_gap"] == pytest.approx(1 - alone["E"] / optimum)
    assert improving["worst_gap"] == pytest.approx(1 - max(alone.values()) / optimum)
    assert (improving["mean_evaluations"], improving["hit_rate"]) == (7, 0)


def test_max_gap_decides_the_exit_code(town):
    Path("plan.txt").write_text("D")
    words = ["verify", town, "--solution", "plan.txt"]
    gap = 100 * cli_json(*words)["instances"][0]["methods"][0]["worst_gap"]
    cli(*words, "--max-gap", gap + 0.01)
    assert "allowed" in cli(*words, "--max-gap", gap - 0.01, code=1).stderr


@pytest.mark.parametrize(
    ("function", "said"), [("spendthrift", "over the budget"), ("crashing", "mine.py, line 18")]
)
def test_a_failing_heuristic_exits_1_and_the_others_go_on(town, mine, function, said):
    assert said in cli("solve", town, "--method", f"{mine}:{function}", code=1).stderr
    report = cli_json(
        "verify", town, "--method", f"{mine}:{function}", "--method", "search", code=1
    )
    failing, search = report["instances"][0]["methods"]
    assert (failing["best_gap"], failing["hit_rate"], search["hit_rate"]) == (None, 0, 1)
    assert said in report["failures"][0]


@pytest.mark.parametrize(
    "lie",
    [
        lambda run: run.found({"lines": ["A"]}, 1e6),
        lambda run: run.found({"lines": ["A", "B", "C"]}, 1e6),
        lambda run: run.bounded(1),
        lambda run: run.proved_infeasible(),
    ],
)
def test_a_lying_method_is_caught(town, monkeypatch, lie):
    monkeypatch.setattr("transitopt.models.coverage.mip.solve", lambda _, __, run: lie(run))
    with pytest.raises(to.VerificationError):
        to.solve(to.load(town), "mip")


def test_a_false_optimum_is_refuted_and_never_reported_as_proven(town, monkeypatch):
    def settle_for_a(problem, options, run):
        run.found({"lines": ["A"]}, to.evaluate(problem, ["A"]))
        run.bounded(run.objective)

    monkeypatch.setattr("transitopt.models.coverage.mip.solve", settle_for_a)
    outcome = cli("verify", town, "--option", "warm_start=false", "--runs", 1, "--out", "r", code=1)
    assert "beyond the bound" in outcome.stderr
    assert "proven optimum" not in outcome.stdout + Path("r/report.html").read_text()


@pytest.mark.xdist_group("routes")
def test_an_unproven_bound_is_never_called_optimal(folder):
    words = ["mandl-frequencies", "--exact-time-limit", 0.5]
    said = cli("verify", *words, "--runs", 1, "--iterations", 3, "--out", "r").stdout
    assert "may exist" in said
    text = said + Path("r/report.html").read_text()
    assert not re.search("optimal|proven optimum|reache[sd] the optimum|This is proven", text)
    assert re.search(r"(at most|between \S+ and) \S+ from the optimum", said)


def test_json_output_holds_one_object_whatever_a_heuristic_prints(town, mine):
    done = process("solve", town, "--method", "mine:fixed", "--json")
    assert json.loads(done.stdout)["solution"] == {"lines": ["A"]}
    assert "chatter" in done.stderr


def test_names_cannot_steer_the_terminal(town):
    edit("coverage-lines.csv", "A,", "[red]\x1b[2J,")
    said = cli("solve", town, "--constraint", 'built("[red]\\u001b[2J") == 1').stdout
    assert "[red]\\x1b[2J" in said


def interrupt(words, cue):
    """Press Ctrl-C once standard error has shown the cue."""
    with subprocess.Popen(
        [*COMMAND, *words, "--json", "--out", "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as child:
        try:
            assert any(cue in line for line in child.stderr)
            child.send_signal(signal.SIGINT)
            out, _ = child.communicate(timeout=50)
        finally:
            child.kill()
    assert child.returncode == 130
    return json.loads(out)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
class TestCtrlC:
    def test_the_model_keeps_its_solution_and_bound(self, folder):
        words = ["solve", "city-coverage", "--set", "coverage.budget=300", "--method", "mip"]
        result = interrupt([*words, "--set", "coverage.target_slack=10"], "bound")
        assert result["objective"] < result["bound"]
        assert to.Result.read("out/result.json").interrupted

    def test_cp_sat_keeps_its_solution_and_bound(self, folder):
        cli("generate", "capacity", "--size", 18)
        result = interrupt(["solve", "capacity-18-0.toml", "--time-limit", "20"], "proving")
        assert result["bound"] < result["objective"]
        assert result["seconds"] < 19

    def test_verify_keeps_the_runs_so_far(self, town):
        report = interrupt(
            ["verify", town, "--method", "search", "--time-limit", "99"], "search: best"
        )
        assert len(report["instances"][0]["methods"][0]["runs"]) == 1
        assert "interrupted" in Path("out/report.html").read_text()

    def test_a_heuristic_that_never_asks_is_stopped_too(self, town, mine):
        result = interrupt(["solve", town, "--method", "mine:deaf"], "asleep")
        assert result["solution"] == {"lines": ["A"]}


@pytest.mark.parametrize("command", ["--help", "list"])
def test_help_and_list_import_no_heavy_library(command):
    words = [sys.executable, "-X", "importtime", *COMMAND[1:], command]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pyomo", "matplotlib", "networkx"}


def test_every_public_name_resolves():
    assert all(getattr(to, name).__name__ == name for name in to.__all__)


def test_a_users_folder_named_coverage_does_no_harm(town):
    Path("coverage").mkdir()
    assert process("solve", town, "--method", "search").returncode == 0
