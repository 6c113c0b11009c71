"""Where a study's runs happen: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

from ..core import cores
from ..core.errors import InputError, quoted
from ..core.result import Result
from .jobs import Job
from .workers import WorkerProcesses

if TYPE_CHECKING:
    import distributed

_CONNECT_SECONDS = 10
_GOES_ON = "The runs so far are kept, and the same command goes on from there."


class Pool(NamedTuple):
    submit: Callable[[Job, bytes], Future[Result]]
    capacity: Callable[[], int]  # how many jobs to keep under way


def pool_for(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """Check the choice of workers or cluster. Nothing starts before the pool is entered."""
    if workers is not None and scheduler is not None:
        raise InputError("a cluster brings its own workers. Give --workers or --scheduler.")
    if workers is not None and not (type(workers) is int and 0 < workers <= 1024):
        raise InputError(f"the number of workers is {workers!r}. Give 1 to 1,024.")
    return _local(workers or cores.available()) if scheduler is None else _cluster(scheduler)


@contextmanager
def _local(workers: int) -> Iterator[Pool]:
    processes = WorkerProcesses(threads=max(1, cores.available() // workers))
    with ThreadPoolExecutor(workers) as threads:
        try:
            yield Pool(
                lambda job, data: threads.submit(processes.perform, job, data), lambda: workers
            )
        finally:
            processes.close()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    with _connected(address) as client:
        from distributed import KilledWorker

        study, executor = uuid.uuid4().hex, client.get_executor(pure=False)
        sent: dict[str, distributed.Future] = {}
        threads, counted_at = _count_threads(client, address), time.monotonic()

        def submit(job: Job, packed: bytes) -> Future[Result]:
            if job.instance not in sent:
                # As a task, unlike scattered data, it outlives the worker that holds it.
                sent.clear()
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    sent[job.instance] = client.submit(bytes, packed, pure=False)
            remote = replace(job, remote=True)
            future: Future[Result] = executor.submit(_perform, study, remote, sent[job.instance])
            return future

        def capacity() -> int:
            nonlocal threads, counted_at
            if client.status != "running":
                raise ConnectionError("it no longer answers")
            if time.monotonic() > counted_at + 2:  # workers come and go
                threads, counted_at = sum(client.nthreads().values()), time.monotonic()
            return 3 * max(1, threads)

        try:
            yield Pool(submit, capacity)
        except (KilledWorker, OSError, CancelledError) as error:
            cause = str(error).partition("\n")[0] or "a run was cancelled"
            raise InputError(f"the cluster at {address} failed: {cause}. {_GOES_ON}") from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(_close, study, on_error="ignore")


def _connected(address: str) -> distributed.Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a clone of transitopt, run: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None


def _count_threads(client: distributed.Client, address: str) -> int:
    """Wait for a worker, check that all have this release, and count their threads."""
    try:
        client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(f"the cluster has no workers. Start some: dask worker {address}") from None
    ours = version("transitopt")
    for worker, theirs in client.run(version, "transitopt", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):
            has = f"transitopt {theirs}" if isinstance(theirs, str) else "no transitopt"
            raise InputError(f"the worker {worker} has {has}. Install {ours} there.")
    return max(1, sum(client.nthreads().values()))


_processes: dict[str, WorkerProcesses] = {}  # on a Dask worker, by study


def _perform(study: str, job: Job, packed: bytes) -> Result:
    return _processes.setdefault(study, WorkerProcesses(threads=1)).perform(job, packed)


def _close(study: str) -> None:
    _processes.setdefault(study, WorkerProcesses(threads=1)).close()
