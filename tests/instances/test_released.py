"""What earlier releases stored still opens whole. The files in released/ are never rewritten."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import transitopt as to

from support import PROBLEMS, ROOT

RELEASED = ROOT / "tests/released"


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_instance_keeps_its_fingerprint_and_its_result_stands(name):
    problem, path = to.load(RELEASED / f"{name}.toml"), RELEASED / f"{name}.json"
    stored, verdict = json.loads(path.read_text()), to.check(problem, path)
    assert problem.fingerprint == stored["fingerprint"]
    assert (verdict.feasible, verdict.objective) == (True, pytest.approx(stored["objective"]))
    assert json.loads(json.dumps(to.Result.read(path).to_dict())).items() >= stored.items()


def test_a_study_goes_on_from_its_store(folder):
    shutil.copytree(RELEASED, folder, dirs_exist_ok=True)
    Path("study-results").mkdir()
    with closing(sqlite3.connect("study-results/runs.sqlite")) as store:
        store.executescript(Path("study.sql").read_text())
    report = to.study("study.toml")
    assert (report.planned, report.resumed, report.unused) == (2, 2, 0)
    assert "were made under another release's defaults" in str(report)
    assert "defaults" not in str(to.study("study.toml", "afresh", workers=1))
