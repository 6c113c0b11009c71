"""Instance files: TOML with a format, a problem, its tables, and constraints."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator

from ...core.decoding import declaring, known_encoding
from ...core.definition import P
from ...core.errors import InputError, quoted
from ...core.guards import DEEPEST, MOST_TOML, check_nesting, check_size, too_deep
from ...core.schema import Amount, Schema

FORMAT = 1

# tomllib's time grows with the square of a dotted key's length, so such keys never reach it.
_KEY = r"""[ \t]*+(?:[\w-]++|"[^"\n]{0,99}+"|'[^'\n]{0,99}+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:{_KEY}\.){{{DEEPEST}}}")
_HINTS_BY_MISTAKE = {
    r"\\": "In a Windows path, write / for each \\.",
    "[\u2018\u2019\u201c\u201d\u201e]": "Use straight quotes.",
    "\xa0": "That line has a no-break space. Retype its spaces.",
    r"= *-?[0-9]+,[0-9]": "Write numbers with a decimal point, and without separators.",
    r"= *(True|False|TRUE|FALSE)\b": "Write true or false in small letters.",
    r"= *[^\W\d]": "Put text in quotes.",
    r"^ *\w+ *:": "Write key = value.",
}


class ConstraintTable(Schema):
    name: str | None = None
    rule: str
    when: str | None = None
    penalty: Amount | None = None

    def added_to(self, problem: P) -> P:
        return problem.with_constraint(self.rule, self.name, when=self.when, penalty=self.penalty)


class InstanceFile(Schema):
    """Every instance file has these keys. Each problem adds its own tables."""

    format: Literal[1]
    problem: str
    name: str | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    constraints: list[ConstraintTable] = []  # noqa: RUF012 (pydantic copies defaults)
    objective: str | None = None
    groups: dict[str, list[str | int]] = {}  # noqa: RUF012

    def completed(self, build: Callable[[Path], P], path: Path) -> P:
        """Build the problem of the file at `path`, and give it its name."""
        with declaring(self.encoding):
            return build(path).replace(name=self.name or path.stem)

    def with_rules(self, problem: P) -> P:
        """The problem with this file's groups, constraints and objective."""
        if self.groups:
            problem = problem.with_groups(self.groups)
        for each in self.constraints:
            problem = each.added_to(problem)
        return problem if self.objective is None else problem.with_objective(self.objective)


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Put the file's path before the message of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def parse_toml(text: str, path: Path) -> dict[str, object]:
    check_size(len(text), MOST_TOML, path)
    if _DEEP_KEY.search(text):
        raise too_deep(path)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.{_hint(text, error)}") from None
    check_nesting(data, path)
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: its format is {version}, and this release reads {FORMAT}. Upgrade transitopt."
        )
    return data


def _hint(text: str, error: ValueError) -> str:
    place = re.search(r"line ([0-9]+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    return next(
        (f" {hint}" for sign, hint in _HINTS_BY_MISTAKE.items() if re.search(sign, line)), ""
    )


def override(data: dict[str, object], changes: Mapping[str, object]) -> None:
    """Set values by dotted key, such as "coverage.budget"."""
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        table = data
        for name in tables:
            inner = table.setdefault(name, {})
            if not isinstance(inner, dict):
                raise InputError(
                    f"cannot set {quoted(dotted)}, because {quoted(name)} is not a table. "
                    "Set it as a whole."
                )
            table = inner
        table[key] = value


def parse_value(text: str) -> object:
    """Read the text as a TOML value, or return it unchanged if it is none."""
    try:
        return tomllib.loads(f"v = {text}")["v"]
    except (ValueError, RecursionError):
        return text
