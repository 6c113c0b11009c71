"""Open Matrix (OMX) files: HDF5 with matrices under /data, and their labels under /lookup."""

from __future__ import annotations

import math
import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError, TooLargeError, listed, quoted, suggest, warn
from ...core.extras import require_extra
from ...core.file_kinds import is_hdf5
from ...core.files import read_start
from ...core.guards import MB, require_memory
from ...core.schema import LARGEST
from ...core.text import counted
from ..metrics import Matrix
from .workbooks import is_workbook

if TYPE_CHECKING:
    import h5py

_NAMED = re.compile(r"(.*?\.(?:omx|h5|hdf5?))(?:#(.+))?", re.IGNORECASE | re.DOTALL)
_LONGEST_LABEL = 1024  # bytes


def is_omx(path: Path) -> bool:
    """Check whether a path is an OMX file, or one of its matrices as FILE.omx#MATRIX."""
    return bool(_NAMED.fullmatch(path.name)) or (
        not is_workbook(path) and is_hdf5(read_start(path))
    )


def read_matrix(path: Path, mapping: str | None, most: int) -> tuple[list[str] | None, Matrix]:
    """Read a square matrix of up to `most` rows, and its labels if the file has a mapping.

    A cell without a value is nan.
    """
    named = _NAMED.fullmatch(path.name)
    name, wanted = named.groups("") if named else (path.name, "")
    file = path.with_name(name)
    if not is_hdf5(read_start(file)):
        raise InputError(f"{file}: this is no OMX file. Export it again, or name it for its kind.")
    require_extra("omx", "h5py", f"{file}: reading OMX")
    import h5py

    try:
        with h5py.File(file, "r", locking=False) as content:
            matrix = _matrix(content, file, wanted, most)
            labels = _labels(content, file, mapping, len(matrix))
            return labels, _values(matrix, path, labels)
    except InputError:
        raise
    except Exception as error:  # h5py passes on whatever a damaged part happens to raise
        raise InputError(
            f"{file}: it cannot be read as OMX ({quoted(error, 120)}). Export it again, with "
            "zlib compression or none."
        ) from None


def _datasets(content: h5py.File, group: str) -> dict[str, h5py.Dataset]:
    """List a group's arrays. Links are not followed, as they may lead to other files."""
    import h5py

    def member(parent: h5py.Group, name: str) -> object:
        is_own = isinstance(parent.get(name, getlink=True), h5py.HardLink)
        return parent[name] if is_own else None

    if not isinstance(parent := member(content, group), h5py.Group):
        return {}
    members = {str(name): member(parent, name) for name in parent}
    return {name: each for name, each in members.items() if isinstance(each, h5py.Dataset)}


def _choose(names: list[str], wanted: str, noun: str, file: Path) -> str:
    """Find a name as it is typed, or else in any case."""
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"{file}: it has no {noun} {quoted(wanted)}. {suggest(wanted, names)}")
    return wanted if wanted in names else alike[0]


def _matrix(content: h5py.File, file: Path, wanted: str, most: int) -> h5py.Dataset:
    matrices = _datasets(content, "data")
    if not matrices:
        raise InputError(f"{file}: it has no matrix of its own under /data. Export it as OMX.")
    names = list(matrices)
    if not wanted and len(names) > 1:
        raise InputError(
            f"{file}: it has the matrices {listed(map(quoted, names))}. Name one, as in "
            f'"{file.name}#{names[0]}".'
        )
    name = _choose(names, wanted or names[0], "matrix", file)
    matrix, what = matrices[name], f"{file}: the matrix {quoted(name)}"
    if matrix.ndim != 2 or len(set(matrix.shape)) != 1 or matrix.dtype.kind not in "iuf":
        raise InputError(
            f"{what} has the shape {matrix.shape} and the type {quoted(matrix.dtype)}. "
            "Give a square matrix of numbers."
        )
    if (size := matrix.shape[0]) > most:
        raise TooLargeError(f"{what} has {size:,} zones, of at most {most:,}. Merge some.")
    require_memory(24 * size**2, what, "Merge some zones.")
    _check_storage(matrix, what)
    return matrix


def _check_storage(array: h5py.Dataset, what: str) -> None:
    """Refuse an array that lies in other files, or that would unpack to far more than it holds."""
    if array.is_virtual or array.external:
        raise InputError(f"{what} is stored in other files. Export it as one file.")
    if math.prod(array.chunks or ()) * array.dtype.itemsize > max(64 * MB, 2 * array.nbytes):
        raise InputError(f"{what} is stored in blocks far larger than itself. Export it again.")


def _labels(content: h5py.File, file: Path, wanted: str | None, size: int) -> list[str] | None:
    mappings = _datasets(content, "lookup")
    if not mappings and wanted is None:
        return None
    names = list(mappings)
    if wanted is None and len(names) > 1:
        raise InputError(
            f"{file}: it has the mappings {listed(map(quoted, names))}. Name the one with the "
            f'ids, as in omx_mapping = "{names[0]}".'
        )
    name = _choose(names, names[0] if wanted is None else wanted, "mapping", file)
    mapping, what = mappings[name], f"{file}: the mapping {quoted(name)}"
    if mapping.shape != (size,):
        raise InputError(f"{what} has the shape {mapping.shape}. Give one id for each of {size:,}.")
    if mapping.dtype.kind not in "iufSO" or mapping.dtype.itemsize > _LONGEST_LABEL:
        raise InputError(f"{what} holds no ids. Give whole numbers or short texts.")
    _check_storage(mapping, what)
    labels = list(map(_label, mapping[()].tolist()))
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise InputError(f"{what} has {quoted(label)} twice. Give each row its own id.")
    return labels


def _label(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode().strip()
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace").strip()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _values(matrix: h5py.Dataset, path: Path, labels: list[str] | None) -> Matrix:
    stored = matrix[()]
    with np.errstate(all="ignore"):
        values: Matrix = stored.astype(np.float64)
        # The format lets a matrix name the number that stands for no value.
        if "NA" in matrix.attrs and matrix.attrs.get_id("NA").dtype.kind in "iuf":
            blank = np.asarray(matrix.attrs["NA"])
            if stored.dtype.kind == "f":
                blank = blank.astype(stored.dtype)
            values[np.isin(stored, blank)] = math.nan
    for a, b in np.argwhere((values < 0) | (values > LARGEST))[:1]:
        start, end = (labels[a], labels[b]) if labels else (a + 1, b + 1)
        raise InputError(
            f"{path}: the value from {quoted(start)} to {quoted(end)} is {values[a, b]:g}. "
            f"Give 0 or more, below {LARGEST:g}."
        )
    if undefined := int(np.isnan(stored).sum()):
        warn(f"{path}: NaN is read as an empty cell, in {counted(undefined, 'cell')}.")
    return values
