"""The one place where files are read as text, and where they are written."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

import platformdirs

from .decoding import decode
from .errors import InputError, suggest
from .file_kinds import refuse_binary, refuse_geojson
from .guards import MOST_TEXT, check_size


def read_text(path: Path, most: int = MOST_TEXT) -> str:
    """A file's text, with plain newlines whatever wrote it."""
    text = decode(read_bytes(path, most, as_text=True), path)
    refuse_geojson(text, path)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, most: int = MOST_TEXT, *, as_text: bool = False) -> bytes:
    """A file's content. `as_text` refuses a binary file for its kind, sooner than for its size."""
    with _opened(path) as file:
        if as_text:
            refuse_binary(file.peek(), path)
        check_size(os.fstat(file.fileno()).st_size, most, path)
        data = file.read(most + 1)  # a pipe states no size
    check_size(len(data), most, path)
    return data


def read_start(path: Path) -> bytes:
    """The first bytes of a file of any size, which show its kind."""
    with _opened(path) as file:
        return file.read(4096)


@contextmanager
def _opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        siblings = [other.name for other in path.parent.glob("*") if other.suffix == path.suffix]
        hint = suggest(path.name, sorted(siblings)) if siblings else "Check the path."
        raise InputError(f"{path}: there is no such file. {hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Name a readable file.") from None


def make_folder(folder: Path) -> None:
    """Make an output folder. Call it before long work, so that a bad path costs nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot make this folder ({error.strerror}). Choose another."
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: this folder is read-only. Choose another.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft file to write, which takes the place of `path` only once it is whole."""
    make_folder(path.parent)
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def cache_folder(part: str) -> Path:
    """Where we keep what can be made or fetched again."""
    root = os.environ.get("TRANSITOPT_CACHE") or platformdirs.user_cache_dir("transitopt")
    return Path(root, part)
