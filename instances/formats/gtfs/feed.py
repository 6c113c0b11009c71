"""Finds the GTFS feeds at a path, zipped or not, and opens their tables."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from ....core.decoding import code_page, not_text, unicode_encoding
from ....core.errors import InputError, InputWarning, listed, quoted
from ....core.guards import check_expansion
from .feed_tables import FeedTable
from .flaws import Flaws, repaired

MOST_BYTES = 2 * 2**30  # of one table, unzipped
MOST_FEEDS = 200  # in one zip
ZIP_DAMAGE = zipfile.BadZipFile, zlib.error, LZMAError, EOFError, RuntimeError, OSError
_HEAD = 2**16  # bytes that show the encoding and the separator
_OPEN_QUOTE = repaired("with a quote that is never closed", "read without it")
_HEADER_AGAIN = repaired("repeating the header", "skipped")


class _Entry(NamedTuple):
    name: str
    packed: int
    unpacked: int


_Source = Path | bytes  # a folder or a zip on disk, or a zip that was inside another


def feeds_at(path: Path, flaws: Flaws) -> Iterator["Feed"]:
    """Yield the feed at a path, or each of the feeds that a zip holds as zips or as folders."""
    if not path.exists():
        raise InputError(f"{path}: there is no such feed. Check the path.")
    entries = _entries(path, path)
    folders = _feed_folders(entries)
    if len(folders) == 1 and (folders[0] == PurePosixPath() or path.is_dir() or not _zips(entries)):
        yield Feed(path, source=path, entries=entries, folder=folders[0], flaws=flaws)
        return
    zips = _zips(entries)
    names = [*map(str, folders), *(entry.name for entry in zips)]
    if not names or path.is_dir() or len(names) > MOST_FEEDS:
        cause = f"{listed(names, 5)}, and no feed of its own" if names else "no stops.txt"
        raise InputError(f"{path}: it holds {cause}. Name each GTFS feed, as a zip or a folder.")
    check_expansion(path.stat().st_size, sum(e.unpacked for e in zips), MOST_BYTES, path)
    feeds = [
        Feed(path / folder, source=path, entries=entries, folder=folder, flaws=flaws)
        for folder in folders
    ]
    for entry in zips:
        with _reading(str(path / entry.name)), _open(path, entry.name) as stream:
            content = stream.read()
        inner = _entries(content, path / entry.name)
        feeds += [
            Feed(path / entry.name, source=content, entries=inner, folder=folder, flaws=flaws)
            for folder in _feed_folders(inner)
        ]
    if not feeds:
        raise InputError(f"{path}: neither it nor {listed(names, 5)} holds stops.txt. Name a feed.")
    if len(feeds) > 1:
        held = listed(feed.path.relative_to(path).as_posix() for feed in feeds)
        message = f"{path}: it holds the feeds {held}, which are used together."
        warnings.warn(message, InputWarning, stacklevel=1)
    else:
        feeds[0].path = path
    yield from feeds


def _entries(source: _Source, path: Path) -> list[_Entry]:
    if isinstance(source, Path) and source.is_dir():
        files = (file for depth in ("*", "*/*") for file in source.glob(depth) if file.is_file())
        sizes = {file.relative_to(source).as_posix(): file.stat().st_size for file in files}
        entries = [_Entry(name, size, size) for name, size in sizes.items()]
    else:
        with _reading(str(path)), _archive(source) as archive:
            entries = [_Entry(e.filename, e.compress_size, e.file_size) for e in archive.infolist()]
    return [entry for entry in entries if "__MACOSX" not in entry.name]


def _feed_folders(entries: list[_Entry]) -> list[PurePosixPath]:
    """List the folders that hold a feed. One at the top hides any others."""
    paths = (_path_of(entry) for entry in entries)
    folders = {path.parent for path in paths if path.name == "stops.txt"}
    return sorted(folders & {PurePosixPath()} or folders)


def _path_of(entry: _Entry) -> PurePosixPath:
    return PurePosixPath(entry.name.casefold().lstrip("/"))


def _zips(entries: list[_Entry]) -> list[_Entry]:
    zips = (entry for entry in entries if _path_of(entry).suffix == ".zip")
    return sorted(entry for entry in zips if not entry.name.startswith("/"))


class Feed:
    """This is one GTFS feed. `path` names it in messages, and `flaws` collects its rows' faults."""

    def __init__(
        self,
        path: Path,
        *,
        source: _Source,
        entries: list[_Entry],
        folder: PurePosixPath,
        flaws: Flaws,
    ) -> None:
        self.path, self.flaws, self._source = path, flaws, source
        self.files = {_path_of(e).name: e for e in entries if _path_of(e).parent == folder}

    def table(
        self,
        file: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        *,
        may_lack: bool = False,
    ) -> FeedTable:
        """Read some columns of a file. Absent optional columns are empty."""
        where, wanted = f"{self.path}, {file}", [*needed, *optional]
        if file not in self.files and not may_lack:
            raise InputError(f"{self.path}: {file} is missing. Name a whole GTFS feed.")
        frame = self._frame(self.files[file], wanted, where) if file in self.files else None
        if frame is None and not may_lack:
            raise InputError(f"{where}: the file is empty. Name a whole GTFS feed.")
        frame = pd.DataFrame(columns=wanted).astype("category") if frame is None else frame
        for name in needed:
            if name not in frame:
                raise InputError(
                    f"{where}: the column {quoted(name)} is missing. Add it, "
                    "with the header in the first row."
                )
        frame = frame[(frame != "").any(axis=1)]
        is_header = np.full(len(frame), len(frame.columns) > 0)
        for name in frame.columns[-2:]:
            is_header &= (frame[name] == name).to_numpy()
        blank = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
        frame = frame.assign(**{name: blank for name in wanted if name not in frame})
        table = FeedTable(where, frame, self.flaws)
        table.report(is_header, _HEADER_AGAIN)
        return table.only(~is_header) if is_header.any() else table

    def _frame(self, entry: _Entry, wanted: list[str], where: str) -> pd.DataFrame | None:
        check_expansion(entry.packed, entry.unpacked, MOST_BYTES, where)
        with _reading(where), _open(self._source, entry.name) as stream:
            start = stream.read(_HEAD)
        encoding = unicode_encoding(start, where)
        header = start.decode(encoding, "replace").partition("\n")[0]
        separator = max(",;\t", key=header.count)
        for last_try in (encoding != "utf-8", True):
            with _reading(where), _open(self._source, entry.name) as stream:
                try:
                    return self._parse(
                        stream, wanted, where, encoding=encoding, separator=separator
                    )
                except pd.errors.EmptyDataError:
                    break
                except UnicodeError:
                    if last_try:
                        raise not_text(where) from None
                    stream.seek(0)
                    telling = islice((line for line in stream if not line.isascii()), 2000)
                    encoding = code_page(b"".join(telling), where)
        return None

    def _parse(
        self, stream: IO[bytes], wanted: list[str], where: str, *, encoding: str, separator: str
    ) -> pd.DataFrame:
        """Read the wanted columns, and again if a stray quote has swallowed the rows after it."""
        try:
            frame = _read_csv(stream, encoding, separator, wanted)
            cells = (cell for name in frame for cell in frame[name].cat.categories.tolist())
            if not any("\n" in cell and separator in cell.partition("\n")[0] for cell in cells):
                return frame
        except pd.errors.ParserError:
            pass
        stream.seek(0)
        lines = stream.read().decode(encoding).split("\n")
        for number, line in enumerate(lines):
            if line.count('"') % 2:
                self.flaws.add(where, _OPEN_QUOTE, f"row {number + 1}")
                lines[number] = _without_open_quote(line, separator)
        return _read_csv(io.BytesIO("\n".join(lines).encode()), "utf-8", separator, wanted)


