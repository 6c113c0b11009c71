"""Helpers that the tests of studies share with the audit."""

import json
import time
from dataclasses import replace
from pathlib import Path

from transitopt.studies.papers import reproducing
from transitopt.studies.report import StudyReport

from support import cli, cli_json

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


PAPER_ROWS = {  # a paper's number of rows, and one of them
    "particle-swarm": (18, "budget 60", "evaluations, enumeration", 1_993),
    "ant-colony": (24, "alpha 3, beta 1, rho 0.5", "period, mean", 556.6),
    "bee-algorithm": (22, "case 2", "seconds, mean", 3212),
    "cat-swarm": (68, "6 routes", "average time, best", 10.22),
    "bee-colony": (76, "4 lines", "total time", 186_368),
}


def write_study(instance, text):
    """Write a study of one instance into the working folder, with its heuristics."""
    Path("mine.py").write_text(HEURISTICS)
    Path("helping.py").write_text(HELPING)
    Path("s.toml").write_text(f'format = 1\ninstances = ["{instance}"]\n{text}')
    return "s.toml"


def logged():
    return Path("log").read_text().splitlines() if Path("log").exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_reproduces(paper, monkeypatch):
    """Run a paper's studies, cut down to one iteration, and check the rows of its report."""
    whole = reproducing.PAPERS[paper].experiments

    def cut_down(experiment):
        keys = dict(experiment.study, iterations=1, exact_time_limit=0.05)
        if paper == "bee-algorithm":
            few = [i | {"seeds": 1} if "generate" in i else i for i in keys["instances"]]
            keys |= {"instances": few, "exact_time_limit": 60}
        return replace(experiment, study=keys)

    monkeypatch.setattr("transitopt.instances.public.is_at_hand", lambda *_: False)
    monkeypatch.setattr(reproducing.PAPERS[paper], "experiments", lambda e: map(cut_down, whole(e)))
    monkeypatch.setattr(StudyReport, "write", lambda *_: None)
    (outcome,) = cli_json("reproduce", paper, "--quick", "--runs", "1", "--workers", "1")["papers"]
    count, *known = PAPER_ROWS[paper]
    rows = outcome["rows"]
    assert len(rows) == count
    assert known in [[row["case"], row["figure"], row["printed"]] for row in rows]
    assert all(row["ours"] is not None for row in rows if "evaluations" in row["figure"])
    stand_in = paper in ("particle-swarm", "ant-colony", "bee-algorithm")
    assert {row["instance"] == "stand-in" for row in rows} == {stand_in}
    printed = cli("reproduce", paper, "--quick", "--runs", "1").stdout
    assert outcome["verdict"] in " ".join(printed.split())
    assert "the paper" in Path(f"reproduction/{paper}.svg").read_text()
    assert json.loads(Path("reproduction/report.json").read_text())["papers"] == [outcome]
