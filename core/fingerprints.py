"""A problem's data in a form whose JSON is the same in every process."""

import dataclasses
import datetime
import enum
import json
from collections.abc import Mapping, Set
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath

import numpy as np
from pydantic import BaseModel

from .errors import InputError


def canonical(value: object) -> object:
    """Plain lists, text and numbers. Mappings and sets are sorted, so their order has no effect."""
    if isinstance(value, np.ndarray | np.generic):
        return canonical(value.tolist())
    if isinstance(value, enum.Enum):
        return value.name
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, PurePath | Fraction | Decimal | datetime.date | datetime.time):
        return str(value)
    if isinstance(value, BaseModel):
        return canonical(dict(value))
    if dataclasses.is_dataclass(value):
        return [canonical(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        return sorted(map(canonical, members), key=json.dumps)
    if isinstance(value, list | tuple | range):
        return list(map(canonical, value))
    if callable(content := getattr(value, "content", None)):  # a Network or a Railway
        return content()
    raise InputError(
        f"a {type(value).__name__} cannot go into a fingerprint. Give the problem type a method "
        "fingerprint_data() that returns its data as lists, text and numbers."
    )
