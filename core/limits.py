"""How long a method may work."""

import math
import numbers
from dataclasses import dataclass, field

from . import clock, interrupts
from .errors import InputError, OutOfTimeError


@dataclass(frozen=True)
class Limits:
    """How long a run may work. The time counts from when the object is made.

    Attributes
    ----------
    time_limit : float or None
        Seconds, or None for no limit.
    iterations : int or None
        The most iterations, or None for no limit.
    """

    time_limit: float | None = None
    iterations: int | None = None
    _started: float = field(default_factory=clock.now, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        seconds, count = self.time_limit, self.iterations
        if seconds is not None and not (
            isinstance(seconds, numbers.Real) and 0 < seconds < math.inf
        ):
            raise InputError(f"the time limit is {seconds!r}. Give a number of seconds above 0.")
        if count is not None and not (isinstance(count, numbers.Integral) and 0 < count < 2**63):
            raise InputError(f"the iteration limit is {count!r}. Give a whole number above 0.")

    def elapsed(self) -> float:
        """Give the seconds used so far. Compiling does not count."""
        return clock.now() - self._started

    def remaining(self) -> float:
        """Give the seconds left, which are infinite without a time limit."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed())

    def expired(self) -> bool:
        """Say whether the time is up, or the user has pressed Ctrl-C."""
        return interrupts.requested() or self.remaining() <= 0


def keep_to(limits: Limits | None) -> None:
    """Abandon the model that is being built, if its time is up."""
    if limits is not None and limits.expired():
        raise OutOfTimeError
