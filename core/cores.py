"""How many threads a method may keep busy."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

VARIABLE = "TRANSITOPT_THREADS"

_share: ContextVar[int | None] = ContextVar("share", default=None)


def available() -> int:
    """The cores that this process may use, or fewer if it shares them, as a study's workers do."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get(VARIABLE, "")[:6]
    usable = max(1, min(cores or 1, int(allowed)) if allowed.isdecimal() else cores or 1)
    return min(usable, _share.get() or usable)


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Meanwhile, the methods that this thread runs keep to a share of the cores."""
    token = _share.set(threads)
    try:
        yield
    finally:
        _share.reset(token)
