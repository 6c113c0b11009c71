"""Stores compiled kernels on disk, and never hands back one that is damaged.

numba's own store trusts its files. One that is cut short raises an error in every later process,
and one with a changed byte may crash it or run as wrong machine code.
"""

import hashlib
import pickle
import uuid
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_DIGEST_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class KernelFiles:
    """One kernel's index file, and a data file for each signature that it was compiled for.

    Each file starts with a digest of its content, its name and the `stamp`. A file that does not
    match its digest counts as absent, so numba compiles the kernel again and the file is replaced.
    """

    folder: Path
    name: str
    stamp: str  # changes with the kernel's source and with numba's release
    dumps: Callable[[object], bytes]

    def load(self, key: Hashable) -> object:
        """The compiled code for a signature, or None."""
        file = self._index().get(key)
        entry = None if file is None else self._read(file)
        # Two processes may have given the same file to different signatures.
        return entry[1] if isinstance(entry, tuple) and entry[0] == key else None

    def save(self, key: Hashable, code: object) -> None:
        """Store the compiled code for a signature. This may raise an OSError."""
        index = self._index()
        file = index.setdefault(key, f"{self.name}.{len(index) + 1}.nbc")
        self._write(file, (key, code))
        self._write(f"{self.name}.nbi", index)

    def flush(self) -> None:
        """Forget every signature."""
        self._write(f"{self.name}.nbi", {})

    def _index(self) -> dict[Hashable, str]:
        index = self._read(f"{self.name}.nbi")
        return index if isinstance(index, dict) else {}

    def _digest(self, file: str, content: bytes) -> bytes:
        return hashlib.sha256(f"{file}\0{self.stamp}\0".encode() + content).digest()

    def _read(self, file: str) -> object:
        # Besides an unreadable file, a sound one may name a class that has since been moved.
        with suppress(OSError, ImportError, AttributeError):
            data = (self.folder / file).read_bytes()
            if data[:_DIGEST_BYTES] == self._digest(file, data[_DIGEST_BYTES:]):
                return pickle.loads(data[_DIGEST_BYTES:])
        return None

    def _write(self, file: str, value: object) -> None:
        content, draft = self.dumps(value), self.folder / f".{uuid.uuid4().hex[:16]}"
        try:
            draft.write_bytes(self._digest(file, content) + content)
            draft.replace(self.folder / file)
        finally:
            draft.unlink(missing_ok=True)
