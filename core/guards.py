"""Limits on what is read and held, far above real use. docs/files.md states them."""

import os
from contextlib import suppress
from pathlib import Path

from .errors import InputError, TooLargeError

MB = 2**20
MOST_TEXT = 256 * MB
MOST_TOML = 16 * MB
DEEPEST = 64
_MOST_EXPANSION = 200  # real tables shrink some 10 to 30 times
_ALWAYS_UNPACKED = 32 * MB


def check_size(size: int, most: int, where: object) -> None:
    if size > most:
        raise InputError(f"{where}: it holds over {most // MB:,} MB, the limit. Cut it down.")


def check_expansion(packed: int, unpacked: int, most: int, where: object) -> None:
    """Judge a zip by its stated sizes. Python's zipfile never unpacks more than those."""
    if unpacked > most:
        raise InputError(f"{where}: it unpacks to over {most // MB:,} MB, the limit. Cut it down.")
    if unpacked > max(_ALWAYS_UNPACKED, _MOST_EXPANSION * packed):
        raise InputError(
            f"{where}: it unpacks to over {_MOST_EXPANSION} times its size, which real tables "
            "do not. Get the file again, or unpack it yourself."
        )


def too_deep(where: object) -> InputError:
    return InputError(f"{where}: it is nested over {DEEPEST} levels deep, the limit. Flatten it.")


def check_nesting(data: object, where: object) -> None:
    level = [data]
    for _ in range(DEEPEST):
        level = [
            item
            for each in level
            if isinstance(each, dict | list)
            for item in (each.values() if isinstance(each, dict) else each)
            if isinstance(item, dict | list)
        ]
    if level:
        raise too_deep(where)


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse work that needs more bytes than this machine, or its container, has."""
    if size > 256 * MB and size > (memory := _memory()):
        raise TooLargeError(
            f"{what} would take about {size / 2**30:,.1f} GB, and this machine has "
            f"{memory / 2**30:,.1f} GB. {advice}"
        )


def _memory() -> float:
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
