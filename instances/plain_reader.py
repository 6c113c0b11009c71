"""The reader of a problem that brings at most a function for its instance table."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Generic

import numpy as np
from pydantic import create_model

from ..core.definition import P
from ..core.errors import InputError, describe, quoted
from ..core.problem import Problem
from ..core.schema import Schema
from ..core.signatures import arguments_from, schema_of
from .formats.instance_file import InstanceFile, blaming


class PlainReader(Generic[P]):
    """An instance is one table, named after the problem. A solution is any JSON."""

    def __init__(self, problem: type[P], function: Callable[..., P] | None) -> None:
        self._problem, self._function = problem, function

    def read_instance(self, keys: Mapping[str, object], path: Path, label: str) -> P:
        kind = self._problem.kind
        table: dict[str, Any] = {kind: (object, {})}
        file = create_model("File", __base__=InstanceFile, **table).read(keys, label)
        schema = self._field_schema() if self._function is None else schema_of(self._function)
        arguments = arguments_from(schema, getattr(file, kind), path.parent, f"{label}: [{kind}]")
        problem: P = file.completed(partial(self._build, arguments), path)
        return problem

    def _field_schema(self) -> type[Schema]:
        own = self._problem.model_fields.items()
        fields: dict[str, Any] = {
            name: (field.annotation, field)
            for name, field in own
            if name not in Problem.model_fields
        }
        return create_model("Table", __base__=schema_of(lambda: None), **fields)

    def _build(self, arguments: dict[str, object], path: Path) -> P:
        with blaming(path):
            try:
                problem = (self._function or self._problem)(**arguments)
            except InputError:
                raise
            except OSError as error:
                raise InputError(
                    f"cannot read {error.filename} ({error.strerror}). Check the path."
                ) from error
            except Exception as error:
                raise InputError(f"its reader failed: {describe(error)}") from error
            if not isinstance(problem, self._problem):
                wanted = self._problem.__name__
                raise InputError(f"its reader returned {quoted(problem)}. Return a {wanted}.")
        return problem

    def solution_from_data(self, problem: P, data: object) -> object:
        """The solution as it would come back from a file, so that a checker sees one shape."""
        try:
            return as_json(data)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"a solution holds only dictionaries, lists, text and finite numbers ({error})."
            ) from None

    def solution_from_text(self, problem: P, text: str, path: Path) -> object:
        raise InputError(
            f"{path}: a solution of {problem.kind} is JSON. `solve --out DIR` writes an example."
        )


def as_json(data: object) -> object:
    """Data as it would come back from a JSON file."""
    return json.loads(json.dumps(data, default=_as_list, allow_nan=False))


def _as_list(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"it has a {type(value).__name__}")
