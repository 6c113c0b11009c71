"""Runs an outside program for a limited time, and leaves none of its processes behind."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple, cast

from .text import printable

LONGEST_LINE = 2**24  # bytes
_MOST_BACKLOG = 2**22  # bytes that are read and not yet taken. Beyond it, the program must wait
_BYTES_A_LINE = 200  # that it takes to hold one, however short
_KEPT_ERRORS = 2000  # bytes
_SECONDS_TO_EXIT = 0.5  # between SIGTERM and SIGKILL
_POLL_SECONDS = 0.005

# The program joins this process's group. Its input closes when we end, even by SIGKILL.
_KEEPER = (
    "import os, signal; signal.signal(signal.SIGTERM, signal.SIG_IGN); "
    "os.read(0, 1); os.killpg(0, signal.SIGKILL)"
)


class Line(NamedTuple):
    """A line of output, and the seconds after the program's start at which it came."""

    text: bytes
    seconds: float


class Process:
    """A running program. Threads watch it, so it is timed and stopped whatever the caller does."""

    def __init__(self, words: Sequence[str], folder: Path, group: int, seconds: float) -> None:
        self._began = time.monotonic()
        self._child = subprocess.Popen(
            words,
            cwd=folder,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=group,
        )
        self.was_stopped = False  # by us, so that its exit code says nothing
        self._group, self._limit = group, seconds
        self._lasted: float | None = None
        self._lines: queue.SimpleQueue[Line] = queue.SimpleQueue()
        self._bytes_read = self._bytes_taken = 0
        self._errors = b""
        self._stop_asked, self._closed = threading.Event(), threading.Event()
        self._readers = [
            threading.Thread(target=read, daemon=True)
            for read in (self._read_output, self._read_errors)
        ]
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        for thread in (*self._readers, self._watcher):
            thread.start()

    def seconds(self) -> float:
        """Give the time for which it has run."""
        return time.monotonic() - self._began if self._lasted is None else self._lasted

    @property
    def exit_code(self) -> int | None:
        return self._child.returncode

    def last_errors(self, most: int = 5) -> list[str]:
        """Give the last lines of its standard error."""
        lines = self._errors.decode(errors="replace").splitlines()
        return [printable(line.expandtabs(1).strip()) for line in lines if line.strip()][-most:]

    def lines(self) -> Iterator[Line | None]:
        """Yield its output until it has ended, and None whenever it is silent for a moment."""
        while self._watcher.is_alive() or not self._lines.empty():
            try:
                line = self._lines.get(timeout=2 * _POLL_SECONDS)
            except queue.Empty:
                yield None
                continue
            self._bytes_taken += len(line.text) + _BYTES_A_LINE
            if line.text.endswith(b"\n") or len(line.text) >= LONGEST_LINE:
                yield line
            else:  # the last line, which a stop or a crash may have cut short
                self._watcher.join()
                if self.exit_code == 0:
                    yield line

    def stop(self) -> None:
        """Ask it to end. What it prints meanwhile still arrives."""
        self._stop_asked.set()

    def close(self) -> None:
        """End it, and drop any further output."""
        self._closed.set()
        self.stop()
        self._watcher.join()

    def _watch(self) -> None:
        while self._child.poll() is None:
            if self._stop_asked.wait(_POLL_SECONDS) or self.seconds() >= self._limit:
                self.was_stopped = self._child.poll() is None
                break
        self._signal(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_SECONDS_TO_EXIT)
        lasted = self.seconds()
        for reader in self._readers:  # a script's child may have last words, too
            reader.join(max(0, _SECONDS_TO_EXIT - (self.seconds() - lasted)) / 2)
        self._signal(signal.SIGKILL)
        self._child.wait()
        self._lasted = lasted
        for reader in self._readers:  # a process that has left the group may hold the pipes open
            reader.join(_SECONDS_TO_EXIT)

    def _signal(self, number: int) -> None:
        # Some programs, such as timeout, make themselves the leader of a new group.
        for group in (self._group, self._child.pid):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, number)

    def _read_output(self) -> None:
        with cast("BufferedReader", self._child.stdout) as output:
            while not self._closed.is_set() and (text := output.readline(LONGEST_LINE)):
                self._bytes_read += len(text) + _BYTES_A_LINE
                self._lines.put(Line(text, self.seconds()))
                while self._is_behind() and not self._closed.wait(_POLL_SECONDS):
                    pass

    def _is_behind(self) -> bool:
        """Whether to wait. A program that has ended gets room for its last lines."""
        room = _MOST_BACKLOG if self.exit_code is None else 3 * _MOST_BACKLOG
        return self._bytes_read - self._bytes_taken > room

    def _read_errors(self) -> None:
        with cast("BufferedReader", self._child.stderr) as errors:
            while text := errors.read1():
                self._errors = (self._errors + text)[-_KEPT_ERRORS:]


@contextmanager
def running(words: Sequence[str], folder: Path, seconds: float) -> Iterator[Process]:
    """Start a program without a shell. It ends with the block, or after so many seconds."""
    command = [sys.executable, "-I", "-S", "-c", _KEEPER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as keeper:
        process = Process(words, folder, keeper.pid, seconds)
        try:
            yield process
        finally:
            process.close()
