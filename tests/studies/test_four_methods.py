"""The example study, which sets our methods beside a library's and a program in C."""

import csv
import shutil
import subprocess

import pytest

import transitopt as to

from support import ROOT, edit


@pytest.mark.slow
@pytest.mark.xdist_group("routes")
@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_four_methods_are_compared_at_one_budget(folder):
    for name in ("four_methods.toml", "pymoo_swarm.py", "anneal_routes.c"):
        shutil.copy(ROOT / "examples" / name, folder)
    subprocess.run(["cc", "-O2", "-o", "anneal_routes", "anneal_routes.c", "-lm"], check=True)
    edit("four_methods.toml", "seeds = 30", "seeds = 2")
    study = to.study("four_methods.toml")
    assert study.failures == []
    runs = study.to_frame(runs=True)
    assert len(runs) == 3 * 4 * 2
    assert runs.evaluations.between(9_900, 10_000).all()
    assert runs.gap.between(0, 0.15).all()
    paper = folder / "four_methods-results/paper"
    rows = list(csv.DictReader((paper / "table.csv").read_text().splitlines()))
    means = runs.groupby(["instance", "method"]).objective.mean()
    assert [row["best_method"] for row in rows] == [means[row["instance"]].idxmin() for row in rows]
    assert [round(float(row["bound"]), 2) for row in rows[:2]] == [10.48, 10.18]
    assert "2 runs of at most 10,000 evaluations for each" in (paper / "table.tex").read_text()
    drawing = (paper / "convergence-mandl-6-routes.svg").read_text()
    assert all(name in drawing for name in ("Evaluations", *runs.method))
    assert "Seconds" not in drawing
    traces = csv.DictReader((paper / "traces-routes.csv").read_text().splitlines())
    last = {(row["fname"], row["algname"], row["run"]): float(row["fval"]) for row in traces}
    assert list(last.values()) == pytest.approx(list(runs.objective))
