"""Keeps count of what was repaired in a feed or left out of it, to report each kind once."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

from ....core.errors import InputWarning
from ....core.text import counted


class Flaw(NamedTuple):
    """A kind of fault, in words that follow a count: "3 rows" + " with ..." + ": " + remedy."""

    what: str
    remedy: str
    loses: bool  # whether information is lost, so that an answer may differ from the true one
    warns: bool = True


def repaired(what: str, remedy: str) -> Flaw:
    """A fault with only one sensible reading."""
    return Flaw(what, remedy, loses=False)


def left_out(what: str, remedy: str = "left out") -> Flaw:
    """A fault that costs a row or a part of one."""
    return Flaw(what, remedy, loses=True)


@dataclass
class _Tally:
    example: str
    count: int = 0


class Flaws:
    """The faults that were met while reading, by file and kind."""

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
        """A sentence for each kind of fault that lost information."""
        return [self._sentence(where, flaw) for where, flaw in self._tallies if flaw.loses]

    def _sentence(self, where: str, flaw: Flaw) -> str:
        tally = self._tallies[where, flaw]
        example = tally.example if tally.count == 1 else f"such as {tally.example}"
        return f"{where}: {counted(tally.count, 'row')} {flaw.what} ({example}): {flaw.remedy}."
