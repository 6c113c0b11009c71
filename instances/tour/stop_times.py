"""Turns stop_times.txt into complete, rising times for each trip."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .feed_tables import BLANK, Feed, among, figure, required, time, whole
from .schedule import Calls
from .times import DAY

_OPTIONAL = ("pickup_type", "drop_off_type", "shape_dist_traveled")


def read_calls(
    feed: Feed, trips: Mapping[str, int], stops: Mapping[str, int]
) -> tuple[Calls, Any, set[int]]:
    """The calls of some trips in order, the trip of each, and the trips that are unusable."""
    needed = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")
    table = feed.table("stop_times.txt", needed, _OPTIONAL)
    trip = table.column("trip_id", lambda id: trips.get(id, BLANK), np.int64)
    table, trip = table.only(trip != BLANK), trip[trip != BLANK]
    sequence = table.column("stop_sequence", required(whole), np.int64)
    order = np.lexsort((sequence, trip))

    def column(name: str, parse: Any, dtype: Any = np.int64) -> Any:
        return table.column(name, parse, dtype)[order]

    trip, stop = trip[order], column("stop_id", among({**stops, "": BLANK}, "stops.txt as a stop"))
    times = np.column_stack([column("arrival_time", time), column("departure_time", time)])
    times = np.where(times == BLANK, times[:, ::-1], times)
    is_first = np.diff(trip, prepend=BLANK) != 0
    is_end = is_first | np.roll(is_first, -1)
    unusable = (stop == BLANK) | is_end & (times[:, 0] == BLANK)
    unusable |= ~is_first & (np.diff(sequence[order], prepend=0) == 0)
    timed = is_end | (times[:, 0] != BLANK)
    times[timed] = _past_midnight(times[timed], is_first[timed])
    _interpolate(times, timed, column("shape_dist_traveled", figure, float))
    unusable |= (times[:, 1] < times[:, 0]) | ~is_first & (times[:, 0] < np.roll(times[:, 1], 1))
    allowed = (column(name, whole) != 1 for name in _OPTIONAL[:2])
    return Calls(stop, times[:, 0], times[:, 1], *allowed), trip, set(trip[unusable].tolist())


def _past_midnight(times: Any, is_first: Any) -> Any:
    """Add a day from wherever a trip's clock falls by over twelve hours."""
    flat, starts = times.ravel(), np.column_stack([is_first, np.zeros_like(is_first)]).ravel()
    wraps = np.cumsum((np.diff(flat, prepend=0) < -DAY / 2) & ~starts)
    before_trip = np.maximum.accumulate(np.where(starts, wraps, 0))
    return (flat + DAY * (wraps - before_trip)).reshape(-1, 2)


def _interpolate(times: Any, timed: Any, distance: Any) -> None:
    """By distance where the feed gives it, and else evenly."""
    known, blank = np.flatnonzero(timed), np.flatnonzero(~timed)
    following = np.searchsorted(known, blank)
    before, after = known[following - 1], known[following]
    with np.errstate(all="ignore"):
        share = (distance[blank] - distance[before]) / (distance[after] - distance[before])
    doubtful = np.isin(before, before[~((share >= 0) & (share <= 1))])
    share = np.where(doubtful, (blank - before) / (after - before), share)
    times[blank] = np.rint(times[before, 1] + share * (times[after, 0] - times[before, 1]))[:, None]
