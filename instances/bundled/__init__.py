"""The instances that come with the package. Each file's first line is a comment that sums it up."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Bundled(NamedTuple):
    path: Path
    problem: str
    summary: str


@cache
def catalogue() -> dict[str, Bundled]:
    found = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        text = path.read_text(encoding="utf-8")
        summary = text.partition("\n")[0].removeprefix("# ")
        found[path.stem] = Bundled(path, tomllib.loads(text)["problem"], summary)
    return found
