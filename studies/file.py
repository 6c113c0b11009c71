"""The keys of a study file. Wherever a setting is a list, each of its values is tried."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..core.errors import InputError, quoted
from ..core.schema import Count, Positive, Schema
from ..verification.verifying import EXACT_SECONDS

MOST_RUNS = 1_000_000
MOST_INSTANCES = 20_000


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _seeds(value: object) -> object:
    """A number stands for so many seeds, from 0."""
    if type(value) is int:
        if not 0 < value <= MOST_RUNS:
            raise ValueError(f"give a number of seeds from 1 to {MOST_RUNS:,}, or list them.")
        return list(range(value))
    if isinstance(value, list) and len(set(map(repr, value))) < len(value):
        raise ValueError("a seed is listed twice, and would count twice. Remove one.")
    return value


def _entries(key: str) -> BeforeValidator:
    """A bare name stands for a table that holds only that."""
    return BeforeValidator(
        lambda given: [
            {key: entry} if isinstance(entry, str) else entry
            for entry in (given if isinstance(given, list) else [given])
        ]
    )


_Listed = BeforeValidator(_as_list)
_Some = Field(min_length=1)
Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**63)]], BeforeValidator(_seeds), _Some]
Counts = Annotated[list[Count], _Listed, _Some]
Table = Annotated[dict[str, Any], Field(default_factory=dict)]
Rules = Annotated[list[str], _Listed, Field(default_factory=list)]


class InstanceEntry(Schema):
    instance: str | None = None
    name: str | None = None
    generate: str | None = None
    size: Counts | None = None
    seeds: Seeds | None = None
    overrides: Table
    constraints: Rules

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.instance is None) == (self.generate is None):
            raise ValueError("give either instance, or generate with a problem's name.")
        if self.generate is None and (self.size or self.seeds):
            raise ValueError("size and seeds are for generated instances. Remove them.")
        return self


class RunSettings(Schema):
    """What a study sets for all methods, and a method may set for itself."""

    seeds: Seeds | None = None
    time_limit: Annotated[list[Positive], _Listed, _Some] | None = None
    iterations: Counts | None = None
    options: Table


class MethodEntry(RunSettings):
    method: str
    name: str | None = None


class StudyFile(RunSettings):
    format: Literal[1]
    name: str | None = None
    instances: Annotated[list[InstanceEntry], _entries("instance"), _Some]
    methods: Annotated[list[MethodEntry], _entries("method"), _Some] = Field(
        default_factory=lambda: [MethodEntry(method=m, options={}) for m in ("swarm", "search")]
    )
    overrides: Table
    constraints: Rules
    exact_time_limit: Positive = EXACT_SECONDS


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a.b = 1 as a table in a table. This gives it its dotted name again."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            flattened(value, f"{prefix}{key}.") if type(value) is dict else {prefix + key: value}
        )
    return flat


def swept(settings: Mapping[str, Any]) -> list[str]:
    """The names that take more than one value."""
    return [name for name, value in settings.items() if type(value) is list and len(value) > 1]


def combinations(settings: Mapping[str, Any], most: int) -> Iterator[dict[str, Any]]:
    """Each way to take one value from every list."""
    choices = [value if type(value) is list else [value] for value in settings.values()]
    for name, values in zip(settings, choices, strict=True):
        if not values:
            raise InputError(f"{quoted(name)} has no values. For an empty list, write [[]].")
        if len(set(map(repr, values))) < len(values):
            raise InputError(f"{quoted(name)} has a value twice. Remove one.")
    if (count := math.prod(map(len, choices))) > most:
        raise InputError(f"its lists make {count:,} combinations. Keep them to {most:,}.")
    return (dict(zip(settings, values, strict=True)) for values in product(*choices))
