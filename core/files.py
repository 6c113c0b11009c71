"""The one place where files are read as text, and where they are written."""

import codecs
import os
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from .errors import InputError, InputWarning, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """A file's text, with plain newlines whatever wrote it."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        siblings = [other.name for other in path.parent.glob(f"*{path.suffix}")]
        hint = suggest(path.name, sorted(siblings)) if siblings else "Check the path."
        raise InputError(f"{path}: there is no such file. {hint}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Name a readable file.") from None
    return _decode(data, path).replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    not_text = InputError(f"{path}: this is not text in a known encoding. Save it as UTF-8.")
    if encoding == "utf-8" and b"\0" in data:
        raise not_text
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise not_text from None
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise not_text from None
    warnings.warn(
        f"{path} was read as Windows-1252 text. If names look wrong, save it as UTF-8.",
        InputWarning,
        stacklevel=1,
    )
    return text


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
