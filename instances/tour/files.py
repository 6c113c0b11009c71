"""Reads tour instances and itineraries."""

import numbers
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from ...core.errors import InputError, InputWarning, quoted
from ..formats.instance_file import InstanceFile, blaming
from ..formats.solution_text import id_list, split_ids, text_rows
from ..timetable.times import Date
from .itinerary import Itinerary, Leg
from .line_files import read_railway
from .problem import Tour
from .railway import Railway
from .settings import TourSettings

_FOR_LINES, _FOR_GTFS = {"walks", "stations", "stop_time"}, {"date", "walk_radius", "walk_speed"}
_LEG = {"toward": str, "from": str, "to": str, "depart": numbers.Real, "arrive": numbers.Real}


class TourTable(TourSettings):
    lines: str | None = None
    walks: str | None = None
    stations: str | None = None
    gtfs: list[str] | str | None = None
    date: Date | None = None


class File(InstanceFile):
    tour: TourTable

    def build(self, path: Path) -> Tour:
        table, folder = self.tour, path.parent
        if bool(table.lines) == bool(table.gtfs):
            raise InputError(f"{path}: [tour] needs either lines or gtfs. Give one of them.")
        for key in sorted(_FOR_GTFS if table.lines else _FOR_LINES):
            if key in table.model_fields_set and getattr(table, key):
                kind = "a table of lines" if table.lines else "a timetable"
                warnings.warn(f"{path}: {key} is not used on {kind}.", InputWarning, stacklevel=1)
        if table.lines:
            walks, stations = (
                folder / name if name else None for name in (table.walks, table.stations)
            )
            railway = read_railway(folder / table.lines, walks, stations)
        elif table.date is None:
            raise InputError(
                f'{path}: the key "tour.date" is missing. Add one, such as 2026-03-04.'
            )
        else:
            feeds = [table.gtfs] if isinstance(table.gtfs, str) else table.gtfs or []
            railway = Railway.from_gtfs([folder / feed for feed in feeds], table.date)
        with blaming(path):
            return Tour(
                railway=railway, **{key: getattr(table, key) for key in TourSettings.model_fields}
            )


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Tour:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def solution_from_data(problem: Tour, data: object) -> Itinerary:
    """Bring an itinerary into its usual shape. An order without legs gets the quickest ones."""
    order = list(map(problem.place_of, id_list(data, "order")))
    if problem.returns and len(order) > problem.size and order[-1] == 0:
        order.pop()
    if not problem.returns and problem.size not in order:
        order.append(problem.size)
    names = list(map(problem.place_name, order))
    legs = data.get("legs") if isinstance(data, Mapping) else None
    if legs is None:
        places = order[: problem.size]
        is_whole = sorted(places) == list(range(problem.size)) and places[0] == 0
        quickest = problem.planner.quickest_legs(problem, places) if is_whole else []
        return {"order": names, "legs": quickest}
    if not isinstance(legs, list):
        raise InputError('"legs" should be a list. Leave it out to have the quickest ones found.')
    return {"order": names, "legs": [_leg(problem, leg, n) for n, leg in enumerate(legs, 1)]}


def _leg(problem: Tour, leg: object, number: int) -> Leg:
    if not isinstance(leg, Mapping) or leg.get("mode") not in ("ride", "walk"):
        raise InputError(f'leg {number} is {quoted(leg)}. Give it a "mode" of "ride" or "walk".')
    kinds: dict[str, type] = dict(_LEG)
    if leg["mode"] == "ride":
        kinds |= {"line": str, "stations": list}
        if problem.railway.schedule is not None:
            kinds |= {"trip": str, "day": int}
    for key, kind in kinds.items():
        value = leg.get(key)
        is_odd = isinstance(value, int | float) and not abs(value) < 1e12
        if not isinstance(value, kind) or is_odd:
            raise InputError(f"leg {number} has no proper {quoted(key)}. Add it, or give no legs.")
    checked = dict(leg)
    if leg["mode"] == "ride":
        checked["stations"] = list(map(str, leg["stations"]))
    return cast(Leg, checked)


def solution_from_text(problem: Tour, text: str, path: Path) -> Itinerary:
    """Read the stations in order: one on each row, or all on one."""
    names = [row for _, row in text_rows(text)]
    if len(names) == 1:
        known = {place.name.casefold(): place.name for place in (*problem.places, problem.finish)}
        words = split_ids(names[0].casefold().replace("->", " "), known)
        if "," in names[0] and not set(words) <= set(known):
            words = [name.strip() for name in names[0].split(",")]
        names = [known.get(word, word) for word in words]
    with blaming(path):
        if not names:
            raise InputError("the file is empty. List the stations in order.")
        return solution_from_data(problem, names)
