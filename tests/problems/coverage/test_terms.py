"""A new term reaches every method through its declaration alone."""

import pytest

import transitopt as to
from transitopt.core.registry import definition_for, method_for
from transitopt.core.run import Run
from transitopt.instances.coverage.terms import CoverageTerm

blend = CoverageTerm(
    "blend",
    (),
    "the stops of all running lines, plus 10 if a to b is covered",
    per_line=lambda _, line: len(line.stops),
    per_pair=lambda _: {("a", "b"): 10},
)


@pytest.mark.parametrize("method", ["mip", "enumerate", "search", "dpso"])
def test_a_declared_term_binds_every_method(method, monkeypatch):
    monkeypatch.setattr(to.Coverage, "terms", (*to.Coverage.terms, blend))
    times = [[0, 5, 5], [5, 0, 5], [5, 5, 0]]
    network = to.Network.from_arrays(times, [[0, 100, 1], [0, 0, 0], [0, 0, 0]], ids=list("abc"))
    lines = [to.Line("X", ["a", "b"], 1), to.Line("Y", ["a", "c"], 1)]
    problem = to.Coverage(network=network, lines=lines, budget=1).with_constraint(blend() <= 11)
    routine = method_for(definition_for("coverage"), method).load()
    routine.solve(problem, routine.options(), run := Run(problem, to.Limits(), 0))
    assert (run.objective, run.solution) == (1, {"lines": ["Y"]})  # X would give 2 + 10
