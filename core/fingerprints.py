"""A problem's data in a form whose JSON is the same in every process."""

import dataclasses
import datetime
import enum
import hashlib
import json
from collections.abc import Mapping, Set
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath

import numpy as np
from pydantic import BaseModel

from .errors import InputError


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def canonical(value: object) -> object:
    """Plain lists, text and numbers. A mapping keeps its order, which a model can see."""
    if isinstance(value, np.ndarray | np.generic):
        return canonical(value.tolist())
    if isinstance(value, enum.Enum):
        return value.name
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Path) and value.exists():  # what it holds is the data
        files = sorted(value.rglob("*")) if value.is_dir() else [value]
        return [(str(file.relative_to(value)), _digest(file)) for file in files if file.is_file()]
    if isinstance(value, PurePath | Fraction | Decimal | datetime.date | datetime.time):
        return str(value)
    if isinstance(value, BaseModel):
        return canonical(dict(value))
    if dataclasses.is_dataclass(value):
        return [canonical(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        return list(map(canonical, value.items()))
    if isinstance(value, Set):
        return sorted(map(canonical, value), key=json.dumps)
    if isinstance(value, list | tuple | range):
        return list(map(canonical, value))
    if callable(content := getattr(value, "content", None)):  # a Network or a Railway
        return content()
    raise InputError(
        f"a {type(value).__name__} cannot go into a fingerprint. Give the problem type a method "
        "fingerprint_data() that returns its data as lists, text and numbers."
    )
