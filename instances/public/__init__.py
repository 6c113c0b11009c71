"""The public road networks: where their files are, and the instances on them."""

import copy
import hashlib
import tomllib
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

from ...core.errors import InputError
from ...core.files import cache_folder

_CATALOGUE = tomllib.loads(Path(__file__).with_name("catalogue.toml").read_text(encoding="utf-8"))
_MUMFORD_SUFFIXES = {"nodes": "Coords", "links": "TravelTimes", "demand": "Demand"}


class InstanceEntry(TypedDict):
    """An instance in the catalogue has the table of its own problem, and not the other."""

    summary: str
    nodes: NotRequired[bool]  # false to leave out the network's file of nodes
    geographic: NotRequired[bool]
    routes: NotRequired[dict[str, object]]
    frequencies: NotRequired[dict[str, object]]


SOURCE: str = _CATALOGUE["source"]
NETWORKS: dict[str, dict[str, str]] = _CATALOGUE["networks"]
INSTANCES: dict[str, InstanceEntry] = _CATALOGUE["instances"]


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
        """Find a copy in a folder, named as in the collection, as NETWORK/TABLE.csv, or as by
        Mumford."""
        own = f"{self.network.title()}{_MUMFORD_SUFFIXES[self.table]}.txt"
        names = self.cached.name, f"{self.network}/{self.table}.csv", own
        copies = (
            path
            for depth in range(4)
            for name in names
            for path in folder.glob("*/" * depth + name)
        )
        return next(filter(Path.is_file, copies), None)


def files_of(network: str) -> list[PublicFile]:
    entry = NETWORKS[network]
    stem = f"{entry['folder']}/{entry['folder'].rpartition('/')[2].lower()}"
    return [PublicFile(network, t, f"{stem}_{t}.txt", entry[t]) for t in _MUMFORD_SUFFIXES]


def is_at_hand(instance: str, folder: Path | None = None) -> bool:
    """Check whether an instance's network is in the folder, or without one in the cache."""
    files = files_of(instance.partition("-")[0])
    return all(file.within(folder) if folder else file.is_cached() for file in files)


def instance_keys(instance: str, folder: Path | None = None) -> dict[str, object]:
    """Return the keys of an instance file, for the network in a folder or else in the cache."""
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
    return {
        "format": 1,
        "problem": problem,
        "network": roads,
        problem: copy.copy(entry.get(problem)),
    }
