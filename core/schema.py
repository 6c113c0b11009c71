"""Checked, immutable settings: tables of instance files, and options of methods."""

import types
import typing
from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .errors import InputError, quoted, suggest

LARGEST = 1e15  # floats hold whole numbers exactly up to here

Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Count = Annotated[int, Field(ge=1, le=10**9)]


class Schema(BaseModel):
    """Named values that are checked once and never change. Text never passes for a number."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )

    @classmethod
    def read(cls, values: Mapping[str, object], where: str, noun: str = "key") -> Self:
        """Check the values, and word the first fault as an InputError about `where`."""
        try:
            return cls.model_validate({key: plain(value) for key, value in values.items()})
        except ValidationError as error:
            raise InputError(f"{where}: {explain(cls, error, noun)}") from None


class NoOptions(Schema):
    """The options of a method that has none."""


def plain(value: object) -> object:
    """A numpy scalar as the Python value that strict checks accept."""
    return value.item() if isinstance(value, np.generic) else value


def as_declared(value: object, annotation: object) -> object:
    """A value with its lists as tuples, wherever the annotation asks for no list.

    TOML and JSON have only lists, and strict checks take no list for a tuple.
    """
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return as_declared(value, arguments[0])
    if origin in (typing.Union, types.UnionType):
        containers = [each for each in arguments if typing.get_origin(each) or each is list]
        return as_declared(value, containers[0] if len(containers) == 1 else None)
    if isinstance(value, dict) and origin in (dict, Mapping) and arguments:
        return {key: as_declared(each, arguments[1]) for key, each in value.items()}
    if not isinstance(value, list | tuple) or hasattr(value, "_fields"):
        return plain(value)
    kind = list if list in (origin, annotation) else tuple
    if origin is tuple and len(arguments) == len(value) and ... not in arguments:
        return tuple(map(as_declared, value, arguments))
    if arguments and typing.get_origin(arguments[0]):
        return kind(as_declared(each, arguments[0]) for each in value)
    return kind(value)


def explain(schema: type[BaseModel], error: ValidationError, noun: str) -> str:
    """The most telling of pydantic's faults, as a cause and a fix."""
    # A misspelt key shows as both unknown and missing, and the first says more.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = fault["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
    match fault["type"]:
        case "extra_forbidden":
            known = _keys_at(schema, path[:-1])
            return f"unknown {noun} {quoted(key)}. {suggest(str(path[-1]), known)}"
        case "missing":
            return f"the {noun} {quoted(key)} is missing. Add it."
        case "value_error":
            return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
        case "model_type":
            return f"{key} should be a table of keys and values."
    given = repr(fault["input"])[:60]
    return f"{key} is {given}, but {fault['msg'].replace('Input should', 'it should')}."


def _keys_at(schema: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for key in path:
        if isinstance(key, str):
            annotation = schema.model_fields[key].annotation
            schema = next(
                kind
                for kind in (*typing.get_args(annotation), annotation)
                if isinstance(kind, type) and issubclass(kind, BaseModel)
            )
    return list(schema.model_fields)
