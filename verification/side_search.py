"""Runs the search in a thread of its own, beside an exact method.

The two have separate runs, and one can only call the other off. The search works just as it would
alone, so the outcome is no worse than that. The exact method takes over its plans whenever it asks
whether to stop. Compiled code and the solvers release Python's global lock, so both cores are used.
"""

import copy
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..core import clock, cores
from ..core.limits import Limits
from ..core.run import Run

# An instance that is proven within this time never starts a second search.
_DELAY_SECONDS = 0.05
# A kernel needs Python's lock every millisecond. While the other thread builds a model, it would
# wait 5 ms for it each time, at the default interval.
_SWITCH_SECONDS = 1e-4


class SideSearch:
    """The thread, and the run that it reports to."""

    def __init__(self, run: Run, search: Callable[[Run], None], threads: int) -> None:
        self._main, self._search, self._threads = run, search, threads
        self._own = run.twin(copy.deepcopy(run.rng))
        self._seconds = run.limits.remaining()
        self._counted = 0
        self._error: BaseException | None = None
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._work, name="search", daemon=True)

    def _work(self) -> None:
        # Each thread has its own clock, so the limit must be made here.
        self._own.limits = self._own.whole_limits = Limits(max(1e-9, self._seconds))
        if self._over.wait(_DELAY_SECONDS):
            return
        try:
            with cores.at_most(self._threads):
                self._search(self._own)
        except BaseException as error:  # it is raised again in the main thread
            self._error, self._main.called_off = error, True

    def start(self) -> None:
        self._thread.start()

    def share(self) -> None:
        """From here on, hand the search's plans to the main run as they come."""
        # An exact method walks along a front, so that must not change under it.
        if not self._main.has_front:
            self._main.on_poll = self._hand_over

    def _hand_over(self) -> None:
        evaluations = self._own.evaluations or 0
        if evaluations > self._counted:
            self._main.count(evaluations - self._counted)
            self._counted = evaluations
        self._main.adopt(self._own)

    def wait(self) -> None:
        """Let the search use up its time, unless the main run is settled."""
        while self._thread.is_alive() and not self._main.should_stop():
            self._thread.join(0.02)
        # If it has time left, it spent longer on compiling, which is charged to nobody.
        with clock.paused():
            while self._thread.is_alive() and not self._main.settled:
                self._thread.join(0.02)

    def finish(self) -> None:
        """Stop the search, and take all that it has reached."""
        self._own.called_off, self._main.on_poll = True, None
        self._over.set()
        self._hand_over()  # a second Ctrl-C may cut the wait short
        self._thread.join()
        self._hand_over()
        for note in self._own.notes:
            self._main.note(note)
        if self._error is not None:
            raise self._error


@contextmanager
def searching_beside(run: Run, search: Callable[[Run], None]) -> Iterator[SideSearch]:
    """Give half of the cores to a search for the run's whole time, and the rest to the block."""
    available, interval = cores.available(), sys.getswitchinterval()
    side = SideSearch(run, search, threads=available // 2)
    side.start()
    try:
        sys.setswitchinterval(min(interval, _SWITCH_SECONDS))
        with cores.at_most(available - available // 2):
            yield side
        side.wait()
    finally:
        if interval > _SWITCH_SECONDS:  # or else another run has lowered it, and will restore it
            sys.setswitchinterval(interval)
        side.finish()
