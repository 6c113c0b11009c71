"""Ctrl-C as a request to stop, so that methods can hand over what they have."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_requested = threading.Event()


def requested() -> bool:
    """Whether Ctrl-C was pressed within the current `deferred` block."""
    return _requested.is_set()


def _on_interrupt(_signal: int, _frame: FrameType | None) -> None:
    if _requested.is_set():
        raise KeyboardInterrupt
    _requested.set()


@contextmanager
def deferred() -> Iterator[None]:
    """Turn the first Ctrl-C into a request. A second one raises KeyboardInterrupt as usual."""
    previous = signal.getsignal(signal.SIGINT)
    if previous is _on_interrupt or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
        _requested.clear()


@contextmanager
def insisting(after: float) -> Iterator[None]:
    """Repeat a Ctrl-C that has gone unheeded for some seconds: users' code may never ask."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            if requested() and not done.wait(after):
                if hasattr(signal, "pthread_kill"):  # this also wakes a sleeping thread
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
                else:
                    signal.raise_signal(signal.SIGINT)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
