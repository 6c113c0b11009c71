"""How a compiled loop talks to its run.

A kernel hears neither the clock nor Ctrl-C, and cannot call a user's predicate. So it calls back
into Python for these three things: whether to go on, whether a solution is allowed, and to hand
over a new best. The solution lies in an array that both sides hold.

A budget of evaluations is kept in the kernel itself. Each step that scores a solution first asks
`is_spent`, and then does no work and returns a score that is worse than any other.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..core.problem import Solution, Standing
from ..core.run import Run
from .kernels import Ints, call_back, inlined, inner

_POLL, _ASK, _REPORT = range(3)
_EVALUATIONS, _WORK, STOPPED, _BUDGET = range(4)  # the budget is that left at the last call back
_NO_BUDGET = 2**63 - 1
_WORK_BETWEEN_POLLS = 2_000_000  # simple operations: about a millisecond

Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_double)


class Callbacks(NamedTuple):
    address: int
    has_predicates: bool
    counters: Ints


@contextmanager
def callbacks_to(
    run: Run,
    current: Callable[[], Solution],
    standing: Callable[[], Standing] = lambda: (0, 0),
    after_report: Callable[[], None] = lambda: None,
    on_report: Callable[[], None] | None = None,
) -> Iterator[Callbacks]:
    """Connect kernels to a run. `current` decodes the solution that a kernel is offering.

    Under a formula, the checker may reject what is reported. In `after_report`, a kernel's own
    record of the best can be set to the run's. A method whose kernels know only a guiding figure
    hands over its solutions itself, in `on_report`.
    """
    counters = np.zeros(4, dtype=np.int64)
    counters[_BUDGET] = min(run.evaluations_left(), _NO_BUDGET)
    errors: list[BaseException] = []

    def collect() -> None:
        run.count(counters[_EVALUATIONS])
        counters[_EVALUATIONS] = 0
        counters[_BUDGET] = min(run.uncounted_budget, _NO_BUDGET)

    def answer(request: int, objective: float) -> bool:
        try:
            collect()
            if request == _ASK:
                return run.allows(current())
            if request == _REPORT and on_report is not None:
                on_report()
            elif request == _REPORT:
                run.found(current(), objective, standing=standing())
                after_report()
            counters[STOPPED] |= run.is_cut_short()
        except BaseException as error:  # ctypes would swallow it
            errors.append(error)
            counters[STOPPED] = True
        return False

    callback = Callback(answer)
    counters[STOPPED] = run.is_cut_short()
    outer, run.collect = run.collect, collect
    try:
        yield Callbacks(
            ctypes.cast(callback, ctypes.c_void_p).value or 0, bool(run.predicates), counters
        )
    finally:
        run.collect = outer
    collect()
    if errors:
        raise errors[0]


@inner
def stopped(callbacks: Callbacks) -> bool:
    """Whether the loop should return now. Only `spend` and `report` can change the answer."""
    return is_cut_short(callbacks) or is_spent(callbacks)


@inlined
def is_cut_short(callbacks: Callbacks) -> bool:
    """Whether the loop is stopped by anything but the budget, such as a user's failed function."""
    return bool(callbacks.counters[STOPPED])


@inlined
def is_spent(callbacks: Callbacks) -> bool:
    """Whether the budget allows no further evaluation."""
    return bool(callbacks.counters[_EVALUATIONS] >= callbacks.counters[_BUDGET])


@inlined
def has_budget(callbacks: Callbacks) -> bool:
    """Whether the evaluations are limited."""
    return bool(callbacks.counters[_BUDGET] != _NO_BUDGET)


@inner
def spend(callbacks: Callbacks, evaluations: int, work: int) -> None:
    """Count evaluations, and look at the clock once enough work has been done."""
    callbacks.counters[_EVALUATIONS] += evaluations
    callbacks.counters[_WORK] += work
    if callbacks.counters[_WORK] >= _WORK_BETWEEN_POLLS:
        callbacks.counters[_WORK] = 0
        call_back(callbacks.address, _POLL, 0.0)


@inner
def allowed(callbacks: Callbacks) -> bool:
    """Whether the user's predicates accept the current solution."""
    if not callbacks.has_predicates:
        return True
    spend(callbacks, 0, _WORK_BETWEEN_POLLS // 20)
    return bool(call_back(callbacks.address, _ASK, 0.0))


@inner
def report(callbacks: Callbacks, objective: float) -> None:
    """Hand over the current solution, which keeps every constraint."""
    call_back(callbacks.address, _REPORT, objective)
