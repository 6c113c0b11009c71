"""The public road networks: where their files are, and the instances on them."""

import hashlib
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...core.files import cache_folder

_CATALOGUE = tomllib.loads(Path(__file__).with_name("catalogue.toml").read_text(encoding="utf-8"))
_MUMFORDS_OWN = {"nodes": "Coords", "links": "TravelTimes", "demand": "Demand"}

SOURCE: str = _CATALOGUE["source"]
NETWORKS: dict[str, dict[str, str]] = _CATALOGUE["networks"]
INSTANCES: dict[str, dict[str, Any]] = _CATALOGUE["instances"]


class PublicFile(NamedTuple):
    network: str
    table: str
    place: str  # in the collection
    sha256: str

    @property
    def cached(self) -> Path:
        return cache_folder("networks") / self.place.rpartition("/")[2]

    def matches(self, data: bytes) -> bool:
        return hashlib.sha256(data).hexdigest() == self.sha256

    def is_cached(self) -> bool:
        try:
            return self.matches(self.cached.read_bytes())
        except OSError:
            return False

    def within(self, folder: Path) -> Path | None:
        """A copy under its name in the collection, as NETWORK/TABLE.csv, or under Mumford's."""
        own = f"{self.network.title()}{_MUMFORDS_OWN[self.table]}.txt"
        names = self.cached.name, f"{self.network}/{self.table}.csv", own
        copies = (
            copy
            for depth in range(4)
            for name in names
            for copy in folder.glob("*/" * depth + name)
        )
        return next(filter(Path.is_file, copies), None)


def files_of(network: str) -> list[PublicFile]:
    entry = NETWORKS[network]
    stem = f"{entry['folder']}/{entry['folder'].rpartition('/')[2].lower()}"
    return [PublicFile(network, t, f"{stem}_{t}.txt", entry[t]) for t in _MUMFORDS_OWN]


def is_at_hand(instance: str, folder: Path | None = None) -> bool:
    files = files_of(instance.partition("-")[0])
    return all(file.within(folder) if folder else file.is_cached() for file in files)


def instance_keys(instance: str, folder: Path | None = None) -> dict[str, Any]:
    """The keys of an instance file, for the network in a folder or else in the cache."""
    (network, problem), entry = instance.split("-"), INSTANCES[instance]
    if not is_at_hand(instance, folder):
        raise InputError(
            f"{instance}: its network is not here, or is damaged. Run: transitopt fetch {network}"
        )
    tables = {
        file.table: str(((folder and file.within(folder)) or file.cached).resolve())
        for file in files_of(network)
        if entry.get(file.table, True)
    }
    roads = tables | {"geographic": entry.get("geographic", False)}
    return {"format": 1, "problem": problem, "network": roads, problem: dict(entry[problem])}
