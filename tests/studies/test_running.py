"""Studies run in real worker processes, and are stopped in real ways."""

import contextlib
import csv
import json
import os
import re
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

import transitopt as to

from support import COMMAND, cli, cli_json, edit, process, refusal

HEURISTICS = """
import os, signal, time
from helping import pick

def drawn(problem, rng, limits, pause=0.0, log=None):
    time.sleep(pause)
    lines = pick(problem, rng)
    if log:
        with open(log, "a") as file:
            print(os.getpid(), os.environ["TRANSITOPT_THREADS"], file=file)
        while os.path.exists(log + ".hold"):
            time.sleep(0.02)
    return lines

def faulty(problem, rng, limits, fault):
    print("this must not reach the answers")
    if fault == "crash":
        os.kill(os.getpid(), signal.SIGSEGV)
    if fault == "exit":
        raise SystemExit(4)
    return [line.id for line in problem.candidates] if fault == "overspend" else 1 / 0
"""
HELPING = """
def pick(problem, rng):
    affordable = [line.id for line in problem.candidates if line.cost <= problem.budget]
    return [affordable[rng.integers(len(affordable))]]
"""


@pytest.fixture
def write(town):
    Path("mine.py").write_text(HEURISTICS)
    Path("helping.py").write_text(HELPING)

    def write(text):
        Path("s.toml").write_text(f'format = 1\ninstances = ["{town}"]\n{text}')
        return "s.toml"

    return write


def answers(report):
    return {
        (entry["instance"], method["method"], run["seed"]): (run["objective"], run["solution"])
        for entry in report["instances"]
        for method in entry["methods"]
        for run in method["runs"]
    }


def logged():
    return Path("log").read_text().splitlines() if Path("log").exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_a_grid_gives_what_solve_gives_and_only_changes_are_run_again(write):
    study = write("""
        seeds = [3, 5]
        iterations = 4
        methods = ["dpso", "mine.py:drawn", "enumerate"]
        overrides.coverage.budget = [25, 40]
        options = { dpso.swarm_size = [2, 7], log = "log" }
    """)
    first = cli_json("study", study)
    assert (first["planned"], first["finished"], first["resumed"]) == (14, 14, 0)
    for entry, budget in zip(first["instances"], (25, 40), strict=True):
        problem = to.load("coverage.toml", {"coverage.budget": budget})
        assert entry["reference"]["objective"] == entry["methods"][-1]["best"]
        for method, size in zip(entry["methods"], (2, 7), strict=False):
            for run in method["runs"]:
                alone = to.solve(problem, "dpso", seed=run["seed"], iterations=4, swarm_size=size)
                assert (run["solution"], run["evaluations"]) == (alone.solution, alone.evaluations)
    cores = len(os.sched_getaffinity(0))
    assert len({line.split()[0] for line in logged()}) <= cores
    assert {line.split()[1] for line in logged()} == {"1"}
    rows = list(csv.DictReader(Path("s-results/runs.csv").read_text().splitlines()))
    assert [(r["coverage.budget"], r["swarm_size"]) for r in rows[1:3]] == [
        ("25", "2"),
        ("25", "7"),
    ]

    again = to.study(study).to_dict()
    assert again == first | {"resumed": 14}
    assert len(logged()) == 4

    edit("helping.py", "return [", "return [  # another heuristic, for all we know\n")
    edit(study, "[25, 40]", "[25, 41]")
    changed = cli_json("study", study, "--workers", "1")
    assert (changed["finished"], changed["resumed"], changed["unused"]) == (14, 5, 10)
    assert changed["instances"][0]["reference"] == first["instances"][0]["reference"]


