"""A study that is given as a dictionary, which may hold problems and functions themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from ..core.errors import InputError
from ..core.problem import Problem
from ..core.schema import plain
from ..verification.user_methods import Heuristic
from .file import MOST_RUNS

_DEEPEST = 20


@dataclass(frozen=True)
class Objects:
    """The problems and functions of a dictionary, by the names that stand for them in its keys."""

    problems: dict[str, Problem] = field(default_factory=dict)
    functions: dict[str, Heuristic] = field(default_factory=dict)


def as_file_keys(study: Mapping[str, object]) -> tuple[dict[str, object], Objects]:
    """Give the keys that a study file would have, and the objects that no file can hold."""
    keys: dict[str, object] = {"format": 1}
    keys |= {str(key): _as_toml(value) for key, value in study.items()}
    objects = Objects()

    def instance(given: object) -> object:
        if not isinstance(given, Problem):
            return given
        objects.problems[name := f"<problem {len(objects.problems)}>"] = given
        return name

    def method(given: object) -> object:
        if not callable(given):
            return given
        objects.functions[name := f"<function {len(objects.functions)}>"] = given
        return name

    for key, named in (("instance", instance), ("method", method)):
        if (entries := keys.get(f"{key}s")) is not None:
            keys[f"{key}s"] = [
                each | {key: named(each[key])}
                if isinstance(each, dict) and key in each
                else named(each)
                for each in (entries if isinstance(entries, list) else [entries])
            ]
    return keys, objects


def _as_toml(value: object, depth: int = 0) -> object:
    """Turn tuples, ranges and arrays into lists, and paths into text."""
    if depth > _DEEPEST:
        raise InputError("study: its lists and dictionaries are nested too deeply. Flatten them.")
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each, depth + 1) for key, each in value.items()}
    if isinstance(value, range) and len(value[: MOST_RUNS + 1]) > MOST_RUNS:
        raise InputError(f"study: {value} is too long. Keep a study to {MOST_RUNS:,} runs.")
    if isinstance(value, list | tuple | range):
        return [_as_toml(each, depth + 1) for each in value]
    return str(value) if isinstance(value, PurePath) else plain(value)
