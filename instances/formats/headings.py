"""The names that columns go by, in planners' tables and in the exports of travel models."""

import re
from collections.abc import Sequence

_SYNONYMS = {
    "origin": "from",
    "destination": "to",
    "trips": "demand",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
}
# These count only where a table needs the column and has none of that name.
_PLACE_WORDS = ("id", "node", "stop", "stop_id", "station", "zone")
_ALIASES = {
    "from": ("orig", *(f"{end}_{kind}" for end in ("from", "origin") for kind in _PLACE_WORDS)),
    "to": ("dest", *(f"{end}_{kind}" for end in ("to", "destination") for kind in _PLACE_WORDS)),
    "demand": ("passengers", "flow", "volume"),
    "travel_time": ("traveltime", "travel_time_(min)", "time_(min)", "minutes"),
    "time": ("time_(s)", "seconds"),
    "id": ("stop_id", "node_id", "node"),
    "name": ("station", "stop_name", "station_name"),
    "line": ("line_id", "route", "route_id"),
}

# Travel models' names count only where the above find nothing. They are matched without their
# punctuation, so that o_zone_id, OZoneID and "O zone id" are one name.
_PLACE = r"(?:taz|maz|zone|node|stop|station)?(?:id|no|nr|num|number|code)?"
_MODEL_NAMES = {
    "demand": r"(?:total|od|person|transit|daily|num|n)?"
    r"(?:trips?|demand|flows?|volume|pax|passengers|riders|ridership)|total|count|value",
    "travel_time": r"(?:freeflow|ff)(?:travel)?time|fftt?"
    r"|(?:(?:freeflow|ff)?(?:travel|run|link)?time|tt|duration)(?:in)?min(?:s|utes)?",
    "id": r"(?:taz|maz|zone|node|stop)(?:id|no|nr|num|number|code)?",
}
# The two ends count only as a pair, since one letter alone may mean anything.
_MODEL_ENDS = (
    ("o|org|orig|origin|from", "d|dst|dest|destination|to"),
    ("source|src", "target|dst|sink"),
    ("init", "term"),
    ("start", "end"),
    ("tail", "head"),
    ("a", "b"),
    ("i", "j"),
    ("u", "v"),
)


def column_names(headings: Sequence[str], needed: Sequence[str], models: bool = True) -> list[str]:
    """Translate headings into our column names. With `models`, travel models' names count too."""
    names = [re.sub(r"[\s-]+", "_", heading.casefold()) for heading in headings]
    names = [_SYNONYMS[n] if n in _SYNONYMS and _SYNONYMS[n] not in names else n for n in names]
    for column in set(needed) - set(names):
        names = [column if name in _ALIASES.get(column, ()) else name for name in names]
    if not models:
        return names
    if {"from", "to"} <= set(needed) and not {"from", "to"} <= set(names):
        names = _with_model_ends(names)
    for column in sorted((set(needed) - set(names)) & set(_MODEL_NAMES)):
        names = [column if re.fullmatch(_MODEL_NAMES[column], bare(n)) else n for n in names]
    return names


def _with_model_ends(names: list[str]) -> list[str]:
    """Rename every pair of ends, so that a table with two such pairs is seen to be ambiguous."""
    renamed = list(names)
    for pair in _MODEL_ENDS:
        starts, ends = (
            [
                place
                for place, name in enumerate(names)
                if re.fullmatch(f"(?:{words}){_PLACE}|{_PLACE}(?:{words})", bare(name))
            ]
            for words in pair
        )
        if starts and ends:
            for place in starts + ends:
                renamed[place] = "from" if place in starts else "to"
    return renamed


def bare(name: str) -> str:
    """Strip a name of punctuation, and of the $TABLE: that Visum puts before the first heading."""
    return re.sub(r"^\$\w+:|[\W_]", "", name)


def one_slip_apart(given: str, wanted: str) -> bool:
    """Check whether one letter was added, dropped, changed or swapped in a long name."""

    def shortened(word: str) -> set[str]:
        return {word} | {word[:i] + word[i + 1 :] for i in range(len(word))}

    if len(wanted) <= 5 or len(given) > len(wanted) + 1:
        return False
    return bool(shortened(given) & shortened(wanted))
