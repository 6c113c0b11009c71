"""Every paper's studies are run, cut down to one iteration, and set beside the printed figures."""

from pathlib import Path

import pytest

import transitopt as to
from transitopt.studies.papers import reproducing
from transitopt.studies.papers.comparing import Effort

from study_support import PAPER_ROWS, assert_reproduces
from support import SHARED


@pytest.mark.parametrize("paper", PAPER_ROWS)
def test_each_row_has_the_printed_figure_beside_ours(paper, folder, monkeypatch):
    assert_reproduces(paper, monkeypatch)


@pytest.mark.shared
def test_mumford_is_run_where_a_folder_holds_the_networks():
    experiment = reproducing.PAPERS["cat-swarm"].experiments(Effort(False, None, SHARED))[-1]
    plan = reproducing.plan_for({"format": 1, **experiment.study}, Path("x"))
    cases = [to.load(SHARED / f"cases/mumford{n}-routes.toml") for n in range(4)]
    assert [case.problem.fingerprint for case in plan.cases] == [c.fingerprint for c in cases]