def test_ctrl_c_kill_and_a_full_disk_lose_nothing_and_count_nothing_twice(write):
    study = write("""
        seeds = 60
        methods = ["mine.py:drawn"]
        options = { pause = 0.02, log = "log" }
    """)
    for stop, count, code in (signal.SIGINT, 8, 130), (signal.SIGKILL, 20, -signal.SIGKILL):
        with subprocess.Popen([*COMMAND, "study", study], stdout=subprocess.DEVNULL) as child:
            wait_until(lambda count=count: len(logged()) >= count)
            child.send_signal(signal.SIGSTOP)
            assert "another program is using it" in refusal("study", study)
            child.send_signal(stop)
            child.send_signal(signal.SIGCONT)
            assert child.wait() == code
        wait_until(lambda: not any(is_running(line.split()[0]) for line in set(logged())))
    assert json.loads(Path("s-results/report.json").read_text())["interrupted"]

    with contextlib.closing(sqlite3.connect("s-results/runs.sqlite")) as database:
        (stored,) = database.execute("SELECT count(*) FROM runs").fetchone()
    assert 15 < stored < 40
    room = Path("s-results/runs.sqlite").stat().st_size + 8192
    full = process(
        "study", study, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert full.returncode == 2
    assert "The runs so far are kept" in full.stderr

    before, report = len(logged()), cli_json("study", study)
    assert report["resumed"] >= stored - 1
    assert len(logged()) - before == 60 - report["resumed"]
    assert [run["seed"] for run in report["instances"][0]["methods"][0]["runs"]] == list(range(60))


def test_a_run_that_fails_or_crashes_is_recorded_and_the_others_go_on(write):
    study = write("""
        seeds = 1
        methods = ["mine.py:faulty", "mine.py:drawn"]
        options.fault = ["raise", "exit", "overspend", "crash"]
    """)
    report = cli_json("study", study, "--workers", "1", code=1)
    errors = [method["runs"][0]["error"] for method in report["instances"][0]["methods"]]
    causes = "ZeroDivisionError", "SystemExit", "checker rejects", "process died"
    assert all(cause in error for cause, error in zip(causes, errors, strict=False))
    assert errors[-1] is None
    assert cli_json("study", study, code=1)["resumed"] == 5
    edit(study, ', "crash"', "")
    assert cli_json("study", study, "--retry", "--workers", "1", code=1)["resumed"] == 1


def test_a_cluster_without_our_files_gives_the_same_though_a_worker_is_killed(write, folder):
    distributed = pytest.importorskip("distributed")
    study = write(f"""
        seeds = 24
        iterations = 3
        methods = ["mine.py:drawn", "dpso"]
        options = {{ log = '{folder / "log"}' }}
    """)
    expected = answers(cli_json("study", study, "--out", "local"))
    Path("log").unlink()
    Path("log.hold").touch()  # each worker stays in its first run
    Path("elsewhere").mkdir()
    dask = [sys.executable, "-m", "dask"]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def start(*words, cwd="elsewhere", **settings):
            child = stack.enter_context(subprocess.Popen(words, cwd=cwd, text=True, **settings))
            stack.callback(child.kill)
            return child

        scheduler = start(*dask, "scheduler", "--port", "0", *loopback, stderr=subprocess.PIPE)
        address = next(m[0] for line in scheduler.stderr if (m := re.search(r"tcp://\S+", line)))
        worker = *dask, "worker", address, "--nthreads", "1", "--no-nanny", *loopback
        workers = [start(*worker) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(2, timeout=120)
        hiding = """
import os, transitopt as to, transitopt.studies.running as running
plan = running.read_plan(running.Path("s.toml"))
for name in os.listdir():
    if name.endswith((".py", ".csv", ".toml")):
        os.remove(name)
running.read_plan = lambda path: plan
"""
        program = f"{hiding}to.study('s.toml', 'remote', scheduler={address!r})"
        studying = start(sys.executable, "-c", program, cwd=".")
        wait_until(lambda: len({line.split()[0] for line in logged()}) == 2)
        workers[0].kill()
        Path("log.hold").unlink()
        assert studying.wait(180) == 0
    report = json.loads(Path("remote/report.json").read_text())
    assert (report["finished"], report["failures"]) == (48, [])
    assert answers(report) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 3", 'unknown key "seed". Did you mean "seeds"?'),
        ("seeds = [1, 1]", "listed twice"),
        ("seeds = 0", "from 1 to"),
        ('methods = ["dspo"]', 'Did you mean "dpso"?'),
        ('methods = ["dpso", "swarm"]', 'two methods are called "dpso"'),
        ('methods = [{ method = "dpso", option = 1 }]', 'Did you mean "options"?'),
        ('methods = ["mine.py:draw"]', 'Did you mean "drawn"?'),
        ("options.swarmsize = 3", 'Did you mean "swarm_size"?'),
        ("options.swarm_size = [5, 0]", "swarm_size is 0"),
        ("options.swarm_size = []", "has no values"),
        ("overrides.coverage.budgett = [1, 2]", 'Did you mean "budget"?'),
        ("constraints = ['built(\"nowhere\") <= 0']", 'unknown candidate "nowhere"'),
        ("seeds = 1000000\niterations = [1, 2]", "4,000,000 runs"),
    ],
)
def test_bad_input_is_refused_before_anything_is_run(write, text, message):
    assert message in refusal("study", write(text))
    assert not Path("s-results").exists()


def test_a_file_that_is_no_store_is_left_as_it_is(write):
    Path("s-results").mkdir()
    Path("s-results/runs.sqlite").write_text("a year's notes" * 100)
    assert "Move it away" in refusal("study", write(""))
    assert Path("s-results/runs.sqlite").read_text() == "a year's notes" * 100


def test_paths_and_patterns_start_from_the_study_file(folder):
    cli("init", "coverage", "--out", "work/towns")
    Path("work/s.toml").write_text(
        'format = 1\nmethods = "enumerate"\n'
        'instances = ["towns/*.toml", { instance = "towns/coverage.toml", name = "again" }]'
    )
    report = to.study("work/s.toml", workers=1)
    assert [entry.problem.name for entry in report.instances] == ["coverage", "again"]
    with contextlib.closing(sqlite3.connect("work/s-results/runs.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM runs").fetchone() == (2,)
