"""Studies lose no run when they, their disk or a worker of their cluster fails."""

import contextlib
import json
import re
import resource
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from study_support import logged, wait_until, write_study
from support import COMMAND, cli_json, process, refusal


def answers(report):
    return {
        (entry["instance"], method["method"], run["seed"]): (run["objective"], run["solution"])
        for entry in report["instances"]
        for method in entry["methods"]
        for run in method["runs"]
    }


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_ctrl_c_kill_and_a_full_disk_lose_nothing_and_count_nothing_twice(town):
    study = write_study(
        town,
        """
        seeds = 60
        methods = ["mine.py:drawn"]
        options = { pause = 0.02, log = "log" }
    """,
    )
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


def test_a_cluster_without_our_files_gives_the_same_though_a_worker_is_killed(town, folder):
    distributed = pytest.importorskip("distributed")
    study = write_study(
        town,
        f"""
        seeds = 24
        iterations = 3
        methods = ["mine.py:drawn", "dpso"]
        options = {{ log = '{folder / "log"}' }}
    """,
    )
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
