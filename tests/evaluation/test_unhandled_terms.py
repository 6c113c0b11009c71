"""A term that a problem declares, but that a checker or an evaluator has no case for."""

from dataclasses import replace

import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.registry import definition_for, method_for
from transitopt.core.rules import Rule
from transitopt.core.run import Run
from transitopt.core.terms import Term

from support import PROBLEMS, cli


@pytest.mark.parametrize("kind", PROBLEMS)
def test_an_unhandled_term_is_an_error(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", kind)
    problem, definition = to.load(next(tmp_path.rglob("*.toml"))), definition_for(kind)
    solution = to.solve(problem, "search", iterations=50).solution
    unknown = Term("unheard_of", ())
    with pytest.raises(NotImplementedError, match="unheard_of"):
        definition.checker(problem, solution).measure(unknown)

    from_parser = Rule.parse("cost() <= 1")
    rules = (replace(from_parser, weights=((unknown, 1.0),)),)
    problem, search = problem.replace(), method_for(definition, "search").load()
    monkeypatch.setattr(type(problem), "rules", property(lambda _: rules))
    with pytest.raises(NotImplementedError, match="unheard_of"):
        search.solve(problem, search.options(), Run(problem, Limits(iterations=1), 0))
