"""Puts an import into its folder, without loss of anything that a planner has edited."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...core.errors import InputError, listed
from ...core.files import read_bytes, read_text, write_text
from ...core.json_data import JsonObject

RECORD = "import.json"  # it holds a digest of each file as it was written
_SOMETIMES_WRITTEN = ("today.csv", "pool.csv", "coverage.toml", "source-stops.csv")


def install(files: Mapping[str, str], record: JsonObject, folder: Path, *, force: bool) -> None:
    """Write the files and their record, and remove unedited ones that an earlier import left."""
    edited = _edited([*files, RECORD], folder)
    if edited and not force:
        raise InputError(
            f"{folder} holds {listed(edited)}, which you have edited or no import wrote. Nothing "
            "was changed. Name another folder with --out, or add --force to replace them."
        )
    earlier = [name for name in _SOMETIMES_WRITTEN if name not in files]
    stale = set(earlier) - set(_edited(earlier, folder))
    for name, text in files.items():
        write_text(folder / name, text)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    digests = {name: _digest(folder / name) for name in files}
    write_text(folder / RECORD, json.dumps(record | {"sha256": digests}, indent=2) + "\n")


def _edited(names: Iterable[str], folder: Path) -> list[str]:
    """List those of the files that exist, and are not as the last import wrote them."""
    try:
        digests = dict(json.loads(read_text(folder / RECORD))["sha256"])
        digests[RECORD] = _digest(folder / RECORD)
    except (ValueError, TypeError, KeyError, RecursionError):
        digests = {}
    present = (name for name in names if (folder / name).exists())
    return [
        name for name in present if name not in digests or digests[name] != _digest(folder / name)
    ]


def _digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()
