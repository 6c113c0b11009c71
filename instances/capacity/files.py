"""Reads capacity instances and timetables."""

import csv
import math
import numbers
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import cast

from ...core.errors import InputError, quoted, suggest
from ...core.schema import Schema
from ..formats.instance_file import InstanceFile, blaming
from ..formats.solution_text import text_rows
from .problem import Call, Capacity, CapacitySettings, Timetable, Train
from .separations import (
    Headways,
    Name,
    check_platforms,
    from_headways,
    platforms_of,
    read_separations,
)

_CALL = ("train", "platform", "arrival", "departure")


class CapacityTable(CapacitySettings):
    separations: str | None = None
    headways: Headways | None = None
    platforms: list[Name] | None = None


class TrainTable(Schema):
    name: Name
    platforms: list[Name]
    min_dwell: int
    max_dwell: int | None = None
    count: int = 1
    min_interval: int = 0
    max_interval: int | None = None


class File(InstanceFile):
    capacity: CapacityTable
    trains: list[TrainTable]

    def build(self, path: Path) -> Capacity:
        table = self.capacity
        rows = (
            {} if table.separations is None else read_separations(path.parent / table.separations)
        )
        with blaming(path):
            if table.separations is None and table.headways is None:
                raise InputError(
                    'there are no separations. Add separations = "FILE.csv" to [capacity], '
                    "or add a [capacity.headways] table."
                )
            trains = [Train(**train.model_dump()) for train in self.trains]
            bare = Capacity(trains=tuple(trains), separations={})
            platforms = list(map(str, table.platforms or bare.platforms))
            if table.platforms:
                _check_trains(trains, platforms, "")
            elif rows and table.headways is None:
                named = dict.fromkeys(platform for move in rows for platform in platforms_of(move))
                advice = " If it has no separations, name all under platforms in [capacity]."
                _check_trains(trains, named, advice)
            separations = from_headways(table.headways or Headways(), platforms)
        check_platforms(rows, platforms, listed=bool(table.platforms))
        separations |= {move: seconds for move, (seconds, _) in rows.items()}
        return bare.replace(
            separations=separations,
            binding=table.binding,
            max_period=table.max_period,
            standing_start=table.standing_start,
        )


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Capacity:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def _check_trains(trains: list[Train], known: Collection[str], advice: str) -> None:
    for train in trains:
        for platform in train.platforms:
            if platform not in known:
                raise InputError(
                    f"train {quoted(train.name)} has the unknown platform {quoted(platform)}. "
                    f"{suggest(platform, known)}{advice}"
                )


def solution_from_data(problem: Capacity, data: object) -> Timetable:
    """Read a timetable from JSON or Python data. The checker decides whether it is feasible."""
    if not isinstance(data, Mapping) or not isinstance(data.get("trains"), list | tuple):
        raise InputError(f'a solution is {{"period": ..., "trains": [...]}}, not {quoted(data)}.')
    calls = [_call(problem, call) for call in data["trains"]]
    return {"period": _time(data.get("period"), "the period"), "trains": calls}


def _call(problem: Capacity, data: object) -> Call:
    if not isinstance(data, Mapping) or "train" not in data:
        raise InputError(f"{quoted(data)} is not a train. Give its {', '.join(_CALL)}.")
    trains, name = {train.name: train for train in problem.trains}, str(data["train"])
    if name not in trains:
        raise InputError(f"unknown train {quoted(name)}. {suggest(name, trains)}")
    if "platform" not in data and len(trains[name].platforms) > 1:
        raise InputError(f"train {quoted(name)} has a choice of platforms. Give its platform.")
    return {
        "train": name,
        "platform": str(data.get("platform", trains[name].platforms[0])),
        "arrival": _time(data.get("arrival"), f"the arrival of {quoted(name)}"),
        "departure": _time(data.get("departure"), f"the departure of {quoted(name)}"),
    }


def _time(value: object, what: str) -> int:
    """Read a number of seconds. A fraction is passed on as it is, for the checker to reject."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        seconds = cast(float, value)
        if abs(seconds) < 1e15:
            rounded = math.floor(seconds)
            return rounded if seconds == rounded else cast(int, float(seconds))
    given = "missing" if value is None else quoted(value)
    raise InputError(f"{what} is {given}. Give a number of seconds.")


def solution_from_text(problem: Capacity, text: str, path: Path) -> Timetable:
    """Read a row "period 460", and a row a train: its name, platform, arrival and departure."""
    period, calls = None, []
    for number, row in text_rows(text):
        separator = next((sign for sign in "\t;," if sign in row), " ")
        with blaming(f"{path}, row {number}"):
            if stated := re.fullmatch(r"(?i)period[\s,;:=]+([^\s,;]+)[\s,;]*", row):
                period = _time(_figure(stated[1]), "the period")
                continue
            reader = csv.reader([row[:10_000]], delimiter=separator, skipinitialspace=True)
            cells = [cell.strip() for cell in next(reader)]
            if len(cells) != len(_CALL):
                raise InputError(f"it has {len(cells)} cells. Give {', '.join(_CALL)}.")
            if tuple(map(str.casefold, cells)) != _CALL:
                train, platform, arrival, departure = cells
                values = train, platform, _figure(arrival), _figure(departure)
                calls.append(_call(problem, dict(zip(_CALL, values, strict=True))))
    if period is None:
        raise InputError(f'{path}: the period is missing. Add a row such as "period 460".')
    return {"period": period, "trains": calls}


def _figure(cell: str) -> object:
    return float(cell) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell) else cell
