"""A table of a GTFS feed and the forms of its cells, with every fault traced to its row."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....core.errors import InputError, quoted
from .flaws import Flaw, Flaws, left_out, repaired

BLANK, UNREADABLE = -1, -2  # in place of a whole number, a time or a date
REPEATED = repaired("repeating an earlier one", "read once")
CONTRADICTING = left_out("contradicting an earlier one")

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class FeedTable:
    """This is one file of a feed. Columns are categorical, so each distinct text is parsed once."""

    where: str
    frame: pd.DataFrame
    flaws: Flaws

    def __len__(self) -> int:
        return len(self.frame)

    def only(self, wanted: Mask | Ints) -> "FeedTable":
        """Select the rows of a mask, or those at some positions in that order."""
        return replace(self, frame=self.frame.iloc[wanted])

    def column(
        self, name: str, parse: Callable[[str], object] = str, dtype: type = object
    ) -> NDArray[Any]:
        """Return a column as an array, with `parse` applied to each cell."""
        cells = self.frame[name].cat
        values = [parse(text.strip()) for text in cells.categories.tolist()]
        return np.asarray(np.array(values, dtype)[cells.codes.to_numpy()])

    def numbers(self, name: str, parse: Callable[[str], int]) -> Ints:
        """Return a column of whole numbers, which may hold BLANK and UNREADABLE."""
        return self.column(name, parse, np.int64)

    def report(self, rows: Mask | Ints | Sequence[int], flaw: Flaw, *shown: str) -> None:
        """Count some rows as flawed. The example quotes the `shown` columns of the first."""
        positions = np.asarray(rows)
        positions = np.flatnonzero(positions) if positions.dtype == bool else positions
        if len(positions):
            self.flaws.add(self.where, flaw, self._cite(positions[0], shown), len(positions))

    def refuse_if_all(self, bad: Mask, name: str, expected: str) -> None:
        """Raise an InputError if no row is sound, since the whole column is then misunderstood."""
        if len(bad) and bad.all():
            row, text = self._row_number(0), quoted(self.frame[name].iloc[0])
            raise InputError(f"{self.where}, row {row}: {name} is {text}. Give {expected}.")

    def repeats(self, *key: str) -> tuple[Mask, Mask]:
        """Mark the rows that copy an earlier one, and those that share only its key."""
        cells = pd.DataFrame({name: self.column(name) for name in self.frame})
        copies = cells.duplicated().to_numpy()
        return copies, cells.duplicated(list(key)).to_numpy() & ~copies

    def keyed(self, key: str) -> "FeedTable":
        """Keep the first row for each id. The others are reported, as are those without an id."""
        blank, (copies, rivals) = self.column(key) == "", self.repeats(key)
        self.refuse_if_all(blank, key, "an id")
        self.report(blank, left_out(f"without a {key}"))
        self.report(copies & ~blank, REPEATED, key)
        self.report(rivals & ~blank, CONTRADICTING, key)
        return self.only(~(blank | copies | rivals))

    def _row_number(self, position: int) -> int:
        """Number a row as an editor does, which counts from 1 and includes the header."""
        return int(self.frame.index[position]) + 2

    def _cite(self, position: int, shown: Sequence[str]) -> str:
        cells = (f"{name} {quoted(self.frame[name].iloc[position])}" for name in shown)
        return ", ".join([f"row {self._row_number(position)}", *cells])


def whole(text: str) -> int:
    """Parse a whole number of 0 or more, which a spreadsheet may have written as 3.0."""
    if not re.fullmatch(r"[0-9]{1,15}(\.0*)?", text):
        return UNREADABLE if text else BLANK
    return int(float(text))


def figure(text: str) -> float:
    """Parse a decimal number, with NaN for a blank and infinity for what cannot be read."""
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        return np.inf


_TIME = re.compile(r"([0-9]{1,4}):([0-5]?[0-9])(?::([0-5]?[0-9])(?:\.0*)?)?")


def time(text: str) -> int:
    """Parse a time such as 06:30:00 or 25:10 into seconds."""
    if not (parts := _TIME.fullmatch(text)):
        return UNREADABLE if text else BLANK
    hours, minutes, seconds = map(int, parts.groups("0"))
    return 3600 * hours + 60 * minutes + seconds
