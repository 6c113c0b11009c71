"""Turns the parameters of a user's function into checked, documented settings."""

import inspect
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from pydantic import ConfigDict, Field, create_model

from .errors import InputError
from .schema import Schema, as_declared


class _Parameters(Schema):
    model_config = ConfigDict(arbitrary_types_allowed=True, protected_namespaces=())


def schema_of(function: Callable[..., object], skip: int = 0) -> type[Schema]:
    """A field for each named parameter after the first `skip`.

    Text in `Annotated[int, "text"]` becomes the field's description.
    """
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # such annotations are for type checkers alone
        hints = {}
    fields: dict[str, Any] = {}
    for parameter in list(inspect.signature(function).parameters.values())[skip:]:
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        hint = hints.get(parameter.name, object)
        texts = [
            x for x in get_args(hint)[1:] if isinstance(x, str) and get_origin(hint) is Annotated
        ]
        default = ... if parameter.default is parameter.empty else parameter.default
        fields[parameter.name] = hint, Field(default, description=texts[0] if texts else None)
    return create_model("Options", __base__=_Parameters, **fields)


def arguments_from(
    schema: type[Schema], table: object, folder: Path, where: str
) -> dict[str, object]:
    """The checked keys of a table in a file. Paths start from that file's folder."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} should be a table of keys and values.")
    values = dict(table)
    for key, field in schema.model_fields.items():
        if key in values:
            is_path = Path in (field.annotation, *get_args(field.annotation))
            given = values[key]
            given = folder / given if is_path and isinstance(given, str) else given
            values[key] = as_declared(given, field.annotation)
    checked = schema.read(values, where)
    return {key: getattr(checked, key) for key in values}
