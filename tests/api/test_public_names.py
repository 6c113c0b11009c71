"""What a user's editor and help() show."""

import inspect

import pytest

import transitopt as to

from support import PROBLEMS, cli_json


@pytest.mark.parametrize("name", to.__all__)
def test_each_public_name_documents_all_its_parameters(name):
    thing = getattr(to, name)
    assert thing.__doc__
    is_problem = isinstance(thing, type) and issubclass(thing, to.Problem)
    if inspect.isfunction(thing) or is_problem:
        parameters = inspect.signature(thing).parameters
        assert "fields" not in parameters
        described = thing.__doc__.partition("---\n")[2]
        described += " additions" if is_problem else ""  # which the base class describes
        assert [each for each in parameters if each not in described] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_option_has_a_description(problem):
    options = cli_json("list", "--options", problem)["options"]
    assert options
    assert [row["option"] for row in options if not row["description"]] == []


def test_every_term_can_be_imported_by_its_name():
    from transitopt import terms

    listed = (
        row["term"] for each in PROBLEMS for row in cli_json("list", "--terms", each)["terms"]
    )
    assert {text.partition("(")[0] for text in listed} | {"objective", "total"} == set(
        terms.__all__
    )
    assert all(getattr(terms, name).name == name for name in terms.__all__)
