"""How terms and rows reach the methods and the docs."""

import pytest
from pyomo.environ import Constraint

import transitopt as to
from transitopt.core.registry import definition_for, method_for
from transitopt.core.run import Run
from transitopt.instances.capacity.terms import CapacityTerm, NamedEvent
from transitopt.models.capacity import pairwise

from support import ROOT

# It has a weight of every kind.
blend = CapacityTerm(
    "blend",
    ("train",),
    "half the period, plus the train's dwell, plus 7 if it uses q",
    per_period=0.5,
    per_platform=lambda _, train: {(train, "q"): 7},
    per_time=lambda _, train: {(NamedEvent(train, "arrival"), NamedEvent(train, "departure")): 1},
)


@pytest.mark.parametrize("method", ["cpsat", "pairwise", "search", "aco"])
def test_a_declared_term_binds_every_method(method, monkeypatch):
    monkeypatch.setattr(to.Capacity, "terms", (*to.Capacity.terms, blend))
    reuse = {("departure", p, "arrival", p): 10 for p in "pq"}
    trains = [to.Train("A", ["p", "q"], 20, 20)]
    problem = to.Capacity(trains=trains, separations=reuse, max_period=100)
    problem = problem.with_constraint(blend("A") >= 50)  # 46 / 2 + 20 + 7
    if method == "pairwise":
        solve, options = pairwise.solve, pairwise.Options()
    else:
        routine = method_for(definition_for("capacity"), method).load()
        solve, options = routine.solve, routine.options()
    solve(problem, options, run := Run(problem, to.Limits(iterations=5), 0))
    assert (run.objective, run.solution["trains"][0]["platform"]) == (46, "q")


@pytest.mark.parametrize("binding", ["all", "neighbours"])
def test_the_docs_name_every_family_of_rows(binding):
    problem = to.load("terminal-4").replace(binding=binding)
    problem = problem.with_constraint('gap("S1", "arrival", "S5", "departure") <= 20')
    problem = problem.with_constraint('dwell("S1") >= 290', penalty=1)
    problem = problem.with_constraint('free_time("v1") >= 120')
    names = {row.name for row in to.build_model(problem).proto.constraints}
    names |= {rows.name for rows in pairwise.build(problem, 999).m.component_objects(Constraint)}
    page = (ROOT / "docs" / "capacity.md").read_text()
    assert {"one_train_at_a_time", "user_rule", "free_time", "formula"} <= names
    assert [name for name in names if not name or f"`{name}`" not in page] == []
