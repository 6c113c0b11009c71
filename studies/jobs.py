"""One run of a study, and the process that does such runs.

Runs happen in a process of their own, so that a crash costs one run, and threads can be capped.
It reads pickled jobs from standard input, and answers on what was its standard output: with a
result, and before that with None whenever it compiles.
"""

import faulthandler
import os
import pickle
import queue
import sys
import tempfile
import threading
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from ..core import progress
from ..core.errors import InputError, InputWarning, VerificationError
from ..core.files import write_bytes
from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result
from ..verification.dispatch import prepare
from ..verification.solving import execute, failed_result
from ..verification.user_methods import USER_SECONDS, find
from .packing import unpack, unpack_function
from .planning import Variant
from .sources import Sources

IDLE_SECONDS = 120.0
_GRACE_SECONDS = 120
_LONGEST_TIMEOUT = 1e8  # faulthandler refuses a timeout that overflows its clock


@dataclass(frozen=True)
class Job:
    instance: str  # tells problems apart; a process is sent each only once in a row
    variant: Variant
    seed: int
    remote: bool = False  # the user's files are not at hand

    @property
    def timeout(self) -> float | None:
        """The seconds after which a user's heuristic counts as stuck, or None for no limit."""
        variant = self.variant
        stops_by_count = variant.time_limit is None and (variant.iterations or variant.evaluations)
        if not variant.is_users or stops_by_count:
            return None
        return min(_GRACE_SECONDS + 3 * (variant.time_limit or USER_SECONDS), _LONGEST_TIMEOUT)


def perform(job: Job, problem: Problem, scratch: Path) -> Result:
    """Do one run. If it raises an error, return a failed result that gives the cause."""
    variant = job.variant
    try:
        method, sources = variant.method, variant.sources
        function = find(method, _folder_of(sources, job, scratch)) if sources else method
        if variant.function is not None:
            function = unpack_function(variant.function)
        procedure = prepare(definition_for(problem.kind), function, variant.options, variant.home)
        procedure = replace(procedure, name=method) if sources else procedure
        return execute(
            problem,
            procedure,
            job.seed,
            variant.time_limit,
            variant.iterations,
            evaluations=variant.evaluations,
        )
    except (InputError, VerificationError) as error:
        cause = str(error)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
    return failed_result(problem, variant.method, job.seed, cause)


_folders: dict[str, Path] = {}  # where each variant's code is loaded from


def _folder_of(sources: Sources, job: Job, scratch: Path) -> Path:
    """Choose where to load a user's heuristic from.

    That is the user's own folder, unless it is on another machine or was edited since the study
    began. Then the job's copy of the files is written to `scratch`.
    """
    if sources.folder is None:
        return scratch
    if (digest := job.variant.digest) not in _folders:
        _folders[digest] = sources.folder
        if job.remote or not sources.are_unchanged():
            _folders[digest] = scratch / digest
            for name, code in sources.files.items():
                write_bytes(scratch / digest / name, code)
    return _folders[digest]


def serve() -> None:
    """Do the jobs that arrive on standard input, until it closes or none comes for a while."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a heuristic prints must not mix with the answers
    warnings.simplefilter("ignore", InputWarning)  # the planner has shown them
    waiting: queue.SimpleQueue[tuple[Job, bytes | None]] = queue.SimpleQueue()
    scratch = tempfile.TemporaryDirectory()
    threading.Thread(target=_receive_jobs, args=(requests, waiting, scratch), daemon=True).start()

    def answer(message: Result | None) -> None:
        pickle.dump(message, answers)
        answers.flush()

    board = progress.Board(on_compile=lambda: answer(None))
    while True:
        try:
            job, packed = waiting.get(timeout=IDLE_SECONDS)
        except queue.Empty:
            scratch.cleanup()
            os._exit(0)
        if packed is not None:
            problem = unpack(packed, registering=True)
        if job.timeout:
            faulthandler.dump_traceback_later(job.timeout, exit=True)
        with progress.posting_to(board):
            result = perform(job, problem, Path(scratch.name))
        faulthandler.cancel_dump_traceback_later()
        sys.stdout.flush()
        answer(result)


def _receive_jobs(
    requests: IO[bytes],
    waiting: queue.SimpleQueue[tuple[Job, bytes | None]],
    scratch: "tempfile.TemporaryDirectory[str]",
) -> None:
    """Queue each job, and end the process as soon as its parent is gone, even during a run."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        scratch.cleanup()
        os._exit(0)
