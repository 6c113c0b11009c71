"""Opens a LinTim data set, as a folder or a zip: its settings, and its tables of rows."""

import posixpath
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from ...core.decoding import decode
from ...core.errors import InputError, listed, quoted
from ...core.files import read_text
from ...core.guards import MOST_TEXT, check_expansion
from .gtfs.feed import ZIP_DAMAGE
from .tables import Grid, Row

MOST_INCLUDES = 50
_FIELD = re.compile(r'\s*(?:"([^"]*)"\s*|([^;#]*))(;|#|$)')
_MARKS = ("edge.giv", "stop.giv", "config.cnf")  # any of these shows a data set's folder "basis"


def find_data_set(source: Path) -> "DataSet | None":
    """Open the one data set that a folder or a zip holds. Return None if it holds none."""
    if source.is_dir():
        paths = (path for depth in ("*", "*/*", "*/*/*") for path in source.glob(depth))
        names = [path.relative_to(source).as_posix() for path in paths]
    elif source.name.casefold() in _MARKS:
        return DataSet(source.parent, "", None)
    else:
        try:
            with zipfile.ZipFile(source) as archive:
                names = [name for name in archive.namelist() if "__MACOSX" not in name]
        except (*ZIP_DAMAGE, ValueError):
            raise InputError(
                f"{source}: it is no zip, or a damaged one. Name a GTFS feed or a LinTim data "
                "set, as a zip or a folder."
            ) from None
    parts = [posixpath.split(name) for name in names]
    found = sorted({folder for folder, file in parts if file.casefold() in _MARKS[:2]})
    if len(found) > 1:
        sets = listed(posixpath.dirname(folder) or folder for folder in found)
        raise InputError(f"{source}: it holds several data sets ({sets}). Name the folder of one.")
    return DataSet(source, found[0], None if source.is_dir() else names) if found else None


class DataSet:
    """A data set's files, by their paths from its folder "basis"."""

    def __init__(self, source: Path, basis: str, zipped: Sequence[str] | None) -> None:
        self.source, self._basis = source, basis
        self._zipped = None if zipped is None else {_key(name): name for name in zipped}
        self.settings: dict[str, Row] = {}
        self._read_settings("Config.cnf", [])

    def setting(self, name: str, default: float, *, may_be_zero: bool = False) -> float:
        """Give the figure of a setting, or its default."""
        if (row := self.settings.get(name)) is None:
            return default
        if (value := row.number(name)) < 1e-6 and not may_be_zero:
            raise row.fault(f"{name} is {quoted(row.cell(name))}. Give a number above 0.")
        return value

    def file_named(self, setting: str, default: str) -> str:
        """Give the path that a setting holds, which counts from the folder above "basis"."""
        path = self.settings[setting].text(setting) if setting in self.settings else default
        return path.removeprefix("basis/") if path.startswith("basis/") else f"../{path}"

    def table(self, name: str, columns: Sequence[str], *, needed: bool = True) -> list[Row]:
        """Read the rows of a file under these column names. Further fields are passed over."""
        grid = self._grid(name)
        if needed and not (grid and grid.rows):
            cause = "has no rows" if grid else "is missing"
            raise InputError(f"{self._path(name)} {cause}. Give rows of {'; '.join(columns)}.")
        if grid is None:
            return []
        rows = []
        for position, (line, cells) in enumerate(grid.rows):
            row = Row(grid, line, dict(zip(columns, cells, strict=False)))
            if position == 0 and len(cells) > 1 and not re.search("[0-9]", "".join(cells)):
                continue  # a heading that lacks its #
            if len(cells) < len(columns):
                raise row.fault(f"expected {'; '.join(columns)}. Start a comment with #.")
            rows.append(row)
        return rows

    def _read_settings(self, name: str, included: list[str]) -> None:
        """Read a file of settings and those that it includes. A later value replaces an earlier."""
        if _key(name) in included or (grid := self._grid(name)) is None:
            return
        included.append(_key(name))
        if len(included) > MOST_INCLUDES:
            raise InputError(f"{grid.path}: over {MOST_INCLUDES} files are included. Merge some.")
        for line, (key, *values) in grid.rows:
            if not values:
                raise Row(grid, line, {}).fault("expected name; value. Start a comment with #.")
            if key in ("include", "include_if_exists"):
                if values[0].casefold().endswith(".cnf"):
                    self._read_settings(
                        posixpath.join(posixpath.dirname(name), values[0]), included
                    )
            else:
                self.settings[key] = Row(grid, line, {key: values[0]})

    def _path(self, name: str) -> Path:
        return self.source / posixpath.normpath(posixpath.join(self._basis, name))

    def _grid(self, name: str) -> Grid | None:
        if (text := self._text(name)) is None:
            return None
        rows = ((number, _fields(line)) for number, line in enumerate(text.splitlines(), 1))
        return Grid(self._path(name), [(n, cells) for n, cells in rows if any(cells)], ".")

    def _text(self, name: str) -> str | None:
        path = self._path(name)
        if self._zipped is None:
            try:
                alike = [
                    each for each in path.parent.iterdir() if _key(each.name) == _key(path.name)
                ]
            except (OSError, ValueError):
                return None
            return read_text(path if path in alike else alike[0]) if alike else None
        if (entry := self._zipped.get(_key(posixpath.join(self._basis, name)))) is None:
            return None
        try:
            with zipfile.ZipFile(self.source) as archive:
                sizes = archive.getinfo(entry)
                check_expansion(sizes.compress_size, sizes.file_size, MOST_TEXT, path)
                data = archive.read(entry)
        except ZIP_DAMAGE as error:
            raise InputError(f"{path}: cannot be read ({error}). Get the zip again.") from None
        return decode(data, path)


def _key(name: str) -> str:
    return posixpath.normpath(name).casefold()


def _fields(line: str) -> list[str]:
    """Split a row at its semicolons, up to any # outside quotes."""
    if '"' not in line:
        return [field.strip() for field in line.partition("#")[0].split(";")]
    fields = []
    for match in _FIELD.finditer(line):
        fields.append((match[1] or match[2] or "").strip())
        if match[3] != ";":
            break
    return fields
