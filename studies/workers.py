"""Hands jobs to worker processes, one for each thread that asks."""

import contextvars
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from ..core import cores, progress
from ..core.result import Result
from ..verification.solving import failed_result
from .jobs import Job, serve
from .packing import unpack

_THREAD_CAPS = (cores.VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_COMMAND = f"from {serve.__module__} import serve; serve()"


class WorkerProcesses:
    """This keeps the worker processes of one study on one machine."""

    def __init__(self, threads: int) -> None:
        """Start no process yet. Each will be held to this number of `threads`."""
        self._environment = os.environ | dict.fromkeys(_THREAD_CAPS, str(threads))
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._instance_in: dict[int, str] = {}  # the instance that each was last sent, by pid
        self._context = contextvars.copy_context()  # of the thread that shows progress
        self._lock, self._closed = threading.Lock(), False

    def perform(self, job: Job, packed: bytes) -> Result:
        """Run a job in the calling thread's process. `packed` is the pickled problem.

        A process that dies gets a second try, because the cause may lie outside the run.
        """
        for _ in range(2):
            process, began = self._process(), time.monotonic()
            assert process.stdin
            assert process.stdout
            known = self._instance_in.get(process.pid) == job.instance
            try:
                pickle.dump((job, None if known else packed), process.stdin)
                process.stdin.flush()
                self._instance_in[process.pid] = job.instance
                while not isinstance(result := pickle.load(process.stdout), Result):
                    self._context.copy().run(progress.announce_compilation)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                cause = _cause_of_death(_stop(process))
            else:
                return result
            if job.timeout and time.monotonic() - began >= job.timeout:
                cause = f"it was stopped after {job.timeout:.0f} s. Have it ask limits.expired()."
                break
        return failed_result(unpack(packed, registering=False), job.variant.method, job.seed, cause)

    def close(self) -> None:
        """End all processes, with any runs under way."""
        with self._lock:
            self._closed = True
        for process in self._processes.values():
            _stop(process)

    def _process(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise InterruptedError("the study has ended")
            process = self._processes.get(threading.get_ident())
            if process is None or process.poll() is not None:
                if process is not None:
                    _stop(process)
                process = self._processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _COMMAND],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=self._environment,
                    start_new_session=True,  # Ctrl-C is for the parent to act on
                )
                self._instance_in.pop(process.pid, None)
            return process


def _stop(process: "subprocess.Popen[bytes]") -> int:
    """Close a process's input, kill it if it does not then exit, and return its exit code."""
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()
    try:
        process.wait(0.5)
    except subprocess.TimeoutExpired:
        process.kill()
    code = process.wait()
    if process.stdout:
        process.stdout.close()
    return code


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its process ended, with the exit code {code}."
    return f"its process died ({signal.strsignal(-code)}), by a crash or for lack of memory."
