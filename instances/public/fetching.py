"""Brings public networks into the cache. Only a file with the pinned SHA-256 sum gets there."""

import http.client
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...core.errors import InputError, quoted, suggest
from ...core.files import write_bytes
from . import INSTANCES, NETWORKS, SOURCE, PublicFile, files_of

_MOST_BYTES = 2**22  # twenty times the largest file
_SECONDS = 20

_SETS = (
    {name: [name] for name in NETWORKS}
    | {"mumford": [name for name in NETWORKS if name.startswith("mumford")]}
    | {"all": list(NETWORKS), "networks": list(NETWORKS)}
)


def networks_in(sets: Sequence[str]) -> list[str]:
    """List the networks that some names of sets, networks or instances stand for."""
    names = [name.partition("-")[0] if name in INSTANCES else name for name in map(str.lower, sets)]
    for name in names:
        if name not in _SETS:
            raise InputError(f"there is no set {quoted(name)}. {suggest(name, _SETS)}")
    return list(dict.fromkeys(network for name in names or ["all"] for network in _SETS[name]))


def fetch(networks: Sequence[str], source: str | None = None) -> Iterator[tuple[str, bool]]:
    """Yield each network once it is in the cache, and whether it was there before.

    `source` is the address of a mirror of the collection, or a folder with a copy.
    """
    source = SOURCE if source is None else source
    for network in networks:
        lacking = [file for file in files_of(network) if not file.is_cached()]
        for file in lacking:
            online = source.lower().startswith(("http://", "https://"))
            where, data = _download(file, source, lacking) if online else _copy(file, Path(source))
            if not file.matches(data):
                raise InputError(
                    f"{where}: its SHA-256 sum is not that of the pinned file, so it is not kept. "
                    "Try again, or name another copy with --from."
                )
            write_bytes(file.cached, data)
        yield network, not lacking


def _download(file: PublicFile, source: str, lacking: list[PublicFile]) -> tuple[str, bytes]:
    address = f"{source.rstrip('/')}/{file.place}"
    try:
        with urllib.request.urlopen(address, timeout=_SECONDS) as response:
            return address, response.read(_MOST_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = (
            error if isinstance(error, urllib.error.HTTPError) else getattr(error, "reason", error)
        )
        addresses = "".join(f"\n  {source.rstrip('/')}/{each.place}" for each in lacking)
        raise InputError(
            f"cannot download {file.network} ({cause}). Get these files elsewhere, and put them "
            f"into {file.cached.parent} under the same names, or name their folder with --from:"
            f"{addresses}"
        ) from None


def _copy(file: PublicFile, folder: Path) -> tuple[str, bytes]:
    try:
        if (path := file.within(folder)) is None:
            raise InputError(
                f"{folder}: it holds no {file.cached.name}. Name a copy of the collection, or an "
                "address that starts with https://."
            )
        with path.open("rb") as stream:
            return str(path), stream.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Name another.") from None
