"""The tables of a GTFS feed, zipped or not, with every fault traced to its row."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from ...core.errors import InputError, InputWarning, quoted

MOST_BYTES = 2 * 2**30  # of one table, unzipped
BLANK = -1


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
        return float(text or "nan")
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
                sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        else:
            files = (file for depth in ("*", "*/*") for file in path.glob(depth) if file.is_file())
            sizes = {file.relative_to(path).as_posix(): file.stat().st_size for file in files}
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
                    "and save the table with commas, as UTF-8."
                )
        frame = frame[(frame != "").any(axis=1)]
        blank = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
        frame = frame.assign(**{name: blank for name in wanted if name not in frame})
        return FeedTable(where, frame.astype("category"))

    def _frame(self, file: str, wanted: list[str], where: str) -> Any:
        name, size = self.files[file]
        if size > MOST_BYTES:
            raise InputError(
                f"{where}: it unpacks to over {MOST_BYTES >> 30} GB. Cut the feed down."
            )
        settings = {"dtype": object, "na_filter": False, "skip_blank_lines": False}
        settings |= {"skipinitialspace": True, "index_col": False}
        for encoding in ("utf-8-sig", "cp1252"):
            with self._reading(where), self._open(name) as stream:
                try:
                    frame = pd.read_csv(
                        stream, encoding=encoding, usecols=lambda c: _tidy(c) in wanted, **settings
                    )
                except pd.errors.EmptyDataError:
                    return None
                except UnicodeDecodeError:
                    continue
            if encoding == "cp1252":
                message = f"{where} is not UTF-8, and was read as Windows-1252."
                warnings.warn(message, InputWarning, stacklevel=1)
            frame = frame.rename(columns=_tidy).fillna("")
            return frame.loc[:, ~frame.columns.duplicated()]
        raise InputError(f"{where}: this is not text in a known encoding. Save it as UTF-8.")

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
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise InputError(
                f"{where}: cannot be read ({error}). Download the feed again."
            ) from None
        except ValueError as error:
            raise InputError(f"{where}: {str(error).strip()}. Check its quotes.") from None


def _tidy(heading: str) -> str:
    return heading.strip().casefold()
