"""The keys of a study file. Wherever a setting is a list, each of its values is tried."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..core.errors import InputError, quoted
from ..core.schema import Count, Positive, Schema
from ..instances.formats.instance_file import ConstraintTable
from ..verification.verifying import EXACT_SECONDS

MOST_RUNS = 1_000_000
MOST_INSTANCES = 20_000


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _seeds(value: object) -> object:
    """Read a number n as the seeds 0 to n - 1, and refuse a list that has a seed twice."""
    if type(value) is int:
        if not 0 < value <= MOST_RUNS:
            raise ValueError(f"give a number of seeds from 1 to {MOST_RUNS:,}, or list them.")
        return list(range(value))
    if isinstance(value, list) and len(set(map(repr, value))) < len(value):
        raise ValueError("a seed is listed twice, and would count twice. Remove one.")
    return value


def _entries(key: str) -> BeforeValidator:
    """Read a bare name in a list of tables as a table with only that `key`."""

    def as_tables(given: object) -> list[object]:
        return [{key: entry} if isinstance(entry, str) else entry for entry in _as_list(given)]

    return BeforeValidator(as_tables)


_OneOrMany = BeforeValidator(_as_list)
_NotEmpty = Field(min_length=1)
Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**63)]], BeforeValidator(_seeds), _NotEmpty]
Counts = Annotated[list[Count], _OneOrMany, _NotEmpty]
Settings = Annotated[dict[str, object], Field(default_factory=dict)]
Rules = Annotated[list[ConstraintTable], _entries("rule"), Field(default_factory=list)]


class InstanceEntry(Schema):
    instance: str | None = None
    name: str | None = None
    generate: str | None = None
    size: Counts | None = None
    seeds: Seeds | None = None
    overrides: Settings
    constraints: Rules

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.instance is None) == (self.generate is None):
            raise ValueError("give either instance, or generate with a problem's name.")
        if self.generate is None and (self.size or self.seeds):
            raise ValueError("size and seeds are for generated instances. Remove them.")
        return self


class RunSettings(Schema):
    """These keys are set for all methods of a study, or by one method for itself."""

    seeds: Seeds | None = None
    time_limit: Annotated[list[Positive], _OneOrMany, _NotEmpty] | None = None
    iterations: Counts | None = None
    evaluations: Counts | None = None
    options: Settings


class MethodEntry(RunSettings):
    method: str
    name: str | None = None


class StudyFile(RunSettings):
    format: Literal[1]
    name: str | None = None
    instances: Annotated[list[InstanceEntry], _entries("instance"), _NotEmpty]
    methods: Annotated[list[MethodEntry], _entries("method"), _NotEmpty] = Field(
        default_factory=lambda: [MethodEntry(method=m, options={}) for m in ("swarm", "search")]
    )
    overrides: Settings
    constraints: Rules
    terms: Annotated[list[str], _OneOrMany, Field(default_factory=list)]
    exact_time_limit: Positive = EXACT_SECONDS


def flattened(table: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """TOML reads a.b = 1 as a table in a table. This gives it its dotted name again."""
    flat: dict[str, object] = {}
    for key, value in table.items():
        if type(value) is dict:
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def swept_names(settings: Mapping[str, object]) -> list[str]:
    """List the settings that take more than one value."""
    return [name for name, value in settings.items() if type(value) is list and len(value) > 1]


def combinations(settings: Mapping[str, object], most: int) -> Iterator[dict[str, object]]:
    """Form the Cartesian product of the settings' values."""
    check_lists(settings, most)
    choices = map(_as_list, settings.values())
    return (dict(zip(settings, values, strict=True)) for values in product(*choices))


def check_lists(settings: Mapping[str, object], most: int) -> None:
    """Refuse an empty list, a value that is listed twice, and over `most` combinations."""
    choices = list(map(_as_list, settings.values()))
    for name, values in zip(settings, choices, strict=True):
        if not values:
            raise InputError(f"{quoted(name)} has no values. For an empty list, write [[]].")
        if len(set(map(repr, values))) < len(values):
            raise InputError(f"{quoted(name)} has a value twice. Remove one.")
    if (count := math.prod(map(len, choices))) > most:
        raise InputError(f"its lists make {count:,} combinations. Keep them to {most:,}.")
