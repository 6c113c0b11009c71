"""Instance files: TOML with a format, a problem, its tables, and constraints."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from ..core.errors import InputError, quoted
from ..core.problem import Problem
from ..core.schema import Schema

FORMAT = 1


class ConstraintTable(Schema):
    name: str | None = None
    rule: str


class InstanceFile(Schema):
    """The keys that every instance file has. Each problem adds its own tables."""

    format: Literal[1]
    problem: str
    name: str | None = None
    constraints: list[ConstraintTable] = []  # noqa: RUF012 (pydantic copies defaults)

    def build(self, path: Path) -> Problem:
        """The problem without its name and constraints. Other files lie relative to `path`."""
        raise NotImplementedError

    def to_problem(self, path: Path) -> Problem:
        problem = self.build(path).replace(name=self.name or path.stem)
        with blaming(path):
            for constraint in self.constraints:
                problem = problem.with_constraint(constraint.rule, constraint.name)
        return problem


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Name the file in a fault that is found where the file is not known."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " In a Windows path, write / for each \\." if "\\" in text else ""
        raise InputError(f"{path}: this is not valid TOML: {error}.{hint}") from None
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: its format is {version}, and this release reads {FORMAT}. Upgrade transitopt."
        )
    return data


def override(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Set values by dotted key, such as "coverage.budget"."""
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        table = data
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(
                    f"cannot set {quoted(dotted)}, because {quoted(name)} is not a table. "
                    "Set it as a whole."
                )
        table[key] = value


def parse_value(text: str) -> Any:
    """A TOML value, or else the text as it is."""
    try:
        return tomllib.loads(f"v = {text}")["v"]
    except (ValueError, RecursionError):
        return text
