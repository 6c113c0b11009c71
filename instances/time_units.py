"""The units in which links' times may be given."""

from ..core.errors import InputError, quoted
from ..core.part_terms import as_number

_SECONDS_BY_NAME = {
    **dict.fromkeys(("seconds", "second", "secs", "sec", "s"), 1.0),
    **dict.fromkeys(("minutes", "minute", "mins", "min"), 60.0),
    **dict.fromkeys(("hours", "hour", "hrs", "hr", "h"), 3600.0),
}
UNIT_NAMES = tuple(_SECONDS_BY_NAME)


def seconds_in(unit: object) -> float:
    """Give the seconds in a unit, which is a name or a number of minutes."""
    if isinstance(unit, str):
        if unit.casefold() in _SECONDS_BY_NAME:
            return _SECONDS_BY_NAME[unit.casefold()]
    elif not isinstance(unit, bool) and 1e-6 <= (minutes := as_number(unit) or 0) <= 1e6:
        return 60 * minutes
    raise InputError(
        f'{quoted(unit)} is no unit of time. Give "seconds", "minutes" or "hours", or the '
        "minutes in one unit, such as 0.1."
    )


def in_minutes(time: float, unit_seconds: float) -> float:
    """Convert a time in one rounded step, so that 90 s is just what 1.5 minutes would be."""
    return time / (60 / unit_seconds) if unit_seconds < 60 else time * (unit_seconds / 60)
