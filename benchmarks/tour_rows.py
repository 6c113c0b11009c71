"""Tours of New York, by its timetable, and of London."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Cells, Row, whole_command

import transitopt as to

RARELY_SERVED = ("138", "F03")  # a tour of 50 cannot fit them in


def rows(data: Path) -> Iterator[Row]:
    for visits in (12, 50):
        take = partial(_new_york, data / "cases/nyc-tour.toml", visits)
        yield Row(f"New York, {visits} visits", "`auto`, 20 s", take)
    take = partial(_whole_case, data / "cases/nyc-50-tour.toml")
    yield Row("`nyc-50-tour`", "`auto`, 60 s", take)
    take = partial(_london, data / "cases/london-tour.toml")
    yield Row("London, all 302 stations", "`auto`, 60 s", take)


def _new_york(path: Path, visits: int) -> Cells:
    subway = to.load(path)
    served = sorted(set(subway.railway.lines_at) - {subway.start})
    drawn = np.random.default_rng(0).permutation(
        [id for id in served if id[0] in "1234567ABDFGJLMNR"]
    )
    return _tour(path, [str(id) for id in drawn if id not in RARELY_SERVED][:visits], 20)


def _whole_case(path: Path) -> Cells:
    return _tour(path, list(to.load(path).visit), 60)


def _london(path: Path) -> Cells:
    tube = to.load(path)
    return _tour(path, sorted({*tube.railway.stations} - {tube.start}), 60)


def _tour(path: Path, visits: list[str], seconds: int) -> Cells:
    to.solve(to.load(path), time_limit=1)  # compiles
    return whole_command(path, "--set", f"tour.visit={json.dumps(visits)}", "--time-limit", seconds)
