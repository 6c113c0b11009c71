"""Studies run in real worker processes, and go on from their stores."""

import contextlib
import csv
import os
import sqlite3
from pathlib import Path

import pytest

import transitopt as to

from study_support import logged, write_study
from support import cli, cli_json, edit, refusal


@pytest.mark.slow
def test_a_grid_gives_what_solve_gives_and_only_changes_are_run_again(town):
    study = write_study(
        town,
        """
        seeds = [3, 5]
        iterations = 4
        methods = ["dpso", "mine.py:drawn", "enumerate"]
        overrides.coverage.budget = [25, 40]
        options = { dpso.swarm_size = [2, 7], log = "log" }
    """,
    )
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


@pytest.mark.slow
def test_a_run_that_fails_or_crashes_is_recorded_and_the_others_go_on(town):
    study = write_study(
        town,
        """
        seeds = 1
        methods = ["mine.py:faulty", "mine.py:drawn"]
        options.fault = ["raise", "exit", "overspend", "crash"]
    """,
    )
    report = cli_json("study", study, "--workers", "1", code=1)
    errors = [method["runs"][0]["error"] for method in report["instances"][0]["methods"]]
    causes = "ZeroDivisionError", "SystemExit", "checker rejects", "process died"
    assert all(cause in error for cause, error in zip(causes, errors, strict=False))
    assert errors[-1] is None
    assert cli_json("study", study, code=1)["resumed"] == 5
    edit(study, ', "crash"', "")
    assert cli_json("study", study, "--retry", "--workers", "1", code=1)["resumed"] == 1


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
def test_bad_input_is_refused_before_anything_is_run(town, text, message):
    assert message in refusal("study", write_study(town, text))
    assert not Path("s-results").exists()


def test_a_file_that_is_no_store_is_left_as_it_is(town):
    Path("s-results").mkdir()
    Path("s-results/runs.sqlite").write_text("a year's notes" * 100)
    assert "Move it away" in refusal("study", write_study(town, ""))
    assert Path("s-results/runs.sqlite").read_text() == "a year's notes" * 100


@pytest.mark.slow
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
