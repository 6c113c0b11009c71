"""Reads a LinTim data set: rows of fields between semicolons, with comments after #."""

import math
from collections.abc import Iterator
from pathlib import Path

import transitopt as to

from .problem import LinePlanning


def read_data_set(folder: Path) -> LinePlanning:
    """Its parameters are the keys of [line_planning] in an instance file."""
    basis = folder / "basis"
    pool: dict[str, list[str]] = {}
    for _, (line, _, link) in _rows(basis / "Pool.giv", "line; order; link", key_fields=2):
        pool.setdefault(line, []).append(link)
    costs = {
        line: _number(cost, place)
        for place, (line, _, cost) in _rows(basis / "Pool-Cost.giv", "line; length; cost")
    }
    limits = {  # frequencies are whole, so limits between whole numbers are rounded inwards
        link: (math.ceil(_number(least, place)), math.floor(_number(most, place)))
        for place, (link, _, least, most) in _rows(basis / "Load.giv", "link; load; least; most")
    }
    return LinePlanning(pool=pool, costs=costs, limits=limits)


def _rows(path: Path, layout: str, key_fields: int = 1) -> Iterator[tuple[str, list[str]]]:
    """Each row's place and fields. No two rows may start with the same `key_fields`."""
    seen = set()
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    for number, row in enumerate(content.decode(encoding, "replace").splitlines(), 1):
        place, text = f"{path}, row {number}", row.partition("#")[0].strip()
        if not text:
            continue
        fields = [field.strip().strip('"') for field in text.removesuffix(";").split(";")]
        if len(fields) != len(layout.split(";")):
            raise to.InputError(f"{place}: expected {layout}. Start a heading with #.")
        if (key := tuple(fields[:key_fields])) in seen:
            raise to.InputError(f"{place}: an earlier row starts in the same way. Remove one.")
        seen.add(key)
        yield place, fields
    if not seen:
        raise to.InputError(f"{path} has no rows. Give rows of {layout}.")


def _number(text: str, place: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise to.InputError(f"{place}: {text!r} is no number. Write one, with a decimal point.")
