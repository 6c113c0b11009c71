"""A study's finished runs, in SQLite. A run is stored whole or not at all, and only once."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..core.files import make_folder
from ..core.result import FORMAT, Result, result_from

FILE = "runs.sqlite"
REFERENCE = "reference"  # stands for the variant in a reference's key

_TABLE = """
    CREATE TABLE IF NOT EXISTS runs (
        fingerprint TEXT, variant TEXT, seed INTEGER, result TEXT NOT NULL,
        PRIMARY KEY (fingerprint, variant, seed)
    )
"""


class Key(NamedTuple):
    fingerprint: str
    variant: str
    seed: int


class Store:
    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self._database, self._path = database, path

    def __len__(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM runs").fetchone()[0])

    def get(self, key: Key) -> Result | None:
        query = "SELECT result FROM runs WHERE fingerprint = ? AND variant = ? AND seed = ?"
        row = self._database.execute(query, key).fetchone()
        try:
            return None if row is None else result_from(json.loads(row[0]), self._path)
        except (ValueError, TypeError) as error:
            raise sqlite3.DatabaseError("a run in it is damaged") from error

    def put(self, key: Key, result: Result) -> None:
        text = json.dumps(result.to_dict(), separators=(",", ":"))
        self._database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", (*key, text))


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    """Open or create the store in a folder, and lock it against other processes."""
    make_folder(folder)
    path = folder / FILE
    try:
        with closing(sqlite3.connect(path, timeout=1, isolation_level=None)) as database:
            # Held exclusively, the log needs no shared memory, so a network drive works too.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise InputError(
                    f"{path}: its format is {version}, and this release reads {FORMAT}. "
                    "Upgrade transitopt."
                )
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = FULL")
            database.execute(_TABLE)
            database.execute(f"PRAGMA user_version = {FORMAT}")
            yield Store(database, path)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {_explain(error)}") from None


def _explain(error: sqlite3.Error) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return "another program is using it. Let that finish, or name another folder with --out."
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
        return (
            f"cannot be written ({error}). The runs so far are kept. "
            "Free some space, and the same command goes on from there."
        )
    return f"cannot be read ({error}). Move it away to start afresh, or name another folder."
