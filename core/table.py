"""A table of text, which the terminal and the pages each show in their own way."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # a letter a column: l for left, r for right
