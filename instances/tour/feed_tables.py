"""The tables of a GTFS feed, zipped or not, with every fault traced to its row."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from ...core.decoding import code_page, not_text, unicode_encoding
from ...core.errors import InputError, quoted
from ...core.guards import check_expansion

MOST_BYTES = 2 * 2**30  # of one table, unzipped
BLANK = -1
_DAMAGE = zipfile.BadZipFile, zlib.error, LZMAError, EOFError, RuntimeError, OSError
_HEAD = 2**16  # bytes that show the encoding and the separator


@dataclass(frozen=True)
class FeedTable:
    """Columns are categorical, so that each distinct text is stored and parsed once."""

    where: str
    frame: Any

    def __len__(self) -> int:
        return len(self.frame)

    def fault(self, position: int, cause: str) -> InputError:
        return InputError(f"{self.where}, row {self.frame.index[position] + 2}: {cause}")

    def only(self, wanted: Any) -> "FeedTable":
        return FeedTable(self.where, self.frame[wanted])

    def column(self, name: str, parse: Callable[[str], Any] = str, dtype: Any = object) -> Any:
        """A column as an array. `parse` raises ValueError with what it expects."""
        cells = self.frame[name].cat.remove_unused_categories().cat
        codes, values = cells.codes.to_numpy(), []
        for code, text in enumerate(cells.categories):
            try:
                values.append(parse(text.strip()))
            except ValueError as error:
                position = int(np.argmax(codes == code))
                raise self.fault(position, f"{name} is {quoted(text)}. Give {error}.") from None
        return np.array(values, dtype)[codes]

    def ids(self, name: str) -> list[str]:
        """A column that is the table's key."""
        ids = self.column(name)
        for position in np.flatnonzero(pd.Index(ids).duplicated() | (ids == ""))[:1]:
            raise self.fault(
                position, f"the {name} {quoted(ids[position])} is not unique. Mend it."
            )
        return list(ids)


def whole(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}(\.0*)?|", text):
        raise ValueError("a whole number")
    return int(float(text)) if text else BLANK


def figure(text: str) -> float:
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        raise ValueError("a number") from None


def time(text: str) -> int:
    parts = re.fullmatch(r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]))?", text)
    if text and not parts:
        raise ValueError("a time such as 06:30:00")
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0) if parts else BLANK


def required(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: parse(text or "missing")


def among(known: Mapping[str, Any], file: str) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if text not in known:
            raise ValueError(f"an id that {file} lists")
        return known[text]

    return parse


class Feed:
    def __init__(self, path: Path) -> None:
        self.path, self.is_zip = path, not path.is_dir()
        if not path.exists():
            raise InputError(f"{path}: there is no such feed. Check the path.")
        if self.is_zip:
            with self._reading(str(path)), zipfile.ZipFile(path) as archive:
                sizes = {e.filename: (e.compress_size, e.file_size) for e in archive.infolist()}
        else:
            files = (file for depth in ("*", "*/*") for file in path.glob(depth) if file.is_file())
            sizes = {file.relative_to(path).as_posix(): _unpacked(file) for file in files}
        entries = {name: PurePosixPath(name.casefold()) for name in sizes if "__MACOSX" not in name}
        homes = {entry.parent for entry in entries.values() if entry.name == "stops.txt"}
        homes = homes & {PurePosixPath()} or homes
        if len(homes) != 1:
            cause = "several feeds" if homes else "no stops.txt"
            raise InputError(f"{path}: it holds {cause}. Name one GTFS feed, as a zip or a folder.")
        self.files = {
            e.name: (name, sizes[name]) for name, e in entries.items() if e.parent in homes
        }

    def table(
        self,
        file: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        *,
        may_lack: bool = False,
    ) -> FeedTable:
        """Absent optional columns are empty."""
        where, wanted = f"{self.path}, {file}", [*needed, *optional]
        if file not in self.files and not may_lack:
            raise InputError(f"{self.path}: {file} is missing. Name a whole GTFS feed.")
        frame = self._frame(file, wanted, where) if file in self.files else None
        if frame is None and not may_lack:
            raise InputError(f"{where}: the file is empty. Name a whole GTFS feed.")
        frame = pd.DataFrame(columns=wanted) if frame is None else frame
        for name in wanted:
            if name in needed and name not in frame:
                raise InputError(
                    f"{where}: the column {quoted(name)} is missing. Add it, "
                    "with the header in the first row."
                )
        frame = frame[(frame != "").any(axis=1)]
        blank = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
        frame = frame.assign(**{name: blank for name in wanted if name not in frame})
        return FeedTable(where, frame.astype("category"))

    def _frame(self, file: str, wanted: list[str], where: str) -> Any:
        name, (packed, unpacked) = self.files[file]
        check_expansion(packed, unpacked, MOST_BYTES, where)
        with self._reading(where), self._open(name) as stream:
            start = stream.read(_HEAD)
        encoding = unicode_encoding(start, where)
        header = start.decode(encoding, "replace").partition("\n")[0]
        settings = {"dtype": object, "na_filter": False, "skip_blank_lines": False}
        settings |= {"skipinitialspace": True, "index_col": False}
        settings |= {"sep": max(",;\t", key=header.count), "usecols": lambda c: _tidy(c) in wanted}
        for last_try in (encoding != "utf-8", True):
            with self._reading(where), self._open(name) as stream:
                try:
                    frame = pd.read_csv(stream, encoding=encoding, **settings)
                    break
                except pd.errors.EmptyDataError:
                    return None
                except UnicodeError:
                    if last_try:
                        raise not_text(where) from None
                    stream.seek(0)
                    telling = islice((line for line in stream if not line.isascii()), 2000)
                    encoding = code_page(b"".join(telling), where)
        frame = frame.rename(columns=_tidy).fillna("")
        return frame.loc[:, ~frame.columns.duplicated()]

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        if self.is_zip:
            with zipfile.ZipFile(self.path) as archive, archive.open(name) as stream:
                yield stream
        else:
            with (self.path / name).open("rb") as stream:
                yield stream

    @contextmanager
    def _reading(self, where: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{where}: cannot be read ({error}). Download the feed again."
            ) from None
        except ValueError as error:
            raise InputError(f"{where}: {str(error).strip()}. Check its quotes.") from None


def _unpacked(file: Path) -> tuple[int, int]:
    size = file.stat().st_size
    return size, size


def _tidy(heading: str) -> str:
    return heading.strip().casefold()
