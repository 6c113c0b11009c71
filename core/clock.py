"""Time as methods are charged for it: the clock stands still during one-off compilation."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses(threading.local):
    depth = 0
    began = 0.0
    total = 0.0


_pauses = _Pauses()


def now() -> float:
    """Seconds from an arbitrary start, less this thread's pauses."""
    return (_pauses.began if _pauses.depth else time.perf_counter()) - _pauses.total


def pause() -> None:
    """Stop the clock until the matching `resume`. Pauses may nest."""
    if not _pauses.depth:
        _pauses.began = time.perf_counter()
    _pauses.depth += 1


def resume() -> None:
    _pauses.depth -= 1
    if not _pauses.depth:
        _pauses.total += time.perf_counter() - _pauses.began


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def advance(seconds: float) -> None:
    """Charge time that passed during a pause, such as the time of an outside program."""
    _pauses.total -= seconds
