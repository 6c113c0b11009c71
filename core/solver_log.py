"""Solvers' own logs, for the user who asks to see them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .text import printable

_logging: ContextVar[bool] = ContextVar("solver_log", default=False)


@contextmanager
def logging_if(wanted: bool) -> Iterator[None]:
    """Meanwhile, every solver that is started shows its log, or none does."""
    token = _logging.set(wanted)
    try:
        yield
    finally:
        _logging.reset(token)


def log_wanted() -> bool:
    return _logging.get()


def log(text: str) -> None:
    """Show a piece of a solver's log on standard error. It may hold users' names."""
    print(printable(text.expandtabs()), end="", file=sys.stderr, flush=True)
