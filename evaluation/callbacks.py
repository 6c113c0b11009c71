"""How a compiled loop talks to its run.

A kernel hears neither the clock nor Ctrl-C, and cannot call a user's predicate. So it calls back
into Python for these three things: whether to go on, whether a solution is allowed, and to hand
over a new best. The solution lies in an array that both sides hold.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..core.problem import Solution, Standing
from ..core.run import Run
from .kernels import Ints, call_back, inner

_POLL, _ASK, _REPORT = range(3)
_EVALUATIONS, _WORK, _STOPPED = range(3)
_WORK_BETWEEN_POLLS = 2_000_000  # simple operations: about a millisecond

_Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_double)


class Host(NamedTuple):
    address: int
    has_predicates: bool
    counters: Ints


@contextmanager
def hosting(
    run: Run, current: Callable[[], Solution], standing: Callable[[], Standing] = lambda: (0, 0)
) -> Iterator[Host]:
    """Connect kernels to a run. `current` decodes the solution that a kernel is offering."""
    counters = np.zeros(3, dtype=np.int64)
    errors: list[BaseException] = []

    def collect() -> None:
        run.count(counters[_EVALUATIONS])
        counters[_EVALUATIONS] = 0

    def answer(request: int, objective: float) -> bool:
        try:
            collect()
            if request == _ASK:
                return run.allows(current())
            if request == _REPORT:
                run.found(current(), objective, standing=standing())
            counters[_STOPPED] |= run.should_stop()
        except BaseException as error:  # ctypes would swallow it
            errors.append(error)
            counters[_STOPPED] = True
        return False

    callback = _Callback(answer)
    counters[_STOPPED] = run.should_stop()
    yield Host(ctypes.cast(callback, ctypes.c_void_p).value or 0, bool(run.predicates), counters)
    collect()
    if errors:
        raise errors[0]


@inner
def stopped(host: Host) -> bool:
    """Whether the loop should return now. Only `spend` and `report` can change the answer."""
    return bool(host.counters[_STOPPED])


@inner
def spend(host: Host, evaluations: int, work: int) -> None:
    """Count evaluations, and look at the clock once enough work has been done."""
    host.counters[_EVALUATIONS] += evaluations
    host.counters[_WORK] += work
    if host.counters[_WORK] >= _WORK_BETWEEN_POLLS:
        host.counters[_WORK] = 0
        call_back(host.address, _POLL, 0.0)


@inner
def allowed(host: Host) -> bool:
    """Whether the user's predicates accept the current solution."""
    if not host.has_predicates:
        return True
    spend(host, 0, _WORK_BETWEEN_POLLS // 20)
    return bool(call_back(host.address, _ASK, 0.0))


@inner
def report(host: Host, objective: float) -> None:
    """Hand over the current solution, which keeps every constraint."""
    call_back(host.address, _REPORT, objective)
