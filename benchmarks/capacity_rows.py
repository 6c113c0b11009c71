"""Terminal capacity."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import Cells, Row, proof_and_hits, whole_command

import transitopt as to


def rows(data: Path) -> Iterator[Row]:
    for name in ("terminal-4", "terminal-5"):
        yield Row(name, "proof; `search`, 2 s", partial(_proof, data / f"cases/{name}.toml"))
    for name, trains in (("terminal-14", 14), ("terminal-8", 20)):
        take = partial(whole_command, data / f"cases/{name}.toml", "--time-limit", 60)
        yield Row(f"{name}, {trains} trains", "`auto`, 60 s", take)


def _proof(path: Path) -> Cells:
    return proof_and_hits(to.load(path), 2), ""
