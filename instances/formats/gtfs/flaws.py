"""Keeps count of what was repaired in a feed or left out of it, to report each kind once."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

from ....core.errors import InputWarning
from ....core.text import counted


class Flaw(NamedTuple):
    """A flaw is a kind of fault. Its message reads "3 rows {what}: {remedy}"."""

    what: str
    remedy: str
    loses: bool  # whether information is lost, so that an answer may differ from the true one
    warns: bool = True


def repaired(what: str, remedy: str) -> Flaw:
    """Describe a fault that has only one sensible reading, and so loses nothing."""
    return Flaw(what, remedy, loses=False)


def left_out(what: str, remedy: str = "left out") -> Flaw:
    """Describe a fault that costs a row or a part of one."""
    return Flaw(what, remedy, loses=True)


@dataclass
class _Tally:
    example: str
    count: int = 0


class Flaws:
    """This counts the faults that are met while reading, by file and kind."""

    def __init__(self) -> None:
        self._tallies: dict[tuple[str, Flaw], _Tally] = {}

    def add(self, where: str, flaw: Flaw, example: str, count: int = 1) -> None:
        """Count some rows of a file. The first example of each kind is kept."""
        self._tallies.setdefault((where, flaw), _Tally(example)).count += count

    def warn(self) -> None:
        """Give one warning for each kind of fault in each file."""
        for where, flaw in self._tallies:
            if flaw.warns:
                warnings.warn(self._sentence(where, flaw), InputWarning, stacklevel=1)

    def caveats(self) -> list[str]:
        """Return a sentence for each kind of fault that lost information."""
        return [self._sentence(where, flaw) for where, flaw in self._tallies if flaw.loses]

    def _sentence(self, where: str, flaw: Flaw) -> str:
        tally = self._tallies[where, flaw]
        example = tally.example if tally.count == 1 else f"such as {tally.example}"
        return f"{where}: {counted(tally.count, 'row')} {flaw.what} ({example}): {flaw.remedy}."
