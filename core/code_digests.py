"""Digests of a user's functions, by which a study sees that its stored runs are out of date."""

import hashlib
import inspect
import json
import sys
import textwrap
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType

from .errors import InputError
from .fingerprints import canonical

_DEEPEST = 4  # functions within closures within functions


def code_digest(*functions: object, with_files: bool = True) -> str:
    """Digest each function's code and bound values, and perhaps its file or its whole package."""
    digest = hashlib.sha256(json.dumps([_described(each, 0) for each in functions]).encode())
    for file in sorted({f for each in functions if with_files for f in _files_of(each)}):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _described(value: object, depth: int) -> object:
    """Data that differs wherever two functions, or the values that they hold, can be seen to."""
    if depth > _DEEPEST:
        return None
    parts: list[object]
    if isinstance(value, CodeType):
        # The source reads the same on every version of Python, but a lambda shares its line.
        if value.co_name != "<lambda>" and not value.co_filename.startswith("<"):
            with suppress(OSError):
                return textwrap.dedent(inspect.getsource(value))
        constants = [_described(each, depth) for each in value.co_consts]
        return [value.co_code.hex(), value.co_names, constants]
    if isinstance(value, partial):
        parts = [value.func, *value.args, *value.keywords, *value.keywords.values()]
    elif inspect.ismethod(value):
        parts = [value.__func__, value.__self__]
    elif inspect.isfunction(value):
        parts = [value.__code__, *(value.__defaults__ or ()), value.__kwdefaults__]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # the variable has no value yet
                parts.append(cell.cell_contents)
        # Settings such as LIMIT = 1.4 count. Lists and dictionaries may be a function's own notes.
        named = (value.__globals__.get(name) for name in _names_in(value.__code__))
        parts += [
            x for x in named if isinstance(x, int | float | str | tuple) or _is_beside(x, value)
        ]
    else:
        try:
            return canonical(value)
        except (InputError, RecursionError):
            parts = [type(value).__qualname__, *getattr(value, "__dict__", {}).values()]
            parts = parts[:1] if inspect.ismodule(value) or inspect.isclass(value) else parts
    return [_described(each, depth + 1) for each in parts]


def _names_in(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _is_beside(value: object, function: object) -> bool:
    return inspect.isfunction(value) and value.__globals__ is getattr(function, "__globals__", None)


def _files_of(function: object) -> list[Path]:
    while isinstance(function, partial):
        function = function.func
    if not inspect.isroutine(function):
        function = type(function).__call__
    if (code := getattr(function, "__code__", None)) is None:
        return []
    package = sys.modules.get(str(function.__module__).partition(".")[0])
    folders = getattr(package, "__path__", None) or ()
    files = [file for folder in folders for file in Path(folder).rglob("*.py")]
    return [file for file in files or [Path(code.co_filename)] if file.is_file()]
