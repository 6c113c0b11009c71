"""Every paper's studies are run, cut down to one iteration, and set beside the printed figures."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import transitopt as to
from transitopt.studies.papers import reproducing
from transitopt.studies.papers.comparing import Comparison, Effort
from transitopt.studies.report import StudyReport

from support import SHARED, cli, cli_json, refusal

ROWS = {  # a paper's number of rows, and one of them
    "particle-swarm": (39, "budget 120", "evaluations, enumeration", 919_038),
    "ant-colony": (19, "alpha 3, beta 1, rho 0.5", "period, mean", 556.6),
    "bee-algorithm": (18, "case 2", "seconds, mean", 3212),
    "cat-swarm": (39, "6 routes", "average time, best", 10.22),
    "bee-colony": (20, "4 lines", "total time", 186_368),
}


@pytest.mark.parametrize(
    "paper", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ROWS]
)
def test_each_row_has_the_printed_figure_beside_ours(paper, folder, monkeypatch):
    whole = reproducing.PAPERS[paper].experiments

    def cut_down(experiment):
        keys = dict(experiment.study, iterations=1, exact_time_limit=0.05)
        if paper == "particle-swarm":  # whole enumerations take half a minute
            keys["time_limit"] = 0.2
        if paper == "bee-algorithm":
            few = [i if type(i) is str else i | {"seeds": 1} for i in keys["instances"]]
            keys |= {"instances": few, "exact_time_limit": 60}
        return replace(experiment, study=keys)

    monkeypatch.setattr("transitopt.instances.public.is_at_hand", lambda *_: False)
    monkeypatch.setattr(reproducing.PAPERS[paper], "experiments", lambda e: map(cut_down, whole(e)))
    monkeypatch.setattr(StudyReport, "write", lambda *_: None)
    (outcome,) = cli_json("reproduce", paper, "--quick", "--runs", "1", "--workers", "1")["papers"]
    count, *known = ROWS[paper]
    rows = outcome["rows"]
    assert len(rows) == count
    assert known in [[row["case"], row["figure"], row["printed"]] for row in rows]
    assert all(row["ours"] is not None for row in rows if "evaluations" in row["figure"])
    stand_in = paper in ("particle-swarm", "ant-colony", "bee-algorithm")
    assert {row["instance"] == "stand-in" for row in rows} == {stand_in}
    assert "falls short" in cli("reproduce", paper, "--quick", "--runs", "1").stdout
    assert json.loads(Path("reproduction/report.json").read_text())["papers"] == [outcome]


@pytest.mark.parametrize(
    ("figures", "verdict"),
    [
        ({"printed": 10.22, "ours": 10.2184, "decimals": 2}, "matches"),
        ({"printed": 10.22, "ours": 10.226, "decimals": 2}, "falls short"),
        ({"printed": 9, "ours": 4, "better": "higher"}, "falls short"),
        ({"printed": 67, "ours": 63}, "better"),
        ({"printed": 67, "ours": None}, "falls short"),
        ({"printed": None, "ours": 63}, ""),
        ({"printed": 5, "ours": 4, "printed_gap": 0, "our_gap": 1, "better": "gap"}, "falls short"),
    ],
)
def test_verdicts(figures, verdict):
    assert Comparison(case="", figure="", runs=1, **figures).verdict == verdict


@pytest.mark.shared
def test_mumford_is_run_where_a_folder_holds_the_networks():
    experiment = reproducing.PAPERS["cat-swarm"].experiments(Effort(False, None, SHARED))[-1]
    plan = reproducing.plan_for({"format": 1, **experiment.study}, Path("x"))
    cases = [to.load(SHARED / f"cases/mumford{n}-routes.toml") for n in range(4)]
    assert [case.problem.fingerprint for case in plan.cases] == [c.fingerprint for c in cases]


def test_an_unknown_paper_or_an_empty_folder_is_refused(folder):
    assert 'Did you mean "cat-swarm"?' in refusal("reproduce", "cat-swam")
    assert "none of Mumford's networks" in refusal("reproduce", "cso", "--data", ".")
