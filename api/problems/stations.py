"""Finds the railway behind `list --stations`."""

from pathlib import Path

from ..core.errors import InputError
from ..instances.bundled import catalogue
from ..instances.formats.gtfs.reader import read_feeds
from ..instances.formats.workbooks import is_workbook
from ..instances.loading import load
from ..instances.tour.line_files import read_railway
from ..instances.tour.problem import Tour
from ..instances.tour.railway import Railway


def load_railway(sources: list[str]) -> Railway:
    """The railway of a tour instance or a table of lines, or that of feeds on any date."""
    first = Path(sources[0])
    if sources[0] in catalogue() or first.suffix.casefold() == ".toml":
        if not isinstance(problem := load(sources[0]), Tour):
            raise InputError(f"{first} has no stations. Name a feed or a tour instance.")
        return problem.railway
    if first.suffix.casefold() in (".csv", ".tsv") or is_workbook(first):
        return read_railway(first)
    return Railway(*read_feeds(list(map(Path, sources)), None))