def _without_open_quote(line: str, separator: str) -> str:
    """Drop the first quote that starts a cell and has no partner at the end of one."""
    quotes = [place for place, character in enumerate(line) if character == '"']
    for opening, closing in zip(quotes[::2], quotes[1::2], strict=False):
        if line[closing + 1 : closing + 2].strip("\r") not in ("", '"', separator):
            return line[:opening] + line[opening + 1 :]
    return line[: quotes[-1]] + line[quotes[-1] + 1 :]


def _read_csv(stream: IO[bytes], encoding: str, separator: str, wanted: list[str]) -> pd.DataFrame:
    frame = pd.read_csv(
        stream,
        encoding=encoding,
        sep=separator,
        usecols=lambda heading: _tidy(heading) in wanted,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        index_col=False,
    )
    frame = frame.rename(columns=_tidy).fillna("")
    return frame.loc[:, ~frame.columns.duplicated()].astype("category")


def _archive(source: _Source) -> zipfile.ZipFile:
    return zipfile.ZipFile(source if isinstance(source, Path) else io.BytesIO(source))


@contextmanager
def _open(source: _Source, name: str) -> Iterator[IO[bytes]]:
    if isinstance(source, Path) and source.is_dir():
        with (source / name).open("rb") as stream:
            yield stream
    else:
        with _archive(source) as archive, archive.open(name) as stream:
            yield stream


@contextmanager
def _reading(where: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ZIP_DAMAGE as error:
        raise InputError(f"{where}: cannot be read ({error}). Download the feed again.") from None
    except ValueError as error:
        raise InputError(f"{where}: {str(error).strip()}. Check its quotes.") from None


def _tidy(heading: str) -> str:
    return heading.strip().casefold()
