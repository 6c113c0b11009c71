"""Reads TSPLIB's instances and tours (Reinelt 1995)."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.errors import InputError, listed, quoted
from ...core.files import read_text
from ...core.text import counted
from ..metrics import Points

_METRICS = ("EUC_2D", "CEIL_2D", "ATT", "GEO")
# Whether each layout runs through the lower triangle row by row, and whether it has the diagonal.
# A column of one triangle is a row of the other.
_TRIANGLES = {
    f"{side}{diagonal}_{way}": ((side == "LOWER") == (way == "ROW"), bool(diagonal))
    for side in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for way in ("ROW", "COL")
}
_KEYS = (
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_COORDINATES = "NODE_COORD_SECTION"
_WEIGHTS = "EDGE_WEIGHT_SECTION"
_DISPLAY = "DISPLAY_DATA_SECTION"
_HEADING = re.compile(r"\s*(?!inf|nan)([a-z][a-z_0-9]*)\s*:?\s*(.*)", re.IGNORECASE)


@dataclass
class _Parts:
    path: Path
    keys: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[tuple[int, str]]] = field(default_factory=dict)  # numbered rows

    def fault(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', row {row}' if row else ''}: {cause}")

    def word(self, key: str, known: tuple[str, ...], default: str | None = None) -> str:
        """Read a key's value, which must be a known one, and ignore any remark after it."""
        words = self.keys.get(key, "").upper().split()
        given = words[0] if words else default
        if given is None:
            raise self.fault(f"{key} is missing. Add it, as one of {listed(known)}.")
        if given not in known:
            raise self.fault(f"the {key} {quoted(given)} is not read. Use one of {listed(known)}.")
        return given

    def numbers(self, section: str, expected: int) -> Points:
        if section not in self.sections:
            raise self.fault(f"{section} is missing, with all its {expected:,} numbers. Add it.")
        rows = [np.zeros(0)]
        for number, row in self.sections[section]:
            try:
                rows.append(np.array(row.replace("_", "?").split(), np.float64))
            except ValueError:
                raise self.fault(f"{quoted(row)} is not all numbers. Mend it.", number) from None
        values = np.concatenate(rows)
        if odd := expected - len(values):
            cause = "missing. The file may be cut short" if odd > 0 else "left over"
            raise self.fault(
                f"{section} has {len(values):,} of the {expected:,} numbers that DIMENSION calls "
                f"for, with {counted(abs(odd), 'number')} {cause}. Correct one or the other."
            )
        return values


def is_tsplib(text: str) -> bool:
    return bool(
        re.search(r"(?im)^[ \t]*(DIMENSION[ \t]*(:|[0-9])|[A-Z_]+_SECTION\b)", text[:20_000])
    )


def _split(text: str, path: Path) -> _Parts:
    parts, section = _Parts(path), None
    for number, row in enumerate(text.split("\n"), 1):
        heading = _HEADING.fullmatch(row)
        key = heading[1].upper() if heading else None
        if key == "EOF":
            break
        if key in parts.sections or (key in parts.keys and key != "COMMENT"):
            raise parts.fault(f"{key} appears twice. Remove one.", number)
        if heading and key and key.endswith("_SECTION"):
            section = parts.sections[key] = [(number, heading[2])]
        elif heading and key and (key in _KEYS or (section is None and ":" in row)):
            parts.keys[key], section = heading[2].strip(), None
        elif section is not None:
            section.append((number, row))
        elif row.strip():
            raise parts.fault(f"{quoted(row)} is no TSPLIB keyword. Correct or remove it.", number)
    return parts


def read_tsplib(path: Path, most_cities: int) -> dict[str, object]:
    """Read a TSPLIB instance as the fields of a `Tsp`."""
    parts = _split(read_text(path), path)
    kind = parts.word("TYPE", ("TSP", "ATSP"), default="TSP")
    metric = parts.word("EDGE_WEIGHT_TYPE", ("EXPLICIT", *_METRICS))
    for section in parts.sections:
        if section not in (_COORDINATES, _WEIGHTS, _DISPLAY):
            advice = "State such edges as rules" if "EDGE" in section else "Remove it"
            raise parts.fault(f"{section} is not read. {advice}.")
    size = parts.keys.get("DIMENSION", "")
    if not re.fullmatch("[0-9]{1,6}", size) or not 2 <= int(size) <= most_cities:
        raise parts.fault(f"DIMENSION is {quoted(size)}. Give 2 to {most_cities:,} cities.")
    fields: dict[str, object]
    if metric != "EXPLICIT":
        parts.word("NODE_COORD_TYPE", ("TWOD_COORDS",), default="TWOD_COORDS")
        fields = _places(parts, _COORDINATES, int(size)) | {"metric": metric}
    else:
        drawn = [name for name in (_DISPLAY, _COORDINATES) if name in parts.sections]
        fields = {"distances": _matrix(parts, int(size), kind)}
        if drawn:
            fields |= _places(parts, drawn[0], int(size))
    return fields


def _places(parts: _Parts, section: str, size: int) -> dict[str, object]:
    """Read the cities and their coordinates. Cities keep their numbers, from 1 or from 0."""
    rows = parts.numbers(section, 3 * size).reshape(size, 3)
    cities, coordinates = rows[:, 0], rows[:, 1:]
    first = 0 if 0 in cities else 1
    for absent in np.setdiff1d(np.arange(first, first + size), cities)[:1]:
        raise parts.fault(
            f"{section} has no city {absent}. Give each city from {first} to {first + size - 1} "
            "one row: its number, x and y."
        )
    return {"cities": range(first, first + size), "coordinates": coordinates[np.argsort(cities)]}


def _matrix(parts: _Parts, size: int, kind: str) -> Points:
    layout = parts.word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    if layout == "FULL_MATRIX":
        return parts.numbers(_WEIGHTS, size * size).reshape(size, size)
    if kind == "ATSP":
        raise parts.fault(f"{layout} holds one direction only. Give an ATSP as a FULL_MATRIX.")
    lower, has_diagonal = _TRIANGLES[layout]
    offset = 0 if has_diagonal else 1  # of the triangle from the diagonal
    values = parts.numbers(_WEIGHTS, math.comb(size + 1 - offset, 2))
    rows, columns = np.tril_indices(size, -offset) if lower else np.triu_indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def read_tour(text: str, path: Path) -> list[str]:
    """Read the cities of a file that holds one tour."""
    parts = _split(text, path)
    if "TOUR_SECTION" not in parts.sections:
        raise parts.fault("TOUR_SECTION is missing. Name a tour here, and its instance before it.")
    cities = [city for _, row in parts.sections["TOUR_SECTION"] for city in row.split()]
    while cities and cities[-1] == "-1":
        cities.pop()
    if "-1" in cities:
        raise parts.fault("it holds more than one tour. Keep one.")
    return cities
