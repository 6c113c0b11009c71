"""Mends the calls of one trip whose rows are out of order or whose times run backwards."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...timetable.times import DAY
from .feed_tables import BLANK, CONTRADICTING, REPEATED
from .flaws import Flaw, left_out, repaired

SMALL_OVERLAP = 60  # seconds, as when some times are rounded to minutes and others are not
_NEAR = 7200  # seconds between two calls that show a midnight between them to be a slip

_BY_TIME = repaired("with a missing or repeated stop_sequence", "put in order of time")
_NO_ORDER = left_out("with neither a proper stop_sequence nor a time")
_OVERLAP = repaired("up to a minute earlier than the time before", "moved up to that time")
_BACKWARDS = left_out("with a time that runs against the rest of its trip", "that time is left out")
_UNTIMED_END = left_out("without a time at the start or the end of a trip")

Report = Callable[[int, Flaw], None]  # takes a row and its fault


@dataclass
class Call:
    """A call is a row of stop_times.txt. It has both times, or both are BLANK."""

    row: int
    sequence: int  # negative if it is not known
    stop: int
    arrival: int
    departure: int


def mend(calls: list[Call], report: Report) -> list[Call]:
    """Keep and order the calls so that their times never fall, and are known at both ends.

    `calls` is in order of stop_sequence.
    """
    calls = _in_order(calls, report)
    timed = [call for call in calls if call.arrival != BLANK]
    times = _past_midnight([time for call in timed for time in (call.arrival, call.departure)])
    call_of = [call for call in timed for _ in ("arrival", "departure")]
    for place in range(1, len(times)):
        if 0 < times[place - 1] - times[place] <= SMALL_OVERLAP:
            times[place] = times[place - 1]
            report(call_of[place].row, _OVERLAP)
    kept: dict[int, list[int]] = {call.row: [] for call in timed}
    for place in sorted(_longest_nondecreasing(times)):
        kept[call_of[place].row].append(times[place])
    lost = set()
    for call in timed:
        own = kept[call.row]
        if len(own) < 2:
            report(call.row, _BACKWARDS)
        if own:
            call.arrival, call.departure = own[0], own[-1]
        else:
            lost.add(call.row)
    calls = [call for call in calls if call.row not in lost]
    for end in (0, -1):
        while calls and calls[end].arrival == BLANK:
            report(calls.pop(end).row, _UNTIMED_END)
    return calls


def _in_order(calls: list[Call], report: Report) -> list[Call]:
    """Drop repeated rows, and let the times place those that stop_sequence does not."""
    ordered: list[Call] = []
    unplaced = [call for call in calls if call.sequence < 0]
    for _, group in groupby((c for c in calls if c.sequence >= 0), lambda call: call.sequence):
        first, *others = group
        ordered.append(first)
        seen = {first.stop: first}
        for call in others:
            if (twin := seen.setdefault(call.stop, call)) is call:
                unplaced.append(call)
            else:
                is_copy = (twin.arrival, twin.departure) == (call.arrival, call.departure)
                report(call.row, REPEATED if is_copy else CONTRADICTING)
    for call in unplaced:
        report(call.row, _NO_ORDER if call.arrival == BLANK else _BY_TIME)
        if call.arrival != BLANK:
            ordered.insert(_place_by_time(call, ordered), call)
    return ordered


def _place_by_time(call: Call, ordered: list[Call]) -> int:
    """Find the place after the last call that is no later, on either side of midnight."""
    timed = [place for place, other in enumerate(ordered) if other.arrival != BLANK]
    times = _past_midnight([ordered[place].arrival for place in timed])
    time = call.arrival
    if times and time < times[0] - DAY / 2:
        time += DAY
    return max((p + 1 for p, other in zip(timed, times, strict=True) if other <= time), default=0)


def _past_midnight(times: list[int]) -> list[int]:
    """Add a day from wherever the clock falls by over twelve hours, unless by one stray call."""
    result: list[int] = []
    days = 0
    for place, time in enumerate(times):
        if place and time >= max(DAY, result[-1]):
            days = 0  # the feed goes on in hours past 24
        elif place and time - times[place - 1] < -DAY / 2 and not _is_stray(times, place):
            days += 1
        result.append(time + DAY * days)
    return result


def _is_stray(times: list[int], fall: int) -> bool:
    """Check whether the times on both sides of a fall fit closely once one call is left out."""
    spans = [(fall - 1, fall + 1), (fall - 1, fall + 2), (fall - 2, fall), (fall - 3, fall)]
    return any(a >= 0 and b < len(times) and 0 <= times[b] - times[a] <= _NEAR for a, b in spans)


def _longest_nondecreasing(times: list[int]) -> set[int]:
    """Find the places of a longest non-decreasing subsequence, by dynamic programming.

    Of several, the one that spans the least time is taken.
    """
    if times == sorted(times):
        return set(range(len(times)))
    values, before = np.array(times), np.full(len(times), -1)
    length, begins = np.ones(len(times), np.int64), values.copy()
    scale = int(values.max()) + 1  # so that length outranks any difference in time
    for place in range(1, len(times)):
        merit = np.where(
            values[:place] <= values[place], length[:place] * scale + begins[:place], 0
        )
        if merit[best := int(merit.argmax())]:
            before[place], length[place], begins[place] = best, length[best] + 1, begins[best]
    place, kept = int((length * scale - (values - begins)).argmax()), set()
    while place >= 0:
        kept.add(place)
        place = int(before[place])
    return kept
