"""A name stays text in a model file and in the terminal. test_report.py has pages and CSV."""

import csv
import io
import json
from pathlib import Path

import highspy
import pytest
from ortools.sat.python import cp_model

import transitopt as to

from support import cli, edit

NAME = '=x[/b][red] *\\ "q" >= 1; End'
SAMPLES = {"coverage": "A", "capacity": "express", "tsp": "mill", "routes": "harbour"}


def rename(folder, old):
    for path in folder.glob("*.csv"):
        rows = list(csv.reader(io.StringIO(path.read_text())))
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([NAME if c == old else c for c in row] for row in rows)
    for path in folder.glob("*.toml"):
        title = json.dumps(f"{NAME}\nEND\nENDATA")
        text = path.read_text().replace(f'"{old}"', json.dumps(NAME))
        path.write_text(f"name = {title}\n{text}")


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(name, marks=pytest.mark.xdist_group(name))
        for name in ("coverage", "tsp", "capacity", "routes")
    ],
)
def test_an_exported_model_has_the_same_optimum(folder, problem):
    cli("init", problem)
    instance = f"{problem}.toml"
    if problem == "routes":  # a far smaller model
        edit(instance, '"passenger"', '"operator"')
    best = to.solve(to.load(instance), "exact").objective
    rename(folder, SAMPLES[problem])
    assert NAME in cli("solve", instance, "--method", "exact").stdout
    if problem in ("capacity", "tsp"):
        cli("export", instance, "model.txt")
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        assert model.proto.parse_text_format(Path("model.txt").read_text())
        assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, best)
    for file in ("model.lp", "model.mps") if problem != "capacity" else ():
        cli("export", instance, file)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(file)
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(best)
